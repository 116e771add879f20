"""Joins input files, by taxon name, into one data set."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from gtap.data.alphabet import DNA, PROTEIN
from gtap.data.costs import Costs
from gtap.data.dataset import Dataset, SequencePartition
from gtap.data.errors import InputError
from gtap.io.cost_matrix import read_sequence_costs
from gtap.io.formats import read_document
from gtap.io.source import Part, Source, parse_costs

__all__ = ["Loaded", "Part", "Source", "load_dataset", "parse_costs"]


@dataclass(frozen=True)
class Loaded:
    dataset: Dataset
    notices: list[str]


def load_dataset(
    sources: Sequence[Source], *, rename: Mapping[str, str] = {}, exclude: Collection[str] = ()
) -> Loaded:
    documents = [read_document(source.path) for source in sources]
    tables = [
        {rename.get(row.name, row.name): row for row in document.rows if row.name not in exclude}
        for document in documents
    ]
    taxa = tuple(dict.fromkeys(name for table in tables for name in table))
    if len(taxa) < 3:
        raise InputError(f"{sources[0].path}: {len(taxa)} taxa; a tree needs at least three")
    partitions, notices = [], []
    for source, document, rows in zip(sources, documents, tables, strict=True):
        texts = {name: row.text.upper() for name, row in rows.items()}
        joined = "".join(texts.values())
        if "-" in joined:
            notices.append(f"{source.path}: {joined.count('-'):,} gap characters were dropped")
        bases = sum(map(joined.count, "ACGTUN-?"))
        alphabet = DNA if bases > 0.7 * len(joined) else PROTEIN
        substitution, indel, opening = source.costs or (1, 1, 0)
        opening = Fraction(opening if source.opening is None else source.opening)
        if source.matrix:
            costs = read_sequence_costs(source.matrix, alphabet, opening)
        else:
            costs = Costs.uniform(alphabet, substitution, indel, opening)
        costs.require_metric(alphabet, str(source.matrix or source.path))
        for name, text in texts.items():
            for symbol in set(text) - set(alphabet.codes) - {"-", "#"}:
                line = rows[name].line_at(text.index(symbol))
                raise document.error(line, f"unknown symbol {symbol!r} in {name!r}")
        cut = {name: text.replace("-", "").split("#") for name, text in texts.items()}
        count = max(map(len, cut.values()))
        stem = source.name or Path(source.path).stem
        for index in range(count):
            fragments = [cut[name][index] if name in cut else "" for name in taxa]
            sequences = tuple(alphabet.encode(text) if text else None for text in fragments)
            name = f"{stem}.{index + 1}" if count > 1 else stem
            weight = Fraction(source.weight)
            partitions.append(
                SequencePartition(name, alphabet, sequences, costs, weight, source.free_ends)
            )
    return Loaded(Dataset(taxa, tuple(partitions)), notices)
