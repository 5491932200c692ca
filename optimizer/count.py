"""How many wells: an optional one stays only if the plan is worth less without it."""

from optimizer.ledger import Ledger
from optimizer.protocol import Batch, Search, Trial
from optimizer.space import Space
from optimizer.start import with_one_more
from study.plan import without
from study.status import Role, StopReason


def settle(space: Space, ledger: Ledger) -> Search[StopReason]:
    """Run the best plan without each of its wells, again and again until that finds no better one."""
    settled = None
    while ledger.best is not settled:
        settled = ledger.best
        optional_first = sorted(settled.plan, key=lambda placed: not space.well(placed.name).optional)
        yield Batch(Role.CONTRIBUTION, [without(settled.plan, well) for well in optional_first])
    return StopReason.EVALUATED


def recount(space: Space, current: Trial, *, locations: bool) -> Search[Trial]:
    """For a method that moves only drilled wells: drop those that do not pay, or else try one more."""
    start = current
    while len(current.plan) > 1:
        optional = [placed for placed in current.plan if space.well(placed.name).optional]
        trials = yield Batch(Role.CONTRIBUTION, [without(current.plan, well) for well in optional])
        if not (better := [trial for trial in trials if trial.beats(current)]):
            break
        current = max(better, key=lambda trial: trial.value or 0)
    if current is start and (larger := with_one_more(space, current.plan, anywhere=locations)):
        [trial] = yield Batch(Role.STEP, [larger])
        return trial if trial.beats(current) else current
    return current
