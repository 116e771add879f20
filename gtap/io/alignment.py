"""Alignments: reading one in any format, and writing aligned partitions side by side."""

from pathlib import Path

from gtap.io.formats import read_document


def read_alignment(path: Path | str) -> dict[str, str]:
    """Each taxon's row in upper case, with `-` for a gap and `?` for missing data."""
    document = read_document(path)
    document.require_aligned()
    return {row.name: row.text.upper() for row in document.rows}
