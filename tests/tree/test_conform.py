import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from gtap.tree.conform import conform
from gtap.tree.splits import Constraint, from_splits, satisfies, shape, splits
from gtap.tree.topology import random_tree
from tests.reference import all_trees


@settings(max_examples=100, deadline=None, derandomize=True)
@given(st.integers(0, 2**32))
def test_a_conformed_tree_has_every_taxon_and_every_required_split(seed):
    rng = np.random.default_rng(seed)
    taxa = int(rng.integers(5, 30))
    tree, other = random_tree(taxa, rng), random_tree(taxa, rng)
    scope = sum(1 << int(taxon) for taxon in rng.permutation(taxa)[: rng.integers(4, taxa + 1)])
    sides = (side & scope for side in splits(other) if rng.random() < 0.6)
    rule = Constraint(
        scope, frozenset(s for s in sides if 1 < s.bit_count() < scope.bit_count() - 1)
    )
    found = conform(tree, rule)
    assert len(splits(found)) == taxa - 3
    assert satisfies(found, rule)
    own = Constraint((1 << taxa) - 1, frozenset(s for s in splits(tree) if rng.random() < 0.3))
    assert splits(conform(tree, own)) == splits(tree)


def test_one_required_pair_changes_little():
    tree = random_tree(200, np.random.default_rng(0))
    found = conform(tree, Constraint((1 << 200) - 1, frozenset({0b110})))
    # Only the clades that part the two are lost.
    assert splits(tree) - splits(found) <= {s for s in splits(tree) if (s & 0b110).bit_count()}


def test_shapes_tell_all_topologies_apart_however_their_nodes_are_numbered():
    trees = all_trees(7)
    assert len(set(map(shape, trees))) == len(trees) == 945
    assert all(shape(from_splits(7, splits(tree))) == shape(tree) for tree in trees)
