"""Neighbour joining (Saitou and Nei 1987)."""

from collections.abc import Callable

import numpy as np

from gtap.cost.jit import kernel
from gtap.cost.simd import at
from gtap.tree.topology import Tree, from_edges


def neighbour_joining(distances: np.ndarray, must_hurry: Callable[[], bool]) -> Tree:
    """In a hurry, each remaining cluster is joined to its best partner, without a search of all."""
    taxa = len(distances)
    table, nodes, pairs = distances.astype(np.float64), list(range(taxa)), []
    np.fill_diagonal(table, 0)
    sums = table.sum(axis=1)
    for count in range(taxa, 2, -1):
        rows = (count - 1 - taxa % count, count - taxa % count) if must_hurry() else (1, count)
        x, y = _join_closest(table, sums, count, *rows)
        joint = 2 * taxa - count
        pairs += [(nodes[x], joint), (nodes[y], joint)]
        nodes[y] = joint
        nodes[x] = nodes[count - 1]
    return from_edges(taxa, [*pairs, (nodes[0], nodes[1])])


@kernel
def _join_closest(
    table: np.ndarray, sums: np.ndarray, count: int, first: int, last: int
) -> tuple[int, int]:
    """Merge the best pair x > y with a member in those rows into y, and move the last row to x."""
    x, y, lowest = 1, 0, np.inf
    for row in range(first, last):
        for column in range(count if last - first == 1 else row):
            score = (
                (count - 2) * at(table, row * len(table) + column) - at(sums, column) - sums[row]
            )
            if score < lowest and column != row:
                x, y, lowest = max(row, column), min(row, column), score
    between, merged_sum = table[x, y], 0.0
    for other in range(count):
        if other != x and other != y:
            merged = (table[x, other] + table[y, other] - between) / 2
            sums[other] += merged - table[x, other] - table[y, other]
            table[y, other] = table[other, y] = merged
            merged_sum += merged
    sums[y] = merged_sum
    sums[x] = sums[count - 1]
    for other in range(count):
        table[x, other] = table[other, x] = table[count - 1, other]
    table[x, x] = 0
    return x, y
