"""A Gaussian process in which a plan is worth the sum of its wells, less their crowding, and a remainder.

Its kernel is a sum of parts of different reach. Their weights are fitted to the plans valued so far, so the
data decides how smooth the field is and how much the maps and the completions matter.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import cho_factor, cho_solve, cholesky, solve_triangular
from scipy.optimize import minimize

from optimizer.methods.guided.candidates import Floats, Plans
from optimizer.methods.guided.features import Described, Features, Wells

# The parts for a single well. Each forgets over these lengths in place, rock, completion and productivity,
# and has this usual weight.
_FAR = np.inf
_WELL_PARTS = (
    ((0.5, 6.0, _FAR, _FAR), 0.5),
    ((0.2, 4.0, _FAR, _FAR), 0.1),
    ((_FAR, _FAR, 1.0, _FAR), 0.2),
    ((_FAR, _FAR, 2.0, 0.7), 0.05),
    ((0.4, _FAR, 0.8, _FAR), 0.1),
    ((0.15, _FAR, 0.4, _FAR), 0.01),
)
_USUAL_WEIGHTS = np.array(
    [*(weight for _, weight in _WELL_PARTS), 0.1, 0.2, 0.05, 1e-4]
)  # rock, crowding, whole, noise
_WEIGHT_SPREAD = 2.0  # of their logarithms
_WHOLE_PLAN = (0.4, 1.0)  # the remainder's lengths in place and completion
_LEVEL_VARIANCE = 4.0


class Surrogate:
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
        return self._level + explained.T @ self._whitened, self._kernel(
            described, described
        ) - explained.T @ explained

    def _explained(self, described: Described) -> Floats:
        return solve_triangular(self._factor, self._kernel(self._known, described), lower=True)

    def _kernel(self, one: Described, other: Described) -> Floats:
        count = len(_WELL_PARTS) + 1
        of_wells = _weighted(self._weights[:count], _well_parts(one.wells, other.wells))
        of_plans = _weighted(self._weights[count:], _plan_parts(one, other))
        return _summed(of_wells, one, other) + of_plans + _LEVEL_VARIANCE

    def _own_variance(self, described: Described) -> Floats:
        count = len(_WELL_PARTS) + 1
        wells = Wells._make(array[described.members] for array in described.wells)
        are_drilled = described.drilled[:, :, None] & described.drilled[:, None, :]
        between_wells = _weighted(self._weights[:count], _well_parts(wells, wells)) * are_drilled
        of_wells = between_wells.mean(axis=(1, 2)) * wells.kind.shape[1]
        crowding, whole = self._weights[count : count + 2]
        return np.asarray(
            of_wells + crowding * np.square(described.crowding).sum(axis=1) + whole + _LEVEL_VARIANCE
        )


def likeness(one: Described, other: Described) -> Floats:
    """From 1 for the same plan to 0 for unrelated ones."""
    return _matern(_squared_distances(_side_by_side(one), _side_by_side(other)))


def _parts(one: Described, other: Described) -> Iterator[Floats]:
    yield from (_summed(part, one, other) for part in _well_parts(one.wells, other.wells))
    yield from _plan_parts(one, other)


def _well_parts(one: Wells, other: Wells) -> Iterator[Floats]:
    """Producers share one map and injectors another."""
    is_same_kind = one.kind[..., :, None] == other.kind[..., None, :]
    distances = [_squared_distances(a, b) for a, b in zip(one[1:], other[1:], strict=True)]
    for lengths, _ in _WELL_PARTS:
        scaled = sum(d / length**2 for d, length in zip(distances, lengths, strict=True) if length < _FAR)
        yield _matern(np.asarray(scaled, float)) * is_same_kind
    yield one.rock @ np.swapaxes(other.rock, -1, -2) * is_same_kind / one.rock.shape[-1]


def _plan_parts(one: Described, other: Described) -> Iterator[Floats]:
    yield one.crowding @ other.crowding.T
    yield likeness(one, other)


def _summed(of_wells: Floats, one: Described, other: Described) -> Floats:
    """From a kernel between wells to one between the plans that they make up."""
    wells = range(one.members.shape[1])
    rows = np.asarray(sum(of_wells[one.members[:, n]] * one.drilled[:, [n]] for n in wells))
    return np.asarray(sum(rows[:, other.members[:, n]] * other.drilled[:, n] for n in wells) / len(wells))


def _side_by_side(described: Described) -> Floats:
    wells = np.column_stack(
        [described.wells.place / _WHOLE_PLAN[0], described.wells.completion / _WHOLE_PLAN[1]]
    )
    return wells[described.members].reshape(len(described.members), -1)


def _weighted(weights: Floats, parts: Iterator[Floats]) -> Floats:
    return np.asarray(sum(weight * part for weight, part in zip(weights, parts, strict=False)))


def _squared_distances(one: Floats, other: Floats) -> Floats:
    squares = np.square(one).sum(axis=-1)[..., :, None] + np.square(other).sum(axis=-1)[..., None, :]
    return np.asarray(np.maximum(squares - 2 * one @ np.swapaxes(other, -1, -2), 0))


def _matern(squared_distance: Floats) -> Floats:
    r = np.sqrt(5 * squared_distance)
    return np.asarray((1 + r + r * r / 3) * np.exp(-r))


def _likeliest_weights(parts: Floats, fixed: Floats, y: Floats) -> Floats:
    usual, outputs = np.log(_USUAL_WEIGHTS), y[0].size

    def cost(logs: Floats) -> tuple[float, Floats]:
        factor = cho_factor(np.tensordot(np.exp(logs), parts, 1) + fixed, lower=True)
        alpha = cho_solve(factor, y).reshape(len(y), outputs)
        sensitivity = outputs * cho_solve(factor, np.eye(len(y))) - alpha @ alpha.T
        surprise = (logs - usual) / _WEIGHT_SPREAD
        value = np.vdot(y, alpha) / 2 + outputs * np.log(np.diag(factor[0])).sum() + surprise @ surprise / 2
        return value, np.exp(logs) * np.tensordot(parts, sensitivity, 2) / 2 + surprise / _WEIGHT_SPREAD

    fit = minimize(
        cost, usual, jac=True, method="L-BFGS-B", bounds=[(-12, 5)] * len(usual), options={"maxfun": 25}
    )
    return np.asarray(np.exp(fit.x))
