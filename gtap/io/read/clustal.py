"""Clustal alignments. Biopython is not used, as it refuses blank lines and trimmed spaces."""

import re
from itertools import cycle

from gtap.io.read.document import Document

HEADER = re.compile(
    r"[^\S\n]*(CLUSTAL|(MUSCLE|PROBCONS|MSAPROBS|Kalign|Biopython)\b.{0,60}alignment)", re.I
)


def parse_clustal(text: str, path: str) -> Document:
    document = Document(path, "Clustal")
    lines = list(enumerate(text.split("\n"), start=1))
    start = max((number for number, line in lines[:100] if HEADER.match(line)), default=0)
    entries = []
    for number, line in lines[start:]:
        fields = line.split()
        if not "".join(fields).strip("*:."):  # Blank, or the marks of conserved columns.
            continue
        name, *symbols = fields
        if len(symbols) > 1 and symbols[-1].isdigit():
            symbols.pop()
        if not symbols:
            raise document.error(number, "expected a name and then its sequence")
        entries.append((number, name, "".join(symbols)))
    taxa = len({name for _, name, _ in entries})
    # Whatever falls short of a second block belongs to the first, where a name must be new.
    first_block = taxa if len(entries) >= 2 * taxa else len(entries)
    for number, name, piece in entries[:first_block]:
        document.add_row(name, number).add(piece, number)
    document.require_names()
    for (number, name, piece), row in zip(entries[first_block:], cycle(document.rows)):
        if name != row.name:
            raise document.error(number, f"expected {row.name!r} here, as in the first block")
        row.add(piece, number)
    if entries:
        document.require_aligned()
    return document
