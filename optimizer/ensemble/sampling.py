"""The first batch of a search that runs Flow on a sample: choose the sample, and ask for the starting plan on it."""

from collections.abc import Callable

import numpy as np

from optimizer.ensemble.estimates import estimates_on
from optimizer.ensemble.representatives import representatives
from optimizer.history import TrialHistory
from optimizer.protocol import Choice, Choosing, EvaluationRequest, Staged
from optimizer.space import Space
from optimizer.variables import Floats
from study.decided.plan import Plan
from study.errors import NoEstimate

Probes = Callable[[], Staged[list[Plan]]]
"""Gives a few good plans, by whose estimates the realisations are told apart. It may raise `NoEstimate`."""


def first_batch(space: Space, history: TrialHistory, start: Plan, probes: Probes | None, _: int) -> Choosing:
    sample, weights, notes = history.sample, history.ensemble.weights, []
    if len(sample) > history.realisations:  # or else the search has begun again, and keeps its sample
        try:
            values = yield from _estimated(space, history, start, probes)
            sample = representatives(values, weights, history.realisations, history.risk)
        except NoEstimate as error:
            sample = representatives(np.c_[list(space.base_npvs)], weights, history.realisations)
            notes = [
                f"The realisations to search on were chosen by their NPV without new wells, since {error}."
            ]
    return Choice([EvaluationRequest(start, n) for n in sample.numbers], notes=notes, sample=sample)


def _estimated(space: Space, history: TrialHistory, start: Plan, probes: Probes | None) -> Staged[Floats]:
    """By [realisation, plan]. Where the model fails, a realisation counts as a middling one."""
    if not (space.estimator and probes):
        raise NoEstimate("the search has no reduced model")
    try:
        plans = list(dict.fromkeys([start, *(yield from probes())]))
        estimates = yield from estimates_on(space.estimator, history.ensemble, plans)
    except NoEstimate as error:
        raise NoEstimate(f"the reduced model failed: {error}") from None
    if not (estimates := [each for each in estimates if each.sample]):
        raise NoEstimate("the reduced model failed on all of them")
    return np.array(
        [
            [each.increments.get(n, each.measure("mean")) for each in estimates]
            for n in history.ensemble.numbers
        ]
    )
