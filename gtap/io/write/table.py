"""Tab-separated tables, in which users' text stays text in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Sequence
from fractions import Fraction
from pathlib import Path

from gtap.data.errors import InputError
from gtap.io.text import read_text

# A leading apostrophe is itself guarded, so that reading can always take one off.
_FORMULA_STARTS = ("=", "+", "-", "@", "'")


def tsv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """The text of a table. Pass numbers as numbers: a string is guarded, and None is empty."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows([_cell(value) for value in row] for row in (header, *rows))
    return text.getvalue()


def read_tsv(path: Path | str) -> list[dict[str, str]]:
    """The rows that `tsv` wrote, by column name."""
    reader = csv.reader(io.StringIO(read_text(path)), delimiter="\t")
    table: list[list[str]] = []
    try:
        for row in filter(None, reader):
            if table and len(row) != len(table[0]):
                raise csv.Error(f"{len(row)} columns, but the header has {len(table[0])}")
            table.append([cell.removeprefix("'") for cell in row])
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None
    return [dict(zip(table[0], row, strict=True)) for row in table[1:]]


def _cell(value: object) -> str:
    if isinstance(value, str):
        return "'" + value if value.lstrip().startswith(_FORMULA_STARTS) else value
    if isinstance(value, Fraction | float):
        # A spreadsheet would read 7/4 as a date.
        return f"{float(value):.15g}"
    return "" if value is None else str(value)
