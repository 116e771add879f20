"""The files that hold a solution's ancestors and its implied alignment."""

from collections.abc import Iterable
from typing import NamedTuple

from gtap.ancestors.alignment import implied_alignment
from gtap.ancestors.solution import Solution
from gtap.data.dataset import Dataset
from gtap.data.named_tree import NamedTree
from gtap.io.write.alignment import AlignedBlock, aligned_blocks, alignment_files, concatenated
from gtap.io.write.blocks import single_symbols
from gtap.io.write.fasta import fasta_records
from gtap.io.write.trees import inner_names


class PartitionFiles(NamedTuple):
    ancestors: str
    alignment: str


def partition_files(dataset: Dataset) -> list[PartitionFiles]:
    """Per partition, its files within the run folder."""
    if len(dataset.partitions) == 1:
        return [PartitionFiles("ancestors.fasta", "alignment.fasta")]
    stems = (f"partitions/{partition.name}" for partition in dataset.partitions)
    return [PartitionFiles(f"{stem}.ancestors.fasta", f"{stem}.alignment.fasta") for stem in stems]


def ancestor_records(dataset: Dataset, solution: Solution) -> list[dict[str, str]]:
    """Per partition, each inner node's sequence."""
    inner = inner_names(dataset.taxa)
    return [
        dict(zip(inner, map(partition.alphabet.decode, ancestors), strict=True))
        for partition, ancestors in zip(dataset.partitions, solution.ancestors, strict=True)
    ]


def implied_blocks(dataset: Dataset, solution: Solution) -> list[AlignedBlock]:
    return aligned_blocks(dataset, implied_alignment(dataset, solution))


def alignment_rows(dataset: Dataset, solution: Solution) -> dict[str, str]:
    """Each taxon's row of the implied alignment, with the partitions side by side."""
    return concatenated(dataset.taxa, implied_blocks(dataset, solution))


def sequence_files(
    dataset: Dataset, solution: Solution, blocks: list[AlignedBlock], tree: NamedTree
) -> dict[str, Iterable[str]]:
    files: dict[str, Iterable[str]] = {}
    inner = inner_names(dataset.taxa)
    for names, ancestors, block in zip(
        partition_files(dataset), solution.ancestors, blocks, strict=True
    ):
        texts, rows = (
            map(block.alphabet.decode, ancestors),
            zip(dataset.taxa, block.rows, strict=True),
        )
        files[names.ancestors] = fasta_records(zip(inner, texts, strict=True))
        files[names.alignment] = fasta_records(
            (taxon, single_symbols(row)) for taxon, row in rows if row is not None
        )
    return files | alignment_files(dataset.taxa, blocks, {"best": tree})
