"""One alignment from several, by their votes on which residues are homologous.

Clades are merged up a tree as in a pass of the profiles. Two columns, one of each clade, score

    the pairs of their residues that an alignment puts together, on average over the alignments,
    less `doubt` times all the pairs of their residues,

and the heaviest chain of such pairs of columns is kept. So a residue stays out of a column unless
more than that share of the votes puts it there.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from gtap.ancestors.alignment import Homologies
from gtap.profiles.chains import heaviest_chain
from gtap.profiles.merge import Merge, interleave
from gtap.profiles.progressive import merge_upward
from gtap.tree.splits import central_edge
from gtap.tree.topology import Tree

Columns = list[np.ndarray]
"""Homologies in which every taxon has the locus."""


class _Tally(NamedTuple):
    votes: csr_array
    """[the clade's column, any alignment's column]: how many residues are in both."""
    residues: np.ndarray


def complete(homologies: Homologies | None) -> Columns:
    assert homologies is not None
    return [row for row in homologies if row is not None]


def voted(alignments: Sequence[Columns], tree: Tree, doubt: float) -> Columns:
    if len(alignments) == 1:
        return alignments[0]
    starts = np.cumsum([0, *(_width(each) for each in alignments)], dtype=np.int32)

    def start(taxon_rows: np.ndarray) -> _Tally:
        length, voters = taxon_rows.shape
        bounds = np.arange(-1, length + 2, dtype=np.int32).clip(0, length) * voters
        marks = np.ones(taxon_rows.size), (taxon_rows + starts[:-1]).ravel(), bounds
        return _Tally(csr_array(marks, (length + 2, starts[-1])), np.ones(length + 2))

    leaves = [np.stack(rows, axis=1) for rows in zip(*alignments, strict=True)]
    join = partial(_join, needed=doubt * len(alignments))
    root, no_branches = central_edge(tree), np.zeros(tree.shape)
    return complete(merge_upward(leaves, tree, no_branches, root, start, join))


def _join(a: _Tally, b: _Tally, _a: float, _b: float, needed: float) -> tuple[_Tally, Merge]:
    shared = (a.votes @ b.votes.T).tocsr().sorted_indices().tocoo()
    scores = shared.data - needed * a.residues[shared.row] * b.residues[shared.col]
    rows, columns = (each[scores > 0].astype(np.int64) for each in (shared.row, shared.col))
    kept = heaviest_chain(rows, columns, scores[scores > 0])
    of_a, of_b = interleave(
        np.concatenate([[0], rows[kept], [len(a.residues) - 1]]),
        np.concatenate([[0], columns[kept], [len(b.residues) - 1]]),
    )
    residues = np.zeros(of_a[-1] + 1)
    residues[of_a] = a.residues
    residues[of_b] += b.residues
    votes = _spread(a.votes, of_a) + _spread(b.votes, of_b)
    return _Tally(votes, residues), Merge(of_a, of_b, np.ones(len(residues), np.bool_))


def _spread(votes: csr_array, places: np.ndarray) -> csr_array:
    counts = np.zeros(places[-1] + 2, np.int32)
    counts[places + 1] = np.diff(votes.indptr)
    shape = len(counts) - 1, votes.shape[1]
    return csr_array((votes.data, votes.indices, counts.cumsum(dtype=np.int32)), shape)


def column_confidence(chosen: Columns, alignments: Sequence[Columns]) -> np.ndarray:
    """Per column, the share of its pairs that an alignment has, on average; NaN if it has none."""
    own, width = np.concatenate(chosen), _width(chosen)
    agreed, residues = np.zeros(width), np.bincount(own, minlength=width)
    for other in alignments:
        keys = np.concatenate(other).astype(np.int64) * width + own
        keys, counts = np.unique(keys, return_counts=True)
        agreed += np.bincount(keys % width, counts * (counts - 1.0), width)
    return agreed / len(alignments) / np.where(residues > 1, residues * (residues - 1.0), np.nan)


def _width(alignment: Columns) -> int:
    return 1 + max(int(row[-1]) for row in alignment)
