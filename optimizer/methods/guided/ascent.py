"""Move a plan's continuous variables up their gradient: open fractions, rates, pressures and the shapes of paths."""

from collections.abc import Callable, Mapping, Sequence
from math import isnan

import numpy as np

from optimizer.methods.guided.candidates import Plans
from optimizer.methods.guided.fractions import at_log_scale, from_log_scale, log_scale, per_log_scale
from optimizer.methods.guided.moves import Moves
from optimizer.methods.guided.settings import SETTINGS
from optimizer.variables import Floats, Real, Slopes

_MEMORY, _MEMORY_OF_SIZE = 0.45, 0.7
_LAST_STEP = 0.1
_LEAST_ITERATIONS = 8  # and one more for each variable, since few variables settle soon
_OF_A_SHAPE = 0.3
_NO_GAIN = 1e-4  # of the increment


class Continuous:
    """A plan as a *point*, by [action, variable]: its fractions and then its scalars, each on a scale from 0 to 1."""

    def __init__(self, moves: Moves) -> None:
        self._moves, self._space = moves, (space := moves.space)
        self._first = first = space.most_fractions
        steps, shape = space.fraction_steps or (0, 1), (len(space.actions), first + space.most_scalars)
        self.low, self.high = np.zeros(shape), np.zeros(shape)
        self._origins, self._spans = np.zeros(shape), np.ones(shape)
        self.low[:, :first] = log_scale(np.array(steps[0]))
        self.high[:, :first] = np.where(space.openable & moves.completions, log_scale(np.array(steps[-1])), 0)
        self.is_shape = np.zeros(shape, bool)
        for index, own in enumerate(space.actions):
            self.is_shape[index, first : first + own.shape_size] = True
            for place in own.moving_scalars(locations=moves.locations):
                if isinstance(scalar := own.scalars[place], Real) and scalar.high > scalar.low:
                    at = index, first + place
                    self._origins[at], self._spans[at] = scalar.low, scalar.high - scalar.low
                    self.low[at], self.high[at] = (-1, 2) if scalar.is_cyclic else (0, 1)
        self.moves, self.shares = self.high > self.low, np.ones(shape)
        """A zone's layers move together, and so each counts for only its share in a sum."""
        for index, own in enumerate(space.actions):
            for zone in own.zones:
                self.shares[index, zone.start : zone.stop] = 1 / len(zone)

    def layout(self, plan: Plans) -> bytes:
        """All that is discrete in it, whichever of two like wells is which."""
        is_discrete = ~self.moves | self.is_shape
        is_discrete[:, : self._first] |= bool(self._space.fraction_steps)
        table = np.column_stack([self._space.designs, plan.at[0], self.point(plan) * is_discrete])
        return b"".join(sorted(row.tobytes() for row in table[plan.included[0]]))

    def point(self, plan: Plans) -> Floats:
        return (np.hstack([log_scale(plan.fractions[0]), plan.scalars[0]]) - self._origins) / self._spans

    def slopes(self, plan: Plans, by_action: Mapping[str, Slopes]) -> Floats:
        """By the point's entries, and NaN where unknown. Each layer of a zone has that of the whole zone."""
        slopes, scale = np.full(self.low.shape, np.nan), per_log_scale(plan.fractions[0])
        for name, by_key in by_action.items():
            own = self._space.actions[index := self._space.index[name]]
            of_layers = np.atleast_1d(by_key.get("completion", ()))
            of_layers = (of_layers * scale[index, : len(of_layers)]).tolist()
            for zone in own.zones:
                if known := [each for each in of_layers[zone.start : zone.stop] if not isnan(each)]:
                    slopes[index, zone.start : zone.stop] = sum(known)
            for place, scalar in enumerate(own.scalars, self._first):
                slopes[index, place] = by_key.get(scalar.key, np.nan)
        return np.where(self.moves, slopes * self._spans, np.nan)

    def summed(self, plan: Plans, weighted: Sequence[tuple[float, Mapping[str, Slopes]]]) -> Floats:
        """The same for a sum of several realisations' slopes, each times its factor."""
        return np.asarray(np.sum([factor * self.slopes(plan, own) for factor, own in weighted], axis=0))

    def plan(self, like: Plans, point: Floats, *, rounded: bool = True) -> Plans:
        """The plan `like`, moved to that point. A path that may not go there keeps its shape."""
        plan = like.repeated(1)
        has_moved = self.moves & like.included[0][:, None] & (point != self.point(like))
        places, numbers = np.hsplit(self._origins + point * self._spans, [self._first])
        fractions = at_log_scale(places, self._space.fraction_steps) if rounded else from_log_scale(places)
        np.copyto(plan.fractions[0], fractions, where=has_moved[:, : self._first])
        np.copyto(plan.scalars[0], numbers, where=has_moved[:, self._first :])
        for index, place in np.argwhere((has_moved & (rounded | self.is_shape))[:, self._first :]).tolist():
            plan.scalars[0, index, place] = (
                self._space.actions[index].scalars[place].nearest(numbers[index, place])
            )
        if (has_moved & self.is_shape).any() and not self._moves.allowed(plan, like).size:
            np.copyto(plan.scalars[0], like.scalars[0], where=self.is_shape[:, self._first :])
        return plan


def ascend(
    variables: Continuous,
    start: Plans,
    reach: Floats,
    value_and_slopes: Callable[[Plans], tuple[float, Floats]],
    iterations: int,
) -> Plans:
    """The best plan that is found within `reach` of the start, which is by action.

    Each variable steps by its recent mean slope over its recent size of slope, as in Adam. A mature
    field sits on kinks, where a well changes its control. Those end a line search, but only shorten these steps.
    """
    plan = best = start
    point, highest = variables.point(start), -np.inf
    moving = (variables.moves * variables.shares)[start.included[0] & (reach > 0)].sum()
    iterations = min(iterations, _LEAST_ITERATIONS + round(moving))
    low = np.maximum(variables.low, point - reach[:, None])
    high = np.minimum(variables.high, point + reach[:, None])
    first_steps = SETTINGS.first_step * reach[:, None] * np.where(variables.is_shape, _OF_A_SHAPE, 1)
    mean, square = np.zeros((2, *point.shape))
    for count in range(1, iterations + 1):
        value, slopes = value_and_slopes(plan)
        if value > highest:
            best, highest = plan, value
        slopes = np.nan_to_num(slopes)
        mean += (slopes - mean) * (1 - _MEMORY) / (1 - _MEMORY**count)
        square += (slopes**2 - square) * (1 - _MEMORY_OF_SIZE) / (1 - _MEMORY_OF_SIZE**count)
        steps = first_steps * _LAST_STEP ** (count / iterations) * mean / (np.sqrt(square) + 1e-30)
        before, point = point, np.where(steps != 0, np.clip(point + steps, low, high), point)
        if not np.abs(slopes * (point - before)).sum() > _NO_GAIN * abs(value):
            break
        plan = variables.plan(plan, point, rounded=False)
    return variables.plan(start, variables.point(best))
