"""A plan: the actions that are taken, and the values of their variables."""

from collections.abc import Callable, Sized
from typing import Any, Literal

from pydantic import TypeAdapter

from study.values import Frozen

Column = tuple[int, int]
Position = tuple[float, float, float]
"""x and y on the map, and depth."""
Shape = Literal["vertical", "deviated", "horizontal"]


class Action(Frozen):
    """One thing that a plan does. Each kind of action adds a field for each of its variables."""

    name: str

    def as_start(self) -> dict[str, object]:
        """The keys that make a study start with this action."""
        return self.model_dump(exclude={"name"})


class Perforation(Frozen):
    """An open interval of a well, between two measured depths."""

    top: float
    bottom: float
    fraction: float
    """How far it is open."""


class Placement(Action):
    """A new well of a plan. Only `name`, `at` and `completion` are set in a study that release 0.1.0 ran."""

    at: Column
    """[I, J], from 1. Of a deviated well, its first open column."""
    completion: tuple[float, ...]
    """The open fraction of each layer, from the top; or of each of a deviated well's sections, from the heel."""
    shape: Shape | None = None
    heel: Position | None = None
    """[x, y, depth] on the map. A vertical well has it at the top of its first open layer."""
    toe: Position | None = None
    """A vertical well has it at the bottom of its last open layer."""
    length: float | None = None
    """From heel to toe."""
    wellhead: tuple[float, float] | None = None
    """[x, y] of the place that it is drilled from."""
    measured_depth: float | None = None
    """The length of the bore from the surface to the toe."""
    perforations: tuple[Perforation, ...] | None = None

    @property
    def perforations_in_words(self) -> str:
        """Such as `1800.0-1808.0, 1812.0-1816.0 (0.1)`. An interval that is not fully open has its fraction."""
        return ", ".join(
            f"{each.top:.1f}-{each.bottom:.1f}" + f" ({each.fraction:g})" * (each.fraction < 1)
            for each in self.perforations or ()
        )

    def as_start(self) -> dict[str, object]:
        return {"at": self.at, "completion": self.completion}


class ChosenPath(Action):
    """A deviated well as a search has it. Users are told of it as a `Placement`."""

    middle: Column
    """The column halfway from heel to toe."""
    extent: float
    """The distance on the map from heel to toe."""
    azimuth: float
    level: float
    """The depth of its middle, as a share of the way from the reservoir's top to its bottom."""
    tilt: float
    """The toe's share of that way, less the heel's."""
    completion: tuple[float, ...]
    heel: Position
    toe: Position
    """These two follow from the variables."""

    def as_start(self) -> dict[str, object]:
        return {"at": None, "heel": self.heel, "toe": self.toe, "completion": self.completion}


Plan = tuple[Action, ...]
"""In the study's order, and without the optional actions that are not taken."""
Placements = tuple[Placement, ...]
StoredPlan = tuple[Placement | ChosenPath, ...]
PLAN: TypeAdapter[Plan] = TypeAdapter(StoredPlan)
"""Reads a plan as it is stored."""


def as_stored(plan: Plan) -> list[dict[str, Any]]:
    """The plan as JSON. What is not set is left out, so that it equals what earlier releases stored."""
    return [action.model_dump(mode="json", exclude_none=True) for action in plan]


def without(plan: Plan, action: Action) -> Plan:
    return tuple(other for other in plan if other is not action)


def merit(plan: Sized, increment: float) -> tuple[float, int]:
    """What plans are ranked by, highest first. Of two with the same increment, the one with fewer actions wins."""
    return increment, -len(plan)


def contributions(plan: Plan, increment_of: Callable[[Plan], float | None]) -> dict[str, float | None]:
    """What would be lost without each action. None where the plan without it has no value."""
    whole = increment_of(plan)
    rests = {action.name: increment_of(without(plan, action)) for action in plan}
    return {name: None if whole is None or rest is None else whole - rest for name, rest in rests.items()}


def plans_to_settle(actions: int, optional: int) -> int:
    """The most plans that it takes to drop optional actions one by one, with every contribution known each time."""
    return sum(range(max(actions - optional, 2), actions + 1)) if optional else 0
