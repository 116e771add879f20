"""The best ancestral values of continuous characters, and what their changes cost, exactly."""

from fractions import Fraction

import numpy as np

from gtap.cost.model import common_unit
from gtap.data.continuous import Scale, joined, range_cells
from gtap.data.dataset import StaticPartition
from gtap.tree.topology import Tree, preorder


def ranges_below(scale: Scale, cells: np.ndarray, order: list[tuple[int, int]]) -> np.ndarray:
    """[node, low or high, character]: a node's best ranks, seen from below; the root's own."""
    ranges = np.zeros((len(order), 2, cells.shape[1]), np.int64)
    ranges[: len(cells)] = np.stack(scale.ends(cells), axis=1)
    ranges[len(cells) :, 1] = len(scale.values) - 1
    for node, parent in reversed(order[2:]):
        ranges[parent] = joined(tuple(ranges[parent]), tuple(ranges[node]))
    return ranges


def continuous_ancestors(scale: Scale, cells: np.ndarray, tree: Tree) -> tuple[np.ndarray, ...]:
    order = preorder(tree, 0)
    ranges = ranges_below(scale, cells, order)
    ranks = np.zeros_like(ranges[:, 0])
    ranks[0] = np.clip(ranges[order[1][0], 0], *ranges[0])
    for node, parent in order[1:]:
        ranks[node] = np.clip(ranks[parent], *ranges[node])
    return tuple(range_cells(ranks, ranks)[len(cells) :])


def continuous_steps(scale: Scale, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Between the nearest values of two arrays of cells, in the scale's units."""
    (low, high), (other_low, other_high) = scale.ends(one), scale.ends(other)
    start, end = np.minimum(high, other_high), np.maximum(low, other_low)
    return scale.whole_values[np.maximum(start, end)] - scale.whole_values[start]


def continuous_edge_costs(
    scale: Scale, partition: StaticPartition, ancestors: tuple[np.ndarray, ...], pairs: np.ndarray
) -> tuple[list[int], Fraction]:
    rows, unit = np.vstack([partition.cells, *ancestors]), common_unit(partition.character_weights)
    weights = np.array([int(each / (unit or 1)) for each in partition.character_weights], object)
    steps = continuous_steps(scale, rows[pairs[:, 0]], rows[pairs[:, 1]])
    return (steps * weights).sum(axis=1).tolist(), (unit or 1) * scale.unit
