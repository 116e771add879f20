"""Rearranging the columns to follow a new alignment across one edge."""

import numpy as np

from gtap.ancestors.columns import HOLDS, SOLID, Aligned, Columns, bases_row, cell_start
from gtap.cost.jit import inline, routine
from gtap.cost.simd import at, put
from gtap.cost.workspace import MATCH, ONLY_A, ONLY_B
from gtap.data.alphabet import STATE_BITS
from gtap.tree.edits import below, is_leaf

NO_ROOM = -1
_NOWHERE = -1
# Rows of the scratch space.
_NEAR, _FAR, _ORDER, _BASES, _SOURCES, _TARGETS, _CARRIED = range(7)


@routine
def plan_columns(
    columns: Columns, locus: int, near_row: int, far_row: int, path: np.ndarray, near_moves: bool
) -> int:
    """Put the locus in the order of a path, and return how many slots one side must still move.

    The path has the far row as its side a. A column is two halves, one per side of the edge, and
    a half that its row does not show shares the first column that it can, which costs nothing.
    """
    layout, cells, scratch = columns.loci[locus], columns.cells, columns.scratch
    order, vacancies, width = columns.order[locus, 0], columns.order[locus, 1], scratch.shape[1]
    near, far = cell_start(columns, near_row, locus), cell_start(columns, far_row, locus)
    nears = fars = 0
    for place in range(layout.count):
        put(scratch, _NEAR * width + nears, at(order, place))
        put(scratch, _FAR * width + fars, at(order, place))
        nears += at(cells, near + at(order, place)) != 0
        fars += at(cells, far + at(order, place)) != 0
    moving, staying = (near, far) if near_moves else (far, near)
    i = j = step = count = moves = 0
    vacant, high = layout.vacant, layout.high
    while i < nears or j < fars:
        x = at(scratch, _NEAR * width + i) if i < nears else _NOWHERE
        y = at(scratch, _FAR * width + j) if j < fars else _NOWHERE
        hidden_x = i < nears and not at(cells, near + x) & STATE_BITS
        hidden_y = j < fars and not at(cells, far + y) & STATE_BITS
        kind = at(path, step) if step < len(path) else _NOWHERE
        matched = kind == MATCH and not (hidden_x or hidden_y)
        if not matched:
            lone_x, lone_y = hidden_x or kind == ONLY_B, hidden_y or kind == ONLY_A
            x, y = x if lone_x else _NOWHERE, y if lone_y else _NOWHERE
        step += (x != _NOWHERE and not hidden_x) or (y != _NOWHERE and not hidden_y)
        i, j = i + (x != _NOWHERE), j + (y != _NOWHERE)
        source, slot = (x, y) if near_moves else (y, x)
        if slot == _NOWHERE:
            if not at(cells, staying + source):
                slot = source
            elif vacant:
                vacant -= 1
                slot = at(vacancies, vacant)
            elif high < layout.capacity:
                slot, high = high, high + 1
            else:
                return NO_ROOM
        if source != _NOWHERE and source != slot:
            put(scratch, _SOURCES * width + moves, source)
            put(scratch, _TARGETS * width + moves, slot)
            moves += 1
        put(scratch, _ORDER * width + count, slot)
        put(
            scratch,
            _BASES * width + count,
            matched or (x != _NOWHERE and at(cells, near + x) & SOLID),
        )
        count += 1
    for place in range(layout.count):
        slot = at(order, place)
        if not (at(cells, staying + slot) or at(cells, moving + slot)):
            put(vacancies, vacant, slot)
            vacant += 1
    for move in range(moves):
        if not at(cells, staying + at(scratch, _SOURCES * width + move)):
            put(vacancies, vacant, at(scratch, _SOURCES * width + move))
            vacant += 1
    for place in range(count):
        put(order, place, at(scratch, _ORDER * width + place))
    layout.count, layout.vacant, layout.high = count, vacant, high
    return moves


@routine
def move_side(aligned: Aligned, locus: int, top: int, moves: int) -> None:
    """Carry out a plan's moves in every row under a slot, which thereby stay up to date."""
    (tree, _, queue), columns, _ = aligned
    layout, waiting = columns.loci[locus], 1
    queue[0] = top
    while waiting:
        waiting -= 1
        slot = np.int64(queue[waiting])
        for plane in range(layout.planes):
            _move(columns, cell_start(columns, slot, locus) + plane * layout.capacity, moves)
        if not is_leaf(tree, slot // 3):
            if layout.pinned:
                _move(columns, cell_start(columns, bases_row(columns, slot // 3), locus), moves)
            queue[waiting], queue[waiting + 1] = below(tree, slot, 1), below(tree, slot, 2)
            waiting += 2


@inline
def _move(columns: Columns, start: int, moves: int) -> None:
    cells, scratch, width = columns.cells, columns.scratch, columns.scratch.shape[1]
    for move in range(moves):
        source = start + at(scratch, _SOURCES * width + move)
        put(scratch, _CARRIED * width + move, at(cells, source))
        put(cells, source, 0)
    for move in range(moves):
        put(
            cells,
            start + at(scratch, _TARGETS * width + move),
            at(scratch, _CARRIED * width + move),
        )


@routine
def pin_node(columns: Columns, locus: int, node: int) -> None:
    """Give a node a base wherever the plan leaves one to two of its neighbours."""
    start, width = cell_start(columns, bases_row(columns, node), locus), columns.scratch.shape[1]
    for slot in range(columns.loci[locus].high):
        put(columns.cells, start + slot, 0)
    for place in range(columns.loci[locus].count):
        based = at(columns.scratch, _BASES * width + place) != 0
        put(
            columns.cells,
            start + at(columns.scratch, _ORDER * width + place),
            (SOLID | HOLDS) * based,
        )
    renew(columns, locus, node)


@inline
def renew(columns: Columns, locus: int, node: int) -> None:
    """Note that the gaps on a node's edges must be counted again."""
    columns.versions[-1, locus] += 1
    columns.versions[node, locus] = columns.versions[-1, locus]
