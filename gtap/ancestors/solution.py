"""A tree with a sequence at every inner node, and its exact length."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from gtap.tree.topology import Tree

Ancestors = tuple[tuple[np.ndarray, ...], ...]
"""`ancestors[p][node - taxa]` is partition p's sequence at an inner node, one state per position.

The arrays are int32 for unaligned partitions, where they may be empty; static ones' are as
wide as their cells.
"""


@dataclass(frozen=True, eq=False)
class Solution:
    """Made in `certify.py` alone, so its lengths are never estimates."""

    tree: Tree
    ancestors: Ancestors
    partition_lengths: tuple[Fraction, ...]
    """Weighted."""
    edge_lengths: np.ndarray
    """Weighted sums over the partitions as floats, laid out as the tree's neighbours are."""

    @property
    def length(self) -> Fraction:
        return sum(self.partition_lengths, Fraction(0))
