"""Sequences evolved along a tree by plain code, so that their homologies are known."""

from itertools import combinations

import numpy as np

from gtap.tree.topology import preorder, random_tree


def evolved(rng, taxa, length, model, branch, indels=0.0):
    """A tree, its leaves, and for each leaf the site that each position descends from."""
    tree, states = random_tree(taxa, rng), len(model.frequencies)
    classes, changes = rng.integers(4, size=100 * length), model.changes(branch).cumsum(axis=2)
    nodes, unused = (
        {0: (np.arange(length), rng.choice(states, length, p=model.frequencies))},
        length,
    )
    for node, parent in preorder(tree, 0)[1:]:
        sites, old = nodes[parent]
        new = (changes[classes[sites], old, :-1] < rng.random((len(old), 1))).sum(axis=1)
        for _ in range(rng.poisson(indels * branch * length)):
            at, size = rng.integers(len(new) - 8), rng.geometric(0.5)
            if rng.random() < 0.5:
                sites, new = (np.delete(each, slice(at, at + size)) for each in (sites, new))
            else:
                sites, unused = np.insert(sites, at, unused + np.arange(size)), unused + size
                new = np.insert(new, at, rng.choice(states, size, p=model.frequencies))
        nodes[node] = sites, new
    leaves = tuple((1 << nodes[taxon][1]).astype(np.int32) for taxon in range(taxa))
    return tree, leaves, [nodes[taxon][0] for taxon in range(taxa)]


def shared_homologies(found, true):
    """The share of the true pairs of positions that an alignment has."""
    kept = total = 0
    for x, y in combinations([k for k, row in enumerate(found) if row is not None], 2):
        _, of_x, of_y = np.intersect1d(true[x], true[y], return_indices=True)
        kept, total = kept + (found[x][of_x] == found[y][of_y]).sum(), total + len(of_x)
    return kept / total
