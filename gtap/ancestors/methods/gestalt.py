"""GESTALT's multiple alignment, on a tree of its own making (Lancia and Ravi 1999)."""

from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gtap.ancestors.alignment import aligned_rows
from gtap.ancestors.certify import aligner_of
from gtap.ancestors.continuous_states import continuous_steps
from gtap.ancestors.methods.candidates import steiner_labels
from gtap.ancestors.methods.iterative import MedianFinder
from gtap.ancestors.methods.locus import LocusOnTree, distance_table, padded
from gtap.ancestors.methods.sum_of_pairs import PairSum, triple_bound
from gtap.data.continuous import Scale
from gtap.data.costs import Matrix
from gtap.data.dataset import Dataset, SequencePartition, StaticPartition, has_data
from gtap.tree.splits import edge_splits, from_splits
from gtap.tree.topology import Tree


class PairAlignment(NamedTuple):
    """One partition aligned for its sum of pairs. The figures are weighted."""

    rows: np.ndarray
    cost: float
    bounds: dict[str, float]


def spanning_tree(dataset: Dataset) -> Tree:
    """Split the minimum spanning tree at its longest edge, again and again: single linkage."""
    from scipy.cluster.hierarchy import linkage

    taxa = len(dataset.taxa)
    total, share, whole = np.zeros((taxa, taxa)), np.zeros((taxa, taxa)), 0.0
    for partition in dataset.partitions:
        present = np.flatnonzero(has_data(partition))
        if isinstance(partition, StaticPartition):
            distances = _static_distances(partition)[np.ix_(present, present)]
        else:
            distances = _leaf_distances(partition) * float(_unit(partition))
        if len(present) > 1:
            total[np.ix_(present, present)] += distances
            share[np.ix_(present, present)] += distances.mean()
            whole += distances.mean()
    # A pair that lacks some partitions is taken to be as far apart in those as in the rest.
    total *= np.divide(whole, share, where=share > 0, out=np.zeros_like(share))
    total[share == 0] = total.max()
    clades = [1 << taxon for taxon in range(taxa)]
    for one, other, *_ in linkage(total[np.triu_indices(taxa, 1)], "single").astype(int):
        clades.append(clades[one] | clades[other])
    return from_splits(taxa, clades[:-1])


def align_for_pairs(
    partition: SequencePartition | StaticPartition,
    tree: Tree,
    find: MedianFinder,
    triples: int,
    rng: np.random.Generator,
) -> PairAlignment:
    """`triples` is how many to align exactly for a second bound."""
    if isinstance(partition, StaticPartition):
        cost = float(_static_distances(partition).sum()) / 2
        return PairAlignment(partition.cells, cost, dict.fromkeys(_bound_names(triples), cost))
    locus = LocusOnTree(partition, tree)
    count, unit = len(locus.leaves), _unit(partition)
    # An edge counts once for each pair of leaves that it lies between.
    sizes = {node: side.bit_count() for (node, _), side in edge_splits(locus.tree).items()}
    labels = steiner_labels(locus, find, {node: k * (count - k) for node, k in sizes.items()})
    rows = aligned_rows(locus.tree, [*locus.leaves, *labels], locus.aligner)
    found, distances = PairSum(locus, rows[: len(locus.taxa)]), _leaf_distances(partition)
    found.improve(distances)
    bounds = {"pairs": float(int(distances.sum()) // 2 * unit)}
    if triples:
        bounds["triples"] = triple_bound(locus, found, distances, triples, rng) * float(unit)
    whole = np.zeros((len(partition.sequences), found.rows.shape[1]), np.int32)
    whole[locus.taxa] = found.rows
    for taxon, read in zip(locus.taxa, locus.reads, strict=False):
        held = np.flatnonzero(whole[taxon])
        padding = (len(held) - len(read)) // 2
        whole[taxon, held[:padding]] = whole[taxon, held[padding + len(read) :]] = 0
    return PairAlignment(whole[:, whole.any(axis=0)], float(found.cost * unit), bounds)


def _bound_names(triples: int) -> list[str]:
    return ["pairs", "triples"] if triples else ["pairs"]


def _leaf_distances(partition: SequencePartition) -> np.ndarray:
    partition = padded(partition)
    return distance_table(partition, [sets for sets in partition.sequences if sets is not None])


def _unit(partition: SequencePartition) -> Fraction:
    return aligner_of(partition).unit * partition.weight


def _static_distances(partition: StaticPartition) -> np.ndarray:
    """The weighted steps between the nearest states of each two taxa."""
    if isinstance(scale := partition.alphabet, Scale):
        weights = np.array(partition.character_weights, float) * float(
            partition.weight * scale.unit
        )
        rows = (continuous_steps(scale, row, partition.cells) for row in partition.cells)
        return np.array([row.astype(float) @ weights for row in rows])
    states = np.arange(len(partition.alphabet.states))
    alike: dict[tuple[Matrix | None, bool], list[int]] = defaultdict(list)
    for character in range(partition.cells.shape[1]):
        matrix = partition.step_matrices.get(character)
        alike[matrix, character in partition.additive].append(character)
    distances = np.zeros((len(partition.cells), len(partition.cells)))
    for (matrix, additive), characters in alike.items():
        apart = abs(states[:, None] - states)
        steps = np.array(matrix, float) if matrix else apart if additive else apart > 0
        sets, which = np.unique(partition.cells[:, characters], return_inverse=True)
        held, which = sets[:, None] >> states & 1 == 1, which.reshape(len(distances), -1)
        if additive:
            held = (held.cumsum(axis=1) > 0) & (held[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)
        to_state = np.array([steps[members].min(axis=0) for members in held])
        table = np.array([to_state[:, members].min(axis=1) for members in held])
        weights = np.array([partition.character_weights[c] for c in characters], float)
        distances += [table[row, which] @ weights for row in which]
    return distances * float(partition.weight)
