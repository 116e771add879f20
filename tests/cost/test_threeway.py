from itertools import combinations, pairwise, product

import numpy as np
import pytest

from gtap.cost.exact import Aligner
from gtap.cost.model import exact_prices
from gtap.cost.threeway import ThreeWay
from gtap.data.costs import Costs
from tests.exhaustive import COSTS, TINY, distance_under, partition_of, random_texts, words


def star_cost(costs, centre, texts):
    return sum(map(distance_under(costs), [centre] * 3, texts))


@pytest.mark.parametrize("costs", COSTS)
@pytest.mark.parametrize("symbols", ["ACG", "ACGM?"])
def test_the_median_is_the_best_of_all_sequences(costs, symbols):
    rng = np.random.default_rng(1)
    for _ in range(12):
        texts = random_texts(rng, 3, 4, symbols)
        partition = partition_of(texts, costs)
        solver, unit = ThreeWay(partition), exact_prices(partition)[1]
        found = solver.median(partition.sequences, 200)
        centre = TINY.decode(found.sequence)
        assert star_cost(costs, centre, texts) == found.cost * unit
        least = min(star_cost(costs, word, texts) for word in words(4))
        assert found.cost * unit == least or (found.cost * unit < least and len(centre) > 4)
        assert solver.median(partition.sequences, found.cost).cost == found.cost
        assert solver.median(partition.sequences, found.cost - 1) is None
        quick = solver.heuristic_median(partition.sequences, 200)
        quick_cost = star_cost(costs, TINY.decode(quick.sequence), texts)
        assert found.cost * unit <= quick_cost <= quick.cost * unit


def test_an_insertion_in_one_sequence_is_paid_for_once():
    partition = partition_of(["ACGA", "ACCCCGA", "ACGA"], Costs.uniform(TINY, 2, 1, 3))
    found = ThreeWay(partition).median(partition.sequences, 100)
    assert (found.cost, TINY.decode(found.sequence)) == (6, "ACGA")


def related(rng, size, change):
    root = rng.choice(list("ACG"), size)
    edits = ["", "A", "C", "G", "AC", "GGA"]
    return [
        "".join(rng.choice(edits) if rng.random() < change else base for base in root)
        for _ in range(3)
    ]


@pytest.mark.parametrize("costs", COSTS)
def test_neither_a_tight_limit_nor_little_room_changes_a_long_median(costs):
    rng = np.random.default_rng(2)
    for symbols in ("AC", "?M"):
        texts = [text.replace("AAC", symbols) for text in related(rng, 60, 0.3)]
        partition = partition_of(texts, costs)
        loose = ThreeWay(partition).median(partition.sequences, 10_000)
        tight = ThreeWay(partition, buckets=2, places=8).median(partition.sequences, loose.cost)
        aligner = Aligner(partition)
        for found in (loose, tight):
            assert (
                sum(aligner.distance(found.sequence, s) for s in partition.sequences) == loose.cost
            )
        quick = ThreeWay(partition).heuristic_median(partition.sequences, 2 * loose.cost)
        assert loose.cost <= quick.cost <= 1.1 * loose.cost


def alignments(texts):
    if not any(texts):
        yield []
    for taken in product(*([0, 1] if text else [0] for text in texts)):
        if any(taken):
            column = [text[:n] for text, n in zip(texts, taken, strict=True)]
            rest = [text[n:] for text, n in zip(texts, taken, strict=True)]
            yield from ([column, *more] for more in alignments(rest))


def sum_of_pairs(columns, costs):
    total, distance = 0, distance_under(Costs(costs.substitution, costs.indel, 0))
    for first, second in combinations(range(3), 2):
        pairs = [(c[first], c[second]) for c in columns if c[first] or c[second]]
        kinds = [0, *(len(x) - len(y) for x, y in pairs)]
        total += costs.opening * sum(now not in (0, last) for last, now in pairwise(kinds))
        for x, y in pairs:
            both = x and y
            total += costs.substitution["ACG".index(x)]["ACG".index(y)] if both else distance(x, y)
    return total


@pytest.mark.parametrize("costs", COSTS)
def test_the_sum_of_pairs_is_the_best_of_all_alignments(costs):
    rng = np.random.default_rng(3)
    for _ in range(4):
        texts = [*random_texts(rng, 2, 2, shortest=1), *random_texts(rng, 1, 3, shortest=1)]
        partition = partition_of(texts, costs)
        least = min(sum_of_pairs(columns, costs) for columns in alignments(texts))
        whole = int(least / exact_prices(partition)[1])
        assert ThreeWay(partition).sum_of_pairs(partition.sequences, whole) == whole
        assert ThreeWay(partition).sum_of_pairs(partition.sequences, whole - 1) is None
