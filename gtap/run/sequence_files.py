"""The files that hold a solution's ancestors and its implied alignment."""

import re
from typing import NamedTuple

from gtap.ancestors.alignment import implied_alignment
from gtap.ancestors.solution import Solution
from gtap.data.dataset import Dataset
from gtap.io.fasta import fasta
from gtap.io.trees import inner_names


class PartitionFiles(NamedTuple):
    ancestors: str
    alignment: str


def partition_files(dataset: Dataset) -> list[PartitionFiles]:
    """Per partition, its files within the run folder."""
    if len(dataset.partitions) == 1:
        return [PartitionFiles("ancestors.fasta", "alignment.fasta")]
    stems: dict[str, str] = {}  # by their lower case, which some file systems go by
    for partition in dataset.partitions:
        stem = re.sub(r"[^A-Za-z0-9._-]+", "_", partition.name)[:80].lstrip(".-") or "partition"
        free, number = stem, 1
        while free.lower() in stems:
            free = f"{stem}_{(number := number + 1)}"
        stems[free.lower()] = free
    return [
        PartitionFiles(f"partitions/{stem}.ancestors.fasta", f"partitions/{stem}.alignment.fasta")
        for stem in stems.values()
    ]


def ancestor_records(dataset: Dataset, solution: Solution) -> list[dict[str, str]]:
    """Per partition, each inner node's sequence."""
    inner = inner_names(dataset.taxa)
    return [
        dict(zip(inner, map(partition.alphabet.decode, ancestors), strict=True))
        for partition, ancestors in zip(dataset.partitions, solution.ancestors, strict=True)
    ]


def alignment_rows(dataset: Dataset, solution: Solution) -> dict[str, str]:
    """Each taxon's row of the implied alignment, with the partitions side by side."""
    blocks = list(zip(dataset.partitions, implied_alignment(dataset, solution), strict=True))
    return {
        name: "".join(partition.alphabet.decode(matrix[taxon]) for partition, matrix in blocks)
        for taxon, name in enumerate(dataset.taxa)
    }


def sequence_files(dataset: Dataset, solution: Solution) -> dict[str, str]:
    files = {}
    for partition, ancestors, matrix, names in zip(
        dataset.partitions,
        ancestor_records(dataset, solution),
        implied_alignment(dataset, solution),
        partition_files(dataset),
        strict=True,
    ):
        rows = map(partition.alphabet.decode, matrix)
        files[names.ancestors] = fasta(ancestors)
        files[names.alignment] = fasta(dict(zip(dataset.taxa, rows, strict=False)))
    return files
