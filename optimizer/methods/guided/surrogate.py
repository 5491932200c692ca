"""The surrogate: a Gaussian process that predicts a plan's value (Rasmussen and Williams, 2006).

Its kernel is additive: a plan is worth the sum of its actions, less their crowding, plus a remainder. The parts'
weights are fitted to the plans valued so far, so the data decides how smooth the field is and how much the maps
and the completions matter.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.linalg import cho_factor, cho_solve, cholesky, solve_triangular
from scipy.optimize import minimize

from optimizer.methods.guided.candidates import Plans
from optimizer.methods.guided.features import ActionFeatures, Features, PlanFeatures
from optimizer.variables import Floats

# The Matérn parts for one action: length scales in place, rock, settings and productivity; and the prior weight.
_FAR = np.inf
_ACTION_PARTS = (
    ((0.5, 6.0, _FAR, _FAR), 0.5),
    ((0.2, 4.0, _FAR, _FAR), 0.1),
    ((_FAR, _FAR, 1.0, _FAR), 0.2),
    ((_FAR, _FAR, 2.0, 0.7), 0.05),
    ((0.4, _FAR, 0.8, _FAR), 0.1),
    ((0.15, _FAR, 0.4, _FAR), 0.01),
)
_OTHER_WEIGHTS = {"rock": 0.1, "crowding": 0.2, "remainder": 0.05, "noise": 1e-4}
_USUAL_WEIGHTS = np.array([*(weight for _, weight in _ACTION_PARTS), *_OTHER_WEIGHTS.values()])
_WEIGHT_SPREAD = 2.0  # of their logarithms
_WHOLE_PLAN = (0.4, 1.0)  # the remainder's length scales in place and settings
_LEVEL_VARIANCE = 4.0


class Surrogate:
    """The posterior of the Gaussian process, given some plans and their values."""

    def __init__(self, features: Features, plans: Plans, y: Floats, errors: Floats) -> None:
        """`y` is of about unit spread: a value for each plan, or a row of like values. `errors` are by plan."""
        self._features = features
        self._known = features.describe(plans)
        self._level = y.mean()
        parts = np.array([*_parts(self._known, self._known), np.eye(len(y))])
        fixed = _LEVEL_VARIANCE + np.diag(errors**2 + 1e-7)
        self._weights = _likeliest_weights(parts, fixed, y - self._level)
        self._factor = cholesky(np.tensordot(self._weights, parts, 1) + fixed, lower=True)
        self._whitened = solve_triangular(self._factor, y - self._level, lower=True)

    def predict(self, plans: Plans) -> tuple[Floats, Floats]:
        """The mean and standard deviation of each plan."""
        described = self._features.describe(plans)
        explained = self._explained(described)
        variance = self._own_variance(described) - np.square(explained).sum(axis=0)
        return self._level + explained.T @ self._whitened, np.sqrt(np.maximum(variance, 1e-12))

    def predict_together(self, plans: Plans) -> tuple[Floats, Floats]:
        """The mean of each plan, and their covariance."""
        described = self._features.describe(plans)
        explained = self._explained(described)
        covariance = self._kernel(described, described) - explained.T @ explained
        return self._level + explained.T @ self._whitened, covariance

    def _explained(self, described: PlanFeatures) -> Floats:
        return solve_triangular(self._factor, self._kernel(self._known, described), lower=True)

    def _kernel(self, one: PlanFeatures, other: PlanFeatures) -> Floats:
        count = len(_ACTION_PARTS) + 1
        of_actions = _weighted(self._weights[:count], _action_parts(one.actions, other.actions))
        of_plans = _weighted(self._weights[count:], _plan_parts(one, other))
        return _summed(of_actions, one, other) + of_plans + _LEVEL_VARIANCE

    def _own_variance(self, described: PlanFeatures) -> Floats:
        count = len(_ACTION_PARTS) + 1
        actions = ActionFeatures._make(array[described.members] for array in described.actions)
        are_included = described.included[:, :, None] & described.included[:, None, :]
        between_actions = _weighted(self._weights[:count], _action_parts(actions, actions)) * are_included
        of_actions = between_actions.mean(axis=(1, 2)) * actions.family.shape[1]
        crowding, whole = self._weights[count : count + 2]
        return np.asarray(
            of_actions + crowding * np.square(described.crowding).sum(axis=1) + whole + _LEVEL_VARIANCE
        )


def likeness(one: PlanFeatures, other: PlanFeatures) -> Floats:
    """How alike plans are, from 1 for the same plan to 0 for unrelated ones."""
    return _matern(_squared_distances(_side_by_side(one), _side_by_side(other)))


def _parts(one: PlanFeatures, other: PlanFeatures) -> Iterator[Floats]:
    yield from (_summed(part, one, other) for part in _action_parts(one.actions, other.actions))
    yield from _plan_parts(one, other)


def _action_parts(one: ActionFeatures, other: ActionFeatures) -> Iterator[Floats]:
    """The kernel's parts between single actions. They are 0 between two families."""
    is_same_family = one.family[..., :, None] == other.family[..., None, :]
    distances = [_squared_distances(a, b) for a, b in zip(one[1:], other[1:], strict=True)]
    for lengths, _ in _ACTION_PARTS:
        scaled = sum(d / length**2 for d, length in zip(distances, lengths, strict=True) if length < _FAR)
        yield _matern(np.asarray(scaled, float)) * is_same_family
    yield one.rock @ np.swapaxes(other.rock, -1, -2) * is_same_family / one.rock.shape[-1]


def _plan_parts(one: PlanFeatures, other: PlanFeatures) -> Iterator[Floats]:
    yield one.crowding @ other.crowding.T
    yield likeness(one, other)


def _summed(of_actions: Floats, one: PlanFeatures, other: PlanFeatures) -> Floats:
    """From a kernel between actions to one between the plans that they make up."""
    actions = range(one.members.shape[1])
    rows = np.asarray(sum(of_actions[one.members[:, n]] * one.included[:, [n]] for n in actions))
    return np.asarray(
        sum(rows[:, other.members[:, n]] * other.included[:, n] for n in actions) / len(actions)
    )


def _side_by_side(described: PlanFeatures) -> Floats:
    actions = np.column_stack(
        [described.actions.place / _WHOLE_PLAN[0], described.actions.settings / _WHOLE_PLAN[1]]
    )
    return actions[described.members].reshape(len(described.members), -1)


def _weighted(weights: Floats, parts: Iterator[Floats]) -> Floats:
    return np.asarray(sum(weight * part for weight, part in zip(weights, parts, strict=False)))


def _squared_distances(one: Floats, other: Floats) -> Floats:
    squares = np.square(one).sum(axis=-1)[..., :, None] + np.square(other).sum(axis=-1)[..., None, :]
    return np.asarray(np.maximum(squares - 2 * one @ np.swapaxes(other, -1, -2), 0))


def _matern(squared_distance: Floats) -> Floats:
    r = np.sqrt(5 * squared_distance)
    return np.asarray((1 + r + r * r / 3) * np.exp(-r))


def negative_log_posterior(logs: Floats, parts: Floats, fixed: Floats, y: Floats) -> tuple[float, Floats]:
    """The cost of these logarithms of the parts' weights, and its gradient.

    It is the negative log marginal likelihood, plus a log-normal prior around the usual weights.
    """
    outputs = y[0].size
    factor = cho_factor(np.tensordot(np.exp(logs), parts, 1) + fixed, lower=True)
    alpha = cho_solve(factor, y).reshape(len(y), outputs)
    sensitivity = outputs * cho_solve(factor, np.eye(len(y))) - alpha @ alpha.T
    surprise = (logs - np.log(_USUAL_WEIGHTS)) / _WEIGHT_SPREAD
    value = np.vdot(y, alpha) / 2 + outputs * np.log(np.diag(factor[0])).sum() + surprise @ surprise / 2
    return value, np.exp(logs) * np.tensordot(parts, sensitivity, 2) / 2 + surprise / _WEIGHT_SPREAD


def _likeliest_weights(parts: Floats, fixed: Floats, y: Floats) -> Floats:
    usual, cost = np.log(_USUAL_WEIGHTS), partial(negative_log_posterior, parts=parts, fixed=fixed, y=y)
    bounds = [(-12, 5)] * len(usual)
    fit = minimize(cost, usual, jac=True, method="L-BFGS-B", bounds=bounds, options={"maxfun": 25})
    return np.asarray(np.exp(fit.x))
