"""The stages that only ever go downhill on the implied alignment."""

import numpy as np

from gtap.search.screened.climber import Climber
from gtap.search.stages import Realign, ScreenedSwap
from gtap.search.step import Step


def screened_swap(step: Step, options: ScreenedSwap) -> bool:
    climber = Climber.resume(step)
    while (gained := climber.improve(options.candidates)) and not step.is_over():
        pass
    before = step.best.length
    return climber.offer().length >= before or not gained


def realign(step: Step, options: Realign) -> bool:
    climber, idle = Climber.resume(step), int(step.memory.get("idle", 0))
    while True:
        before = climber.length
        climber.realign()
        idle = 0 if climber.length < before else idle + 1
        if idle >= options.patience or step.is_over():
            break
    step.memory["idle"], shortest = np.array(idle), step.best.length
    return climber.offer().length >= shortest or idle >= options.patience
