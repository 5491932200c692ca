"""What passes between a method and whoever values its plans."""

from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple, TypeVar

from study.plan import Plan
from study.status import Role


class Trial(NamedTuple):
    """A plan and its increment. A failed simulation has none."""

    plan: Plan
    value: float | None
    oil_cuts: Sequence[Sequence[float | None]] = ()
    """By well and layer: the share of oil in what was produced there, if anything was."""

    def beats(self, other: "Trial") -> bool:
        return self.value is not None and (other.value is None or self.value > other.value)


class Batch(NamedTuple):
    """Plans that can be simulated at once. The answer is a trial for each, in order."""

    role: Role
    plans: Sequence[Plan]


class Choice(NamedTuple):
    """A batch that is costly to choose, and so is chosen only if it is not already stored.

    The answer is the trials of the plans chosen, or of the stored ones. If there are none, it is empty.
    """

    role: Role
    choose: Callable[[int], Sequence[Plan]]
    """At most so many plans, none of which has been asked for before."""


class Step(NamedTuple):
    """News that the method has moved to a better plan. The answer is empty."""

    trial: Trial


Result = TypeVar("Result")
Search = Generator[Batch | Choice | Step, Sequence[Trial], Result]
