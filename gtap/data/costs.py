"""Edit costs, held as exact fractions."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import permutations
from math import lcm

from gtap.data.alphabet import Alphabet
from gtap.data.errors import InputError

Matrix = tuple[tuple[Fraction, ...], ...]


@dataclass(frozen=True)
class Costs:
    """A metric on sequences: a gap costs `opening` plus the `indel` cost of each state in it."""

    substitution: Matrix
    indel: tuple[Fraction, ...]
    opening: Fraction

    @classmethod
    def uniform(
        cls,
        alphabet: Alphabet,
        substitution: Fraction | int = 1,
        indel: Fraction | int = 1,
        opening: Fraction | int = 0,
    ) -> "Costs":
        """The costs S,I,O."""
        states = range(len(alphabet.states))
        matrix = tuple(tuple(Fraction(substitution * (x != y)) for y in states) for x in states)
        return cls(matrix, tuple(Fraction(indel) for _ in states), Fraction(opening))

    def require_metric(self, alphabet: Alphabet, source: str) -> None:
        """Refuse costs under which a detour is cheaper than the direct change."""
        if fault := self._fault([*alphabet.states, "a gap"]):
            raise InputError(f"{source}: the costs are not a metric: {fault}")

    def _fault(self, names: list[str]) -> str | None:
        if self.opening < 0:
            return "the gap opening cost is negative"
        if min(self.indel) <= 0:
            return "the indel cost must be above 0"
        gaps = [cost + self.opening for cost in self.indel]
        table = [[*row, gap] for row, gap in zip(self.substitution, gaps, strict=True)]
        return metric_fault([*table, [*gaps, Fraction(0)]], names)


def metric_fault(table: Sequence[Sequence[Fraction]], names: Sequence[str]) -> str | None:
    """What keeps a square of costs between named states from being a metric, if anything."""
    for x, row in enumerate(table):
        if row[x]:
            return f"{names[x]} to itself must cost 0"
    for x, y in permutations(range(len(table)), 2):
        if table[x][y] <= 0:
            return f"{names[x]} to {names[y]} must cost more than 0"
        if table[x][y] != table[y][x]:
            return f"{names[x]} to {names[y]} and its reverse cost different amounts"
    # Whole numbers add far faster than fractions, which shows with 20 amino acids.
    scale = lcm(*(cost.denominator for row in table for cost in row))
    whole = [[int(cost * scale) for cost in row] for row in table]
    for x, y, via in permutations(range(len(table)), 3):
        if whole[x][y] > whole[x][via] + whole[via][y]:
            detour = table[x][via] + table[via][y]
            return (
                f"{names[x]} to {names[y]} costs {float(table[x][y]):g},"
                f" but only {float(detour):g} by way of {names[via]}"
            )
    return None
