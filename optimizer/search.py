"""Run the study's method within its budget, and request no evaluation twice."""

from collections.abc import Callable, Generator, Sequence
from functools import partial
from typing import NamedTuple

from optimizer.capital import is_affordable
from optimizer.choosing import already_chosen
from optimizer.ensemble.sampling import first_batch
from optimizer.history import TrialHistory
from optimizer.methods.guided.probes import probes
from optimizer.methods.table import METHODS
from optimizer.offsets import with_offsets
from optimizer.optional_actions import settle
from optimizer.protocol import (
    Batch,
    Choosing,
    Evaluated,
    EvaluationRequest,
    LazyBatch,
    Search,
    Step,
    Trial,
)
from optimizer.space import Space
from optimizer.start import starting_plan
from study.answered.status import Role, StopReason
from study.asked.options import OptimizerOptions
from study.decided.plan import Plan, plans_to_settle


class PendingBatch(NamedTuple):
    """A batch that waits for its evaluations. If they are stored already, it is never chosen."""

    role: Role
    choose: Callable[[], Choosing]


Batches = Generator[PendingBatch | Step, Sequence[Evaluated], StopReason]


class SearchDiverged(Exception):
    """The stored evaluations are of other plans than the search asks for: another release of it drew them."""


def search(space: Space, options: OptimizerOptions, history: TrialHistory, start: Plan = ()) -> Batches:
    """A whole search, from `start` or else the study's starting plan. The same answers bring the same batches."""
    has_offsets = options.reduced_model and (
        (history.is_sampled and options.method == "guided") or space.misses
    )
    budget = _Budget(
        options.max_simulations, history, space, has_offsets=bool(has_offsets and space.estimator)
    )
    method = _method(space, options, history, start or starting_plan(space))
    reason = yield from budget.run(method, held_back=_held_back(space, budget.for_contributions, history))
    if space.optional.any():
        yield from budget.run(settle(space, history), held_back=0)
    return reason


def _held_back(space: Space, most: int, history: TrialHistory) -> int:
    """The budget kept for settling which optional actions pay: up to four rounds, or none if not even one fits."""
    one_round, plans = len(space.actions), most // history.realisations
    needed = plans_to_settle(one_round, int(space.optional.sum()))
    return min(needed, 4 * one_round, plans) * history.realisations if one_round <= plans else 0


def _method(space: Space, options: OptimizerOptions, history: TrialHistory, plan: Plan) -> Search[StopReason]:
    if history.is_sampled:
        others = (
            partial(probes, space, options, len(history.ensemble), plan) if options.reduced_model else None
        )
        [start] = yield LazyBatch(Role.INITIAL, partial(first_batch, space, history, plan, others), needs=0)
    else:
        [start] = yield Batch(Role.INITIAL, [plan])
    return (yield from METHODS[options.method](space, start, options, history))


class _Budget:
    """The evaluations that a search may make. The search comes first, so contributions get at most a quarter."""

    def __init__(self, total: int, history: TrialHistory, space: Space, *, has_offsets: bool) -> None:
        self._total, self._history, self._space, self._has_offsets = total, history, space, has_offsets
        self.for_contributions = total // 4
        """What is left of that quarter."""

    def run(self, method: Search[StopReason], held_back: int) -> Batches:
        """Pass on the method's batches until it stops, or until only `held_back` is left."""
        history = self._history
        answer: Sequence[Trial] | None = None
        while True:
            try:
                message = next(method) if answer is None else method.send(answer)
            except StopIteration as stop:
                return StopReason(stop.value)
            left = self._total - held_back - history.spent
            if isinstance(message, Step):
                yield message
                answer = ()
            elif isinstance(message, LazyBatch):
                if left < message.needs:
                    return StopReason.MAX_SIMULATIONS
                told = yield self._pending(message.role, partial(message.choose, left))
                answer = history.enter(told)
            else:
                # A plan that passes the capital is not simulated, and so has no value.
                plans = [
                    plan for plan in dict.fromkeys(message.plans) if is_affordable(plan, self._space.capital)
                ]
                wanted = list(map(history.missing, plans))
                if message.role == Role.CONTRIBUTION:
                    wanted = self._all_or_none(wanted, left)
                if requests := _whole_plans(wanted, left):
                    told = yield self._pending(message.role, partial(already_chosen, requests))
                    if [each.request for each in told] != requests:
                        raise SearchDiverged
                    history.enter(told)
                if len(requests) < sum(map(len, wanted)):
                    return StopReason.MAX_SIMULATIONS
                answer = list(map(history.trial, message.plans))

    def _pending(self, role: Role, choose: Callable[[], Choosing]) -> PendingBatch:
        if self._has_offsets:
            choose = partial(with_offsets, self._space, self._history, choose)
        return PendingBatch(role, choose)

    def _all_or_none(
        self, contributions: list[list[EvaluationRequest]], left: int
    ) -> list[list[EvaluationRequest]]:
        """A round of contributions that does not fit is passed over, since a part would be of arbitrary actions."""
        count = sum(map(len, contributions))
        if count > min(self.for_contributions, left):
            return []
        self.for_contributions -= count
        return contributions


def _whole_plans(wanted: Sequence[Sequence[EvaluationRequest]], left: int) -> list[EvaluationRequest]:
    """The requests of the first plans that can be afforded. Part of a plan would give no value."""
    requests: list[EvaluationRequest] = []
    for of_plan in wanted:
        if len(requests) + len(of_plan) > left:
            break
        requests += of_plan
    return requests
