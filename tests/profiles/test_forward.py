from collections import Counter
from itertools import combinations, pairwise, product

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from gtap.profiles.chains import heaviest_chain
from gtap.profiles.corridor import Corridor
from gtap.profiles.forward import likely_pairs
from gtap.profiles.model import Gaps
from gtap.profiles.routes import Routes, chain

seeds = st.integers(0, 2**32)
quick = settings(max_examples=25, deadline=None, derandomize=True)
GAPS = Gaps(0.2, 0.5, 0.05, 0.9, 0.1, 0.95)


def whole(rows, columns):
    return Corridor(np.zeros(rows, np.int64), np.full(rows, columns), np.arange(rows) * columns)


def gap_odds(length, at_end):
    long = GAPS[4:] if at_end else GAPS[2:4]
    return sum(opening * extension ** (length - 1) for opening, extension in (GAPS[:2], long))


def alignments(a, b, odds, i=0, j=0, after_b=False):
    """The odds and the pairs of every alignment of two lists of columns."""
    if (i, j) == (len(a), len(b)):
        yield 1.0, ()
    if i < len(a) and j < len(b):
        for rest, pairs in alignments(a, b, odds, i + 1, j + 1):
            yield rest * odds[a[i], b[j]], ((a[i], b[j]), *pairs)
    for length in range(1, len(a) - i + 1):
        for rest, pairs in alignments(a, b, odds, i + length, j):
            yield rest * gap_odds(length, j in (0, len(b))), pairs
    for length in range(1, 0 if after_b else len(b) - j + 1):
        for rest, pairs in alignments(a, b, odds, i, j + length, True):
            yield rest * gap_odds(length, i in (0, len(a))), pairs


def with_a_jump(rng, residues):
    """Routes on which the second residue may be left out, and each route with its chance."""
    every = list(range(1, residues + 1))
    if residues < 3:
        return chain(residues), [(every, 1)]
    chance = rng.uniform(0.1, 0.9)
    edges = dict.fromkeys(pairwise(range(residues + 2)), 1.0) | {(1, 2): 1 - chance, (1, 3): chance}
    order = sorted(edges, key=lambda edge: edge[::-1])
    routes = Routes(*np.array(order).T.copy(), np.array([edges[edge] for edge in order]))
    return routes, [(every, 1 - chance), ([1, *every[2:]], chance)]


@quick
@given(seeds)
def test_chances_are_the_sums_over_all_routes_and_alignments(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 5, 2)
    (a, ways_a), (b, ways_b) = (with_a_jump(rng, size) for size in sizes)
    odds = np.pad(rng.uniform(0.05, 3, sizes), 1).astype(np.float32)
    total, sums = 0, Counter()
    for (one, p), (other, q) in product(ways_a, ways_b):
        for weight, pairs in alignments(one, other, odds.astype(float)):
            total += p * q * weight
            sums.update(dict.fromkeys(pairs, p * q * weight))
    expected = {pair: weight / total for pair, weight in sums.items() if weight > 0.02 * total}
    found = likely_pairs(a, b, odds.ravel(), whole(*odds.shape), GAPS)
    assert list(zip(found.rows, found.columns, strict=True)) == sorted(expected)
    assert np.allclose(found.chances, [expected[pair] for pair in sorted(expected)])


def test_long_profiles_neither_overflow_nor_underflow():
    for alike in (1e-2, 1e3):
        odds = np.pad(np.eye(900) * alike + alike * 1e-6, 1).astype(np.float32)
        rare = Gaps(1e-9, 1e-3, 1e-9, 1e-3, 1e-9, 1e-3)
        found = likely_pairs(chain(900), chain(900), odds.ravel(), whole(902, 902), rare)
        assert found.rows.tolist() == found.columns.tolist() == list(range(1, 901))
        assert np.allclose(found.chances, 1)


@quick
@given(seeds)
def test_heaviest_chain_against_every_subset(seed):
    rng = np.random.default_rng(seed)
    rows, columns, weights = (
        np.sort(rng.integers(5, size=9)),
        rng.integers(5, size=9),
        rng.random(9),
    )

    def rises(chosen):
        return all(rows[x] < rows[y] and columns[x] < columns[y] for x, y in pairwise(chosen))

    subsets = (list(each) for size in range(6) for each in combinations(range(9), size))
    kept = np.flatnonzero(heaviest_chain(rows, columns, weights))
    assert rises(kept)
    assert np.isclose(weights[kept].sum(), max(weights[s].sum() for s in subsets if rises(s)))
