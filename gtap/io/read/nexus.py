"""The characters of a NEXUS file. Several blocks of them are joined side by side."""

import re
from dataclasses import dataclass, field
from itertools import cycle

from gtap.data.errors import InputError
from gtap.io import limits
from gtap.io.read.document import STANDARD_SYMBOLS, Document, Row, Span
from gtap.io.read.matrix_rows import NAME, RowReader
from gtap.io.read.nexus_commands import commands, open_nexus, read_options
from gtap.io.read.nexus_sets import SetReader
from gtap.io.read.ranges import resolve, split_list
from gtap.io.read.scanner import Scanner

_MATRIX_BLOCKS = ("data", "characters", "unaligned")
_SET_BLOCKS = ("sets", "assumptions", "mrbayes", "paup")
_ALPHABETS = dict.fromkeys(("dna", "rna", "nucleotide"), "dna") | {
    "protein": "protein",
    "standard": "standard",
    "restriction": "standard",
    "binary": "standard",
}


@dataclass
class _Block:
    """What a block has declared ahead of its matrix."""

    labels: list[str]
    title: str = ""
    taxa: int | None = None
    width: int | None = None
    format: dict[str, str] = field(default_factory=dict)
    eliminated: list[str] = field(default_factory=list)

    def has(self, option: str) -> bool:
        return self.format.get(option, "no").lower() not in ("no", "false")


def parse_nexus(text: str, path: str) -> Document:
    scanner = open_nexus(text, path)
    document = Document(path, "NEXUS", is_matrix=True)
    sets = SetReader(scanner, document)
    block = _Block([])
    for kind, command in commands(scanner, ("taxa", *_MATRIX_BLOCKS, *_SET_BLOCKS)):
        if kind in _SET_BLOCKS or command in ("charset", "options"):
            sets.read(command)
        elif command == "begin":
            block = _Block(block.labels)
        elif command == "taxlabels":
            block.labels = scanner.words_to_semicolon(NAME)
        elif command == "title":
            block.title = " ".join(scanner.words_to_semicolon())
        elif command == "dimensions":
            options = read_options(scanner)
            block.taxa = _count(scanner, options.get("ntax"), limits.TAXA, "taxa")
            block.width = _count(scanner, options.get("nchar"), limits.CHARACTERS, "characters")
        elif command == "format":
            block.format = read_options(scanner)
            _require_readable(scanner, block)
        elif command == "eliminate":
            block.eliminated = split_list(" ".join(scanner.words_to_semicolon()))
        elif command == "matrix" and kind == "unaligned":
            _read_unaligned(scanner, document, block)
        elif command == "matrix":
            sets.add_block(block.title, _read_matrix(scanner, document, block))
    if not document.rows:
        raise InputError(f"{path}: the NEXUS file has no matrix in a DATA or CHARACTERS block")
    return document


def _count(scanner: Scanner, text: str | None, limit: int, what: str) -> int | None:
    if text is None:
        return None
    if not re.fullmatch(r"[0-9]{1,18}", text) or not int(text):
        raise scanner.error(f"{text!r} is not a number of {what}")
    limits.require_within(int(text), limit, what, scanner.place)
    return int(text)


def _require_readable(scanner: Scanner, block: _Block) -> None:
    if block.format.get("datatype", "").lower() == "continuous":
        raise scanner.error("gtap does not analyse continuous characters")
    if block.has("tokens"):
        raise scanner.error("gtap does not read states written as words (TOKENS)")
    for option in ("missing", "gap", "matchchar"):
        if len(block.format.get(option, "?")) != 1:
            raise scanner.error(f"{option} must be one symbol, not {block.format[option]!r}")


def _read_matrix(scanner: Scanner, document: Document, block: _Block) -> range:
    """Add a block's characters to the document, and return their columns."""
    if block.width is None:
        raise scanner.error("the matrix needs 'dimensions nchar=...;' before it")
    if document.rows and not document.spans:
        raise scanner.error("unaligned and aligned blocks need a file each")
    offset = document.spans[-1].columns.stop if document.spans else 0
    columns = range(offset, offset + block.width)
    spans = _spans(scanner, block, columns)
    reader = RowReader(scanner, document, _translation(scanner, document, block, spans))
    own = Document(document.path, document.format, _read_rows(reader, block, block.width))
    if not own.rows:
        raise scanner.error("the matrix is empty")
    own.require_names()
    if not scanner.take(";"):
        raise scanner.error("the file ends before the matrix's closing ';'")
    if block.taxa not in (None, len(own.rows)):
        raise scanner.error(f"the matrix has {len(own.rows)} taxa, but ntax is {block.taxa}")
    own.expand_matches(block.format.get("matchchar", "."))
    document.append(own.rows, offset, block.width)
    document.spans += spans
    document.inactive.update(resolve(block.eliminated, columns, {}, scanner.place))
    return columns


def _read_rows(reader: RowReader, block: _Block, width: int) -> list[Row]:
    scanner = reader.scanner
    if block.has("transpose"):
        return _read_transposed(reader, block, width)
    start = scanner.position
    try:
        rows = _read_layout(reader, block, width, block.labels, block.has("interleave"))
    except InputError as error:
        # Files often misstate this, and only the right layout gives rows of the right length.
        scanner.position = start
        try:
            rows = _read_layout(reader, block, width, block.labels, not block.has("interleave"))
        except InputError:
            raise error from None
    numbers = {str(number): label for number, label in enumerate(block.labels, start=1)}
    if all(row.name in numbers for row in rows) and not numbers.keys() & block.labels:
        for row in rows:
            row.name = numbers[row.name]
    return rows


def _read_layout(
    reader: RowReader, block: _Block, width: int, labels: list[str], interleaved: bool
) -> list[Row]:
    scanner = reader.scanner
    labelled = not block.has("nolabels") and block.format.get("labels", "").lower() != "no"
    if not labelled and not labels:
        raise scanner.error("a matrix without labels needs TAXLABELS before it")
    unwritten = cycle(labels)

    def name() -> str:
        return scanner.word(NAME) if labelled else next(unwritten)

    if not interleaved:
        return reader.read_sequential(width, name)
    rows: dict[str, Row] = {}
    while scanner.peek() not in ("", ";"):
        line, label = scanner.line, name()
        row = rows.setdefault(label, Row(label, line))
        if len(row.pieces) > len(next(reversed(rows.values())).pieces):
            raise scanner.error(f"duplicate name {label!r}, or a line for another taxon is missing")
        reader.add_line(row)
    for row in rows.values():
        if len(row.text) != width:
            cause = f"{row.name!r} has {len(row.text)} characters, but the header promises {width}"
            raise reader.document.error(row.line, cause)
    return list(rows.values())


def _read_transposed(reader: RowReader, block: _Block, width: int) -> list[Row]:
    scanner = reader.scanner
    if not block.labels:
        raise scanner.error("a transposed matrix needs TAXLABELS before it")
    line = scanner.line
    # Only a matrix without labels needs names for its characters.
    names = [str(number) for number in range(1, min(width, len(scanner.text)) + 1)]
    characters = _read_layout(reader, block, len(block.labels), names, block.has("interleave"))
    if len(characters) != width:
        raise scanner.error(f"the matrix has {len(characters)} characters, but nchar is {width}")
    lines = [character.line for character in characters]
    cells = zip(*(character.text for character in characters), strict=True)
    return [
        Row(name, line, list(row), lines) for name, row in zip(block.labels, cells, strict=True)
    ]


def _read_unaligned(scanner: Scanner, document: Document, block: _Block) -> None:
    if document.rows:
        raise scanner.error("an UNALIGNED block needs a file of its own")
    (span, *_) = spans = _spans(scanner, block, range(1))
    document.is_matrix, document.alphabet = False, span.alphabet
    reader = RowReader(scanner, document, _translation(scanner, document, block, spans))
    while scanner.peek() and not scanner.take(";"):
        line = scanner.line
        row = document.add_row(scanner.word(NAME), line)
        while scanner.peek() not in ("", ";") and not scanner.take(","):
            reader.add_line(row, until=",")


def _spans(scanner: Scanner, block: _Block, columns: range) -> list[Span]:
    datatype = "".join(block.format.get("datatype", "").lower().split())
    symbols = "".join(block.format.get("symbols", "").split())
    symbols = re.sub(r"(\w)~(\w)", _symbols_between, symbols)
    symbols = "".join(dict.fromkeys(symbols if block.has("respectcase") else symbols.upper()))
    for special in ("?", "-", block.format.get("missing", "?"), block.format.get("gap", "-")):
        symbols = symbols.replace(special, "")
    limits.require_within(len(symbols), limits.STATES, "states", scanner.place)
    if not symbols.isascii():
        raise scanner.error("the symbols of states must be plain letters, digits or punctuation")
    pieces = [(datatype, columns)]
    if datatype.startswith("mixed"):
        pieces = [
            (name, columns[int(first) - 1 : int(last or first)])
            for name, first, last in re.findall(r"(\w+):(\d{1,9})(?:-(\d{1,9}))?", datatype)
        ]
        pieces.sort(key=lambda piece: piece[1].start)
        bounds = [columns.start, *(piece.stop for _, piece in pieces)]
        if [*(piece.start for _, piece in pieces), columns.stop] != bounds:
            raise scanner.error(f"the mixed data types must cover 1-{len(columns)}, each one once")
    spans = []
    for name, piece in pieces:
        if name and name not in _ALPHABETS:
            raise scanner.error(f"unknown datatype {name!r}")
        alphabet = _ALPHABETS.get(name, "standard" if symbols else None)
        spans.append(Span(piece, alphabet, symbols or Span.symbols, block.title))
    return spans


def _symbols_between(ends: re.Match[str]) -> str:
    return STANDARD_SYMBOLS[STANDARD_SYMBOLS.find(ends[1]) : STANDARD_SYMBOLS.find(ends[2]) + 1]


def _translation(
    scanner: Scanner, document: Document, block: _Block, spans: list[Span]
) -> dict[int, str | None]:
    meanings: dict[str, str | None] = {}
    if all(span.alphabet in ("dna", "protein") for span in spans) and "symbols" not in block.format:
        meanings = dict.fromkeys("0123456789")  # They number the positions.
    equate = block.format.get("equate", "")
    for symbol, states in re.findall(r"(\S)\s*=\s*(\([^()]*\)|\{[^{}]*\}|\S)", equate):
        meanings[symbol] = document.polymorphism(re.sub(r"[\s,(){}]", "", states), scanner.line)
    meanings[block.format.get("gap", "-")] = "-"
    meanings[block.format.get("missing", "?")] = "?"
    if not block.has("respectcase"):
        meanings |= {key.swapcase(): meaning for key, meaning in meanings.items() if key.isascii()}
    return {ord(symbol): meaning for symbol, meaning in meanings.items()}
