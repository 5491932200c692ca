"""Run the study's method within its budget, asking for no pair twice."""

from collections.abc import Callable, Generator, Sequence
from functools import partial
from typing import NamedTuple

from optimizer.history import TrialHistory
from optimizer.methods.guided.method import guided
from optimizer.methods.spsa import spsa
from optimizer.optional_actions import settle
from optimizer.protocol import Batch, Evaluated, EvaluationRequest, LazyBatch, Search, Step, Trial
from optimizer.space import Space
from optimizer.start import starting_plan
from study.options import OptimizerOptions
from study.plan import Plan, plans_to_settle
from study.status import Role, StopReason


class Request(NamedTuple):
    """A batch to evaluate. One that is stored is answered from the store, and `pairs` is never called."""

    role: Role
    pairs: Callable[[], Sequence[EvaluationRequest]]


Requests = Generator[Request | Step, Sequence[Evaluated], StopReason]


class SearchDiverged(Exception):
    """The stored evaluations are of other plans than the search asks for: another release of it drew them."""


def search(space: Space, options: OptimizerOptions, history: TrialHistory, start: Plan = ()) -> Requests:
    """The same answers always bring the same batches. Without a `start`, it begins where the study says."""
    budget, method = options.max_simulations, _method(space, options, history, start or starting_plan(space))
    reason = yield from _within(budget - _held_back(space, budget, history), method, history)
    if space.optional.any():
        yield from _within(budget, settle(space, history), history)
    return reason


def _held_back(space: Space, budget: int, history: TrialHistory) -> int:
    """For settling which optional wells pay: up to four rounds and half the budget, but one round at least."""
    wells, plans = len(space.wells), budget // history.realisations
    wanted = min(plans_to_settle(wells, int(space.optional.sum())), 4 * wells, max(wells, plans // 2))
    return max(min(wanted, plans - 1), 0) * history.realisations


def _method(space: Space, options: OptimizerOptions, history: TrialHistory, plan: Plan) -> Search[StopReason]:
    [start] = yield Batch(Role.INITIAL, [plan])
    if options.method == "guided":
        return (yield from guided(space, start, options, history))
    if options.method == "spsa":
        return (yield from spsa(space, start, options))
    return StopReason.EVALUATED


def _within(budget: int, method: Search[StopReason], history: TrialHistory) -> Requests:
    answer: Sequence[Trial] | None = None
    while True:
        try:
            event = next(method) if answer is None else method.send(answer)
        except StopIteration as stop:
            return StopReason(stop.value)
        left = budget - history.spent
        if isinstance(event, Step):
            yield event
            answer = ()
        elif isinstance(event, LazyBatch):
            if left < event.needs:
                return StopReason.MAX_SIMULATIONS
            answer = history.enter((yield Request(event.role, partial(event.choose, left))))
        else:
            wanted = list(map(history.missing, dict.fromkeys(event.plans)))
            if pairs := _whole_plans(wanted, left):
                told = yield Request(event.role, pairs.copy)
                if [each.pair for each in told] != pairs:
                    raise SearchDiverged
                history.enter(told)
            if len(pairs) < sum(map(len, wanted)):
                return StopReason.MAX_SIMULATIONS
            answer = list(map(history.trial, event.plans))


def _whole_plans(wanted: Sequence[Sequence[EvaluationRequest]], left: int) -> list[EvaluationRequest]:
    """The first plans that can be afforded. Part of one would give no value."""
    pairs: list[EvaluationRequest] = []
    for of_plan in wanted:
        if len(pairs) + len(of_plan) > left:
            break
        pairs += of_plan
    return pairs
