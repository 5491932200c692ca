"""Value a plan by the mean over the places where its new wells may end up."""

from collections.abc import Callable, Sequence
from statistics import fmean

import numpy as np

from optimizer.choosing import answers_to
from optimizer.history import TrialHistory
from optimizer.protocol import Answer, Staged
from optimizer.space import Space
from study.asked.risk import Sample, measures
from study.decided.plan import Plan


def loss_by_misses(space: Space, plan: Plan, on_target: float, estimate: Callable[[Plan], float]) -> float:
    """How much lower the mean is than the estimate `on_target`. It is NaN if the model fails on a miss."""
    return on_target - fmean([on_target, *map(estimate, space.misses(plan))]) if space.misses else 0


def losses_by_misses(
    space: Space, history: TrialHistory, sample: Sample, plans: Sequence[Plan]
) -> Staged[list[float]]:
    """The same for each of these plans, by tasks on the reduced model. This may raise `NoEstimate`."""

    def work(index: int) -> Answer:
        assert space.estimator
        assert space.misses
        plan, realisation = plans[index // len(sample)], sample.numbers[index % len(sample)]
        estimates = space.estimator.increments([plan, *space.misses(plan)], realisation, (), like=plan)
        return {"estimates": [each if np.isfinite(each) else None for each in estimates.tolist()]}

    if not (space.misses and plans):
        return [0.0] * len(plans)
    answers, losses = (yield from answers_to(len(plans) * len(sample), work)), []
    for first in range(0, len(answers), len(sample)):
        by_place = np.array([answer["estimates"] for answer in answers[first : first + len(sample)]], float).T
        on_target, *missed = measures(history.risk, by_place.tolist(), sample.weights)
        losses.append(on_target - fmean([on_target, *missed]))
    return losses
