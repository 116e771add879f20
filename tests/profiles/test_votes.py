from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gtap.profiles.votes import column_confidence, voted
from gtap.tree.topology import random_tree


def any_alignment(rng, lengths):
    rows = [np.sort(rng.choice(max(lengths) + 3, length, replace=False)) for length in lengths]
    used = np.unique(np.concatenate(rows))
    return [used.searchsorted(row).astype(np.int32) for row in rows]


def pairs(alignment):
    return {
        (x, i, y, j)
        for x, y in combinations(range(len(alignment)), 2)
        for i, j in zip(*np.nonzero(alignment[x][:, None] == alignment[y]), strict=True)
    }


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.integers(1, 7), min_size=2, max_size=6), st.integers(0, 999))
def test_a_large_majority_wins_on_any_tree_and_confidence_counts_its_pairs(lengths, seed):
    rng = np.random.default_rng(seed)
    usual, odd = any_alignment(rng, lengths), any_alignment(rng, lengths)
    voters = [usual] * 3 + [odd] + [usual] * 4
    chosen = voted(voters, random_tree(len(lengths), rng), 0.25)
    assert all((np.diff(row) > 0).all() for row in chosen)
    assert pairs(chosen) == pairs(usual)
    for column, share in enumerate(column_confidence(chosen, voters)):
        own = {pair for pair in pairs(chosen) if chosen[pair[0]][pair[1]] == column}
        counted = np.mean([len(own & pairs(each)) / len(own) for each in voters]) if own else np.nan
        assert share == pytest.approx(counted, nan_ok=True)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 999))
def test_two_sequences_get_the_best_of_all_their_alignments(seed):
    rng = np.random.default_rng(seed)
    voters = [any_alignment(rng, [4, 5]) for _ in range(5)]

    def score(matched):
        return sum(np.mean([pair in pairs(each) for each in voters]) - 0.25 for pair in matched)

    every = (
        [(0, i, 1, j) for i, j in zip(rows, columns, strict=True)]
        for count in range(5)
        for rows in combinations(range(4), count)
        for columns in combinations(range(5), count)
    )
    found = voted(voters, random_tree(2, rng), 0.25)
    assert score(pairs(found)) == pytest.approx(max(map(score, every)))
