"""Files of taxon names, as POY and PhyG take them: lists, and lines of synonyms."""

import re
from collections.abc import Iterator
from pathlib import Path

from gtap.data.errors import InputError
from gtap.data.names import Spellings
from gtap.io.text import read_text

_COMMENT = re.compile(r"\(\*.*?\*\)|^[^\S\n]*(?:#|--)[^\n]*", re.DOTALL | re.MULTILINE)
_QUOTED = r"""\s*"((?:[^"]|"")*)"|\s*'((?:[^']|'')*)'(?![^\s,;])"""


def read_names(path: Path, known: Spellings) -> list[str]:
    """A line is one name if the data has it, and else as many as it holds."""
    names = []
    for _, line in _lines(path):
        fields = [line] if known.find(line) else _fields(line)
        names += fields if any(map(known.find, fields)) or len(fields) == 1 else [line]
    if not names:
        raise InputError(f"{path}: holds no name")
    return names


def read_synonyms(path: Path) -> list[tuple[int, str, str]]:
    """(line, old name, new name). Each line has the new name first, and then those it replaces."""
    synonyms = []
    for number, line in _lines(path):
        new, *olds = _fields(line)
        if not olds:
            raise InputError(f"{path}, line {number}: give a new name, then those that it replaces")
        synonyms += [(number, old, new) for old in olds]
    return synonyms


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    text = _COMMENT.sub(lambda found: "\n" * found[0].count("\n"), read_text(path))
    lines = enumerate((line.strip() for line in text.split("\n")), start=1)
    return ((number, line) for number, line in lines if line.strip(",;\"' \t"))


def _fields(line: str) -> list[str]:
    """Parted as a spreadsheet would, by tabs, commas or semicolons, or else by spaces."""
    bare = re.sub(_QUOTED, "", line)
    mark = next((mark for mark in "\t,;" if mark in bare), r"\s")
    found = re.findall(rf"{_QUOTED}|([^{mark}]+)", line)
    fields = (a.replace('""', '"') or b.replace("''", "'") or c for a, b, c in found)
    return [field.strip() for field in fields if field.strip()]
