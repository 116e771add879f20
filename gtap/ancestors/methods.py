"""The ways to find ancestors for a given tree. Importing this module loads no kernel."""

from collections.abc import Callable

import numpy as np

from gtap.ancestors.solution import Ancestors, Solution
from gtap.data.dataset import Dataset
from gtap.tree.topology import Tree

Method = Callable[[Dataset, Tree, np.random.Generator, Solution | None], Ancestors]


def _do(
    dataset: Dataset, tree: Tree, rng: np.random.Generator, start: Solution | None
) -> Ancestors:
    from gtap.ancestors.assign import best_rooted_ancestors

    return best_rooted_ancestors(dataset, tree)


METHODS: dict[str, Method] = {"do": _do, "realign": _do}


def reconstruct(
    dataset: Dataset,
    tree: Tree,
    method: str,
    rng: np.random.Generator,
    start: Solution | None = None,
) -> Solution:
    """Certify a method's ancestors. A method that improves ancestors begins with `start`'s."""
    from gtap.ancestors.certify import certify

    return certify(dataset, tree, METHODS[method](dataset, tree, rng, start))
