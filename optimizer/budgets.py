"""What less or more capital would buy: plans that lead from the best one down to nothing, and up to twice its cost.

Actions share their oil, so values alone do not add up, and each plan is estimated as a whole.
"""

from collections.abc import Callable, Iterator, Sequence
from math import isnan
from typing import NamedTuple

import numpy as np

from optimizer.layout import Layout
from optimizer.space import Space
from optimizer.start import with_one_more
from optimizer.workable import workable
from study.decided.plan import Action, Plan, without_names

_STEPS = 20
"""A step changes the capital by at least this part of the whole, so that many small actions go in lots."""
_TRIES_FOR_A_STEP = 2
_MOST_ESTIMATES = 48  # in each direction
_FEWEST_ADDITIONS = 3


class Prospect(NamedTuple):
    """An action that may be dropped or added, its cost, and a first guess at what it adds to a plan."""

    action: Action
    cost: float
    gain: float


class Estimated(NamedTuple):
    """A plan and its estimated increment."""

    plan: Plan
    increment: float


Estimate = Callable[[Plan], float]
"""A plan's increment, or NaN."""


def cheaper_plans(
    space: Space, best: Estimated, chosen: Sequence[Prospect], estimate: Estimate
) -> list[Estimated]:
    """Drop the optional actions, first those that contribute least for their cost. What is free stays."""
    droppable = [each for each in chosen if each.cost > 0 and space.of(each.action).optional]

    def smaller(plan: Plan, lot: Sequence[Prospect]) -> Plan | None:
        return workable(space, without_names(plan, {each.action.name for each in lot}))

    lots = _in_lots(sorted(droppable, key=_gain_per_cost), sum(each.cost for each in droppable) / _STEPS)
    return list(_walk(best, lots, smaller, estimate, adding=False))


def dearer_plans(
    space: Space, best: Estimated, others: Sequence[Prospect], estimate: Estimate, more_capital: float
) -> list[Estimated]:
    """Add other actions, first those that gain most for their cost, until they take so much more capital.

    One that loses alone may pay beside the others, as an injector does. Such are tried last.
    """
    priced = sorted((each for each in others if each.cost > 0), key=_gain_per_cost, reverse=True)
    costs = {each.action.name: each.cost for each in priced}

    def larger(plan: Plan, lot: Sequence[Prospect]) -> Plan | None:
        found = plan
        for each in lot:
            found = _with(space, found, each.action) or found
        return found if len(found) > len(plan) else None

    plans: list[Estimated] = []
    for step in _walk(best, _in_lots(priced, more_capital / _STEPS), larger, estimate, adding=True):
        plans.append(step)
        spent = sum(costs.get(action.name, 0) for action in step.plan)
        if spent >= more_capital and len(plans) >= _FEWEST_ADDITIONS:
            break
    return plans


def _gain_per_cost(*lot: Prospect) -> float:
    return sum(each.gain for each in lot) / sum(each.cost for each in lot)


def _in_lots(prospects: Sequence[Prospect], least_cost: float) -> list[list[Prospect]]:
    lots: list[list[Prospect]] = []
    for each in prospects:
        if not lots or sum(other.cost for other in lots[-1]) >= least_cost * (1 - 1e-9):
            lots.append([])
        lots[-1].append(each)
    return lots


def _walk(
    start: Estimated,
    lots: Sequence[Sequence[Prospect]],
    changed: Callable[[Plan, Sequence[Prospect]], Plan | None],
    estimate: Estimate,
    *,
    adding: bool,
) -> Iterator[Estimated]:
    """Take the lots one by one, each time the one that changes the increment most favourably for its cost.

    This is lazy greedy selection (Minoux, 1978). A lot's gain is known from some earlier plan. Only the leading lot
    is estimated anew, and it is taken if it still leads, or if it is the better of two tries.
    """
    promise = {n: _gain_per_cost(*lot) * (1 if adding else -1) for n, lot in enumerate(lots)}
    current, estimates_left = start, _MOST_ESTIMATES
    fresh: dict[int, Estimated] = {}
    while promise:
        leader = max(fresh if len(fresh) == _TRIES_FOR_A_STEP else promise, key=promise.__getitem__)
        if leader in fresh:
            current, fresh = fresh[leader], {}
            del promise[leader]
            yield current
        elif not estimates_left:
            return
        elif (plan := changed(current.plan, lots[leader])) is None:
            del promise[leader]
        else:
            increment, estimates_left = estimate(plan), estimates_left - 1
            if isnan(increment) or (adding and increment <= current.increment):
                del promise[leader]
            else:
                fresh[leader] = Estimated(plan, increment)
                promise[leader] = (increment - current.increment) / sum(each.cost for each in lots[leader])


def _with(space: Space, plan: Plan, action: Action) -> Plan | None:
    """The plan with that action too, if all its own can stay. A well whose place is taken goes to another."""
    own_space = space.only({action.name, *(each.name for each in plan)})
    if not _has_room(own_space, plan, action):
        return with_one_more(own_space, plan, ())
    in_order = sorted((*plan, action), key=lambda each: space.index[each.name])
    larger = workable(own_space, tuple(in_order))
    return larger if larger and len(larger) > len(plan) else None


def _has_room(space: Space, plan: Plan, action: Action) -> bool:
    if (place := space.places([action]).get(action.name)) is None:
        return True
    layout = Layout(space.spacing)
    for name, its_place in space.places(plan).items():
        layout.add(space.actions[space.index[name]], its_place)
    is_clear = space.is_clear(place.column, layout.columns.values())
    return is_clear and bool(
        layout.fits(space.of(action), np.array([place.column]), np.array([place.shape]))[0]
    )


def through_zero(steps: Sequence[Estimated], best: float, of_nothing: float) -> list[Estimated]:
    """Correct estimates that are exact for the best plan, so that they are for doing nothing too.

    `of_nothing` is the estimate for doing nothing, which should be 0. A plan gets the part of that error that it
    has of the way there.
    """
    if isnan(of_nothing) or best == of_nothing:
        return list(steps)
    shares = (min(max((best - step.increment) / (best - of_nothing), 0), 1) for step in steps)
    return [
        Estimated(step.plan, step.increment - share * of_nothing)
        for step, share in zip(steps, shares, strict=True)
    ]
