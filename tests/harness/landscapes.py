"""Analytic objectives, and a driver that runs a method on one."""

from dataclasses import dataclass, field

import numpy as np

from optimizer.maps import Maps
from optimizer.protocol import Batch, Step, Trial
from optimizer.search import search
from optimizer.space import Space, WellSpace
from study.document import OptimizerOptions


def space(*starts, grid=(21, 21, 3), allowed=None, layers=None, completion=None, existing=(), oil=None):
    allowed = np.ones(grid[:2], bool) if allowed is None else allowed
    layers = layers or range(grid[2])
    completion = completion or tuple(float(k in layers) for k in range(grid[2]))
    wells = [WellSpace(f"W{n}", n % 3 != 2, allowed, layers, at, completion) for n, at in enumerate(starts)]
    ones = np.ones(grid, np.float32)
    oil = 0.6 * ones if oil is None else oil
    return Space(wells, Maps(ones, ones, oil, oil), existing)


def bowl(plan, centre=(15, 8), etas=(1, 0, 0.5)):
    """Highest, at 0, with every well at `centre` and completed as `etas`."""
    return -sum(
        (well.at[0] - centre[0]) ** 2
        + (well.at[1] - centre[1]) ** 2
        + 30 * sum((eta - best) ** 2 for eta, best in zip(well.completion, etas, strict=False))
        for well in plan
    )


@dataclass
class Course:
    batches: list = field(default_factory=list)
    trials: list = field(default_factory=list)
    steps: list = field(default_factory=list)
    reason: str = ""

    @property
    def plans(self):
        return [trial.plan for trial in self.trials]

    @property
    def best(self):
        return max((trial for trial in self.trials if trial.value is not None), key=lambda trial: trial.value)


def drive(method, objective):
    course, answer = Course(), None
    while True:
        try:
            event = method.send(answer)
        except StopIteration as stop:
            course.reason = stop.value
            return course
        if isinstance(event, Step):
            course.steps.append(event.trial)
            answer = ()
        else:
            event = event if isinstance(event, Batch) else Batch(event.role, event.plans())
            answer = [Trial(plan, objective(plan)) for plan in event.plans]
            course.batches += [event] if answer else []
            course.trials += answer


def optimise(where, objective, **options):
    return drive(search(where, OptimizerOptions(**options)), objective)
