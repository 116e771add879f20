"""Lower bounds on the length of a given tree.

The path between two leaves is at least as long as their distance, and the paths that join three at
least as long as their Steiner sequence makes them. Every bound here shares the edges out among such
paths. None assumes that the leaves' distances are a metric, which ambiguous leaves break.
"""

from collections.abc import Mapping
from itertools import combinations
from math import comb

import numpy as np

from gtap.ancestors.methods.iterative import exact_median
from gtap.ancestors.methods.lifted import Layout, layouts
from gtap.ancestors.methods.locus import LocusOnTree
from gtap.tree.topology import Tree, preorder, taxon_count

Triple = tuple[int, ...]


def locus_bounds(
    locus: LocusOnTree, rng: np.random.Generator, triples: int = 0
) -> dict[str, float]:
    """Each kind of bound, in the locus's units. `triples` is how many to solve exactly."""
    tree, distances = locus.tree, locus.distances(locus.leaves)
    bounds = {
        "uniform-lifted": max(uniform_bound(layout, distances) for layout in layouts(tree, rng)),
        "lifted": lifted_bound(tree, distances),
        "paths": path_bound(tree, distances),
    }
    if triples:
        chosen = _near_triples(tree, triples, rng)
        stars = {triple: _steiner_cost(locus, triple) for triple in chosen}
        bounds["triples"] = path_bound(tree, distances, stars)
    return bounds


def uniform_bound(layout: Layout, distances: np.ndarray) -> float:
    """Gusfield and Wang's theorem 3.1: half of a layout's mean uniform lifted alignment.

    The edge that holds the root counts in full.
    """
    nodes = np.concatenate(layout.levels)
    pairs, shares = layout.children[nodes], np.where(nodes == layout.root, 1.0, 0.5)
    total = 0.0
    while len(pairs):
        done = (pairs < layout.taxa).all(axis=1)
        total += float(shares[done] @ distances[pairs[done, 0], pairs[done, 1]])
        # Both nodes of a pair step to the left, or both to the right.
        pairs = layout.children[pairs[~done]].transpose(0, 2, 1).reshape(-1, 2)
        shares = shares[~done].repeat(2) / 2
    return total


def lifted_bound(tree: Tree, distances: np.ndarray) -> float:
    """Theorem 3.3, or 3.2 for any root: each inner node on a path halves its share."""
    steps = _path_lengths(_routes(tree), np.ones(len(tree)))
    return float(np.triu(distances * 0.5 ** (steps - 1), 1).sum())


def path_bound(tree: Tree, distances: np.ndarray, stars: Mapping[Triple, int] = {}) -> float:
    """The least sum of edge lengths under which no path, and no star of three, is too short.

    Paths join the linear program as they are found wanting.
    """
    routes, taxa = _routes(tree), taxon_count(tree)
    tour = [node for node, _ in preorder(tree, 0) if node < taxa]
    demands = {**stars} | {
        (i, j): distances[i, j] for i, j in zip(tour, np.roll(tour, 1), strict=True)
    }
    while True:
        members = [routes[list(leaves)] for leaves in demands]
        covered = np.array([held.any(axis=0) & ~held.all(axis=0) for held in members])
        bound, lengths = covering_bound(covered, np.array(list(demands.values())))
        short = distances - _path_lengths(routes, lengths)
        worst = {(min(i, j), max(i, j)) for i, j in enumerate(short.argmax(axis=1).tolist())}
        wanting = sorted(pair for pair in worst - demands.keys() if short[pair] > 1e-6)
        if not wanting:
            return bound
        demands |= {pair: distances[pair] for pair in wanting}


def covering_bound(covered: np.ndarray, demands: np.ndarray) -> tuple[float, np.ndarray]:
    """The least sum of x >= 0 with `covered @ x >= demands`, and that x. `covered` may be sparse.

    The sum is taken from the dual, made feasible, so the solver's tolerance cannot inflate it.
    """
    from scipy.optimize import linprog
    from scipy.sparse import csr_array

    matrix = csr_array(covered).astype(float)
    result = linprog(np.ones(matrix.shape[1]), A_ub=-matrix, b_ub=-demands.astype(float))
    if not result.success:
        raise RuntimeError(f"HiGHS failed on a lower bound: {result.message}")
    shares = np.maximum(-result.ineqlin.marginals, 0)
    return round(float(shares @ demands / max(1, (shares @ matrix).max())), 6), result.x


def _routes(tree: Tree) -> np.ndarray:
    """Per leaf, the edges between it and leaf 0, each numbered as its end further from there."""
    routes = np.zeros((len(tree), len(tree)), bool)
    for node, parent in preorder(tree, 0)[1:]:
        routes[node] = routes[parent]
        routes[node, node] = True
    return routes[: taxon_count(tree)]


def _path_lengths(routes: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    shared = (routes * lengths) @ routes.T.astype(float)
    return shared.diagonal() + shared.diagonal()[:, None] - 2 * shared


def _near_triples(tree: Tree, count: int, rng: np.random.Generator) -> list[Triple]:
    """All triples, or else those met by random walks out from each inner node in turn.

    Near leaves tie up few edges, so they are the ones that can raise the bound.
    """
    taxa, rows = taxon_count(tree), tree.tolist()
    if comb(taxa, 3) <= count:
        return list(combinations(range(taxa), 3))

    def walk(node: int, behind: int) -> int:
        while node >= taxa:
            node, behind = [n for n in rows[node] if n != behind][rng.integers(2)], node
        return node

    found: dict[Triple, None] = {}
    for turn in range(20 * count):
        centre = taxa + turn % (taxa - 2)
        found[tuple(sorted(walk(node, centre) for node in rows[centre]))] = None
        if len(found) == count:
            break
    return list(found)


def _steiner_cost(locus: LocusOnTree, triple: Triple) -> int:
    leaves = [locus.leaves[leaf] for leaf in triple]
    centre = locus.closest(leaves[0], locus.reads[triple[1]])
    cost = sum(locus.aligner.distance(centre, sets) for sets in leaves)
    found = exact_median(locus, leaves, cost - 1)
    return found.cost if found else cost
