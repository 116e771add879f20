"""Simulated annealing, on POY's schedule."""

import math

import numpy as np

from gtap.search.direct.swap import Descent
from gtap.search.joins import Cut
from gtap.search.stages import Anneal
from gtap.search.step import Step
from gtap.tree.directed import rooted_length
from gtap.tree.topology import NONE, Edge, Tree

_COLD = 0.2
"""Of the least difference in length: at this temperature, 1 in 150 such steps back is taken."""


def temperature_after(options: Anneal, trees: int) -> float:
    return options.temperature * math.exp(-trees / options.coefficient)


def accepts(excess: float, temperature: float, rng: np.random.Generator) -> bool:
    return excess <= 0 or rng.random() < math.exp(-excess / temperature)


def anneal(step: Step, options: Anneal) -> bool:
    descent, unit = Descent(step, options), float(step.tools.objective.unit)
    trees, finished = int(step.memory.get("trees", 0)), False
    while (temperature := temperature_after(options, trees)) > _COLD * unit:
        try_random_move(descent, temperature / unit, step.rng)
        trees += 1
        if step.is_over():
            break
    else:
        finished = descent.run()
    step.memory["trees"] = np.array(trees)
    descent.save()
    return finished


def try_random_move(descent: Descent, temperature: float, rng: np.random.Generator) -> None:
    tree, directed, depths = descent.tree, descent.directed, descent.depths()
    u = int(rng.integers(len(tree)))
    v = int(rng.choice(tree[u][tree[u] != NONE]))
    fixed_root = descent.options.assignment == "one-directional"
    # Both lengths are taken at one root, since roots differ by more than the temperature.
    before = rooted_length(directed, *((0, int(tree[0, 0])) if fixed_root else (u, v)))
    cut = descent.cut(u, v)
    u_depth, v_depth = depths[rng.integers(len(depths))]
    u_edge = _wander(tree, (cut.u_from, cut.u_to), u_depth, rng)
    descent.join(Cut(u, *u_edge, v, *_wander(tree, (cut.v_from, cut.v_to), v_depth, rng)))
    length = rooted_length(directed, *((0, int(tree[0, 0])) if fixed_root else (u, v)))
    if accepts(length - before, temperature, rng):
        descent.accept(length, u, v)
    else:
        descent.cut(u, v)
        descent.join(cut)


def _wander(tree: Tree, edge: Edge, most: int, rng: np.random.Generator) -> Edge:
    """An edge a few random steps away: distant joins are almost never taken."""
    if edge[1] == NONE:
        return edge
    near, far = edge if rng.random() < 0.5 else (edge[1], edge[0])
    for _ in range(min(most, rng.geometric(0.4) - 1)):
        if onward := [node for node in tree[far].tolist() if node not in (near, NONE)]:
            near, far = far, onward[rng.integers(2)]
    return near, far
