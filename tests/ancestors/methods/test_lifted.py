from itertools import product

import numpy as np
import pytest

from gtap.ancestors.methods.bounds import lifted_bound, path_bound, uniform_bound
from gtap.ancestors.methods.lifted import (
    Layout,
    best_labels,
    best_lifted,
    best_uniform_lifted,
    best_uniform_sides,
    random_uniform_lifted,
)
from gtap.tree.splits import edge_splits
from gtap.tree.topology import edges, preorder, random_tree, taxon_count


def instances(count, most=7):
    """Random trees and distances, which need not be a metric."""
    rng = np.random.default_rng(6)
    for _ in range(count):
        taxa = int(rng.integers(3, most + 1))
        between = np.triu(rng.integers(1, 40, (taxa, taxa)), 1)
        between += between.T
        yield random_tree(taxa, rng), between, between - rng.integers(0, between // 2 + 1), rng


def length(tree, chosen, between, to_leaf, loads=None):
    taxa = taxon_count(tree)
    labels = [*range(taxa), *chosen]
    return sum(
        (loads or {}).get(node, 1)
        * (to_leaf if min(node, up) < taxa else between)[
            labels[min(node, up)], labels[max(node, up)]
        ]
        for node, up in preorder(tree, 0)[1:]
    )


def liftings(layout, uniform):
    """Every lifted alignment, as a label for each node and the root."""
    nodes = [(node, depth) for depth, level in enumerate(layout.levels) for node in level]
    for sides in product((0, 1), repeat=len(layout.levels) if uniform else len(nodes)):
        labels = list(range(layout.root + 1))
        for index, (node, depth) in reversed(list(enumerate(nodes))):
            labels[node] = labels[layout.children[node, sides[depth if uniform else index]]]
        yield labels


def rooted_length(layout, labels, between, to_leaf):
    return sum(
        (to_leaf if child < layout.taxa else between)[labels[child], labels[node]]
        for node in range(layout.taxa, layout.root + 1)
        for child in layout.children[node]
    )


def test_a_layout_is_the_tree_rooted_on_an_edge():
    for tree, _, _, rng in instances(10):
        for edge in edges(tree):
            layout = Layout(tree, edge, rng)
            inner = range(layout.taxa, layout.root)
            pairs = {tuple(sorted((n, child))) for n in inner for child in layout.children[n]}
            assert pairs == set(edges(tree)) - {edge}
            assert sorted(layout.children[layout.root]) == list(edge)


def test_fixed_states_are_the_best_of_all_labels():
    for tree, between, to_leaf, _ in instances(15, most=5):
        taxa = taxon_count(tree)
        sizes = {node: side.bit_count() for (node, _), side in edge_splits(tree).items()}
        for loads in (None, {node: size * (taxa - size) for node, size in sizes.items()}):
            choices = product(range(taxa), repeat=taxa - 2)
            least = min(length(tree, chosen, between, to_leaf, loads) for chosen in choices)
            found = best_labels(tree, between, to_leaf, loads)
            assert length(tree, found, between, to_leaf, loads) == least


@pytest.mark.parametrize("method, uniform", [(best_lifted, False), (best_uniform_lifted, True)])
def test_lifted_alignments_are_the_best_of_their_kind(method, uniform):
    for tree, between, to_leaf, _ in instances(25):
        choices = [
            labels[taxon_count(tree) : -1]
            for edge in edges(tree)
            for labels in liftings(Layout(tree, edge), uniform)
        ]
        found = method(tree, between, to_leaf)
        assert found in choices
        least = min(length(tree, chosen, between, to_leaf) for chosen in choices)
        assert length(tree, found, between, to_leaf) == least


def test_tied_alignments_do_not_depend_on_the_processors_sort(monkeypatch):
    def ties_reversed(values, kind=None):
        sign = 1 if kind == "stable" else -1
        return np.lexsort((sign * np.arange(len(values)), values))

    tree, between = random_tree(40, np.random.default_rng(1)), 1 - np.eye(40, dtype=np.int64)
    expected = best_uniform_lifted(tree, between, between)
    monkeypatch.setattr(np, "argsort", ties_reversed)
    assert best_uniform_lifted(tree, between, between) == expected


def test_the_best_uniform_sides_of_deep_and_shuffled_layouts():
    for tree, between, to_leaf, rng in instances(15, most=14):
        layout = Layout(tree, edges(tree)[-1], rng)
        least = min(
            rooted_length(layout, each, between, to_leaf) for each in liftings(layout, True)
        )
        assert best_uniform_sides(layout, between, to_leaf)[0] == least


def test_random_uniform_alignments_are_lifted_and_vary():
    tree, rng = random_tree(6, np.random.default_rng(1)), np.random.default_rng(2)
    lifted = {tuple(each[6:-1]) for e in edges(tree) for each in liftings(Layout(tree, e), False)}
    drawn = {tuple(random_uniform_lifted(tree, rng)) for _ in range(60)}
    assert len(drawn) > 20
    assert drawn <= lifted


@pytest.mark.parametrize("uniform", [True, False])
def test_the_theorems_halve_the_mean_alignment_with_the_root_edge_doubled(uniform):
    for tree, between, _, rng in instances(12):
        for edge in edges(tree):
            layout = Layout(tree, edge, rng)
            totals = [
                rooted_length(layout, labels, between, between)
                + between[labels[edge[0]], labels[edge[1]]]
                for labels in liftings(layout, uniform)
            ]
            bound = uniform_bound(layout, between) if uniform else lifted_bound(tree, between)
            assert bound == pytest.approx(np.mean(totals) / 2)
            assert bound <= path_bound(tree, between) + 1e-6


def test_adding_paths_as_needed_solves_the_whole_linear_program():
    from scipy.optimize import linprog

    for tree, between, _, _ in instances(10, most=20):
        sides, pairs = edge_splits(tree).values(), np.argwhere(np.triu(between)).tolist()
        paths = np.array([[(side >> i ^ side >> j) & 1 for side in sides] for i, j in pairs])
        whole = linprog(np.ones(len(sides)), -paths, [-between[i, j] for i, j in pairs])
        assert path_bound(tree, between) == pytest.approx(whole.fun)
