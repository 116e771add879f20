from itertools import groupby, product
from math import log, sqrt

import numpy as np
import pytest

from gtap.ancestors.indels.gapgraph import GapCost, gap_graph
from gtap.ancestors.indels.history import indel_history
from gtap.data.alphabet import DNA
from gtap.tree.topology import preorder, random_tree

STAR, QUARTET = (-1, 0, 0, 0), (-1, 0, 0, 0, 3, 3)
QUINTET = (-1, 0, 1, 1, 0, 0, 5, 5)  # ((1, 2), 3, (4, 5)), as in the paper's figures 4 and 5
UNIT = 1 - np.eye(4)
GAP_COSTS = [
    *(GapCost(opening, 1) for opening in (0, 1, 2.5, 20)),
    GapCost(1, 2, "log"),
    GapCost(0, 1, "sqrt"),
]


def leaves_of(parents):
    return [node for node in range(len(parents)) if node not in parents]


def cells_of(parents, rows):
    cells, codes = np.zeros((len(parents), len(rows[0])), np.int32), DNA.codes | {"-": 0}
    cells[leaves_of(parents)] = [[codes[symbol] for symbol in row] for row in rows]
    return cells


def history_of(parents, rows, cost, **options):
    return indel_history(parents, cells_of(parents, rows), cost, UNIT, **options)


def price(cost, length):
    size = {"affine": length, "sqrt": sqrt(length), "log": 1 + log(length)}[cost.growth]
    return cost.opening + cost.indel * size


def recount(parents, columns, cost):
    total = 0
    for node, parent in enumerate(parents[1:], start=1):
        kinds = [int(c[parent]) - int(c[node]) for c in columns if c[parent] or c[node]]
        total += sum(price(cost, len(list(run))) for kind, run in groupby(kinds) if kind)
    return total


def patterns(parents, symbols):
    """Every connected set of nodes that agrees with a column."""
    allowed = [(0, 1)] * len(parents)
    for leaf, symbol in zip(leaves_of(parents), symbols, strict=True):
        allowed[leaf] = {"-": (0,), "?": (0, 1)}.get(symbol, (1,))
    if set(symbols) <= set("-?"):
        return [(0,) * len(parents)]
    tops = lambda held: sum(held[n] and (p < 0 or not held[p]) for n, p in enumerate(parents))  # noqa: E731
    return [held for held in product(*allowed) if tops(held) == 1]


def random_parents(taxa, rng):
    order = preorder(random_tree(taxa, rng), taxa)
    place = {node: index for index, (node, _) in enumerate(order)}
    return [place.get(parent, -1) for _, parent in order]


def random_rows(rng, taxa, columns, odds=(0.6, 0.4, 0)):
    return ["".join(rng.choice(list("-A?"), columns, p=odds)) for _ in range(taxa)]


@pytest.mark.parametrize("cost", GAP_COSTS)
@pytest.mark.parametrize("odds", [(0.6, 0.4, 0), (0.5, 0.35, 0.15)])
@pytest.mark.parametrize("programs", [False, True])
def test_the_history_is_the_best_of_all_gap_patterns(monkeypatch, cost, odds, programs):
    if programs:
        monkeypatch.setattr("gtap.ancestors.indels.chains._MOST_CHOICES_TRIED", 0)
    rng, tried = np.random.default_rng(4), 0
    while tried < 20:
        parents = random_parents(int(rng.integers(3, 7)), rng) if tried % 5 else (*QUARTET, 3, 0)
        rows = random_rows(rng, len(leaves_of(parents)), 6, odds)
        choices = [patterns(parents, column) for column in zip(*rows, strict=True)]
        if np.prod([len(choice) for choice in choices]) > 400:
            continue
        tried += 1
        history = history_of(parents, rows, cost)
        least = min(recount(parents, columns, cost) for columns in product(*choices))
        assert history.cost == history.lower_bound == pytest.approx(least)
        found = [tuple(column) for column in (history.rows != 0).T]
        assert all(column in choice for column, choice in zip(found, choices, strict=True))
        assert recount(parents, found, cost) == pytest.approx(least)


def least_by_scan(parents, rows, cost):
    """Column by column, over every pattern and every state of the edges, with no reduction."""
    costs = {(0,) * (len(parents) - 1): 0}
    for column in zip(*rows, strict=True):
        reached = {}
        for held in patterns(parents, column):
            ends = [(held[parent], held[node]) for node, parent in enumerate(parents) if node]
            for state, total in costs.items():
                after = tuple(u - v if u or v else s for (u, v), s in zip(ends, state, strict=True))
                total += cost.indel * sum(u != v for u, v in ends)
                total += cost.opening * sum(
                    a not in (0, s) for a, s in zip(after, state, strict=True)
                )
                reached[after] = min(total, reached.get(after, total))
        best = min(reached.values())
        costs = {s: t for s, t in reached.items() if t <= best + cost.opening * np.count_nonzero(s)}
    return min(costs.values())


@pytest.mark.parametrize("opening", [2, 5, 30])
def test_the_reductions_lose_nothing_on_long_alignments(opening):
    rng = np.random.default_rng(opening)
    for taxa, odds in [(5, (0.55, 0.4, 0.05)), (6, (0.7, 0.3, 0)), (7, (0.6, 0.4, 0))]:
        parents, rows = random_parents(taxa, rng), random_rows(rng, taxa, 60, odds)
        cost = GapCost(opening, 1)
        assert history_of(parents, rows, cost).cost == least_by_scan(parents, rows, cost)


def test_an_indel_runs_on_across_a_later_insertion_beyond_its_sister():
    rows = ["-A--", "A---", "AA-A", "A---", "--AA"]
    assert history_of((-1, 0, 0, 0, 3, 3, 5, 5), rows, GapCost(5, 1)).cost == 38


@pytest.mark.parametrize("opening, indel, events, centre", [(3, 1, 2, "AAA"), (1, 3, 3, "A-A")])
def test_figure_1_has_two_long_indels_or_three_short_ones(opening, indel, events, centre):
    history = history_of(STAR, ["AAA", "--A", "A--"], GapCost(opening, indel))
    assert history.cost == min(2 * (opening + 2 * indel), 3 * (opening + indel))
    assert (len(history.indels), DNA.decode(history.rows[0])) == (events, centre)


@pytest.mark.parametrize("opening, indel", [(1, 1), (9, 1), (1, 9)])
def test_in_figure_2_one_indel_explains_columns_that_are_not_adjacent(opening, indel):
    history = history_of(QUARTET, ["AAA", "A-A", "A-A", "---"], GapCost(opening, indel))
    assert (5, 0, 2, 2, True, opening + 2 * indel) in history.indels
    history = history_of(QUARTET, ["AAA", "--A", "A-A", "---"], GapCost(opening, indel))
    assert history.cost == 3 * opening + 4 * indel


def test_figure_4_has_the_tree_coverings_of_the_paper():
    rows = ["AAA---", "------", "AAA-AA", "A-----", "A--AAA"]
    cells = cells_of(QUINTET, rows)
    graph = gap_graph(QUINTET, cells != 0, cells < 0, GapCost(3, 1))
    assert graph.widths.tolist() == [1, 2, 1, 2]
    gapped = [np.flatnonzero(~column).tolist() for column in graph.forced.T]
    # {2}; {2} and {4, 5}; {1, 2, 3, 4}; {1, 2} and {4}
    assert gapped == [[3], [3, 5, 6, 7], [0, 1, 2, 3, 4, 5, 6], [1, 2, 3, 6]]


@pytest.mark.parametrize("opening, width", [(1, 1), (3, 1), (3, 2), (5, 2)])
def test_a_vertex_is_confirmed_or_decomposed_as_in_chain_a_of_figure_5(opening, width):
    sides = [("-", "A"), ("A", "-"), ("-", "A")]
    rows = [left + "-" * width + right for left, right in sides] + ["A" * (width + 2)] * 2
    extra = history_of(QUINTET, rows, GapCost(opening, 1)).cost - 3 * (opening + 1)
    assert extra == min(opening + width, 3 * width)


@pytest.mark.parametrize("cost", GAP_COSTS[2:])
def test_programs_and_combinations_agree(monkeypatch, cost):
    rng = np.random.default_rng(11)
    parents, rows = random_parents(9, rng), random_rows(rng, 9, 250, (0.7, 0.28, 0.02))
    tried = history_of(parents, rows, cost)
    monkeypatch.setattr("gtap.ancestors.indels.chains._MOST_CHOICES_TRIED", 0)
    assert history_of(parents, rows, cost).cost == pytest.approx(tried.cost)


def test_without_time_the_history_is_valid_and_the_bound_holds():
    rng = np.random.default_rng(5)
    parents, rows, cost = random_parents(9, rng), random_rows(rng, 9, 300), GapCost(6, 1)
    hasty, best = history_of(parents, rows, cost, seconds=0), history_of(parents, rows, cost)
    assert 0 < hasty.lower_bound < best.lower_bound == best.cost < hasty.cost
    assert recount(parents, (hasty.rows != 0).T, cost) == hasty.cost


def test_the_residues_are_the_most_parsimonious():
    history = history_of(QUARTET, ["ACG-T", "ACA-R", "GC--C", "GT--Y"], GapCost(1, 1))
    rows = [DNA.decode(row) for row in history.rows]
    assert (rows[0][:2], rows[3][:4], history.substitution_cost) == ("AC", "GC--", 5)
    pairs = [(history.rows[n], history.rows[p]) for n, p in enumerate(QUARTET) if n]
    assert sum(((x != y) & (x * y > 0)).sum() for x, y in pairs) == 5
