"""Decide which optional actions to take: one stays only if the plan is worth less without it."""

from collections import deque
from collections.abc import Sequence
from functools import reduce
from itertools import islice

from optimizer.history import TrialHistory
from optimizer.protocol import Batch, Search, Trial
from optimizer.space import Space
from optimizer.start import with_one_more
from study.answered.status import Role, StopReason
from study.decided.plan import Plan, without, without_names
from study.terms.values import Column

_PLACES_AT_ONCE = 4
_MOST_DROPPED_ONE_BY_ONE = 3


def settle(space: Space, history: TrialHistory) -> Search[StopReason]:
    """Run the best plan without each of its actions, again and again until that finds no better one."""
    settled = None
    while history.best is not settled:
        settled = history.best
        optional_first = sorted(settled.plan, key=lambda action: not space.of(action).optional)
        rests = yield Batch(Role.CONTRIBUTION, [without(settled.plan, action) for action in optional_first])
        losing = {
            action.name
            for action, rest in zip(optional_first, rests, strict=True)
            if space.of(action).optional and rest.value is not None and not settled.beats(rest)
        }
        if len(losing) > _MOST_DROPPED_ONE_BY_ONE:
            yield Batch(Role.CONTRIBUTION, [without_names(settled.plan, losing)])
    return StopReason.EVALUATED


def drop_or_add(space: Space, current: Trial, tried: list[Column], *, locations: bool) -> Search[Trial]:
    """Drop the actions that do not pay, or else try one more. This is for a method that cannot do so itself.

    The added action goes to places apart from those `tried`, and they are added to that list.
    """
    start = current
    while len(current.plan) > 1:
        optional = [action for action in current.plan if space.of(action).optional]
        trials = yield Batch(Role.CONTRIBUTION, [without(current.plan, action) for action in optional])
        if (best := _best_of(current, trials)) is current:
            break
        current = best
    if current is not start:
        return current
    larger = []
    for _ in range(_PLACES_AT_ONCE if locations else 1):
        if plan := with_one_more(space, current.plan, tried if locations else None):
            larger.append(plan)
            tried += space.columns(action for action in plan if action not in current.plan).values()
    trials = yield Batch(Role.STEP, larger)
    return _best_of(current, trials)


def exchange(space: Space, current: Trial, queue: deque[str], tried: list[Column] | None) -> Search[Trial]:
    """Try the next actions of the `queue` in place of those that add least, for when the capital is used up.

    They then go to the back of the queue. `tried` is as for `with_one_more`.
    """
    optional = [action for action in current.plan if space.of(action).optional]
    rests = yield Batch(Role.CONTRIBUTION, [without(current.plan, action) for action in optional])
    worth = {action.name: -(rest.value or 0) for action, rest in zip(optional, rests, strict=True)}
    least_first, taken = sorted(worth, key=worth.__getitem__), {action.name for action in current.plan}
    plans = list[Plan]()
    for name in [name for name in queue if name not in taken][:_PLACES_AT_ONCE]:
        queue.remove(name)
        queue.append(name)
        smaller = (without_names(current.plan, least_first[:count]) for count in range(len(optional) + 1))
        plans += islice(filter(None, (with_one_more(space, rest, tried, [name]) for rest in smaller)), 1)
    return _best_of(current, (yield Batch(Role.STEP, plans)))


def _best_of(current: Trial, trials: Sequence[Trial]) -> Trial:
    return reduce(lambda best, trial: trial if trial.beats(best) else best, trials, current)
