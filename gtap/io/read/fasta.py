"""FASTA. A record's name is its whole header line."""

import re
from pathlib import Path

from gtap.data.errors import InputError
from gtap.io.read.document import Document
from gtap.io.read.notes import is_note, passed_over
from gtap.io.text import read_text

HEADER = re.compile(r"\s*>")
# Above the first header, these are no title.
_DNA = re.compile(r"(?=.*[AaCc])[ACGTUNacgtun?#-]{20,}")
_PROTEIN = re.compile(r"(?=.*[A-Z])[A-Z?#*-]{40,}")


def read_fasta(path: Path | str) -> dict[str, str]:
    """Each record's symbols by name, with white space removed and nothing else changed."""
    document = parse_fasta(read_text(path), str(path))
    if not document.rows:
        raise InputError(f"{path}: holds no FASTA record")
    document.require_names()
    return {row.name: row.text for row in document.rows}


def parse_fasta(text: str, path: str) -> Document:
    document = Document(path, "FASTA")
    row, after_blank, in_notes = None, False, False
    for number, line in enumerate(text.split("\n"), start=1):
        line = line.strip()
        if line.startswith(">"):
            row, in_notes = document.add_row(line[1:].strip(), number), False
        elif not line or line.startswith(";") or in_notes:
            pass
        elif row is not None and row.pieces and not line.isalpha() and is_note(line, after_blank):
            in_notes = True
            document.notices.append(passed_over(path, number))
        elif row is not None:
            row.add(line if line.isalpha() else "".join(line.split()), number)
        elif _DNA.fullmatch("".join(line.split())) or _PROTEIN.fullmatch(line):
            raise document.error(number, "a sequence has no header line, which starts with '>'")
        after_blank = not line
    return document
