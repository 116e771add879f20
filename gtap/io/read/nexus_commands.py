"""The blocks and commands of a NEXUS file.

Neither Biopython nor DendroPy reads mixed data types or step matrices, so this reader is ours.
"""

import re
from collections.abc import Collection, Iterator

from gtap.io.read.scanner import Scanner

HEADER = re.compile(
    r"[^\S\n]*(#NEXUS|begin[^\S\n]+(data|taxa|characters|trees)[^\S\n]*;)", re.IGNORECASE
)
_BLOCK_END = re.compile(r"(?<![^\s;\]])end(block)?\s*;|\[", re.IGNORECASE)
_START = re.compile("^" + HEADER.pattern, re.IGNORECASE | re.MULTILINE)


def open_nexus(text: str, path: str) -> Scanner:
    """A scanner past any title."""
    start = _START.search(text)
    return Scanner(text, path, start.start() if start else 0)


def commands(scanner: Scanner, blocks: Collection[str]) -> Iterator[tuple[str, str]]:
    """The lower-case block and name of each command in the wanted blocks, from their `begin` on.

    The caller reads the command through its semicolon, or leaves it untouched to have it skipped.
    """
    block = None
    while scanner.peek():
        if scanner.take(";"):
            continue
        command = scanner.word().lower()
        if command == "begin":
            block = "".join(scanner.words_to_semicolon()[:1]).lower()
            if block in blocks:
                yield block, command
            else:
                _skip_block(scanner)
                block = None
        elif command in ("end", "endblock"):
            block = None
        elif block is not None:
            position = scanner.position
            yield block, command
            if scanner.position == position:
                scanner.words_to_semicolon()


def _skip_block(scanner: Scanner) -> None:
    """Other programs' blocks do not always balance their quotes, so they are not cut into words."""
    while found := _BLOCK_END.search(scanner.text, scanner.position):
        if found.group() != "[":
            scanner.position = found.end()
            return
        scanner.position = found.start()
        scanner.skip_comment()
    scanner.position = len(scanner.text)


def read_options(scanner: Scanner) -> dict[str, str]:
    """The rest of a command such as `format gap=- interleave;`, by lower-case key."""
    options = {}
    while scanner.peek() and not scanner.take(";"):
        key, value = scanner.word().lower(), ""
        if scanner.take("=") and scanner.peek() != ";":
            value = scanner.word()
            if value == "(" or scanner.peek() == "(":
                value += scanner.match(re.compile(r"[^);]*\)?"))
        options[key] = value
    return options
