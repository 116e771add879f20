import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gtap.data.alphabet import DNA, PROTEIN
from gtap.profiles.model import first_model
from gtap.profiles.progressive import align_on_tree
from gtap.tree.splits import central_edge
from gtap.tree.topology import from_edges, random_tree
from tests.profiles.evolved import evolved, shared_homologies
from tests.reference import related


def aligned(leaves, tree, branch, alphabet=DNA):
    model, branches = first_model(alphabet, leaves), np.full(tree.shape, branch)
    return align_on_tree(leaves, tree, branches, central_edge(tree), model)


@pytest.mark.parametrize("alphabet", [DNA, PROTEIN], ids=lambda alphabet: alphabet.name)
@pytest.mark.parametrize(("assumed", "least"), [(0.08, 0.95), (0.0, 0.85), (0.5, 0.85)])
def test_true_homologies_are_found_even_with_wrong_branch_lengths(alphabet, assumed, least):
    model = first_model(alphabet, [])
    tree, leaves, sites = evolved(np.random.default_rng(0), 16, 400, model, 0.08, indels=0.06)
    leaves = (*leaves[:5], None, *leaves[6:])
    found = aligned(leaves, tree, assumed, alphabet)
    assert found[5] is None
    assert shared_homologies(found, sites) > least


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 2**32))
def test_any_sequences_get_rising_columns_and_none_is_empty(seed):
    rng = np.random.default_rng(seed)
    taxa = int(rng.integers(3, 9))
    family = related(rng, taxa, rng.integers(1, 200), changes=rng.integers(40))
    strangers = [related(rng, 1, rng.integers(1, 600))[0] for _ in family]
    choices = zip(family, strangers, rng.integers(5, size=taxa), strict=True)
    leaves = [[own, own, own | DNA.any_state, other, None][k] for own, other, k in choices]
    leaves[rng.integers(taxa)] = family[0]
    found = aligned(leaves, random_tree(taxa, rng), rng.choice([0, 0.1, 5]))
    present = [(a, row) for a, row in zip(leaves, found, strict=True) if a is not None]
    assert all(len(leaf) == len(row) and (np.diff(row) > 0).all() for leaf, row in present)
    assert np.bincount(np.concatenate([row for _, row in present])).all()


def test_an_insertion_attracts_nothing_from_the_other_taxa():
    root, extra = (related(np.random.default_rng(seed), 1, 300)[0] for seed in (0, 1))
    leaves = [np.insert(root, 150, extra[:40]), root, root, np.insert(root, 150, extra[-40:]), root]
    tree = from_edges(5, [(0, 5), (1, 5), (5, 6), (2, 6), (6, 7), (3, 7), (4, 7)])
    counts = np.bincount(np.concatenate(aligned(leaves, tree, 0.02)))
    assert np.bincount(counts).tolist() == [0, 80, 0, 0, 0, 300]


def test_reads_that_overlap_in_part_are_aligned_by_their_overlap():
    (whole,) = related(np.random.default_rng(3), 1, 2400)
    sites = [np.arange(start, start + 1500) for start in (0, 900, 400)]
    found = aligned([whole[each] for each in sites], from_edges(3, [(0, 3), (1, 3), (2, 3)]), 0.02)
    assert shared_homologies(found, sites) > 0.995
