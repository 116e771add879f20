"""Certified lengths for the user's own trees."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from gtap.ancestors.methods.registry import reconstruct
from gtap.ancestors.solution import Solution
from gtap.data.dataset import Dataset
from gtap.run.config.problem import Notify, load_data, outgroup_of, user_trees
from gtap.run.config.settings import Config
from gtap.run.config.strategy import require_method, resolve_strategy
from gtap.run.engine.budget import Budget
from gtap.run.store.folder import locked, new_folder, require_unused
from gtap.run.store.results import write_results
from gtap.run.store.state import Run, Scoring, input_checksums, save_state
from gtap.search.replicate import Problem, Replicate
from gtap.search.size import is_large, suited
from gtap.search.stages import STRATEGIES, GivenTree, SectorRealign
from gtap.tree.named import constraint_from, from_named, is_binary
from gtap.tree.splits import Constraint
from gtap.tree.topology import Tree

SEARCH_KEYS = (
    "strategy",
    "replicates",
    "time_limit",
    "constraint",
    "starting_trees",
    "jobs",
    "scheduler",
)


def score_trees(
    config: Config,
    path: Path,
    method: str,
    notify: Notify,
    watch: Callable[[int, int], None] = lambda done, total: None,
    *,
    keep: bool = True,
) -> Run:
    """Score every tree of a file, and with `keep` write a folder for the shortest."""
    require_unused(config.out)
    require_method(method)
    dataset = load_data(config, notify, path)
    outgroup_of(config, dataset)
    given = user_trees(path, config, dataset)
    trees = [from_named(named, dataset.taxa, source) for source, named in given]
    resolved = tuple(index for index, (_, named) in enumerate(given) if not is_binary(named))
    seed = 1 if config.seed is None else config.seed
    # A search's config can serve, but what it says of searching has no bearing on a score.
    config = replace(
        config, seed=seed, replicates=None, time_limit=None, constraint=None, starting_trees=None
    )
    inputs, scoring = input_checksums(config, [path]), Scoring(path, method, resolved)
    run = Run(config, resolve_strategy(config.strategy), Problem(dataset), inputs, scoring=scoring)
    for index, (source, named) in enumerate(given):
        watch(index, len(given))
        began, tree, start = time.perf_counter(), trees[index], None
        if index in resolved:
            notify(f"{source} has polytomies; a search within it resolves them")
            found = _resolve(dataset, constraint_from(named, dataset.taxa, source), seed)
            # The search's ancestors would flatter any method but the one that it uses itself.
            tree, start = found.tree, found if method == "realign" else None
        if method == "realign" and is_large(dataset):
            best = start or realigned_in_sectors(dataset, tree, seed)
        else:
            best = reconstruct(dataset, tree, method, np.random.default_rng(seed), start)
        run.ledger.enter_scored(best, seed, time.perf_counter() - began)
    watch(len(given), len(given))
    if keep:
        run.folder = new_folder(config.out, f"{config.input[0].path.stem}-score")
        with locked(run.folder):
            require_unused(run.folder)
            save_state(run)
            write_results(run)
    return run


def _resolve(dataset: Dataset, constraint: Constraint, seed: int) -> Solution:
    from gtap.run.engine.replicates import run_replicates

    strategy = suited(STRATEGIES["auto"], dataset)
    best = run_replicates(Problem(dataset, constraint), strategy, Budget(seed, 1)).best()
    assert best is not None
    return best


def realigned_in_sectors(dataset: Dataset, tree: Tree, seed: int) -> Solution:
    from gtap.search.driver import advance

    stages = (GivenTree(one_pass=True), SectorRealign(passes=6, rounds=20, least_gain=0.00001))
    best = advance(Problem(dataset, starting_trees=(tree,)), stages, Replicate(0, seed)).best
    assert best is not None
    return best
