"""Continuous characters, whose cells are ranges of numbers.

A cell holds the ranks of its two ends among its partition's numbers. Some shortest reconstruction
uses no other number, so ancestors need only ranks too, and every length is exact.
"""

import math
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np

from gtap.data.alphabet import Alphabet

_BITS = 31
_TOP = (1 << _BITS) - 1


@dataclass(frozen=True)
class Scale(Alphabet):
    name: str = "continuous"
    states: str = ""
    values: tuple[Fraction, ...] = ()
    """Rising."""

    @property
    def any_state(self) -> int:
        return _TOP

    @cached_property
    def unit(self) -> Fraction:
        return Fraction(1, math.lcm(*(value.denominator for value in self.values)))

    @cached_property
    def whole_values(self) -> np.ndarray:
        """In units, as Python's integers, which cannot overflow."""
        return np.array([int(value / self.unit) for value in self.values], object)

    @cached_property
    def texts(self) -> list[str]:
        exact = Context(prec=400)
        return [f"{exact.divide(*map(Decimal, v.as_integer_ratio())):f}" for v in self.values]

    @cached_property
    def ranks(self) -> dict[str, int]:
        return {text: rank for rank, text in enumerate(self.texts)}

    def ends(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and the highest rank. A missing cell reaches from the first to the last."""
        return cells >> _BITS, np.minimum(cells & _TOP, len(self.values) - 1)

    def are_plain(self, sets: np.ndarray) -> bool:
        return bool(np.all(sets >> _BITS == sets & _TOP))

    def decode(self, sets: np.ndarray) -> str:
        """As TNT writes them: `1.5 2-2.5 ?`."""
        texts, (lows, highs) = self.texts, self.ends(sets)
        return " ".join(
            "?" if cell == _TOP else texts[low] if low == high else f"{texts[low]}-{texts[high]}"
            for cell, low, high in zip(sets.tolist(), lows.tolist(), highs.tolist(), strict=True)
        )


def range_cells(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    return low.astype(np.int64) << _BITS | high


def joined(
    one: tuple[np.ndarray, np.ndarray], other: tuple[np.ndarray, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Where two ranges overlap, or else the stretch between them (Farris 1970)."""
    low, high = np.maximum(one[0], other[0]), np.minimum(one[1], other[1])
    return np.minimum(low, high), np.maximum(low, high)
