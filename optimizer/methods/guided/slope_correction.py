"""Make the reduced model agree with Flow's gradients."""

from collections.abc import Sequence

import numpy as np
from scipy.special import erf

from optimizer.methods.guided.ascent import Continuous
from optimizer.methods.guided.candidates import Plans
from optimizer.methods.guided.settings import SETTINGS
from optimizer.variables import Floats

_NEAR_CELLS = 2  # a well that moves further has other slopes
_OF_OTHER_RUNS = 0.1  # the variance of their slopes, beside the best plan's: the other variables differed too
_CLEARLY_WRONG = 0.05  # of the increment; Flow's time steps alone move it by up to 2 %


class SlopeCorrection:
    """What to add to an estimate, so that it has Flow's slopes at the plans that Flow has run.

    Each variable has a Gaussian process of its own for the difference in slope, which fades with the distance.
    A step that went too far thus leaves a turning point between its two ends.
    """

    def __init__(self, variables: Continuous, plans: Plans, differences: Sequence[Floats]) -> None:
        """`differences` are Flow's slopes less the model's, at each of the first plans. The best plan is first."""
        self._variables, self._best, count = variables, plans.take([0]), len(differences)
        runs = [plans.take([row]) for row in range(max(count, 1))]
        self._points = np.stack([variables.point(run) for run in runs], axis=-1)
        known = np.stack(differences or [np.full(variables.low.shape, np.nan)], axis=-1)
        trust = np.stack([self._likeness(run) for run in runs], axis=-1)[:, None] * np.isfinite(known)
        noise = np.append(1e-3, [_OF_OTHER_RUNS] * (len(runs) - 1)) + 1 / np.maximum(trust, 1e-9) - 1
        gaps = (self._points[..., :, None] - self._points[..., None, :]) / SETTINGS.fading
        matrices = np.exp(-(gaps**2) / 2) + noise[..., None] * np.eye(len(runs))
        self._weights = np.linalg.solve(matrices, np.nan_to_num(known)[..., None])[..., 0]
        self._weights[variables.is_shape] = 0  # the slope of a path holds only within its cells

    def at(self, plan: Plans) -> tuple[float, Floats]:
        """The correction, which is 0 at the best plan, and its slopes."""
        points = self._variables.point(plan), self._points[..., 0]
        gaps, from_best = ((point[..., None] - self._points) / SETTINGS.fading for point in points)
        weights = self._weights * self._likeness(plan)[:, None, None]
        areas = SETTINGS.fading * np.sqrt(np.pi / 2) * (erf(gaps / np.sqrt(2)) - erf(from_best / np.sqrt(2)))
        total = (weights * areas).sum(axis=-1) * self._variables.shares
        return float(total.sum()), (weights * np.exp(-(gaps**2) / 2)).sum(axis=-1)

    def _likeness(self, plan: Plans) -> Floats:
        """By action: 1 if it is where the best plan has it, and 0 if it is far from there or missing."""
        distances = np.square(plan.at[0] - self._best.at[0]).sum(axis=1) / _NEAR_CELLS**2
        return np.asarray(np.exp(-distances / 2) * (plan.included & self._best.included)[0])


def is_borne_out(
    variables: Continuous, plans: Plans, values: Sequence[float], slopes: Sequence[Floats]
) -> bool:
    """False if, for most steps from the first plan, the slopes at both ends point clearly against Flow's values."""
    best, verdicts = plans.take([0]), []
    for row in range(1, plans.size):
        plan = plans.take([row])
        if variables.layout(plan) == variables.layout(best) and (plan.at == best.at).all():
            step = (variables.point(plan) - variables.point(best)) * variables.shares
            expected = np.array([np.nansum(slopes[end] * step) for end in (0, row)])
            gain = values[row] - values[0]
            verdicts.append(
                (expected * gain < 0).all() and abs(expected.mean() - gain) > _CLEARLY_WRONG * abs(values[0])
            )
    return bool(sum(verdicts) < max(2, len(verdicts) / 2))
