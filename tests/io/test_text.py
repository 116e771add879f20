import gzip

import pytest

from gtap.data.errors import InputError
from gtap.io import limits
from gtap.io.text import read_text

TEXT = ">Müller\u2019s œuf\nACGT\n"


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_way_of_saving_gives_the_same_text(write, encoding, newline, pack):
    text = TEXT if "-16-" not in encoding else TEXT.replace("\u2019", "")
    assert read_text(write(pack(text.replace("\n", newline).encode(encoding)))) == text


def test_utf16_without_a_mark_may_hold_any_letter(write):
    text = ">\u0100\u4e00 \u2019\nACGTACGTACGT\n"
    assert read_text(write(text.encode("utf-16-le"))) == text


def test_marks_of_joined_files_and_a_dos_ending_vanish(write):
    assert read_text(write(b"\xef\xbb\xbfa\n\xef\xbb\xbfb\n\x1a")) == "a\nb\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(b"ACGT" * 99, mtime=0)[:-9], "damaged or cut short"),
        (b"PK\x03\x04....", "zip archive"),
        (b"{\\rtf1 >a", "rich-text"),
        (b"\x7fELF\x02\x01\x01\0\0\0\0\0", "not a text file"),
        (b">a\nAC\n>b\x81\xff\n", "line 3: neither UTF-8 nor Windows-1252"),
    ],
)
def test_what_is_not_text_is_named(write, content, cause):
    with pytest.raises(InputError, match=cause):
        read_text(write(content))


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match="absent: no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)


def test_the_size_limit_holds_for_the_unpacked_file(write, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10_000)
    assert len(read_text(write(gzip.compress(b"A" * 10_000)))) == 10_000
    with pytest.raises(InputError, match="limit of 10,000 bytes, unpacked"):
        read_text(write(gzip.compress(b"A" * 10_001)))
