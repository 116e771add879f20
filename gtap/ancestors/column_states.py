"""From the columns back to one sequence per inner node."""

import numpy as np

from gtap.ancestors.assign import with_static
from gtap.ancestors.column_sets import real_below, side_slot
from gtap.ancestors.columns import REAL, SOLID, VOID, Aligned, cell_start
from gtap.ancestors.solution import Ancestors
from gtap.cost.jit import inline, kernel
from gtap.cost.sets import NO_PATH, distance_to_state
from gtap.cost.simd import at, put
from gtap.data.alphabet import STATE_BITS
from gtap.data.dataset import Dataset
from gtap.tree.edits import is_leaf
from gtap.tree.topology import preorder, taxon_count


def column_ancestors(dataset: Dataset, aligned: Aligned) -> Ancestors:
    """Ancestors whose exact length is no more than the columns'."""
    tree, columns = aligned.links.tree, aligned.columns
    taxa, loci = taxon_count(tree), []
    for locus, layout in enumerate(columns.loci):
        root = int((columns.books[: 3 * taxa : 3, locus, REAL] != VOID).argmax())
        states = np.zeros((len(tree), layout["count"]), np.int32)
        _choose(aligned, locus, np.array(preorder(tree, root), np.int64), states)
        loci.append(tuple(row[row != 0] for row in states[taxa:]))
    return with_static(dataset, tree, loci)


@kernel
def _choose(aligned: Aligned, locus: int, steps: np.ndarray, states: np.ndarray) -> None:
    """Going down from a leaf, give each node a state, or 0, in every column."""
    tree, columns = aligned.links.tree, aligned.columns
    layout, cells, order = columns.loci[locus], columns.cells, columns.order[locus, 0]
    root, count = steps[0, 0], layout.count
    for place in range(count):
        cell = at(cells, cell_start(columns, 3 * root, locus) + at(order, place))
        states[root, place] = cell & (STATE_BITS | SOLID)  # the first real node chooses among them
    for step in range(1, len(steps)):
        node, above = steps[step, 0], steps[step, 1] * count
        if is_leaf(tree, node):
            continue
        slot = side_slot(aligned, node, steps[step, 1])
        start, passes = cell_start(columns, slot, locus), columns.books[slot, locus, REAL] != slot
        for place in range(count):
            parent, state = np.int64(at(states, above + place)), 0
            cell = np.int64(at(cells, start + at(order, place)))
            if passes:
                state = parent
            elif layout.planes > 1 and cell & SOLID:
                state = _cheapest(aligned, locus, slot, at(order, place), parent) | SOLID
            elif cell & parent & STATE_BITS and (cell | parent) & SOLID:
                state = _lowest(cell & parent) | SOLID
            elif cell & SOLID or (cell & STATE_BITS and parent & SOLID):
                state = _lowest(cell) | SOLID
            put(states, node * count + place, state)
    for cell in range(states.size):
        put(states, cell, _lowest(at(states, cell)) if at(states, cell) & SOLID else 0)


@inline
def _lowest(cell: int) -> int:
    return cell & -cell & STATE_BITS


@inline
def _cheapest(aligned: Aligned, locus: int, row: int, slot: int, parent: int) -> int:
    columns, prices = aligned.columns, aligned.columns.prices[locus]
    x = cell_start(columns, real_below(aligned, locus, row, 1), locus) + slot
    y = cell_start(columns, real_below(aligned, locus, row, 2), locus) + slot
    chosen, cheapest = 0, NO_PATH
    for state in range(prices.states):
        plane = (1 + state) * columns.loci[locus].capacity
        cost = at(columns.cells, x + plane) + at(columns.cells, y + plane)
        cost += distance_to_state(prices, parent, state) if parent else 0
        if cost < cheapest:
            chosen, cheapest = state, cost
    return 1 << chosen
