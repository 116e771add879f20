"""The rows of a NEXUS or TNT matrix: a name, then cells, with polymorphisms in brackets."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from gtap.io.read.document import Document, Row
from gtap.io.read.scanner import Scanner

NAME = re.compile(r"[^\s\[;]+")
_BLANK = re.compile(r"[^\S\n]*")
_CELLS = re.compile(r"[^\s\[({;,]+")
_POLYMORPHISM = re.compile(r"\([^()\n;]*\)|\{[^{}\n;]*\}|\[[^\[\]\n;]*\]")


@dataclass
class RowReader:
    """Where the scanner knows comments, square brackets hold one; elsewhere, a polymorphism."""

    scanner: Scanner
    document: Document
    translation: dict[int, str | None] = field(default_factory=dict)
    """From the file's own symbols to the usual ones."""

    def add_line(self, row: Row, until: str = "") -> int:
        """Add the cells up to the end of the line or to a given mark, and count them."""
        line = self.scanner.line
        piece = "".join(iter(lambda: self._next_on_line(until), None))
        row.add(piece, line)
        return len(piece)

    def add_cells(self, row: Row, width: int) -> None:
        """Add as many cells as a whole row has, over any number of lines."""
        count = 0
        while count < width:
            if self.scanner.peek() in ("", ";"):
                break
            line, start, chunks = self.scanner.line, count, []
            while count < width and (chunk := self._next_on_line()) is not None:
                chunks.append(chunk)
                count += len(chunk)
            if count > width:
                # On a later line, the cells in excess are likely the next taxon's.
                count = start or count
                break
            row.add("".join(chunks), line)
        if count != width:
            cause = f"{row.name!r} has {count} characters, but the header promises {width}"
            raise self.document.error(row.line, cause)

    def read_sequential(self, width: int, name: Callable[[], str]) -> list[Row]:
        """Whole rows, one after another, up to the semicolon."""
        rows = []
        while self.scanner.peek() not in ("", ";"):
            line = self.scanner.line
            rows.append(Row(name(), line))
            self.add_cells(rows[-1], width)
        return rows

    def _next_on_line(self, until: str = "") -> str | None:
        scanner = self.scanner
        while True:
            scanner.match(_BLANK)
            character = scanner.text[scanner.position : scanner.position + 1]
            if character in ("", "\n", ";", until):
                return None
            if character == ",":
                scanner.position += 1
                return ""
            if character == "[" and scanner.comments:
                scanner.skip_comment()
            elif character in "[({":
                return self._polymorphism()
            else:
                return scanner.match(_CELLS).translate(self.translation)

    def _polymorphism(self) -> str:
        if not (text := self.scanner.match(_POLYMORPHISM)):
            raise self.scanner.error("a bracket in the matrix is not closed on its line")
        symbols = re.sub(r"[\s,/]", "", text[1:-1])
        symbols = re.sub(r"([0-9])~([0-9])", _digits_between, symbols)
        return self.document.polymorphism(symbols.translate(self.translation), self.scanner.line)


def _digits_between(ends: re.Match[str]) -> str:
    return "0123456789"[int(ends[1]) : int(ends[2]) + 1]
