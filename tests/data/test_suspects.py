import numpy as np
import pytest
from Bio.Seq import reverse_complement

from gtap.data.alphabet import DNA, Alphabet
from gtap.data.costs import Costs
from gtap.data.dataset import SequencePartition
from gtap.data.suspects import padded_taxa, reversed_taxa, short_taxa


def partition(texts):
    sequences = tuple(None if text is None else DNA.encode(text) for text in texts)
    return SequencePartition("x", DNA, sequences, Costs.uniform(DNA))


def relatives(count, length, change, seed, frequencies=None):
    rng = np.random.default_rng(seed)
    root, *others = rng.choice(list("ACGT"), (count + 1, length), p=frequencies)
    return ["".join(np.where(rng.random(length) < change, other, root)) for other in others]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("count", "length"), [(4, 150), (30, 600)])
def test_a_reversed_sequence_is_found(count, length, seed):
    texts = relatives(count, length, 0.08, seed)
    assert reversed_taxa(partition(texts)) == []
    texts[2] = reverse_complement(texts[2])
    assert reversed_taxa(partition([None, *texts])) == [3]


@pytest.mark.parametrize("frequencies", [None, [0.45, 0.05, 0.05, 0.45]])
def test_unrelated_sequences_are_not_called_reversed(frequencies):
    assert reversed_taxa(partition(relatives(200, 300, 1, 0, frequencies))) == []


def test_short_and_padded_sequences():
    whole = "ACGT" * 25
    texts = [whole, whole, whole[:90], whole[:60], whole[:60] + "?" * 40, whole + "N" * 10, None]
    assert short_taxa(partition(texts)) == [3]
    assert padded_taxa(partition(texts)) == [5]


def test_sets_without_a_symbol_are_spelt_in_braces():
    assert Alphabet("standard", "012").decode(np.array([1, 5, 7, 0])) == "0{02}?-"
