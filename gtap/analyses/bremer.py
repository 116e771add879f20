"""Searches for the shortest tree without each clade of a run's best tree."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from fractions import Fraction
from typing import NamedTuple

from gtap.analyses.batch import prepare_workers
from gtap.analyses.support import Crew, saving
from gtap.analyses.support_store import Decay, Support, standing_splits
from gtap.ancestors.certify import certify
from gtap.ancestors.solution import Ancestors, Solution
from gtap.data.dataset import Dataset
from gtap.run.engine.workers import map_tasks
from gtap.run.store.state import Run
from gtap.search.divided.draft import Draft
from gtap.search.divided.sector import Cutter, Sector
from gtap.search.driver import advance
from gtap.search.replicate import Problem, Replicate
from gtap.search.size import is_large, sector_nodes, total_load
from gtap.search.stages import Realign, ScreenedSwap, SectorRealign, Strategy
from gtap.tree.splits import edge_splits, members_of, splits
from gtap.tree.topology import Edge, Tree, edges_near, interchanges

_POLISH: Strategy = (Realign(patience=200),)
_POLISH_LARGE: Strategy = (SectorRealign(passes=8, rounds=8, least_gain=0.00001),)
_REPAIR: Strategy = (Realign(), ScreenedSwap(), Realign())
_NEAR_NODES = 14
"""On large data, a search without a clade moves only so many nodes around its edge."""


class _Change(NamedTuple):
    """How another tree differs from the best."""

    lost: frozenset[int]
    gained: frozenset[int]
    extra_length: Fraction


class _Part(NamedTuple):
    """The whole tree or a sector, with the edge to do without."""

    dataset: Dataset
    tree: Tree
    ancestors: Ancestors
    edge: Edge
    beyond: list[int]
    """The taxa that each of its leaves stands for."""


def find_bremer(run: Run, support: Support, seed: int, crew: Crew) -> None:
    """Search without each clade that has not been searched for yet."""
    sides, decay = splits(run.best.tree), support.bremer
    if not sides or (decay and (decay.seed, decay.searched) == (seed, sides)):
        return
    crew.progress(0 if decay is None or decay.seed != seed else len(decay.searched), len(sides))
    reference, standing = _reference(run, seed), standing_splits(run, support)
    if not decay or (decay.seed, decay.reference) != (seed, reference.length):
        decay = support.bremer = Decay(seed, reference.length)

    def note(lost: Iterable[int], length: Fraction) -> None:
        for side in lost:
            decay.without[side] = min(length, decay.without.get(side, length))

    for outcome in run.replicates:
        note(sides - splits(outcome.tree), outcome.length)
    for tie in run.ties:
        note(sides - splits(tie.tree), run.best.length)
    crew.progress(len(decay.searched), len(sides))
    waiting = sorted(sides - decay.searched)
    with closing(_searches(run, reference, waiting, seed, crew)) as results:
        for side, changes in saving(run, support, results):
            for lost, gained, extra_length in changes:
                note(lost, length := decay.reference + extra_length)
                if extra_length <= 0:
                    support.admit(run, sides - lost | gained, standing)
                if length < (decay.shorter[1] if decay.shorter else decay.reference):
                    decay.shorter = sides - lost | gained, length
            decay.searched.add(side)
            crew.progress(len(decay.searched), len(sides))


def find_rivals(run: Run, support: Support, seed: int, crew: Crew) -> None:
    """The same searches for the consensus alone, where Bremer's have not shown a group to hold."""
    sides, standing = splits(run.best.tree), standing_splits(run, support)
    values = support.bremer.values() if support.bremer else {}
    if not (waiting := sorted(side for side in standing if values.get(side, 0) <= 0)):
        return
    crew.progress(0, len(waiting))
    with closing(_searches(run, _reference(run, seed), waiting, seed, crew)) as results:
        for done, (_, changes) in enumerate(results, start=1):
            for lost, gained, extra_length in changes:
                if extra_length <= 0:
                    support.admit(run, sides - lost | gained, standing)
            crew.progress(done, len(waiting))


def _reference(run: Run, seed: int) -> Solution:
    """Trees without a clade get their ancestors refined, so the tree that has it must too, or what
    refining gains anywhere in the tree would count against the clade."""
    polish = _POLISH_LARGE if is_large(run.dataset) else _POLISH
    return _improved(Problem(run.dataset), polish, run.best, seed)


def _searches(
    run: Run, reference: Solution, sides: list[int], seed: int, crew: Crew
) -> Generator[tuple[int, list[_Change]], None, None]:
    """In the order of the sides, so that which trees are kept does not depend on the jobs."""
    dataset, large = run.dataset, is_large(run.dataset)
    stages = _POLISH_LARGE if large else _REPAIR
    jobs = prepare_workers([(Problem(dataset), stages)] * len(sides), *crew[:2])
    tasks = ((part, seed) for part in _parts(dataset, reference, sides, large))
    early, due = dict[int, list[_Change]](), 0
    with closing(map_tasks(_changes, tasks, jobs, crew.scheduler, crew.notify)) as results:
        for position, changes in results:
            early[position] = changes
            while due in early:
                yield sides[due], early.pop(due)
                due += 1


def _parts(dataset: Dataset, best: Solution, sides: list[int], large: bool) -> Iterator[_Part]:
    taxa, tree, below = len(dataset.taxa), best.tree, edge_splits(best.tree)
    edges = {side: edge for edge, side in below.items()}
    if not large:
        alone = [1 << taxon for taxon in range(taxa)]
        yield from (_Part(dataset, tree, best.ancestors, edges[side], alone) for side in sides)
        return
    cutter, places = Cutter(Draft.of(dataset, best)), range(len(dataset.partitions))
    most = sector_nodes(_NEAR_NODES, total_load(dataset))
    for edge in map(edges.__getitem__, sides):
        near = [*edge, *(node for node, _ in edges_near(tree, edge, 4) if node >= taxa)][:most]
        sector = Sector.around(tree, near)
        own, count = sector.own_tree(tree), len(sector.leaves)
        rim = zip(sector.leaves, (near[k - count] for k in own[:count, 0]), strict=True)
        beyond = [below.get(each) or below[each[::-1]] ^ (1 << taxa) - 1 for each in rim]
        part = cutter.problem(sector, places).dataset
        yield _Part(part, own, cutter.ancestors(sector, places), (count, count + 1), beyond)


def _changes(part: _Part, seed: int) -> list[_Change]:
    """Swap from each of the two nearest trees that lack the split, with the split forbidden."""
    dataset, tree, ancestors, edge, beyond = part
    below, everyone = edge_splits(tree), sum(beyond)
    problem = Problem(dataset, forbidden=below.get(edge) or below[edge[::-1]])

    def of_all_taxa(sides: frozenset[int]) -> frozenset[int]:
        wholes = (sum(beyond[leaf] for leaf in members_of(side)) for side in sides)
        return frozenset(side ^ everyone if side & 1 else side for side in wholes)

    changes, length, old = [], certify(dataset, tree, ancestors).length, splits(tree)
    for start in interchanges(tree, edge):
        found = _improved(problem, _REPAIR, certify(dataset, start, ancestors), seed)
        new = splits(found.tree)
        changes.append(
            _Change(of_all_taxa(old - new), of_all_taxa(new - old), found.length - length)
        )
    return changes


def _improved(problem: Problem, strategy: Strategy, start: Solution, seed: int) -> Solution:
    """Begun from these very ancestors, so that what lies far from a change stays as it was."""
    best = advance(problem, strategy, Replicate(0, seed, best=start)).best
    assert best is not None
    return best
