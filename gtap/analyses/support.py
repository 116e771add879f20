"""Searches for the Bremer, jackknife and bootstrap support of a run's best tree."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from fractions import Fraction
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from gtap.analyses.batch import prepare_workers
from gtap.analyses.resample import Scheme, Unit, sample_columns, sample_partitions
from gtap.analyses.support_store import Decay, Samples, Support, save_support
from gtap.ancestors.alignment import implied_alignment
from gtap.ancestors.certify import certify
from gtap.ancestors.solution import Solution
from gtap.data.dataset import Dataset
from gtap.data.errors import InputError
from gtap.run.engine.workers import map_tasks
from gtap.run.store.state import Run
from gtap.search.driver import advance
from gtap.search.replicate import Problem, Replicate
from gtap.search.stages import Realign, ScreenedSwap, Strategy, Wagner
from gtap.tree.splits import edge_splits, splits
from gtap.tree.topology import Edge, Tree

Result = TypeVar("Result")
Sampler = Callable[[np.random.Generator], Dataset]


class Crew(NamedTuple):
    """Who does the searches, and who is told how many are done, and of how many."""

    jobs: int | None
    scheduler: str | None
    progress: Callable[[int, int], None]


_POLISH: Strategy = (Realign(patience=200),)
_REPAIR: Strategy = (Realign(), ScreenedSwap(), Realign())
# A random addition order settles what a sample leaves open by chance, not by the order of the taxa.
_SAMPLE: Strategy = (Wagner(), ScreenedSwap())


def find_bremer(run: Run, support: Support, seed: int, crew: Crew) -> None:
    """Search without each clade that has not been searched for yet."""
    dataset, sides = run.dataset, splits(run.best.tree)
    decay, (jobs, scheduler, progress) = support.bremer, crew
    if not sides or (decay and (decay.seed, decay.searched) == (seed, sides)):
        return
    jobs = prepare_workers([(Problem(dataset), _REPAIR)] * len(sides), jobs, scheduler)
    progress(0 if decay is None or decay.seed != seed else len(decay.searched), len(sides))
    # Trees without a clade get their ancestors refined, so the tree that has it must too, or what
    # refining gains anywhere in the tree would count against the clade.
    reference = _improved(Problem(dataset), _POLISH, run.best, seed)
    if not decay or (decay.seed, decay.reference) != (seed, reference.length):
        decay = support.bremer = Decay(seed, reference.length)

    def note(tree: Tree, length: Fraction) -> None:
        for side in sides - splits(tree):
            decay.without[side] = min(length, decay.without.get(side, length))

    for outcome in run.replicates:
        note(outcome.tree, outcome.length)
    for tie in run.ties:
        note(tie.tree, run.best.length)
    waiting = sorted(sides - decay.searched)
    tasks = ((dataset, reference, side, seed) for side in waiting)
    progress(len(decay.searched), len(sides))
    with closing(map_tasks(_shortest_without, tasks, jobs, scheduler)) as results:
        for position, found in _saving(run, support, results):
            for tree, length in found:
                note(tree, length)
                if length < (decay.shorter[1] if decay.shorter else decay.reference):
                    decay.shorter = splits(tree), length
            decay.searched.add(waiting[position])
            progress(len(decay.searched), len(sides))


def _shortest_without(
    dataset: Dataset, best: Solution, side: int, seed: int
) -> list[tuple[Tree, Fraction]]:
    """Swap from each of the two nearest trees that lack the split, with the split forbidden."""
    edge = next(edge for edge, each in edge_splits(best.tree).items() if each == side)
    problem = Problem(dataset, forbidden=side)
    starts = (certify(dataset, tree, best.ancestors) for tree in _interchanges(best.tree, edge))
    found = (_improved(problem, _REPAIR, start, seed) for start in starts)
    return [(solution.tree, solution.length) for solution in found]


def _interchanges(tree: Tree, edge: Edge) -> Iterator[Tree]:
    u, v = edge
    moved = next(node for node in tree[u] if node != v)
    for other in (node for node in tree[v] if node != u):
        swapped = tree.copy()
        for node, old, new in ((u, moved, other), (v, other, moved), (moved, u, v), (other, v, u)):
            swapped[node, tree[node] == old] = new
        yield swapped


def _improved(problem: Problem, strategy: Strategy, start: Solution, seed: int) -> Solution:
    """Begun from these very ancestors, so that what lies far from a change stays as it was."""
    best = advance(problem, strategy, Replicate(0, seed, best=start)).best
    assert best is not None
    return best


def require_units(dataset: Dataset, unit: Unit) -> None:
    if unit == "partitions" and len(dataset.partitions) < 2:
        raise InputError("this run has one partition, so only its columns can be resampled")


def find_frequencies(
    run: Run, support: Support, scheme: Scheme, wanted: Samples, count: int, crew: Crew
) -> None:
    """Search samples until there are `count`, keeping those of the same unit and seed."""
    samples = support.samples.get(scheme, wanted)
    if (samples.unit, samples.seed) != (wanted.unit, wanted.seed):
        samples = wanted
    support.samples[scheme] = samples
    if not (waiting := [number for number in range(count) if number not in samples.clades]):
        return
    dataset, (jobs, scheduler, progress) = run.dataset, crew
    sample: Sampler = partial(sample_partitions, dataset, scheme)
    if samples.unit == "columns":
        rows = [block[: len(dataset.taxa)] for block in implied_alignment(dataset, run.best)]
        sample = partial(sample_columns, dataset, rows, scheme)
    jobs = prepare_workers([(Problem(dataset), _SAMPLE)] * len(waiting), jobs, scheduler)
    tasks = ((sample, [samples.seed, number, scheme == "bootstrap"]) for number in waiting)
    progress(done := count - len(waiting), count)
    with closing(map_tasks(_sample_clades, tasks, jobs, scheduler)) as results:
        for position, clades in _saving(run, support, results):
            samples.clades[waiting[position]] = clades
            progress(done := done + 1, count)


def _sample_clades(sample: Sampler, seed: list[int]) -> frozenset[int]:
    """The splits that all of a sample's shortest trees have, on an edge with some change."""
    rng = np.random.default_rng(seed)
    problem = Problem(sample(rng))
    replicate = advance(problem, _SAMPLE, Replicate(0, int(rng.integers(2**32))))
    assert replicate.best is not None
    tree, lengths = replicate.best.tree, replicate.best.edge_lengths
    changed = {s for (u, v), s in edge_splits(tree).items() if lengths[u, tree[u] == v].any()}
    return splits(tree).intersection(changed, *(splits(tie.tree) for tie in replicate.ties))


def _saving(run: Run, support: Support, results: Iterator[Result]) -> Iterator[Result]:
    """Pass results on, and store what is known now and then, for a run that is killed."""
    assert run.folder is not None
    due = time.monotonic() + 2
    for result in results:
        yield result
        if (began := time.monotonic()) >= due:
            save_support(run.folder, support)
            due = time.monotonic() + max(2, 20 * (time.monotonic() - began))
