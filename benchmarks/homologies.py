"""Compares alignments by their pairs of residues that share a column."""

import numpy as np

from gtap.io.read.fasta import read_fasta


def read_columns(path):
    """By name, the column of each residue."""
    rows = read_fasta(path).items()
    return {name: np.flatnonzero(np.array(list(row)) != "-") for name, row in rows}


def pairs_by_column(one, other):
    """For each column of one alignment: its pairs, and those of them that the other has too."""
    names = [name for name in one if name in other]
    own, theirs = (np.concatenate([each[name] for name in names]) for each in (one, other))
    residues, width = np.bincount(own), own.max() + 1
    keys, counts = np.unique(theirs * width + own, return_counts=True)
    shared = np.bincount(keys % width, counts * (counts - 1) // 2, width)
    return residues * (residues - 1) // 2, shared


def true_share(found, true):
    """Of the true alignment's pairs, the share that a file has."""
    pairs, shared = pairs_by_column(read_columns(true), read_columns(found))
    return shared.sum() / pairs.sum()
