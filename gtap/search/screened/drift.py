"""Drifting: screened swaps that may lengthen the tree, in cycles that cool from hot to cold.

The alignment follows each move, so a cycle leaves the basin of the alignment as well as that of the
topology. Its end is fused with the best tree, which keeps a gain in one clade that a loss in
another would hide.
"""

import math

import numpy as np

from gtap.ancestors.columns.passes import any_margin
from gtap.search.screened.climber import WIDE, Climber
from gtap.search.screened.fuse import fuse_with
from gtap.search.screened.screen import Reach
from gtap.search.screened.sweep import Effort
from gtap.search.stages import Drift
from gtap.search.step import Step

_COLD = 0.8
"""Of a typical change's cost."""
_SWEEPS_PER_SCREEN = 3
_FEW_TAXA = 40
"""Smaller trees settle in fewer sweeps."""
_CANDIDATES = 1
_NOISE = 4
"""Times the temperature: how far the screen's ranks are shuffled."""
_NEAR = Reach(2, 0.15)
_WIDEST = 24
_LOOSEST = 0.12
"""The realign move's first heat. Much more, and the alignment melts."""
_FADE = 0.5
_SWEEPS_TO_CLOSE = 14
"""Descending and fusing at a cycle's end take about as long as this many sweeps."""


def drift(step: Step, options: Drift) -> bool:
    cycles, idle, done = step.memory.get("progress", np.zeros(3, np.int64)).tolist()
    brevity = min(1, step.tools.objective.taxa / _FEW_TAXA) ** 2
    swept = done
    climber: Climber | None = None
    while True:
        sweeps = math.ceil(options.sweeps * brevity * options.growth**cycles)
        if climber is None:
            climber = Climber.resume(step)
            climber.rescreen(_CANDIDATES)
        began = step.seconds
        _sweep_at(climber, options, done / sweeps, swept)
        done += _stride(sweeps - done, step.seconds - began, step.seconds_left())
        swept += 1
        if done == sweeps:
            best = step.best
            climber.descend()
            fuse_with(step, best, climber.offer())
            step.memory.clear()
            cycles, idle, done = cycles + 1, 0 if step.best.length < best.length else idle + 1, 0
            climber, swept = None, 0
        ended = cycles >= options.cycles or idle >= options.patience
        if ended or step.is_over():
            break
    if climber and step.was_cut and climber.beats_best():
        climber.offer()
    elif climber and not step.was_cut:
        climber.suspend()
    step.memory["progress"] = np.array([cycles, idle, done])
    return ended


def _stride(sweeps_left: int, seconds_each: float, seconds_left: float) -> int:
    """A cycle that is still hot at the time limit is lost, so it cools faster if it must."""
    affordable = seconds_left / max(seconds_each, 1e-9) - _SWEEPS_TO_CLOSE
    return max(1, round(sweeps_left / max(affordable, 1)))


def _temperature(climber: Climber, options: Drift, progress: float) -> float:
    """Chance differences between trees grow with the square root of an edge's changes."""
    change = climber.objective.typical_change
    edge = float(climber.step.best.length / climber.objective.unit) / len(climber.tree)
    hot, cold = options.heat * math.sqrt(max(edge, change) * change), _COLD * change
    return hot * min(1, cold / hot) ** progress


def _sweep_at(climber: Climber, options: Drift, progress: float, done: int) -> None:
    temperature = _temperature(climber, options, progress)
    climber.realign(options.loosen * _LOOSEST * (1 - progress * _FADE))
    if done % _SWEEPS_PER_SCREEN == _SWEEPS_PER_SCREEN - 1:
        climber.rescreen(_CANDIDATES)
    reach = (WIDE if done % 4 == 3 else _NEAR)._replace(noise=int(_NOISE * temperature) + 1)
    margin = min(_WIDEST, any_margin(climber.step.rng))
    climber.sweep(Effort(_CANDIDATES, reach, margin, temperature))
