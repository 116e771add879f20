"""The exact length of a tree with given ancestors."""

from fractions import Fraction
from weakref import WeakKeyDictionary

import numpy as np

from gtap.ancestors.solution import Ancestors, Solution
from gtap.ancestors.static_states import static_edge_costs
from gtap.cost.exact import Aligner
from gtap.data.dataset import Dataset, SequencePartition
from gtap.tree.topology import Tree, edges

_aligners: WeakKeyDictionary[SequencePartition, Aligner] = WeakKeyDictionary()


def aligner_of(partition: SequencePartition) -> Aligner:
    if partition not in _aligners:
        _aligners[partition] = Aligner(partition)
    return _aligners[partition]


def certify(dataset: Dataset, tree: Tree, ancestors: Ancestors) -> Solution:
    """Sum the exact distance over every edge. An edge to a leaf that lacks a partition is free."""
    pairs = np.array(edges(tree))
    lengths, by_edge = [], np.zeros(len(pairs))
    for partition, inner in zip(dataset.partitions, ancestors, strict=True):
        states = np.concatenate(inner)
        if not np.all((states & (states - 1) == 0) & (states & partition.alphabet.any_state != 0)):
            raise ValueError(f"an ancestor of {partition.name} is ambiguous")
        if isinstance(partition, SequencePartition):
            costs, unit = _sequence_edge_costs(partition, inner, pairs)
        else:
            costs, unit = static_edge_costs(partition, inner, pairs)
        unit *= partition.weight
        lengths.append(sum(costs) * unit)
        by_edge += [cost * unit.numerator / unit.denominator for cost in costs]
    edge_lengths = np.zeros(tree.shape)
    for near, far in (pairs.T, pairs.T[::-1]):
        edge_lengths[near, (tree[near] == far[:, None]).argmax(axis=1)] = by_edge
    return Solution(tree.copy(), ancestors, tuple(lengths), edge_lengths)


def _sequence_edge_costs(
    partition: SequencePartition, inner: tuple[np.ndarray, ...], pairs: np.ndarray
) -> tuple[list[int], Fraction]:
    aligner, taxa = aligner_of(partition), len(partition.sequences)
    costs = []
    for lower, upper in pairs.tolist():
        child = partition.sequences[lower] if lower < taxa else inner[lower - taxa]
        free_ends = partition.free_ends and lower < taxa
        costs.append(
            0 if child is None else aligner.distance(inner[upper - taxa], child, free_ends)
        )
    return costs, aligner.unit
