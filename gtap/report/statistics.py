"""Means with confidence intervals, and paired tests."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Interval(NamedTuple):
    """A mean with Student's 95% interval, and the two-sided p that it is 0. NaN for one value."""

    mean: float
    low: float
    high: float
    p: float


def interval(values: Sequence[float] | np.ndarray) -> Interval:
    """Given paired differences, this is the paired t test."""
    from scipy.special import stdtr, stdtrit

    mean, freedom = float(np.mean(values)), len(values) - 1
    if not freedom:
        return Interval(mean, math.nan, math.nan, math.nan)
    error = float(np.std(values, ddof=1)) / math.sqrt(len(values))
    if not error:
        return Interval(mean, mean, mean, float(mean == 0))
    margin = error * float(stdtrit(freedom, 0.975))
    p = 2 * float(stdtr(freedom, -abs(mean) / error))
    return Interval(mean, mean - margin, mean + margin, p)


def ratio(values: np.ndarray, baseline: np.ndarray) -> Interval:
    """The geometric mean of paired ratios, which suits times; p is for a ratio of 1."""
    tiny = 1e-6  # a clock can read 0
    *logs, p = interval(np.log(np.maximum(values, tiny) / np.maximum(baseline, tiny)))
    mean, low, high = map(math.exp, logs)
    return Interval(mean, low, high, p)


def holm(p_values: Sequence[float]) -> list[float]:
    """The p values adjusted for having been tested together."""
    adjusted, floor = list(p_values), 0.0
    tested = sorted((p, index) for index, p in enumerate(p_values) if not math.isnan(p))
    for rank, (p, index) in enumerate(tested):
        adjusted[index] = floor = max(floor, min(1.0, p * (len(tested) - rank)))
    return adjusted
