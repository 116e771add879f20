"""Searches for the jackknife and bootstrap support of a run's best tree."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from gtap.analyses.batch import prepare_workers
from gtap.analyses.resample import Scheme, Unit, sample_columns, sample_partitions
from gtap.analyses.support_store import Samples, Support, save_support
from gtap.ancestors.alignment import implied_alignment
from gtap.data.dataset import Dataset
from gtap.data.errors import InputError
from gtap.data.gapped import Gapped
from gtap.run.engine.workers import map_tasks
from gtap.run.store.state import Run
from gtap.search.driver import advance
from gtap.search.replicate import Problem, Replicate
from gtap.search.size import is_large
from gtap.search.stages import Grow, ScreenedSwap, SectorSearch, Strategy, Wagner
from gtap.tree.splits import edge_splits, splits

Result = TypeVar("Result")
Sampler = Callable[[np.random.Generator], Dataset]


class Crew(NamedTuple):
    """Who does the searches, and who is told how many are done, and of how many."""

    jobs: int | None
    scheduler: str | None
    progress: Callable[[int, int], None]
    notify: Callable[[str], None]


# A random addition order settles what a sample leaves open by chance, not by the order of the taxa.
_SAMPLE: Strategy = (Wagner(), ScreenedSwap())
_SAMPLE_LARGE: Strategy = (Grow(), SectorSearch(rounds=2))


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
    dataset, (jobs, scheduler, progress, notify) = run.dataset, crew
    strategy = _SAMPLE_LARGE if is_large(dataset) else _SAMPLE
    sample: Sampler = partial(sample_partitions, dataset, scheme)
    if samples.unit == "columns":
        blocks, taxa = implied_alignment(dataset, run.best), len(dataset.taxa)
        rows = [block.first_rows(taxa) if isinstance(block, Gapped) else None for block in blocks]
        sample = partial(sample_columns, dataset, rows, scheme)
    jobs = prepare_workers([(Problem(dataset), strategy)] * len(waiting), jobs, scheduler)
    tasks = (
        (sample, strategy, [samples.seed, number, scheme == "bootstrap"]) for number in waiting
    )
    progress(done := count - len(waiting), count)
    known: dict[int, int] = {}  # samples share most of their splits, and one of many taxa is long
    with closing(map_tasks(_sample_clades, tasks, jobs, scheduler, notify)) as results:
        for position, clades in saving(run, support, results):
            samples.clades[waiting[position]] = frozenset(map(known.setdefault, clades, clades))
            progress(done := done + 1, count)


def _sample_clades(sample: Sampler, strategy: Strategy, seed: list[int]) -> frozenset[int]:
    """The splits that all of a sample's shortest trees have, on an edge with some change."""
    rng = np.random.default_rng(seed)
    problem = Problem(sample(rng))
    replicate = advance(problem, strategy, Replicate(0, int(rng.integers(2**32))))
    assert replicate.best is not None
    tree, lengths = replicate.best.tree, replicate.best.edge_lengths
    changed = {s for (u, v), s in edge_splits(tree).items() if lengths[u, tree[u] == v].any()}
    return splits(tree).intersection(changed, *(splits(tie.tree) for tie in replicate.ties))


def saving(run: Run, support: Support, results: Iterator[Result]) -> Iterator[Result]:
    """Pass results on, and store what is known now and then, for a run that is killed."""
    assert run.folder is not None
    due = time.monotonic() + 2
    for result in results:
        yield result
        if (began := time.monotonic()) >= due:
            save_support(run.folder, support)
            due = time.monotonic() + max(2, 20 * (time.monotonic() - began))
