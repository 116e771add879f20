"""Ranks the joins of a broken tree by bit-parallel parsimony on the implied alignment.

The alignment need not be the latest: the screen only proposes.
"""

from typing import NamedTuple

import numpy as np

from gtap.ancestors.columns import REAL, SOLID, VOID, Aligned, leaf_cells
from gtap.cost.jit import inline, routine
from gtap.cost.model import mean_substitution
from gtap.cost.objective import PENALTY, Objective
from gtap.cost.packing import Group, pack
from gtap.cost.sets import NO_PATH
from gtap.cost.static import FITCH, Characters, static_distance, static_median
from gtap.cost.workspace import CELLS, random_bits
from gtap.data.alphabet import STATE_BITS
from gtap.search.joins import Cut
from gtap.tree.edits import below, is_leaf, slot_of, stale_slots
from gtap.tree.topology import NONE

_SCREEN_MEMO = 2
_CROSSED = 5
"""TBR joins pair this many of the best edges that SPR finds in each tree."""

# The columns of a list of edges: its ends, its slot, its depth, and the rows for the tree rooted on it
# and for all that is above it.
FROM, TO, _SLOT, _DEPTH, _ROW, _ABOVE = range(6)


class Screen(NamedTuple):
    characters: Characters
    edges: np.ndarray
    """For each of the two trees. The first is where it was broken."""
    ranked: np.ndarray
    """Lists of the best so far, as (score, edge, edge): for each tree, then for joins."""


def make_screen(
    objective: Objective, aligned: Aligned, most: int, rng: np.random.Generator | None = None
) -> Screen:
    """With `rng`, the characters are resampled, as the ratchet needs."""
    groups = list(objective.groups)
    for locus in range(len(objective.loci)):
        groups += _locus_groups(aligned, locus)
    if rng is not None:
        groups = [_resampled(group, rng) for group in groups]
    nodes = len(aligned.links.tree)
    aligned.links.valid[:] &= ~np.uint8(_SCREEN_MEMO)
    return Screen(
        pack(groups, 3 * np.arange(objective.taxa), 5 * nodes + 4),
        np.zeros((2, nodes + 1, 6), np.int64),
        np.zeros((3, max(most, _CROSSED), 3), np.int64),
    )


def _locus_groups(aligned: Aligned, locus: int) -> list[Group]:
    prices, cells = aligned.columns.prices[locus], leaf_cells(aligned, locus)
    states, weight = int(prices["states"]), int(prices["weight"])
    missing = aligned.columns.books[: 3 * len(cells) : 3, locus, REAL] == VOID
    solid, bases = (cells & SOLID) != 0, cells & STATE_BITS
    if not aligned.columns.loci[locus]["pinned"]:
        layers = [(bases << 1 | ~solid, states + 1, prices["indel"])]
    else:
        change = round(mean_substitution(prices))
        layers = [(np.where(solid, bases, (1 << states) - 1), states, change)]
        layers.append((solid.astype(np.int8) + 1, 2, prices["indel"]))
        if prices["opening"]:  # each gap has one left end
            starts = solid[:, :-1] & ~solid[:, 1:]
            layers.append((starts.astype(np.int8) + 1, 2, prices["opening"]))
    groups = []
    for sets, count, cost in layers:
        sets[missing] = (1 << count) - 1
        groups.append(Group(FITCH, sets[:, _informative(sets)], int(cost) * weight))
    return groups


def _informative(sets: np.ndarray) -> np.ndarray:
    """The columns in which two states each occur twice without ambiguity."""
    plain = sets * (sets & (sets - 1) == 0)
    twice = np.bitwise_or.reduce(np.bitwise_or.accumulate(plain)[:-1] & plain[1:])
    return twice & (twice - 1) != 0


def _resampled(group: Group, rng: np.random.Generator) -> Group:
    if group.weight >= PENALTY:
        return group
    return group._replace(cells=group.cells.repeat(rng.poisson(1, group.cells.shape[1]), axis=1))


@routine
def rank_joins(aligned: Aligned, screen: Screen, cut: Cut, radius: int, noise: int) -> int:
    """Fill the last list of `screen.ranked` with the best joins, by what they add to the present.

    Up to `noise` is added to each at random. Returns what the present join costs.
    """
    characters, edges, ranked = screen
    counters, first_row = aligned.work.counters, len(aligned.links.valid)
    near = _list_edges(aligned, screen, 0, cut.u_from, cut.u_to, radius, first_row)
    far = _list_edges(aligned, screen, 1, cut.v_from, cut.v_to, radius, first_row + 2 * near + 2)
    present = static_distance(characters, edges[0, 0, _ROW], edges[1, 0, _ROW], NO_PATH)
    for kind in range(3):
        for place in range(ranked.shape[1]):
            ranked[kind, place, 0] = NO_PATH
    for side in range(2):
        fixed = edges[1 - side, 0, _ROW]
        for edge in range(1, far if side else near):
            limit = max(ranked[side, -1, 0], ranked[2, -1, 0]) + present
            score = static_distance(characters, edges[side, edge, _ROW], fixed, limit) - present
            _rank(ranked[side], score, edge, edge)
            score += random_bits(counters) * noise >> 31
            _rank(ranked[2], score, 0 if side else edge, edge if side else 0)
    for one in range(min(near - 1, _CROSSED)):
        for other in range(min(far - 1, _CROSSED)):
            x, y = ranked[0, one, 1], ranked[1, other, 1]
            limit = ranked[2, -1, 0] + present
            score = (
                static_distance(characters, edges[0, x, _ROW], edges[1, y, _ROW], limit) - present
            )
            _rank(ranked[2], score + (random_bits(counters) * noise >> 31), x, y)
    counters[CELLS] += (near + far + _CROSSED) * (characters.rows.shape[1] + 256) + 4096
    return present


@inline
def _rank(ranked: np.ndarray, score: int, first: int, second: int) -> None:
    place = len(ranked) - 1
    if score < ranked[place, 0]:
        while place > 0 and ranked[place - 1, 0] > score:
            for column in range(3):
                ranked[place, column] = ranked[place - 1, column]
            place -= 1
        ranked[place, 0], ranked[place, 1], ranked[place, 2] = score, first, second


@routine
def _list_edges(
    aligned: Aligned, screen: Screen, side: int, a: int, b: int, radius: int, free_row: int
) -> int:
    """List one tree's edges out to `radius` from (a, b), with their rows; return how many."""
    links, characters, edges = aligned.links, screen.characters, screen.edges[side]
    edges[0, FROM], edges[0, TO], edges[0, _ROW] = a, b, 3 * a
    if b == NONE:
        return 1
    ends = (slot_of(links.tree, a, b), slot_of(links.tree, b, a))
    for end in ends:
        for place in range(stale_slots(links, end, _SCREEN_MEMO) - 1, -1, -1):
            slot = np.int64(links.queue[place])
            static_median(characters, below(links.tree, slot, 1), below(links.tree, slot, 2), slot)
    static_median(characters, ends[0], ends[1], free_row)
    edges[0, _ROW], count = free_row, 1
    for done in range(-1, len(edges)):
        if done >= count:
            break
        slot, above, depth = ends[done & 1], ends[1 - (done & 1)], 0
        if done > 0:
            slot, above, depth = edges[done, _SLOT], edges[done, _ABOVE], edges[done, _DEPTH]
        if depth < radius and not is_leaf(links.tree, slot // 3):
            for turn in range(1, 3):
                child, row = below(links.tree, slot, turn), free_row + 2 * count
                static_median(characters, above, below(links.tree, slot, 3 - turn), row)
                static_median(characters, row, child, row + 1)
                edges[count, FROM], edges[count, TO] = child // 3, slot // 3
                edges[count, _SLOT], edges[count, _DEPTH] = child, depth + 1
                edges[count, _ABOVE], edges[count, _ROW] = row, row + 1
                count += 1
    return count
