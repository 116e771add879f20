"""For static characters on a tree: what all shortest reconstructions agree on, and homoplasy."""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gtap.ancestors.continuous_states import continuous_steps, ranges_below
from gtap.ancestors.static_states import stepped_groups, to_each_state, widened_cells
from gtap.data.continuous import Scale, joined, range_cells
from gtap.data.dataset import StaticPartition
from gtap.tree.topology import Tree, preorder

_CELLS_AT_ONCE = 4_000_000
_MOST_STATES_TRIED = 12
"""The fewest steps under a step matrix are found by trying every set of states."""


class Steps(NamedTuple):
    """Of one character, unweighted."""

    taken: Fraction
    least: Fraction | None
    """On the tree that suits it best; None where that is too slow to find."""
    most: Fraction
    """On a bush."""


class Diagnosis(NamedTuple):
    certain: np.ndarray
    """[node, character]: whether every shortest reconstruction gives it the same state."""
    steps: list[Steps]


def diagnose(partition: StaticPartition, tree: Tree) -> Diagnosis:
    order = preorder(tree, 0)
    if isinstance(partition.alphabet, Scale):
        return _of_ranges(partition.alphabet, partition.cells, order)
    cells, zero = widened_cells(partition), Fraction(0)
    certain = np.ones((len(tree), cells.shape[1]), np.bool_)
    steps = [Steps(zero, zero, zero)] * cells.shape[1]
    for characters, table, unit in _tables(partition, cells):
        size = max(1, _CELLS_AT_ONCE // (len(tree) * len(table)))
        for chosen in (characters[at : at + size] for at in range(0, len(characters), size)):
            leaves = to_each_state(cells[:, chosen], table)
            totals = _totals(leaves, table, order)
            best = totals.min(axis=2, keepdims=True)
            certain[:, chosen] = (totals == best).sum(axis=2) == 1
            bushes = leaves.sum(axis=0).min(axis=1).tolist()
            for character, taken, most in zip(chosen, best[-1, :, 0].tolist(), bushes, strict=True):
                sets = tuple(np.unique(cells[:, character]).tolist())
                least = _fewest(sets, table.tobytes(), len(table))
                fewest = None if least is None else least * unit
                steps[character] = Steps(taken * unit, fewest, most * unit)
    return Diagnosis(certain, steps)


def _tables(
    partition: StaticPartition, cells: np.ndarray
) -> Iterator[tuple[list[int], np.ndarray, Fraction]]:
    """The characters in which some state must change, by their table of steps."""
    left = set(np.flatnonzero(np.bitwise_and.reduce(cells, axis=0) == 0).tolist())
    for characters, table, unit in stepped_groups(partition):
        yield [each for each in characters if each in left], table, unit
        left.difference_update(characters)
    yield sorted(left), 1 - np.eye(len(partition.alphabet.states), dtype=np.int64), Fraction(1)


def _totals(leaves: np.ndarray, table: np.ndarray, order: list[tuple[int, int]]) -> np.ndarray:
    """[node, character, state]: the least length with that state at that inner node (Sankoff)."""

    def across(costs: np.ndarray) -> np.ndarray:
        return (costs[:, :, None] + table).min(axis=1)

    below = np.zeros((len(order), *leaves.shape[1:]), np.int64)
    carried = np.concatenate([leaves, below[len(leaves) :]])
    for node, parent in reversed(order[1:]):
        if node >= len(leaves):
            carried[node] = across(below[node])
        below[parent] += carried[node]
    below[order[1][0]] += leaves[0]
    for node, parent in order[2:]:
        if node >= len(leaves):
            below[node] += across(below[parent] - carried[node])
    return below


@lru_cache(maxsize=4096)
def _fewest(sets: tuple[int, ...], table_bytes: bytes, states: int) -> int | None:
    """The cheapest tree on some of the states, among which is one of every cell's."""
    table = np.frombuffer(table_bytes, np.int64).reshape(states, states)
    numbers = np.arange(states)
    if np.array_equal(table, abs(numbers[:, None] - numbers)):
        lowest, highest = (each & -each for each in sets), (each.bit_length() for each in sets)
        return max(0, max(lowest).bit_length() - min(highest))
    forced = sum(each for each in sets if each.bit_count() == 1)
    unmet = [each for each in sets if not each & forced]
    unordered = bool(table.max() == 1)
    free = [k for k in range(states) if not forced >> k & 1]
    free = [k for k in free if not unordered or any(each >> k & 1 for each in unmet)]
    if len(free) > _MOST_STATES_TRIED and not (unordered and len(unmet) < 5):
        return None
    costs = []
    for count in range(len(free) + 1):
        for added in combinations(free, count):
            chosen = forced | sum(1 << k for k in added)
            if all(each & chosen for each in unmet):
                costs.append(_spanning_cost(table, [k for k in range(states) if chosen >> k & 1]))
        if costs and unordered:
            break
    return min(costs)


def _spanning_cost(table: np.ndarray, states: list[int]) -> int:
    nearest, total = {state: int(table[states[0], state]) for state in states[1:]}, 0
    while nearest:
        total += nearest.pop(state := min(nearest, key=nearest.__getitem__))
        nearest = {other: min(cost, int(table[state, other])) for other, cost in nearest.items()}
    return total


def _of_ranges(scale: Scale, cells: np.ndarray, order: list[tuple[int, int]]) -> Diagnosis:
    """A node's best values are the median range of those from its three sides."""
    below, children = ranges_below(scale, cells, order), dict[int, list[int]]()
    for node, parent in order[1:]:
        children.setdefault(parent, []).append(node)
    above, taken = {order[1][0]: below[0]}, np.zeros(cells.shape[1], object)
    certain = np.ones((len(order), cells.shape[1]), np.bool_)
    taken += continuous_steps(scale, cells[0], range_cells(*below[order[1][0]]))
    for node, _ in (each for each in order[1:] if each[0] >= len(cells)):
        one, other = children[node]
        taken += continuous_steps(scale, range_cells(*below[one]), range_cells(*below[other]))
        ends = np.sort(np.concatenate([above[node], below[one], below[other]]), axis=0)
        certain[node] = ends[2] == ends[3]
        for child, sibling in ((one, other), (other, one)):
            above[child] = np.array(joined(tuple(above[node]), tuple(below[sibling])))
    low, high = scale.ends(cells)
    tops, bottoms = low.max(axis=0), high.min(axis=0)
    least = scale.whole_values[np.maximum(tops, bottoms)] - scale.whole_values[bottoms]
    middle = np.sort(np.concatenate([low, high]), axis=0)[len(cells)]
    most = continuous_steps(scale, cells, range_cells(middle, middle)).sum(axis=0)
    columns = zip(taken, least, most, strict=True)
    return Diagnosis(certain, [Steps(*(each * scale.unit for each in own)) for own in columns])
