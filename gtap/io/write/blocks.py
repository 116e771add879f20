"""Aligned partitions as text, ready for the writers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gtap.data.alphabet import Alphabet
from gtap.data.dataset import Dataset, StaticPartition, has_data
from gtap.io.read.document import STANDARD_SYMBOLS

_POLYMORPHISM = re.compile(r"\{[^}]*\}")


@dataclass(frozen=True)
class AlignedBlock:
    name: str
    alphabet: Alphabet
    rows: Sequence[str | None]
    """For each taxon; None where it lacks the block. A polymorphic cell is written `{01}`."""
    static: StaticPartition | None = None
    """For its characters' weights and types."""

    @property
    def width(self) -> int:
        return next((len(single_symbols(row)) for row in self.rows if row is not None), 0)

    def filled_rows(self) -> list[str]:
        missing = "?" * self.width
        return [missing if row is None else row for row in self.rows]

    def numbered_rows(self) -> list[str]:
        """With morphological states renamed 0, 1, 2 and so on, as TNT and IQ-TREE need."""
        if self.alphabet.name != "standard":
            return self.filled_rows()
        numbers = dict(zip(map(ord, self.alphabet.states), STANDARD_SYMBOLS, strict=False))
        return [row.translate(numbers) for row in self.filled_rows()]


def single_symbols(row: str) -> str:
    """For formats without polymorphism, where such a cell becomes missing."""
    return _POLYMORPHISM.sub("?", row)


def aligned_blocks(dataset: Dataset, matrices: Sequence[np.ndarray]) -> list[AlignedBlock]:
    """From a matrix of state sets for each partition, whose first rows are the taxa's."""
    blocks = []
    for partition, matrix in zip(dataset.partitions, matrices, strict=True):
        matrix, static = matrix[: len(dataset.taxa)], None
        if isinstance(partition, StaticPartition):
            static = partition
            if partition.gap_cells is not None:
                matrix = np.where(partition.gap_cells, 0, matrix)
        else:
            matrix = matrix[:, matrix.any(axis=0)]  # Some columns hold only ancestors' bases.
        rows = [
            partition.alphabet.decode(sets) if present else None
            for sets, present in zip(matrix, has_data(partition), strict=True)
        ]
        blocks.append(AlignedBlock(partition.name, partition.alphabet, rows, static))
    return blocks


def side_by_side(columns_of_rows: Sequence[Sequence[str]]) -> list[str]:
    return ["".join(pieces) for pieces in zip(*columns_of_rows, strict=True)]


def by_data_type(blocks: Sequence[AlignedBlock]) -> dict[str, list[AlignedBlock]]:
    groups: dict[str, list[AlignedBlock]] = {}
    for block in blocks:
        groups.setdefault(block.alphabet.name, []).append(block)
    return groups


def placed(blocks: Sequence[AlignedBlock]) -> list[tuple[AlignedBlock, range]]:
    """Each block with its columns, when they stand side by side."""
    places, start = [], 0
    for block in blocks:
        places.append((block, range(start, start + block.width)))
        start += block.width
    return places


def plain_names(names: Sequence[str], unsafe: str) -> list[str]:
    """Distinct names with `_` for what the pattern matches. Names that need no change get none."""
    pattern = re.compile(unsafe)
    taken = {name for name in names if not pattern.search(name)}
    plain = []
    for name in names:
        free = stem = pattern.sub("_", name)
        copy = 1
        while free != name and free in taken:
            copy += 1
            free = f"{stem}_{copy}"
        taken.add(free)
        plain.append(free)
    return plain
