"""Tells a file's format by its content, and hands it to the right reader."""

from pathlib import Path

from gtap.data.errors import InputError
from gtap.io.document import Document
from gtap.io.fasta import HEADER, parse_fasta
from gtap.io.text import read_text


def read_document(path: Path | str) -> Document:
    text = read_text(path)
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    if not HEADER.search(text):
        raise InputError(f"{path}: not a FASTA file")
    document = parse_fasta(text, str(path))
    document.require_names()
    return document
