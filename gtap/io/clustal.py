"""Clustal alignments. Biopython is not used, as it refuses blank lines and trimmed spaces."""

import re

from gtap.io.document import Document, Row

HEADER = re.compile(
    r"[^\S\n]*(CLUSTAL|(MUSCLE|PROBCONS|MSAPROBS|Kalign|Biopython)\b.{0,60}alignment)", re.I
)


def parse_clustal(text: str, path: str) -> Document:
    document = Document(path, "Clustal")
    lines = list(enumerate(text.split("\n"), start=1))
    start = max((number for number, line in lines[:100] if HEADER.match(line)), default=0)
    rows: dict[str, Row] = {}
    for number, line in lines[start:]:
        fields = line.split()
        if not "".join(fields).strip("*:."):  # Blank, or the marks of conserved columns.
            continue
        name, *symbols = fields
        if len(symbols) > 1 and symbols[-1].isdigit():
            symbols.pop()
        if not symbols:
            raise document.error(number, "expected a name and then its sequence")
        if name not in rows:
            rows[name] = document.add_row(name, number)
        elif len(rows[name].pieces) > len(document.rows[-1].pieces) or (
            len(rows) > 1 and rows[name] is document.rows[-1] and len(document.rows[0].pieces) == 1
        ):
            raise document.error(
                number, f"duplicate name {name!r}, first on line {rows[name].line}"
            )
        rows[name].add("".join(symbols), number)
    if rows:
        document.require_aligned()
    return document
