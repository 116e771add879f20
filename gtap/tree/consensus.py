"""Consensus trees, and the clades of trees that need not be binary."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence

from gtap.data.named_tree import NamedTree
from gtap.tree.splits import members_of


def split_shares(trees: Collection[Iterable[int]]) -> dict[int, float]:
    """For each split, the share of the trees that have it. A tree is given as its splits."""
    counts = Counter(side for tree in trees for side in tree)
    return {side: count / len(trees) for side, count in counts.items()}


def strict(shares: Mapping[int, float]) -> set[int]:
    return {side for side, share in shares.items() if share == 1}


def majority(shares: Mapping[int, float]) -> set[int]:
    return {side for side, share in shares.items() if share > 0.5}


def node_clades(tree: NamedTree, taxa: Sequence[str]) -> list[int]:
    """For each node, the taxa below it."""
    bits = {name: 1 << index for index, name in enumerate(taxa)}
    below = [0] * len(tree.parents)
    for leaf in tree.leaves():
        below[leaf] = bits[tree.names[leaf]]
    for node in range(len(below) - 1, 0, -1):
        below[tree.parents[node]] |= below[node]
    return below


def node_splits(tree: NamedTree, taxa: Sequence[str]) -> dict[int, int]:
    """For each node under an inner edge, that edge's side without taxon 0."""
    everyone = (1 << len(taxa)) - 1
    return {
        node: clade ^ everyone if clade & 1 else clade
        for node, clade in enumerate(node_clades(tree, taxa))
        if 1 < clade.bit_count() < len(taxa) - 1
    }


def consensus_tree(
    taxa: Sequence[str], labels: Mapping[int, str], outgroup: Sequence[int] = (0,)
) -> NamedTree:
    """The tree with just these compatible splits, each with its label, rooted beside an outgroup
    if that is one of them, and else beside its first taxon."""
    everyone, wanted = (1 << len(taxa)) - 1, sum(1 << taxon for taxon in set(outgroup))
    clades = {side ^ everyone * (side >> outgroup[0] & 1): label for side, label in labels.items()}
    if (rest := everyone ^ wanted) in clades:
        clades = {c ^ everyone if c & rest == rest else c: label for c, label in clades.items()}
    clades |= {1 << index: name for index, name in enumerate(taxa)}
    parents, names = [-1], [""]
    lowest = [0] * len(taxa)  # the smallest clade so far that holds each taxon
    for clade in sorted(clades, key=lambda c: (c != wanted, -c.bit_count(), c & -c)):
        members = members_of(clade)
        parents.append(lowest[members[0]])
        names.append(clades[clade])
        for taxon in members:
            lowest[taxon] = len(parents) - 1
    return NamedTree(tuple(parents), tuple(names), (None,) * len(parents))
