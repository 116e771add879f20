"""The parsimony ratchet (Nixon 1999): swap on resampled characters, then on the real ones."""

import numpy as np

from gtap.ancestors.columns.passes import NARROW
from gtap.ancestors.columns.structure import restore, take_snapshot
from gtap.search.screened.climber import WIDE, Climber
from gtap.search.screened.sweep import Effort
from gtap.search.stages import Ratchet
from gtap.search.step import Step


def ratchet(step: Step, options: Ratchet) -> bool:
    climber, idle = Climber.resume(step), int(step.memory.get("idle", 0))
    kept, shortest = take_snapshot(climber.aligned), climber.length
    while True:
        before = step.best.length
        climber.rescreen(1, resampled=True)
        climber.sweep(Effort(1, WIDE, NARROW, trusting=True))
        climber.descend()
        if climber.length <= shortest:
            kept, shortest = take_snapshot(climber.aligned), climber.length
            climber.offer()
        else:
            restore(climber.aligned, kept)
        idle = 0 if step.best.length < before else idle + 1
        if idle >= options.patience or step.is_over():
            break
    step.memory["idle"] = np.array(idle)
    return idle >= options.patience
