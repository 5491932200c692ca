"""How many wells: an optional one stays only if the plan is worth less without it."""

from collections.abc import Sequence
from functools import reduce

from optimizer.history import TrialHistory
from optimizer.protocol import Batch, Search, Trial
from optimizer.space import Space
from optimizer.start import with_one_more
from study.plan import Column, without
from study.status import Role, StopReason

_PLACES_AT_ONCE = 4


def settle(space: Space, history: TrialHistory) -> Search[StopReason]:
    """Run the best plan without each of its wells, again and again until that finds no better one."""
    settled = None
    while history.best is not settled:
        settled = history.best
        optional_first = sorted(settled.plan, key=lambda placed: not space.well(placed.name).optional)
        yield Batch(Role.CONTRIBUTION, [without(settled.plan, well) for well in optional_first])
    return StopReason.EVALUATED


def recount(space: Space, current: Trial, tried: list[Column], *, locations: bool) -> Search[Trial]:
    """For a method that moves only drilled wells: drop those that do not pay, or else try one more.

    That one goes to places apart from those `tried`, which are added to them.
    """
    start = current
    while len(current.plan) > 1:
        optional = [placed for placed in current.plan if space.well(placed.name).optional]
        trials = yield Batch(Role.CONTRIBUTION, [without(current.plan, well) for well in optional])
        if (best := _best_of(current, trials)) is current:
            break
        current = best
    if current is not start:
        return current
    larger = []
    for _ in range(_PLACES_AT_ONCE if locations else 1):
        if plan := with_one_more(space, current.plan, tried if locations else None):
            larger.append(plan)
            tried += [placed.at for placed in plan if placed not in current.plan]
    return _best_of(current, (yield Batch(Role.STEP, larger)))


def _best_of(current: Trial, trials: Sequence[Trial]) -> Trial:
    return reduce(lambda best, trial: trial if trial.beats(best) else best, trials, current)
