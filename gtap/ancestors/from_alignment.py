"""Ancestors read off an alignment of the leaves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gtap.ancestors.alignment import Homologies
from gtap.data.alphabet import OPTIONAL, STATE_BITS
from gtap.tree.topology import Tree, preorder


class _Side(NamedTuple):
    """The columns in which a subtree's top node has a base."""

    columns: np.ndarray
    sets: np.ndarray
    beyond: np.ndarray
    """How many taxa outside the subtree have the column."""


def read_ancestors(
    leaves: Sequence[np.ndarray | None], homologies: Homologies, tree: Tree
) -> tuple[np.ndarray, ...]:
    """A node has a base where two of its three sides do, and its state is Fitch's."""
    totals = np.bincount(np.concatenate([row for row in homologies if row is not None]))
    sides: dict[int, _Side] = {}
    for taxon, (leaf, row) in enumerate(zip(leaves, homologies, strict=True)):
        if leaf is not None and row is not None:
            side = _Side(row, leaf & STATE_BITS, totals[row] - 1)
            sides[taxon] = _where(side, (leaf & OPTIONAL == 0) | (side.beyond > 0))
    order = preorder(tree, min(sides))
    for node, parent in reversed(order[2:]):
        if node in sides:
            other = sides.get(parent)
            sides[parent] = sides[node] if other is None else _joined(sides[node], other, totals)
    root, states = sides[order[0][0]], np.zeros(len(totals), np.int32)
    chosen = {order[0][0]: (root.columns, root.sets)}
    for node, parent in order[1:]:
        if node >= len(leaves):
            above, parents = chosen[parent]
            columns, sets = sides.pop(node)[:2] if node in sides else chosen[parent]
            states[above] = parents
            shared = sets & states[columns]
            states[above] = 0
            sets = np.where(shared, shared, sets)
            chosen[node] = columns, sets & -sets
    return tuple(chosen[node][1] for node in range(len(leaves), len(tree)))


def _where(side: _Side, kept: np.ndarray) -> _Side:
    return _Side(side.columns[kept], side.sets[kept], side.beyond[kept])


def _joined(one: _Side, other: _Side, totals: np.ndarray) -> _Side:
    columns, sets, beyond = map(np.concatenate, zip(one, other, strict=True))
    order = np.flatnonzero(beyond)
    order = order[columns[order].argsort(kind="stable")]
    columns, sets, beyond = columns[order], sets[order], beyond[order]
    seconds = np.flatnonzero(columns[1:] == columns[:-1]) + 1
    x, y = sets[seconds - 1], sets[seconds]
    sets[seconds - 1] = np.where(x & y, x & y, x | y)
    beyond[seconds - 1] += beyond[seconds] - totals[columns[seconds]]
    kept = np.ones(len(columns), np.bool_)
    kept[seconds] = False
    return _where(_Side(columns, sets, beyond), kept)
