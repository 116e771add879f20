"""Makes the strict consensus true, by looking for equally short trees that lack its groups.

A search keeps the few ties that it meets. A group that they share may still be absent from another.
"""

import numpy as np

from gtap.analyses.bremer import find_rivals
from gtap.analyses.support import Crew
from gtap.analyses.support_store import Support, standing_splits
from gtap.ancestors.assign import with_static
from gtap.ancestors.certify import certify
from gtap.data.dataset import Dataset, StaticPartition
from gtap.run.store.state import Run
from gtap.search.driver import advance
from gtap.search.plateau import plateau
from gtap.search.replicate import Replicate
from gtap.search.size import is_large
from gtap.search.stages import Ratchet, ScreenedSwap, Wagner
from gtap.tree.splits import edge_splits, from_splits, splits
from gtap.tree.topology import Tree, interchanges

_IDLE_WORK = 15_000
"""Taxa times the trees that are swapped in a row without a group collapsing."""
_FEWEST_IDLE = 20
_NEW_SEARCH = (Wagner(), ScreenedSwap(), Ratchet(patience=60))
_IDLE_SEARCH_WORK, _IDLE_SEARCHES = 2400, (3, 30)
"""Likewise for new searches, within these bounds. Some islands are met by one search in twenty."""


def settle_consensus(run: Run, support: Support, seed: int, crew: Crew) -> None:
    """Cheap ways first, then a search without each group that is left, and on from its finds."""
    if support.settled:
        return
    _turn_empty_edges(run, support)
    _swap(run, support, seed, _other_islands(run, support, seed))
    known = len(support.rivals)
    find_rivals(run, support, seed, crew)
    if len(support.rivals) > known:
        _swap(run, support, seed + 1, [])
    support.settled = True


def _turn_empty_edges(run: Run, support: Support) -> None:
    """Where an edge costs nothing its two ancestors are alike, so its clades can change places."""
    tree, standing = run.best.tree, standing_splits(run, support)
    empty = []
    for (node, parent), side in edge_splits(tree).items():
        if side in standing and not run.best.edge_lengths[node, tree[node] == parent].any():
            empty.append((node, parent))
    # Edges that share no node can be turned in one tree, which on many taxa saves thousands.
    while empty:
        turned, touched, later = tree, set[int](), []
        for edge in empty:
            if touched.isdisjoint(edge) and not (touched and run.problem.constraint):
                touched.update(tree[[*edge]].ravel().tolist())
                turned = next(interchanges(turned, edge))
            else:
                later.append(edge)
        support.admit(run, splits(turned), standing)
        empty = later


def _can_swap(dataset: Dataset) -> bool:
    """Only for static characters is the length of a join known exactly, and at once."""
    static = all(isinstance(each, StaticPartition) for each in dataset.partitions)
    return static and not is_large(dataset)


def _other_islands(run: Run, support: Support, seed: int) -> list[Tree]:
    """Equally short trees from new searches, which no swapping among ties need reach."""
    standing, found = standing_splits(run, support), list[Tree]()
    rng, idle = np.random.default_rng(seed), 0
    patience = np.clip(_IDLE_SEARCH_WORK // len(run.dataset.taxa), *_IDLE_SEARCHES)
    while standing and idle < patience and _can_swap(run.dataset):
        replicate = advance(run.problem, _NEW_SEARCH, Replicate(0, int(rng.integers(2**32))))
        idle += 1
        if replicate.best and replicate.best.length == run.best.length:
            found.append(replicate.best.tree)
            for tree in (replicate.best.tree, *(tie.tree for tie in replicate.ties)):
                idle = 0 if support.admit(run, splits(tree), standing) else idle
    return found


def _swap(run: Run, support: Support, seed: int, further: list[Tree]) -> None:
    dataset, standing, idle = run.dataset, standing_splits(run, support), 0
    if not _can_swap(dataset):
        return
    starts = [
        *(tie.tree for tie in run.ties),
        *(from_splits(len(dataset.taxa), s) for s in support.rivals),
    ]
    for neighbours in plateau(run.problem, [*starts, *further], np.random.default_rng(seed)):
        idle += 1
        for tree in neighbours:
            if not standing <= (sides := splits(tree)):
                length = certify(dataset, tree, with_static(dataset, tree, [])).length
                if length <= run.best.length and support.admit(run, sides, standing):
                    idle = 0
        if not standing or idle > max(_FEWEST_IDLE, _IDLE_WORK // len(dataset.taxa)):
            return
