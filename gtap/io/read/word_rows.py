"""Matrices whose cells are words: numbers, ranges of them, or the names of states.

Each distinct word gets a code point, so that a row stays a string with a symbol to a cell.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from gtap.io import limits
from gtap.io.read.document import FIRST_POLYMORPHISM, Row
from gtap.io.read.matrix_rows import BLANK, RowReader
from gtap.io.source import parse_number

_FIRST_WORD = 0x10000
_WORD = re.compile(r"\([^()\n;]*\)|\{[^{}\n;]*\}|\[[^\[\]\n;]*\]|'(?:[^'\n]|'')*'|[^\s;\[]+")
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_RANGE = re.compile(rf"({_NUMBER})\s*[-~\u2013]\s*({_NUMBER})")


@dataclass
class WordReader(RowReader):
    """The `translation` holds only for words of one symbol, such as that for missing data."""

    points: dict[str, str] = field(default_factory=dict)
    """By word."""
    lines: dict[str, int] = field(default_factory=dict)
    """Where each word is first met."""

    def next_on_line(self, until: str = "") -> str | None:
        scanner = self.scanner
        scanner.match(BLANK)
        while scanner.comments and scanner.text.startswith("[", scanner.position):
            scanner.skip_comment()
            scanner.match(BLANK)
        if not (word := scanner.match(_WORD)):
            if scanner.text.startswith("[", scanner.position):
                raise scanner.error("a bracket in the matrix is not closed on its line")
            return None
        if len(word) == 1 and (meaning := word.translate(self.translation)) in "?-.":
            return meaning
        if word not in self.points:
            number = len(self.document.measures) + len(self.points)
            room = FIRST_POLYMORPHISM - _FIRST_WORD - 1
            limits.require_within(number, room, "different values", scanner.path)
            self.points[word], self.lines[word] = chr(_FIRST_WORD + number), scanner.line
        return self.points[word]

    def words_in(self, rows: list[Row]) -> Iterator[tuple[str, str]]:
        """Each with its code point. A layout that was tried in vain has left others."""
        used = {point for row in rows for point in row.text}
        return ((word, point) for word, point in self.points.items() if point in used)

    def take_as_numbers(self, rows: list[Row], items: list[str]) -> None:
        """`items` says what the numbers in brackets are, as NEXUS declares it."""
        measures = dict.fromkeys(self.points.values(), (Fraction(0), Fraction(0)))
        for word, point in self.words_in(rows):
            if (ends := _ends(word, items)) is None:
                cause = f"{word[:40]!r} is neither a number nor a range such as 1.5-2.5"
                raise self.document.error(self.lines[word], cause)
            measures[point] = ends
        self.document.measures |= measures
        for row in rows:
            row.rewrite(row.text.replace("-", "?").replace(".", "?"))


def _ends(word: str, items: list[str]) -> tuple[Fraction, Fraction] | None:
    inner = word[1:-1].replace(",", " ").strip() if word[0] in "({[" else word
    found = _RANGE.fullmatch(inner) if not re.search(r"\s-[\d.]", inner) else None
    texts = list(found.groups()) if found else inner.split()
    if len(texts) == len(items) > 1:
        named = dict(zip(items, texts, strict=True))
        choices = (("min", "max"), ("average",), ("median",))
        keys = next((keys for keys in choices if set(keys) <= named.keys()), ())
        texts = [named[key] for key in keys if named[key] != "?"]
    if not texts or not all(re.fullmatch(_NUMBER, text) for text in texts):
        return None
    numbers = [number for number in map(parse_number, texts) if number is not None]
    return (min(numbers), max(numbers)) if len(numbers) == len(texts) else None
