"""Reads what a config names: the data, and the user's trees."""

import re
from collections.abc import Callable
from pathlib import Path

from gtap.data.dataset import Dataset
from gtap.data.errors import InputError
from gtap.data.named_tree import NamedTree
from gtap.io.assemble.load import load_dataset
from gtap.io.read.trees import read_trees
from gtap.run.config.schema import suggestion
from gtap.run.config.settings import Config, DataConfig
from gtap.run.config.strategy import resolve_strategy
from gtap.search.replicate import Problem
from gtap.search.stages import GivenTree, Strategy
from gtap.tree.named import constraint_from, from_named, is_binary
from gtap.tree.splits import satisfies

Notify = Callable[[str], None]

_MOST_NOTICES = 12


def load_data(config: DataConfig, notify: Notify) -> Dataset:
    loaded = load_dataset(config.sources(), rename=config.rename, exclude=config.exclude)
    for notice in _abridged(loaded.notices):
        notify(notice)
    return loaded.dataset


def _abridged(notices: list[str]) -> list[str]:
    """Among hundreds of files, a notice that each gets must not hide one that only one does."""
    if len(notices) <= _MOST_NOTICES:
        return notices
    kinds: dict[str, list[str]] = {}
    for notice in notices:
        wording = re.sub(r"'[^']*'|[\d,]+", "", notice.partition(": ")[2])
        kinds.setdefault(" ".join(wording.split()[:2]), []).append(notice)
    return [
        first + f" (and {len(rest):,} like it, which 'gtap inspect --json' lists)" * bool(rest)
        for first, *rest in kinds.values()
    ]


def load_problem(config: Config, notify: Notify) -> Problem:
    dataset = load_data(config, notify)
    outgroup_of(config, dataset)
    constraint, starts = None, []
    if config.constraint:
        (source, named), *others = user_trees(config.constraint, config, dataset)
        if others:
            raise InputError(f"{config.constraint}: a constraint is one tree, not several")
        constraint = constraint_from(named, dataset.taxa, source)
    if config.starting_trees:
        for source, named in user_trees(config.starting_trees, config, dataset):
            starts.append(from_named(named, dataset.taxa, source))
            if not is_binary(named):
                notify(f"{source}: its polytomies were resolved arbitrarily")
            if constraint and not satisfies(starts[-1], constraint):
                raise InputError(f"{source}: breaks the constraint in {config.constraint}")
    return Problem(dataset, constraint, tuple(starts))


def strategy_of(config: Config) -> Strategy:
    """The stages to run. Starting trees take the place of a named strategy's build."""
    stages = resolve_strategy(config.strategy)
    if config.starting_trees and isinstance(config.strategy, str):
        return (GivenTree(), *stages[1:])
    if config.starting_trees and not isinstance(stages[0], GivenTree):
        raise InputError("starting_trees needs a strategy whose first stage is 'given'")
    if isinstance(stages[0], GivenTree) and not config.starting_trees:
        raise InputError("the stage 'given' needs starting_trees, a file of trees")
    return stages


def outgroup_of(config: Config, dataset: Dataset) -> tuple[int, ...]:
    """The outgroup's taxa; the first taxon if none was named."""
    chosen = []
    for name in config.outgroup:
        name = name if name in dataset.taxa else config.rename.get(name, name)
        if name not in dataset.taxa:
            raise InputError(f"outgroup '{name}' is not a taxon; {suggestion(name, dataset.taxa)}")
        chosen.append(dataset.taxa.index(name))
    if len(set(chosen)) == len(dataset.taxa):
        raise InputError("the outgroup cannot hold every taxon")
    return tuple(dict.fromkeys(chosen)) or (0,)


def user_trees(path: Path, config: DataConfig, dataset: Dataset) -> list[tuple[str, NamedTree]]:
    """A file's trees, each with its name for messages, renamed and pruned as the data was."""
    # TNT numbers taxa by their rows, which are known only for one whole file.
    one_file = len(config.input) == 1 and not config.input[0].path.is_dir()
    trees = read_trees(path, dataset.taxa if one_file and not config.exclude else ())
    sources = [f"{path}, tree {n + 1}" if trees[1:] else str(path) for n in range(len(trees))]
    return [
        (source, _as_the_data(tree, config, set(dataset.taxa)))
        for source, tree in zip(sources, trees, strict=True)
    ]


def _as_the_data(tree: NamedTree, config: DataConfig, taxa: set[str]) -> NamedTree:
    names, leaves = list(tree.names), tree.leaves()
    if all(names[leaf] in taxa for leaf in leaves):
        return tree
    # In a tree file an underscore may stand for a space, and the reverse.
    spelled = {name.replace(" ", "_"): name for name in (*config.rename, *config.exclude)}
    wanted = set()
    for node in leaves:
        old = names[node]
        if old not in taxa and old not in config.rename:
            old = spelled.get(old.replace(" ", "_"), old)
        names[node] = config.rename.get(old, old)
        if names[node] in taxa or not {old, names[node]} & set(config.exclude):
            while node >= 0 and node not in wanted:
                wanted.add(node)
                node = tree.parents[node]
    number = {node: new for new, node in enumerate(sorted(wanted | {0}))}
    return NamedTree(
        tuple(number.get(tree.parents[node], -1) for node in number),
        tuple(names[node] for node in number),
        tuple(tree.lengths[node] for node in number),
    )
