"""A plan: the actions that are taken, and the values of their variables."""

from collections.abc import Callable, Collection, Sized
from typing import Annotated, ClassVar

from pydantic import Field

from study.terms.values import AsAmount, Day, Frozen

Position = tuple[float, float, float]
"""x and y on the map, and depth."""

# An action that adds less than this share of the increment does nothing that Flow can tell from its own noise.
_LEAST_CONTRIBUTION = 1e-4

IfSet = Field(exclude_if=lambda value: value is None)
_Setting = Annotated[Annotated[float, Field(ge=0, le=1e15), AsAmount] | None, IfSet]


class ControlPeriod(Frozen):
    """A well's rate and BHP, from a day until its next period. Only the keys that the study gives are set."""

    date: Day
    liquid_rate: _Setting = None
    oil_rate: _Setting = None
    water_rate: _Setting = None
    bhp: _Setting = None
    rate_factor: _Setting = None
    """A multiple of the well's own rate."""

    @property
    def targets(self) -> dict[str, float]:
        return {key: value for key, value in self if key != "date" and value is not None}

    @property
    def in_words(self) -> str:
        """Such as `liquid rate 60, BHP 90`."""
        words = [f"{key.replace('_', ' ')} {value:g}" for key, value in self.targets.items()]
        if self.rate_factor is not None:
            words = [f"{self.rate_factor:g} times its own rate", *words[:-1]]
        return ", ".join(words).replace("bhp", "BHP")


class Action(Frozen):
    """One thing that a plan does to one well. Each kind of action adds a field for each of its variables."""

    name: str
    drills: ClassVar[bool] = False

    @property
    def well_name(self) -> str:
        """The well that it drills or works on."""
        return self.name

    @property
    def done_on(self) -> Day | None:
        """None stands for the study's start."""
        return None

    @property
    def fractions(self) -> tuple[float, ...]:
        """Its field `completion`, if it has one."""
        return getattr(self, "completion", None) or ()

    @property
    def periods(self) -> tuple[ControlPeriod, ...]:
        """Its field `controls`, if it has one."""
        return getattr(self, "controls", None) or ()

    @property
    def place(self) -> tuple[tuple[float, ...], ...]:
        """Where it drills: one column, or the points of a bore that leaves its column."""
        return ()

    @property
    def job(self) -> str | None:
        """The same for two actions that could stand in for each other, given the same place and day."""
        return self.name

    @property
    def is_shut_in(self) -> bool:
        """Whether it shuts the well for good."""
        return False

    @property
    def in_words(self) -> tuple[str, str]:
        """Its verb and its details, as the agenda gives them."""
        raise NotImplementedError

    @property
    def completion_in_words(self) -> str:
        return "open " + " ".join(f"{each:g}" for each in self.fractions)

    def as_start(self) -> dict[str, object]:
        """The keys that make a study start with this action."""
        raise NotImplementedError


Plan = tuple[Action, ...]
"""In the study's order, and without the optional actions that are not taken."""


def without(plan: Plan, action: Action) -> Plan:
    return tuple(other for other in plan if other is not action)


def without_names(plan: Plan, names: Collection[str]) -> Plan:
    return tuple(action for action in plan if action.name not in names)


def merit(plan: Sized, increment: float) -> tuple[float, int]:
    """What plans are ranked by, highest first. Of two with all but the same increment, fewer actions win."""
    return increment - _LEAST_CONTRIBUTION * abs(increment) * len(plan), -len(plan)


def contributions(plan: Plan, increment_of: Callable[[Plan], float | None]) -> dict[str, float | None]:
    """What would be lost without each action. None where the plan without it has no value."""
    whole = increment_of(plan)
    rests = {action.name: increment_of(without(plan, action)) for action in plan}
    return {name: None if whole is None or rest is None else whole - rest for name, rest in rests.items()}


def plans_to_settle(actions: int, optional: int) -> int:
    """The most plans that it takes to drop optional actions one by one, with every contribution known each time."""
    return sum(range(max(actions - optional, 2), actions + 1)) if optional else 0
