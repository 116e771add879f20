"""The gaps of an alignment on a tree, and which of them are still to be explained.

After Fredslund, Hein and Scharling (2003). Aligned residues are homologous, so in each column the
nodes that hold one are connected. Neighbouring columns with the same gaps form an interval, and
under a concave gap cost some best history treats them alike. The subtrees outside `forced` are the
vertices of the gap graph; a vertex is confirmed when none of its nodes is `possible`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

Growth = Literal["affine", "sqrt", "log"]


class GapCost(NamedTuple):
    """A gap of k residues costs `opening` plus `indel` times k, √k or 1 + ln k."""

    opening: float
    indel: float
    growth: Growth = "affine"

    def of(self, lengths: np.ndarray) -> np.ndarray:
        size = np.maximum(lengths, 1.0)
        if self.growth != "affine":
            size = np.sqrt(size) if self.growth == "sqrt" else 1 + np.log(size)
        return np.where(lengths > 0, self.opening + self.indel * size, 0.0)


@dataclass(frozen=True, eq=False)
class GapGraph:
    """The matrices have a row per node and a column per interval."""

    parents: Sequence[int]
    intervals: np.ndarray
    """The interval of each column of the alignment, or -1 if no leaf surely has a residue there."""
    widths: np.ndarray
    below: np.ndarray
    """Whether a leaf at or below the node has a residue."""
    above: np.ndarray
    """Whether any other leaf has one."""
    forced: np.ndarray
    """Whether the node has a residue in every history."""
    possible: np.ndarray
    """Some best history has residues nowhere else."""

    def directed_edges(self) -> Iterator[tuple[int, int, np.ndarray]]:
        """(near, far, the intervals in which no leaf on the far side has a residue)."""
        for node, parent in enumerate(self.parents[1:], start=1):
            yield parent, node, ~self.below[node]
            yield node, parent, ~self.above[node]


def gap_graph(
    parents: Sequence[int], residues: np.ndarray, unknown: np.ndarray, cost: GapCost
) -> GapGraph:
    """The reduced graph of a tree in which each node follows its parent.

    `residues` and `unknown` are nodes by columns, and mark the leaves' cells that are not gaps.
    """
    used = np.flatnonzero(residues.any(axis=0))
    pattern = residues[:, used].astype(np.int8) - unknown[:, used]
    starts = np.ones(len(used), bool)
    starts[1:] = (pattern[:, 1:] != pattern[:, :-1]).any(axis=0)
    intervals = np.full(residues.shape[1], -1)
    intervals[used] = np.cumsum(starts) - 1
    pattern = np.ascontiguousarray(pattern[:, starts])
    below, above, forced = _span(parents, pattern > 0)
    widths = np.bincount(intervals[used])
    graph = GapGraph(parents, intervals, widths, below, above, forced, np.ones_like(forced))
    _reduce(graph, pattern != 0, cost)
    return graph


def _span(parents: Sequence[int], marks: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Whether there are marks below a node, elsewhere, and if it is on the subtree joining them."""
    below, joins = marks.copy(), marks.copy()
    for node in range(len(parents) - 1, 0, -1):
        joins[parents[node]] |= below[parents[node]] & below[node]
        below[parents[node]] |= below[node]
    above = np.zeros_like(marks)
    for node, parent in enumerate(parents[1:], start=1):
        above[node] = above[parent] | joins[parent] | (below[parent] & ~below[node])
    return below, above, joins | (below & above)


def _reduce(graph: GapGraph, leaf_cells: np.ndarray, cost: GapCost) -> None:
    """Rule out residues that the best history with the fewest residues does not have.

    Call an inner node a tip where it has a residue and only one of its neighbours has. Removing
    the residue moves two indels onto one edge, so a tip must earn its place, and an ancestor's
    residue lies between tips and leaves.
    """
    sides: list[list[tuple[int, np.ndarray]]] = [[] for _ in graph.parents]
    for near, far, bare in graph.directed_edges():
        sides[near].append((far, bare))
    total = graph.widths.sum()
    least_saved = 2 * (cost.of(total) - cost.of(total - graph.widths))
    narrow = least_saved < cost.of(graph.widths) - 1e-9
    inner = np.array([len(around) > 1 for around in sides])
    tips = inner[:, None] & narrow & ~graph.forced
    changed = np.ones(len(sides), bool)
    while True:
        possible = _span(graph.parents, leaf_cells | tips)[2]
        changed |= (possible != graph.possible).any(axis=1)
        if not changed.any():
            return
        graph.possible[:] = possible
        for node, around in enumerate(sides):
            stale = changed[node] or any(changed[far] for far, _ in around)
            if len(around) == 3 and stale and tips[node].any():
                tips[node] &= _between_two_indels(graph, node, around)
        changed[:] = False


def _between_two_indels(
    graph: GapGraph, node: int, around: list[tuple[int, np.ndarray]]
) -> np.ndarray:
    """Where a tip's two indels can run on in opposite directions, as theorem 2 demands.

    An indel on one edge that never meets a residue across the other could move up at no cost.
    """
    forced, possible = graph.forced, graph.possible
    found = np.zeros(len(graph.widths), bool)
    for turn in range(3):
        (a, a_bare), (b, b_bare) = around[turn - 1], around[turn]
        a_left, a_right = _met(possible[node] & possible[b], forced[a])
        b_left, b_right = _met(possible[node] & possible[a], forced[b])
        found |= a_bare & b_bare & (a_left & b_right | a_right & b_left)
    return found


def _met(wanted: np.ndarray, blocked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whether walks to the left and to the right meet a wanted interval before a blocked one."""
    stops = wanted | blocked
    passed, good = np.cumsum(stops), np.concatenate(([False], ~blocked[stops], [False]))
    return good[passed - stops], good[passed + 1]
