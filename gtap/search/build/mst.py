"""The addition sequence of MST-Wagner."""

import numpy as np


def spanning_order(distances: np.ndarray) -> list[int]:
    """The taxa in breadth-first order of their minimum spanning tree, from taxon 0."""
    taxa = len(distances)
    children: list[list[int]] = [[] for _ in range(taxa)]
    nearest, reach = np.zeros(taxa, np.int64), distances[0].astype(float)
    outside = np.arange(taxa) > 0
    for _ in range(taxa - 1):
        taxon = int(np.where(outside, reach, np.inf).argmin())
        children[nearest[taxon]].append(taxon)
        outside[taxon] = False
        closer = distances[taxon] < reach
        nearest[closer], reach[closer] = taxon, distances[taxon, closer]
    order = [0]
    for taxon in order:
        order += children[taxon]
    return order


def chained_order(first: list[int], index: int, seed: int) -> list[int]:
    """Q(index), where Q(0) is the first order and each later one is the last with flips."""
    order, rng = first, np.random.default_rng(seed)
    for _ in range(index):
        order = flip_neighbours(order, rng)
    return order


def flip_neighbours(order: list[int], rng: np.random.Generator) -> list[int]:
    """Going along the order, exchange each element with the next with probability 0.5."""
    flipped = list(order)
    for place in np.flatnonzero(rng.random(len(order) - 1) < 0.5):
        flipped[place], flipped[place + 1] = flipped[place + 1], flipped[place]
    return flipped
