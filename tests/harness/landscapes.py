"""Analytic objectives, and a driver that runs a method on one."""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from optimizer.history import TrialHistory
from optimizer.maps import Maps
from optimizer.protocol import Batch, Evaluated, EvaluationRequest, Step, Trial
from optimizer.search import search
from optimizer.space import Space
from optimizer.variables import ActionSpace, Completion, Site
from study.asked.options import OptimizerOptions
from study.decided.new_well import Placement
from tests.harness.choosing import chosen


def space(
    *starts, grid=(21, 21, 3), allowed=None, layers=None, completion=None, existing=(), oil=None, **more
):
    allowed = np.ones(grid[:2], bool) if allowed is None else allowed
    layers = layers or range(grid[2])
    completion = completion or tuple(float(k in layers) for k in range(grid[2]))
    zones = more.get("zones") or [range(k, k + 1) for k in layers]
    optional = more.get("optional", False)
    wells = [
        ActionSpace(
            name=f"W{n}",
            make=Placement,
            site=Site("at", allowed, at, is_producer=optional or n % 3 != 2),
            completion=Completion(zones, completion),
            optional=optional,
            design="alike" if optional else None,
        )
        for n, at in enumerate(starts)
    ]
    ones = np.ones(grid, np.float32)
    oil = 0.6 * ones if oil is None else oil
    return Space(wells, Maps(ones, ones, oil, oil), existing, same_column, {}, more.get("steps"))


def same_column(one, other):
    return np.equal(one, other).all(axis=-1)


def bowl(plan, centre=(15, 8), fractions=(1, 0, 0.5)):
    """Highest, at 0, with every well at `centre` and completed as `fractions`."""
    return -sum(
        (well.at[0] - centre[0]) ** 2
        + (well.at[1] - centre[1]) ** 2
        + 30 * sum((fraction - best) ** 2 for fraction, best in zip(well.completion, fractions, strict=False))
        for well in plan
    )


def bowl_slopes(plan, fractions=(1, 0, 0.5)):
    return {well.name: {"completion": -60 * np.subtract(well.completion, fractions)} for well in plan}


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
    """Run a method by itself, with no budget and no memory, or a whole search of one realisation."""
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
            continue
        batch = (
            event if isinstance(event, Batch) else Batch(event.role, [pair.plan for pair in chosen(event)])
        )
        trials = [Trial(plan, objective(plan)) for plan in batch.plans]
        course.batches += [batch] if trials else []
        course.trials += trials
        answer = trials if batch is event else evaluated(batch.plans, [trial.value for trial in trials])


def evaluated(plans, increments):
    return [
        Evaluated(EvaluationRequest(plan, 0), increment)
        for plan, increment in zip(plans, increments, strict=True)
    ]


def optimise(where, objective, **options):
    return drive(search(where, OptimizerOptions(**options), TrialHistory()), objective)


def evaluate_all(where, history, objective, **options):
    """A whole search, whose objective takes a plan and a realisation. Returns each batch's role and pairs."""
    method, batches, answer = search(where, OptimizerOptions(**options), history), [], None
    with suppress(StopIteration):
        while True:
            event = method.send(answer)
            pairs = [] if isinstance(event, Step) else chosen(event)
            batches += [(event.role, pairs)] if pairs else []
            answer = [Evaluated(pair, objective(*pair)) for pair in pairs]
    return batches
