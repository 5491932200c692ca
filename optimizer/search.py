"""Run the study's method within its budget, and request no evaluation twice."""

from collections.abc import Callable, Generator, Sequence
from functools import partial
from typing import NamedTuple

from optimizer.choosing import already_chosen, choose_here
from optimizer.history import TrialHistory
from optimizer.methods.table import METHODS
from optimizer.optional_actions import settle
from optimizer.protocol import Batch, Choosing, Evaluated, EvaluationRequest, LazyBatch, Search, Step, Trial
from optimizer.space import Space
from optimizer.start import starting_plan
from study.options import OptimizerOptions
from study.plan import Plan, plans_to_settle
from study.status import Role, StopReason


class PendingBatch(NamedTuple):
    """A batch that waits for its evaluations. If they are stored already, it is never chosen."""

    role: Role
    choose: Callable[[], Choosing]

    def requests(self) -> Sequence[EvaluationRequest]:
        """Choose the batch in this process."""
        return choose_here(self.choose).requests


Batches = Generator[PendingBatch | Step, Sequence[Evaluated], StopReason]


class SearchDiverged(Exception):
    """The stored evaluations are of other plans than the search asks for: another release of it drew them."""


def search(space: Space, options: OptimizerOptions, history: TrialHistory, start: Plan = ()) -> Batches:
    """A whole search, from `start` or else the study's starting plan. The same answers bring the same batches."""
    budget = options.max_simulations
    method = _method(space, options, history, start or starting_plan(space))
    reason = yield from _within(budget - _held_back(space, budget, history), method, history)
    if space.optional.any():
        yield from _within(budget, settle(space, history), history)
    return reason


def _held_back(space: Space, budget: int, history: TrialHistory) -> int:
    """The budget kept for settling which optional actions pay: one to four rounds, within half of all if it can."""
    one_round, plans = len(space.actions), budget // history.realisations
    needed = plans_to_settle(one_round, int(space.optional.sum()))
    wanted = min(needed, 4 * one_round, max(one_round, plans // 2))
    return max(min(wanted, plans - 1), 0) * history.realisations


def _method(space: Space, options: OptimizerOptions, history: TrialHistory, plan: Plan) -> Search[StopReason]:
    [start] = yield Batch(Role.INITIAL, [plan])
    return (yield from METHODS[options.method](space, start, options, history))


def _within(budget: int, method: Search[StopReason], history: TrialHistory) -> Batches:
    answer: Sequence[Trial] | None = None
    while True:
        try:
            message = next(method) if answer is None else method.send(answer)
        except StopIteration as stop:
            return StopReason(stop.value)
        left = budget - history.spent
        if isinstance(message, Step):
            yield message
            answer = ()
        elif isinstance(message, LazyBatch):
            if left < message.needs:
                return StopReason.MAX_SIMULATIONS
            told = yield PendingBatch(message.role, partial(message.choose, left))
            answer = history.enter(told)
        else:
            wanted = [history.missing(plan) for plan in dict.fromkeys(message.plans)]
            if requests := _whole_plans(wanted, left):
                told = yield PendingBatch(message.role, partial(already_chosen, requests))
                if [each.request for each in told] != requests:
                    raise SearchDiverged
                history.enter(told)
            if len(requests) < sum(map(len, wanted)):
                return StopReason.MAX_SIMULATIONS
            answer = list(map(history.trial, message.plans))


def _whole_plans(wanted: Sequence[Sequence[EvaluationRequest]], left: int) -> list[EvaluationRequest]:
    """The requests of the first plans that can be afforded. Part of a plan would give no value."""
    requests: list[EvaluationRequest] = []
    for of_plan in wanted:
        if len(requests) + len(of_plan) > left:
            break
        requests += of_plan
    return requests
