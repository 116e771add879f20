"""FASTA files."""

from collections.abc import Mapping


def fasta(records: Mapping[str, str]) -> str:
    """The text of a file, with each sequence on one line."""
    return "".join(f">{name}\n{text}\n" for name, text in records.items())
