"""Finds sequences that would be charged for how they were read, not for how they evolved."""

import numpy as np

from gtap.data.alphabet import OPTIONAL
from gtap.data.dataset import SequencePartition, StaticPartition

_WORD = 9
"""Bases in the words by which strands are compared."""
_STRETCH, _MOST_CELLS = 2000, 2_000_000
_SHORT = 0.75
_FEWEST_MISSING = 20
LONG_RUN = 10


def reversed_taxa(partition: SequencePartition) -> list[int]:
    """Taxa whose reverse complement shares clearly more words with the others than they do."""
    return _reversed(_present(partition)) if partition.alphabet.name == "dna" else []


def reversed_rows(partition: StaticPartition) -> list[int]:
    """The same for prealigned DNA, of which a stretch is enough to tell."""
    if partition.alphabet.name != "dna":
        return []
    stretch = partition.cells[:, : max(_STRETCH, _MOST_CELLS // len(partition.cells))]
    rows = (row[(row & 15 != 15) & (row & 15 != 0)] for row in stretch)
    return _reversed({taxon: row for taxon, row in enumerate(rows) if len(row)})


def _reversed(present: dict[int, np.ndarray]) -> list[int]:
    if len(present) < 3:
        return []
    bases = np.full(16, -1, np.int32)
    bases[[1, 2, 4, 8]] = range(4)
    # The N between two sequences keeps words from spanning them.
    joined = np.concatenate([part for sets in present.values() for part in (sets, [15])])
    forward, backward = _words(bases[joined & 15])
    counts = np.bincount(forward[forward >= 0], minlength=4**_WORD)
    suspects, start = [], 0
    for taxon, sets in present.items():
        own = slice(start, start + len(sets))
        start += len(sets) + 1
        valid = forward[own] >= 0
        words, opposite = forward[own][valid], backward[own][valid]
        lead = counts[opposite] - (counts[words] - 1)
        against, along = int(np.count_nonzero(lead > 0)), int(np.count_nonzero(lead < 0))
        if against >= max(15, len(words) / 10, 3 * along):
            suspects.append(taxon)
    return suspects


def _words(bases: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The word that starts at each position, or -1; and its reverse complement."""
    padded = np.concatenate([bases, np.full(_WORD - 1, -1, np.int32)])
    forward, backward, flaws = np.zeros((3, len(bases)), np.int32)
    for offset in range(_WORD):
        shifted = padded[offset : offset + len(bases)]
        flaws |= shifted
        forward |= (shifted & 3) << 2 * (_WORD - 1 - offset)
        backward |= (~shifted & 3) << 2 * offset
    return np.where(flaws < 0, -1, forward), backward


def short_taxa(partition: SequencePartition) -> list[int]:
    """Taxa that are charged for lacking much of the usual length. A `?` can stand in for free."""
    lengths = {taxon: len(sets) for taxon, sets in _present(partition).items()}
    known = [np.count_nonzero(sets < OPTIONAL) for sets in _present(partition).values()]
    usual = sorted(known)[len(known) // 2] if known else 0
    shortest = min(_SHORT * usual, usual - _FEWEST_MISSING)
    return [taxon for taxon, length in lengths.items() if length < shortest]


def padded_taxa(partition: SequencePartition) -> list[int]:
    """Taxa with a long run of N or X, each of which is charged as a real position."""
    run = b"\1" * LONG_RUN
    unknown = partition.alphabet.any_state
    return [taxon for taxon, sets in _present(partition).items() if run in bytes(sets == unknown)]


def _present(partition: SequencePartition) -> dict[int, np.ndarray]:
    return {taxon: sets for taxon, sets in enumerate(partition.sequences) if sets is not None}
