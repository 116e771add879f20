import math

import numpy as np
import pytest
from scipy import stats

from gtap.report.statistics import holm, interval, ratio


@pytest.mark.parametrize("count", [2, 5, 40])
def test_the_paired_test_agrees_with_scipy(count):
    a, b = np.random.default_rng(count).normal(100, 5, (2, count))
    theirs = stats.ttest_rel(a, b)
    expected = (np.mean(a - b), *theirs.confidence_interval(), theirs.pvalue)
    assert interval(a - b) == pytest.approx(expected)


def test_one_value_has_no_interval_and_no_difference_is_not_significant():
    assert interval([3.0]) == pytest.approx((3, math.nan, math.nan, math.nan), nan_ok=True)
    assert interval([0.0, 0.0]) == (0, 0, 0, 1)


def test_twice_and_half_average_to_equal():
    assert ratio(np.array([2.0, 5.0]), np.array([1.0, 10.0])).mean == pytest.approx(1)


def test_holm_steps_down_and_keeps_the_order():
    adjusted = holm([0.01, 0.04, math.nan, 0.03, 0.005])
    assert adjusted == pytest.approx([0.03, 0.06, math.nan, 0.06, 0.02], nan_ok=True)
