"""The profile of a node, from those of its two children.

A profile's partials are [class, state, column]: the likelihood of the residues below, given the
node's state and the site's rate class. Its routes say which columns the node itself has. With P the
chances of change along a child's branch, and prior the state's frequency over the classes:

    A[c, x, i]        = sum over y of P[c, x, y] * a[c, y, i], scaled so that sum(prior * A) = 1
    odds[i, j]        = no_gap * sum over c, x of prior[c, x] * A[c, x, i] * B[c, x, j]
    parent[c, x, k]   = A[c, x, i] * B[c, x, j] if columns i and j become k, else A or B alone

For proteins the odds are the geometric mean of that and `taste_odds`. `forward.py` sums them over
all alignments into the chance of each pair, and the pairs taken are the chain with most chance in
all. The first and the last column of a profile hold no residue, and are always paired.
A merge never reorders or splits a child's columns.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gtap.profiles.chains import heaviest_chain
from gtap.profiles.corridor import anchors, corridor_around
from gtap.profiles.forward import likely_pairs
from gtap.profiles.model import Model
from gtap.profiles.partials import carried, leaf_partials, likeliest_states, match_odds, taste_odds
from gtap.profiles.routes import Routes, chain, given_sibling, likeliest_route, united

_SHORTEST_BRANCH = 0.005
_DOUBT = 0.02
"""A pair of columns counts for its chance less this."""
_PROTEIN_GAPS, _PROTEIN_RECURRENCE = 1.5, 0.1
"""Indels crowd into a protein's loops: this many times the rate that close pairs show, and at
least this chance of another where there has been one."""
_CROWDING = 0.7
"""A clade's residues weigh as this power of its taxa."""


class Profile(NamedTuple):
    partials: np.ndarray
    routes: Routes
    tastes: np.ndarray | None = None
    """Of proteins, [state, column]: the residues below, in shares. A site keeps its taste for some
    amino acids long after the partials have forgotten which of them it had."""
    taxa: int = 1


class Merge(NamedTuple):
    """Where the children's columns went, among those of both."""

    of_a: np.ndarray
    of_b: np.ndarray
    alive: np.ndarray
    """Which of those the parent's profile has."""


def leaf_profile(sets: np.ndarray, model: Model) -> Profile:
    partials = leaf_partials(sets, len(model.frequencies))
    if not model.is_protein:
        return Profile(partials, chain(len(sets)))
    shares = partials[0] * model.frequencies[:, None].astype(np.float32)
    return Profile(partials, chain(len(sets)), shares / shares.sum(axis=0))


def merge(a: Profile, b: Profile, to_a: float, to_b: float, model: Model) -> tuple[Profile, Merge]:
    """The branches are in substitutions per site."""
    to_a, to_b = max(to_a, _SHORTEST_BRANCH), max(to_b, _SHORTEST_BRANCH)
    a, b = (x._replace(partials=carried(x.partials, model, t)) for x, t in ((a, to_a), (b, to_b)))
    rows, columns = _matches(a, b, to_a + to_b, model)
    of_a, of_b = _interleave(rows, columns)
    partials = np.ones((*a.partials.shape[:2], of_a[-1] + 1), np.float32)
    partials[:, :, of_a] = a.partials
    partials[:, :, of_b] *= b.partials
    indel = max(2 * model.indel_chance((to_a + to_b) / 2), _PROTEIN_RECURRENCE * model.is_protein)
    # Where the children differ, the parent is likelier to resemble the nearer one.
    share = to_b / (to_a + to_b)
    routes, alive = united(
        _inherited(a.routes, rows, of_a, share, indel),
        _inherited(b.routes, columns, of_b, 1 - share, indel),
    )
    places = Merge(of_a, of_b, alive)
    tastes = _pooled_tastes(a, b, places)
    return Profile(partials.compress(alive, axis=2), routes, tastes, a.taxa + b.taxa), places


def _pooled_tastes(a: Profile, b: Profile, places: Merge) -> np.ndarray | None:
    if a.tastes is None or b.tastes is None:
        return None
    share = np.float32(1 / (1 + (b.taxa / a.taxa) ** _CROWDING))
    tastes = np.zeros((len(a.tastes), len(places.alive)), np.float32)
    tastes[:, places.of_a] = a.tastes * share
    tastes[:, places.of_b] += b.tastes * (1 - share)
    return tastes.compress(places.alive, axis=1)


def _matches(a: Profile, b: Profile, branch: float, model: Model) -> tuple[np.ndarray, np.ndarray]:
    """The columns to pair, starts and ends included: those with the most chance in all."""
    on_a, on_b = likeliest_route(a.routes), likeliest_route(b.routes)
    states = likeliest_states(a.partials)[on_a], likeliest_states(b.partials)[on_b]
    rows, columns = anchors(*states, model.frequencies)
    corridor = corridor_around(rows, columns, on_a.cumsum() - 1, on_b.cumsum() - 1)
    no_gap = 1 - 2 * model.indel_chance(branch)
    odds = match_odds(a.partials, b.partials, model, no_gap, corridor)
    if a.tastes is not None and b.tastes is not None:
        odds = np.sqrt(odds * taste_odds(a.tastes, b.tastes, model, corridor))
        model = replace(model, indel_rate=model.indel_rate * _PROTEIN_GAPS)
    pairs = likely_pairs(a.routes, b.routes, odds, corridor, model.gaps(branch))
    kept = heaviest_chain(pairs.rows, pairs.columns, pairs.chances - _DOUBT)
    return (
        np.concatenate([[0], pairs.rows[kept], [len(on_a) - 1]]),
        np.concatenate([[0], pairs.columns[kept], [len(on_b) - 1]]),
    )


def _interleave(rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each side's columns among all. Between two pairs, a's lone columns come before b's."""
    i, j = np.arange(rows[-1] + 1), np.arange(columns[-1] + 1)
    before, after = rows.searchsorted(i, "right") - 1, columns.searchsorted(j)
    return i + columns[before] - before, j + rows[after] - after


def _inherited(
    routes: Routes, paired: np.ndarray, places: np.ndarray, share: float, indel: float
) -> Routes:
    matched = np.zeros(len(places), np.bool_)
    matched[paired] = True
    source, target, chance = given_sibling(routes, matched, indel)
    # Only from a column that both children have is there a choice of whose route to follow.
    chance *= np.where(matched[source], share, 1)
    return Routes(places[source], places[target], chance)
