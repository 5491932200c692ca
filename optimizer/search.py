"""Run the study's method within its budget, asking for no pair twice."""

from collections.abc import Callable, Generator, Sequence
from functools import partial
from typing import NamedTuple

from optimizer.count import settle
from optimizer.guided.method import guided
from optimizer.ledger import Ledger
from optimizer.protocol import Batch, Choice, Evaluated, Pair, Search, Step, Trial
from optimizer.space import Space
from optimizer.spsa import spsa
from optimizer.start import starting_plan
from study.options import OptimizerOptions
from study.plan import Plan, plans_to_settle
from study.status import Role, StopReason


class Request(NamedTuple):
    """A batch to evaluate. One that is stored is answered from the store, and `pairs` is never called."""

    role: Role
    pairs: Callable[[], Sequence[Pair]]


Requests = Generator[Request | Step, Sequence[Evaluated], StopReason]


class SearchDiverged(Exception):
    """The stored evaluations are of other plans than the search asks for: another release of it drew them."""


def search(space: Space, options: OptimizerOptions, ledger: Ledger, start: Plan = ()) -> Requests:
    """The same answers always bring the same batches. Without a `start`, it begins where the study says."""
    budget, method = options.max_simulations, _method(space, options, ledger, start or starting_plan(space))
    reason = yield from _within(budget - _held_back(space, budget, ledger), method, ledger)
    if space.optional.any():
        yield from _within(budget, settle(space, ledger), ledger)
    return reason


def _held_back(space: Space, budget: int, ledger: Ledger) -> int:
    """For settling which optional wells pay: up to four rounds and half the budget, but one round at least."""
    wells, plans = len(space.wells), budget // ledger.realisations
    wanted = min(plans_to_settle(wells, int(space.optional.sum())), 4 * wells, max(wells, plans // 2))
    return max(min(wanted, plans - 1), 0) * ledger.realisations


def _method(space: Space, options: OptimizerOptions, ledger: Ledger, plan: Plan) -> Search[StopReason]:
    [start] = yield Batch(Role.INITIAL, [plan])
    if options.method == "guided":
        return (yield from guided(space, start, options, ledger))
    if options.method == "spsa":
        return (yield from spsa(space, start, options))
    return StopReason.EVALUATED


def _within(budget: int, method: Search[StopReason], ledger: Ledger) -> Requests:
    answer: Sequence[Trial] | None = None
    while True:
        try:
            event = next(method) if answer is None else method.send(answer)
        except StopIteration as stop:
            return StopReason(stop.value)
        left = budget - ledger.spent
        if isinstance(event, Step):
            yield event
            answer = ()
        elif isinstance(event, Choice):
            if left < event.needs:
                return StopReason.MAX_SIMULATIONS
            answer = ledger.enter((yield Request(event.role, partial(event.choose, left))))
        else:
            wanted = list(map(ledger.missing, dict.fromkeys(event.plans)))
            if pairs := _whole_plans(wanted, left):
                told = yield Request(event.role, pairs.copy)
                if [each.pair for each in told] != pairs:
                    raise SearchDiverged
                ledger.enter(told)
            if len(pairs) < sum(map(len, wanted)):
                return StopReason.MAX_SIMULATIONS
            answer = list(map(ledger.trial, event.plans))


def _whole_plans(wanted: Sequence[Sequence[Pair]], left: int) -> list[Pair]:
    """The first plans that can be afforded. Part of one would give no value."""
    pairs: list[Pair] = []
    for of_plan in wanted:
        if len(pairs) + len(of_plan) > left:
            break
        pairs += of_plan
    return pairs
