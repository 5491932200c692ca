"""What passes between a method and whoever values its plans."""

from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple, TypeVar

from study.plan import Plan
from study.status import Role

OilCuts = Sequence[Sequence[float | None]]
"""By well and layer: the share of oil in what was produced there, if anything was."""


class EvaluationRequest(NamedTuple):
    """A plan on one realisation: what the budget counts."""

    plan: Plan
    realisation: int


class Evaluated(NamedTuple):
    """A failed simulation has no increment."""

    pair: EvaluationRequest
    increment: float | None
    oil_cuts: OilCuts = ()


class Trial(NamedTuple):
    """A plan and its value, which it has only once it has an increment on every realisation."""

    plan: Plan
    value: float | None
    oil_cuts: OilCuts = ()

    def beats(self, other: "Trial") -> bool:
        return self.value is not None and (other.value is None or self.value > other.value)


class Batch(NamedTuple):
    """Plans that can be simulated at once, on every realisation. The answer is a trial for each, in order."""

    role: Role
    plans: Sequence[Plan]


class LazyBatch(NamedTuple):
    """A batch that is costly to choose, and so is chosen only if it is not already stored.

    The answer is a trial for each plan among the pairs chosen, or among the stored ones. It may be empty.
    """

    role: Role
    choose: Callable[[int], Sequence[EvaluationRequest]]
    """At most so many pairs, none of which has been asked for before."""
    needs: int
    """With less of the budget left than this, the search is over."""


class Step(NamedTuple):
    """News that the method has moved to a better plan. The answer is empty."""

    trial: Trial


Result = TypeVar("Result")
Search = Generator[Batch | LazyBatch | Step, Sequence[Trial], Result]
