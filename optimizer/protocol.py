"""What passes between a method and whoever values its plans."""

from collections.abc import Generator, Sequence
from typing import NamedTuple, TypeVar

from study.plan import Plan
from study.status import Role


class Trial(NamedTuple):
    """A plan and its increment. A failed simulation has none."""

    plan: Plan
    value: float | None

    def beats(self, other: "Trial") -> bool:
        return self.value is not None and (other.value is None or self.value > other.value)


class Batch(NamedTuple):
    """Plans that can be simulated at once. The answer is a trial for each, in order."""

    role: Role
    plans: Sequence[Plan]


class Step(NamedTuple):
    """News that the method has moved to a better plan. The answer is empty."""

    trial: Trial


Result = TypeVar("Result")
Search = Generator[Batch | Step, Sequence[Trial], Result]
