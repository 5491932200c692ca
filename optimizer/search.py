"""Run the study's method within its budget, asking for no plan twice."""

from collections.abc import Callable, Generator, Sequence
from functools import partial
from typing import NamedTuple

from optimizer.guided.method import guided
from optimizer.protocol import Batch, Choice, Search, Step, Trial
from optimizer.space import Space
from optimizer.spsa import spsa
from optimizer.start import starting_plan
from study.document import OptimizerOptions
from study.plan import Plan
from study.status import Role, StopReason


class Request(NamedTuple):
    """A batch to value. One whose trials are stored is answered with them, and `plans` is never called."""

    role: Role
    plans: Callable[[], Sequence[Plan]]


def search(space: Space, options: OptimizerOptions) -> Generator[Request | Step, Sequence[Trial], StopReason]:
    """Yield only plans that are new. The same answers always bring the same batches."""
    method = _method(space, options)
    known: dict[Plan, Trial] = {}
    left = options.max_simulations
    event = next(method)
    while True:
        answer: Sequence[Trial] = ()
        if isinstance(event, Step):
            yield event
        elif isinstance(event, Choice):
            if not left:
                return StopReason.MAX_SIMULATIONS
            answer = yield Request(event.role, partial(event.choose, left))
            left -= len(answer)
        else:
            new = [plan for plan in dict.fromkeys(event.plans) if plan not in known]
            affordable = new[:left]
            if affordable:
                known.update(zip(affordable, (yield Request(event.role, affordable.copy)), strict=True))
                left -= len(affordable)
            if len(affordable) < len(new):
                return StopReason.MAX_SIMULATIONS
            answer = [known[plan] for plan in event.plans]
        try:
            event = method.send(answer)
        except StopIteration as stop:
            return StopReason(stop.value)


def _method(space: Space, options: OptimizerOptions) -> Search[StopReason]:
    [start] = yield Batch(Role.INITIAL, [starting_plan(space)])
    if options.method == "none":
        return StopReason.EVALUATED
    return (yield from {"guided": guided, "spsa": spsa}[options.method](space, start, options))
