"""Pick a varied batch from candidates whose values are uncertain."""

from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr, ndtr

from optimizer.methods.guided.candidates import Plans
from optimizer.methods.guided.features import Features
from optimizer.methods.guided.surrogate import likeness
from optimizer.protocol import Trial
from optimizer.space import Space
from optimizer.variables import Floats

_VOTERS = 220


def believer_batch(
    mean: Floats,
    covariance: Floats,
    handicap: Floats,
    count: int,
    first: Sequence[int],
    optimism: Sequence[float],
) -> list[int]:
    """Pick candidates one by one with the kriging believer (Ginsbourger et al., 2010), after those that go `first`.

    Each pick is taken to turn out as predicted, which leaves less to learn from plans like it. The value to beat
    is 0. Picks take the deviation as `optimism` times larger, in turn.
    """
    picks: list[int] = []
    to_beat = 0.0
    for turn in range(min(count, len(mean))):
        deviation = np.sqrt(np.maximum(np.diag(covariance), 1e-12))
        scores = (
            log_expected_improvement(mean - to_beat, deviation * optimism[turn % len(optimism)]) + handicap
        )
        scores[picks] = -np.inf
        pick = first[turn] if turn < len(first) else int(np.argmax(scores))
        picks.append(pick)
        to_beat = max(to_beat, mean[pick])
        learnt = np.outer(covariance[pick], covariance[pick]) / (deviation[pick] ** 2 + 1e-6)
        covariance = covariance - learnt
    return picks


def log_chance_of_running(features: Features, space: Space, trials: Sequence[Trial], plans: Plans) -> Floats:
    """A penalty on plans that are like those that failed, as for an unknown constraint (Gelbart et al., 2014).

    A failed simulation gives the surrogate no value.
    """
    latest = trials[-_VOTERS:]
    ran = np.array([trial.value is not None for trial in latest])
    if ran.all():
        return np.zeros(plans.size)
    voters = Plans.of([trial.plan for trial in latest], space)
    votes = likeness(features.describe(plans), features.describe(voters)) ** 8
    return np.asarray(4 * np.log((votes @ ran + 0.1) / (votes.sum(axis=1) + 0.1)))


def log_expected_improvement(mean: Floats, deviation: Floats) -> Floats:
    """The logarithm of E[max(value, 0)], which still ranks plans where that rounds to zero (Ament et al., 2023)."""
    z = mean / deviation
    near = np.maximum(z, -5)
    exact = np.log(near * ndtr(near) + np.exp(-(near**2) / 2) / np.sqrt(2 * np.pi))
    return np.asarray(np.log(deviation) + np.where(z > -5, exact, log_ndtr(z) - np.log(1 + np.abs(z))))
