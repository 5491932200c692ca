"""Learn how Flow's values differ from the reduced model's estimates."""

from collections.abc import Sequence

import numpy as np

from optimizer.methods.guided.candidates import Plans
from optimizer.methods.guided.features import Features
from optimizer.methods.guided.surrogate import Surrogate
from optimizer.protocol import Trial
from optimizer.space import Space
from optimizer.variables import Floats

# Until there are differences to go by, they are taken to be about this share of the best value.
_FIRST_DOUBT = 0.015
# A plan far below the best is fitted only to this share of its distance, since the model is worst there.
_SLACK = 0.05


class Correction:
    """A Gaussian process of Flow's value less the estimate."""

    def __init__(self, space: Space, features: Features, trials: Sequence[Trial], estimates: Floats) -> None:
        """Each trial has a value and an estimate. The first is the best."""
        values = np.array([trial.value for trial in trials], float)
        known = np.flatnonzero(np.isfinite(estimates))
        self._best, self._level = values[0], values[0] - estimates[0]
        differences = (values - estimates - self._level)[known]
        slack = _SLACK * np.maximum(values[0] - values[known], 0)
        beyond_slack = np.maximum(np.abs(differences) - 2 * slack, 0)[1:]
        self.unit = float(np.sqrt(np.mean(np.append(beyond_slack, _FIRST_DOUBT * values[0]) ** 2))) or 1.0
        """The usual size of a difference."""
        plans = Plans.of([trials[n].plan for n in known.tolist()], space)
        self._surrogate = Surrogate(features, plans, differences / self.unit, slack / self.unit)

    def gains_together(self, plans: Plans, estimates: Floats) -> tuple[Floats, Floats]:
        """What each plan is expected to gain on the best, and the covariance of that, both in terms of `unit`."""
        mean, covariance = self._surrogate.predict_together(plans)
        return (estimates + self._level - self._best) / self.unit + mean, covariance


def rank_correlation(estimates: Floats, values: Floats) -> float | None:
    """Spearman's. None if there are fewer than three plans, or nothing to rank."""
    if len(values) < 3 or not (np.ptp(estimates) and np.ptp(values)):
        return None
    return round(float(np.corrcoef(_ranks(estimates), _ranks(values))[0, 1]), 3)


def gini_correlation(estimates: Floats, values: Floats) -> float:
    """A rank correlation in which two plans count by how far their values are apart.

    So a model is not blamed for mixing up plans that are as good as equal.
    """
    spread = values - values.mean()
    return float(spread @ _ranks(estimates) / (spread @ _ranks(values))) if np.ptp(values) else 1.0


def _ranks(numbers: Floats) -> Floats:
    """Equal numbers share a rank. Every role would wait a second for `scipy.stats`."""
    return np.asarray(np.sign(numbers[:, None] - numbers).sum(axis=1))
