"""GenBank records, read by Biopython and named after their organisms."""

import io
import re
import warnings
from collections import Counter
from typing import Any

from gtap.io.read.document import Document

HEADER = re.compile(r"LOCUS[^\S\n]+\S.*\b(bp|aa)\b")
_BASES_PER_LINE = 60


def parse_genbank(text: str, path: str) -> Document:
    document = Document(path, "GenBank")
    entries: list[list[tuple[int, str]]] = []
    in_record = False
    for number, line in enumerate(text.replace("\xa0", " ").split("\n"), start=1):
        if line.startswith("LOCUS"):
            entries.append([])
            in_record = True
        if in_record and line.strip():
            entries[-1].append((number, line))
            in_record = line.strip() != "//"
        elif line.strip().startswith("ORIGIN"):
            raise document.error(number, "this sequence has no line starting with LOCUS above it")
    organisms, units = [], set()
    for lines in entries:
        (first, locus), record = lines[0], _read_record(document, lines)
        row = document.add_row(record.name, first)
        sequence = str(record.seq)
        origin = next(index for index, (_, line) in enumerate(lines) if line.startswith("ORIGIN"))
        for index, start in enumerate(range(0, len(sequence), _BASES_PER_LINE), origin + 1):
            row.add(sequence[start : start + _BASES_PER_LINE], lines[min(index, len(lines) - 1)][0])
        if size := re.search(r"\s(\d{1,18}) (bp|aa)\b", locus):
            units.add(size[2])
            if int(size[1]) != len(sequence):
                cause = f"{row.name} promises {size[1]} {size[2]}, but has {len(sequence)}"
                raise document.error(first, cause)
        organisms.append(record.annotations.get("organism", "").strip().removeprefix("."))
    document.alphabet = {"bp": "dna", "aa": "protein"}.get("".join(units))
    counts = Counter(organisms)
    if len(counts) > 1 or len(organisms) == 1:
        for row, organism in zip(document.rows, organisms, strict=True):
            if organism:
                row.name = organism if counts[organism] == 1 else f"{organism} {row.name}"
    return document


def _read_record(document: Document, lines: list[tuple[int, str]]) -> Any:
    from Bio import SeqIO

    first = lines[0][0]
    if not any(line.startswith("ORIGIN") for _, line in lines):
        raise document.error(first, "the record has no sequence: its ORIGIN line is missing")
    try:
        with warnings.catch_warnings(action="ignore"):
            record = SeqIO.read(io.StringIO("".join(f"{line}\n" for _, line in lines)), "genbank")
            str(record.seq)  # Fails if the record gives a length but no sequence.
    except Exception as error:  # Biopython reports bad records by exceptions of many kinds.
        cause = " ".join(str(error).split())[:200]
        raise document.error(first, f"not a valid GenBank record: {cause}") from None
    return record
