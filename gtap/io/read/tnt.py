"""Matrices in the `xread` form of TNT and Hennig86."""

import re

from gtap.data.errors import InputError
from gtap.io import limits
from gtap.io.read.document import Document, Row, Span
from gtap.io.read.matrix_rows import RowReader
from gtap.io.read.scanner import Scanner
from gtap.io.read.tnt_codes import read_codes

HEADER = re.compile(r"(?:.*;)?[^\S\n]*(?:xread|tread)(?![^\s'(])", re.IGNORECASE)
XREAD = re.compile(r"(?:^|;)[^\S\n]*xread(?![^\s'])", re.IGNORECASE | re.MULTILINE)
_TITLE = re.compile(r"\s*'.*?'(?=\s*[0-9]+\s+[0-9]+\s)|\s*'[^']*'", re.DOTALL)
_NAME = re.compile(r"[^\s;]+")
_BLOCK = re.compile(r"&[^\S\n]*(\[[^\[\]\n]*\])?")


def parse_tnt(text: str, path: str) -> Document:
    start = XREAD.search(text)
    if start is None:
        raise InputError(f"{path}: has no matrix: there is no xread command")
    scanner = Scanner(text, path, start.end(), comments=False)
    document = Document(path, "TNT", is_matrix=True)
    scanner.match(_TITLE)
    width = _count(scanner, limits.CHARACTERS, "characters")
    taxa = _count(scanner, limits.TAXA, "taxa")
    declared = re.findall(r"\bnstates[^\S\n]+(\w+)", text[: start.end()], re.IGNORECASE)
    alphabet = _alphabet(scanner, "".join(declared[-1:]))
    reader = RowReader(scanner, document)
    if scanner.peek() == "&":
        _read_blocks(reader, alphabet, width)
    else:
        document.rows = reader.read_sequential(width, lambda: scanner.match(_NAME))
        document.spans = [Span(range(width), alphabet)]
    if len(document.rows) != taxa:
        raise scanner.error(f"the matrix has {len(document.rows)} taxa, but xread promises {taxa}")
    scanner.take(";")
    if second := XREAD.search(text, scanner.position):
        scanner.position = second.end()
        raise scanner.error("a second matrix starts; give one matrix a file")
    # Hennig86 has none of these commands.
    is_tnt = bool(declared) or len(document.spans) > 1 or "mxram" in text[: start.end()].lower()
    read_codes(scanner, document, is_tnt)
    return document


def _count(scanner: Scanner, limit: int, what: str) -> int:
    word = scanner.word()
    if not re.fullmatch(r"[0-9]{1,18}", word) or not int(word):
        raise scanner.error(f"xread needs the number of {what}, but found {word!r}")
    limits.require_within(int(word), limit, what, scanner.place)
    return int(word)


def _alphabet(scanner: Scanner, declaration: str) -> str | None:
    declaration = declaration.lower()
    if "cont" in declaration or "landmark" in declaration:
        raise scanner.error("gtap does not analyse continuous characters")
    names = {"dna": "dna", "prot": "protein", "num": "standard"}
    return next((name for prefix, name in names.items() if prefix in declaration), None)


def _read_blocks(reader: RowReader, default: str | None, width: int) -> None:
    """Interleaved blocks, each after an `&`, with a line for each taxon that it holds."""
    scanner, document = reader.scanner, reader.document
    offset = 0
    while scanner.peek() == "&":
        alphabet = _alphabet(scanner, scanner.match(_BLOCK)) or default
        block = Document(document.path, document.format)
        while scanner.peek() not in ("", ";", "&"):
            row = Row(scanner.match(_NAME), scanner.line)
            block.rows.append(row)
            if not reader.add_line(row) and scanner.peek():
                reader.add_line(row)  # The name stood on a line of its own.
        if block.rows:
            block.require_names()
            size = block.require_aligned()
            document.append(block.rows, offset, size)
            document.spans.append(Span(range(offset, offset + size), alphabet))
            offset += size
    if offset != width:
        raise scanner.error(f"the blocks have {offset} characters, but xread promises {width}")
