"""Phylogenetic search from unaligned sequences, with certified tree lengths.

The names in `__all__` are the public API. Everything else in the package is private.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gtap.data.errors import InputError

if TYPE_CHECKING:
    import ete3

    from gtap.data.named_tree import NamedTree
    from gtap.run.store.state import Run

__version__ = "0.2.0"
__all__ = ["InputError", "Notice", "Result", "load", "resume", "score", "search", "verify"]

# Python binds a subpackage's name when it first loads it, which must be before `search` is defined.
import_module("gtap.search")

_File = str | os.PathLike[str]


class Notice(UserWarning):
    """Something about the input that the command line would print, such as dropped gaps."""


class Result:
    """The shortest tree of a search or a score, with its ancestors and alignment."""

    def __init__(self, run: Run) -> None:
        self._run = run
        names = (partition.name for partition in run.dataset.partitions)
        self.length: float = float(run.best.length)
        """The exact sum of the edit costs over the tree's edges."""
        self.partition_lengths: dict[str, float] = dict(
            zip(names, map(float, run.best.partition_lengths), strict=True)
        )
        self.lengths: list[float] = [float(outcome.length) for outcome in run.replicates]
        """Of each replicate, or of each scored tree in the order of its file."""
        self.seed: int = run.budget.seed
        self.folder: Path | None = run.folder

    def __repr__(self) -> str:
        return f"<gtap.Result: length {self.length:.12g}, {len(self._run.dataset.taxa)} taxa>"

    @cached_property
    def tree(self) -> ete3.Tree:
        """Inner nodes are named as in `ancestors`, and `dist` is an edge's cost."""
        return _ete_tree(self._run.best_tree())

    @cached_property
    def trees(self) -> list[ete3.Tree]:
        """The distinct equally short trees."""
        from gtap.run.store.results import shortest_trees

        return [_ete_tree(tree) for tree in shortest_trees(self._run)]

    @property
    def newick(self) -> str:
        from gtap.io.write.trees import newick

        return newick(self._run.best_tree())

    @cached_property
    def alignment(self) -> dict[str, str]:
        """Each taxon's row of the implied alignment, with the partitions side by side."""
        from gtap.run.store.sequence_files import alignment_rows

        return alignment_rows(self._run.dataset, self._run.best)

    @cached_property
    def ancestors(self) -> dict[str, dict[str, str]]:
        """By partition, each inner node's sequence."""
        from gtap.run.store.sequence_files import ancestor_records

        records = ancestor_records(self._run.dataset, self._run.best)
        return dict(zip(self.partition_lengths, records, strict=True))


def search(
    *inputs: _File | Mapping[str, Any],
    config: _File | None = None,
    costs: str | Sequence[float] | None = None,
    strategy: str | Sequence[str | Mapping[str, Any]] | None = None,
    replicates: int | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    seed: int | None = None,
    out: _File | None = None,
    **settings: Any,
) -> Result:
    """Find the shortest tree, as `gtap search` does. Nothing is written unless `out` is set.

    An input is a file, or a mapping like a config's `[[input]]` table. Any key of a config can be
    given by name, and overrides the file `config`.
    """
    from gtap.run.config.settings import read_config
    from gtap.run.search import start_search

    settings |= {"costs": costs, "strategy": strategy, "seed": seed, "out": out}
    settings |= {"replicates": replicates, "time_limit": time_limit, "jobs": jobs}
    chosen = read_config(config, **{"input": inputs} | settings)
    return _unless_interrupted(start_search(chosen, _warn, keep=chosen.out is not None))


def score(
    *inputs: _File | Mapping[str, Any],
    tree: _File,
    method: str = "realign",
    config: _File | None = None,
    costs: str | Sequence[float] | None = None,
    seed: int | None = None,
    out: _File | None = None,
    **settings: Any,
) -> Result:
    """Score the trees in the file `tree`, as `gtap score` does. The rest is as in `search`."""
    from gtap.analyses.score import SEARCH_KEYS, score_trees
    from gtap.run.config.settings import read_config

    if idle := [key for key in SEARCH_KEYS if key in settings]:
        raise InputError(f"{idle[0]} is a setting of a search, and has no bearing on a score")
    settings |= {"costs": costs, "seed": seed, "out": out}
    chosen = read_config(config, **{"input": inputs} | settings)
    return Result(score_trees(chosen, Path(tree), method, _warn, keep=chosen.out is not None))


def resume(
    folder: _File,
    *,
    replicates: int | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Go on with a search. `replicates` and `time_limit` are new totals."""
    from gtap.run.search import resume_search

    run = resume_search(
        Path(folder),
        _warn,
        replicates=replicates,
        time_limit=time_limit,
        jobs=jobs,
        scheduler=scheduler,
    )
    return _unless_interrupted(run)


def load(folder: _File) -> Result:
    """The result in a run folder; of an unfinished search, the best at its last checkpoint."""
    from gtap.run.store.state import load_run

    return Result(load_run(Path(folder)))


def verify(folder: _File) -> list[str]:
    """What is wrong with a run folder, as `gtap verify` lists it. Empty if nothing is."""
    from gtap.run.store.verify import verify_folder

    return verify_folder(Path(folder)).faults


def _warn(message: str) -> None:
    warnings.warn(message, Notice, stacklevel=2)


def _unless_interrupted(run: Run) -> Result:
    if run.ledger.ending == "interrupted":
        raise KeyboardInterrupt
    return Result(run)


def _ete_tree(named: NamedTree) -> ete3.Tree:
    import ete3

    # Built node by node, because ete3's Newick reader garbles some names.
    nodes = [ete3.Tree(name=named.names[0], dist=0)]
    for parent, name, length in list(zip(named.parents, named.names, named.lengths, strict=True))[
        1:
    ]:
        nodes.append(nodes[parent].add_child(name=name, dist=length or 0))
    return nodes[0]
