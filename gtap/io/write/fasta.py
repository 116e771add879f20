"""FASTA files."""

from collections.abc import Iterable, Iterator, Mapping


def fasta_records(records: Iterable[tuple[str, str]]) -> Iterator[str]:
    """The text of a file, a record at a time, with each sequence on one line."""
    return (f">{name}\n{text}\n" for name, text in records)


def fasta(records: Mapping[str, str]) -> str:
    return "".join(fasta_records(records.items()))
