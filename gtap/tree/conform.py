"""A tree within a constraint that keeps what it can of another's shape, in near linear time."""

from collections import deque
from collections.abc import Iterator
from itertools import count, pairwise

import numpy as np

from gtap.tree.splits import Constraint
from gtap.tree.topology import NONE, Edge, Tree, from_edges, preorder, taxon_count


def conform(tree: Tree, constraint: Constraint) -> Tree:
    """Each polytomy of the constraint is resolved as the tree joins one taxon from each branch.

    A taxon that the constraint leaves out goes into the polytomy of its nearest that it has.
    """
    taxa, scope = taxon_count(tree), constraint.scope
    outside = _lowest(scope)
    ranks, depths = _ranks_and_depths(tree, outside)
    clades = {side ^ scope if side >> outside & 1 else side for side in constraint.splits}
    followers, pairs, joints = _followers(tree, scope), list[Edge](), count(taxa)
    tops = {taxon: (1 << taxon, taxon) for taxon in followers}  # by their lowest taxon
    everyone = scope ^ 1 << outside
    for clade in [
        *sorted(clades - {everyone}, key=lambda side: (side.bit_count(), side)),
        everyone,
    ]:
        branches = {each: each for each in followers.pop(outside)} if clade == everyone else {}
        rest = clade
        while rest:
            taxon = _lowest(rest)
            covered, branches[taxon] = tops[taxon]
            branches |= {each: each for each in followers.pop(taxon, ())}
            rest &= ~covered
        tops[_lowest(clade)] = clade, _resolve(branches, ranks, depths, pairs, joints)
    return from_edges(taxa, [*pairs, (outside, tops[_lowest(everyone)][1])])


def _lowest(side: int) -> int:
    return (side & -side).bit_length() - 1


def _ranks_and_depths(tree: Tree, root: int) -> tuple[dict[int, int], np.ndarray]:
    """Each node's place in preorder, and the depth of the node at each place."""
    order, depth = preorder(tree, root), {NONE: 0}
    for node, parent in order:
        depth[node] = depth[parent] + 1
    ranks = {node: rank for rank, (node, _) in enumerate(order)}
    return ranks, np.array([depth[node] for node in ranks])


def _followers(tree: Tree, scope: int) -> dict[int, list[int]]:
    """For each taxon in the scope, those outside it that have none nearer."""
    taxa, rows = taxon_count(tree), tree.tolist()
    nearest = {taxon: taxon for taxon in range(taxa) if scope >> taxon & 1}
    followers, waiting = {taxon: list[int]() for taxon in nearest}, deque(nearest)
    while waiting:
        for other in rows[node := waiting.popleft()]:
            if other != NONE and other not in nearest:
                nearest[other] = nearest[node]
                waiting.append(other)
                followers[nearest[node]] += [other] * (other < taxa)
    return followers


def _resolve(
    branches: dict[int, int],
    ranks: dict[int, int],
    depths: np.ndarray,
    pairs: list[Edge],
    joints: Iterator[int],
) -> int:
    """Join the nodes, each known by a taxon, and give the top one."""
    taxa = sorted(branches, key=ranks.__getitem__)
    partings = [depths[ranks[x] + 1 : ranks[y] + 1].min() for x, y in pairwise(taxa)]
    waiting: list[tuple[int, int]] = []
    for taxon, parting in zip(taxa, [*partings, -1], strict=True):
        node = branches[taxon]
        while waiting and waiting[-1][1] >= parting:
            joint = next(joints)
            pairs += [(waiting.pop()[0], joint), (node, joint)]
            node = joint
        waiting.append((node, parting))
    return waiting[0][0]
