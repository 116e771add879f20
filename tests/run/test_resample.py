import math
from fractions import Fraction

import numpy as np
import pytest

from gtap.data.alphabet import DNA, Alphabet
from gtap.data.costs import Costs
from gtap.data.dataset import Dataset, SequencePartition, StaticPartition
from gtap.run.resample import as_columns, column_costs, draw, resampled


def test_units_are_left_out_at_the_same_rate_by_both_schemes():
    rng = np.random.default_rng(0)
    bootstrap, jackknife = draw(20_000, "bootstrap", rng), draw(20_000, "jackknife", rng)
    assert (bootstrap.sum(), jackknife.max()) == (20_000, 1)
    for counts in (bootstrap, jackknife):
        assert np.mean(counts == 0) == pytest.approx(math.exp(-1), abs=0.012)
    assert all(draw(1, "jackknife", rng).any() for _ in range(30))


def test_a_change_costs_no_more_than_its_two_indels_once_the_opening_is_gone():
    assert column_costs(Costs.uniform(DNA, 3, 1, 2))[0] == (0, 2, 2, 2, 1)
    assert column_costs(Costs.uniform(DNA, 1, 2, 0))[0] == (0, 1, 1, 1, 2)


@pytest.mark.parametrize("free_ends", [False, True])
def test_gaps_become_a_state_and_absent_data_stays_missing(free_ends):
    rows = ["AC--T", "-C-G-", "?R-GT", "-----", "ACCGT"]  # the last is an ancestor
    matrix = np.array([[DNA.codes.get(symbol, 0) for symbol in row] for row in rows], np.int32)
    leaves = (*(row[row != 0] for row in matrix[:3]), None)
    partition = SequencePartition(
        "p", DNA, leaves, Costs.uniform(DNA, 2, 2), Fraction(3), free_ends
    )
    (block,) = as_columns(Dataset(tuple("abcd"), (partition,)), [matrix]).partitions
    end = 31 if free_ends else 16
    assert block.cells.tolist() == [[1, 2, 16, 8], [end, 2, 4, end], [31, 5, 4, 8], [31] * 4]
    assert block.weight == 6 and not block.step_matrices


def test_a_sampled_character_keeps_its_weight_and_kind():
    cells = np.tile(1 << np.arange(8), (3, 1))
    weights = tuple(map(Fraction, [0, 1, 2, 3, 4, 5, 6, 7]))
    block = StaticPartition("m", Alphabet("standard", "01234567"), cells, weights, {2, 5}, {7: "S"})
    dataset = Dataset(tuple("abc"), (block, block))
    for seed in range(10):
        drawn = 0
        for part in resampled(
            dataset, "columns", "bootstrap", np.random.default_rng(seed)
        ).partitions:
            for new, old in enumerate(np.log2(part.cells[0]).astype(int).tolist()):
                drawn += part.character_weights[new] / weights[old]
                assert (new in part.additive, new in part.step_matrices) == (
                    old in (2, 5),
                    old == 7,
                )
        assert drawn == 14
        whole = resampled(dataset, "partitions", "bootstrap", np.random.default_rng(seed))
        assert sum(part.weight for part in whole.partitions) == 2
