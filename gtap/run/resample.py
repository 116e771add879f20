"""Jackknife and bootstrap samples of a data set's partitions, or of its aligned columns."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Literal

import numpy as np

from gtap.data.alphabet import STATE_BITS, Alphabet
from gtap.data.costs import Costs, Matrix
from gtap.data.dataset import Dataset, SequencePartition, StaticPartition

Scheme = Literal["jackknife", "bootstrap"]
Unit = Literal["columns", "partitions"]

REMOVAL = math.exp(-1)
"""The jackknife's chance of leaving a unit out, which is also the bootstrap's."""


def as_columns(dataset: Dataset, alignment: Sequence[np.ndarray]) -> Dataset:
    """The data with each unaligned partition replaced by its block of the alignment."""
    taxa = len(dataset.taxa)
    partitions = (
        _aligned(partition, matrix[:taxa])
        if isinstance(partition, SequencePartition)
        else partition
        for partition, matrix in zip(dataset.partitions, alignment, strict=True)
    )
    return Dataset(dataset.taxa, tuple(partitions))


def _aligned(partition: SequencePartition, rows: np.ndarray) -> StaticPartition:
    alphabet = Alphabet(partition.alphabet.name, partition.alphabet.states + "-")
    gap, filled = 1 << len(partition.alphabet.states), rows != 0
    cells = np.where(filled, rows & STATE_BITS, gap).astype(np.int64)
    cells[rows > STATE_BITS] |= gap  # a `?` may stand for nothing
    if partition.free_ends:
        begun = np.logical_or.accumulate(filled, axis=1)
        unended = np.logical_or.accumulate(filled[:, ::-1], axis=1)[:, ::-1]
        cells[~(begun & unended)] = alphabet.any_state
    cells[[sequence is None for sequence in partition.sequences]] = alphabet.any_state
    cells = cells[:, filled.any(axis=0)]
    matrix, width = column_costs(partition.costs), cells.shape[1]
    steps = {cost for row in matrix for cost in row if cost}
    weight, matrices = partition.weight, dict.fromkeys(range(width), matrix)
    if len(steps) == 1:
        weight, matrices = weight * steps.pop(), {}
    ones = (Fraction(1),) * width
    return StaticPartition(partition.name, alphabet, cells, ones, frozenset(), matrices, weight)


def column_costs(costs: Costs) -> Matrix:
    """The costs within one column, with the gap last. An opening belongs to no one column."""
    table = [[*row, indel] for row, indel in zip(costs.substitution, costs.indel, strict=True)]
    table.append([*costs.indel, Fraction(0)])
    # Without the opening, a change by way of a gap can be cheaper than the direct one.
    states = range(len(table))
    for via in reversed(states):
        table = [[min(row[to], row[via] + table[via][to]) for to in states] for row in table]
    return tuple(map(tuple, table))


def draw(units: int, scheme: Scheme, rng: np.random.Generator) -> np.ndarray:
    """How many times each unit counts. At least one does."""
    if scheme == "bootstrap":
        return np.bincount(rng.integers(units, size=units), minlength=units)
    while not (kept := rng.random(units) >= REMOVAL).any():
        pass
    return kept.astype(int)


def resampled(dataset: Dataset, unit: Unit, scheme: Scheme, rng: np.random.Generator) -> Dataset:
    """One sample. Columns are drawn from all partitions together, which must all be static."""
    if unit == "partitions":
        counts = draw(len(dataset.partitions), scheme, rng).tolist()
        pairs = zip(dataset.partitions, counts, strict=True)
        return Dataset(dataset.taxa, tuple(replace(p, weight=p.weight * n) for p, n in pairs if n))
    blocks = [each for each in dataset.partitions if isinstance(each, StaticPartition)]
    active = [np.flatnonzero(np.array(block.character_weights)) for block in blocks]
    bounds = np.cumsum([len(columns) for columns in active])
    shares = np.split(draw(int(bounds[-1]), scheme, rng), bounds[:-1])
    return Dataset(
        dataset.taxa,
        tuple(
            _weighted(block, columns[share > 0].tolist(), share[share > 0].tolist())
            for block, columns, share in zip(blocks, active, shares, strict=True)
            if share.any()
        ),
    )


def _weighted(block: StaticPartition, columns: list[int], counts: list[int]) -> StaticPartition:
    weights, matrices = block.character_weights, block.step_matrices
    return replace(
        block,
        cells=np.ascontiguousarray(block.cells[:, columns]),
        character_weights=tuple(weights[old] * n for old, n in zip(columns, counts, strict=True)),
        additive=frozenset(new for new, old in enumerate(columns) if old in block.additive),
        step_matrices={new: matrices[old] for new, old in enumerate(columns) if old in matrices},
    )
