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


def sequence_files(dataset: Dataset, solution: Solution) -> dict[str, str]:
    files = {}
    inner, matrices = inner_names(dataset.taxa), implied_alignment(dataset, solution)
    for partition, ancestors, matrix, names in zip(
        dataset.partitions, solution.ancestors, matrices, partition_files(dataset), strict=True
    ):
        decode = partition.alphabet.decode
        files[names.ancestors] = fasta(dict(zip(inner, map(decode, ancestors), strict=True)))
        files[names.alignment] = fasta(dict(zip(dataset.taxa, map(decode, matrix), strict=False)))
    return files
