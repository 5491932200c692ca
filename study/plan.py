"""A plan: the actions that are taken, and the values of their variables."""

from collections.abc import Callable, Sized

from pydantic import TypeAdapter

from study.values import Frozen

Column = tuple[int, int]


class Action(Frozen):
    """One thing that a plan does. Each kind of action adds a field for each of its variables."""

    name: str


class Placement(Action):
    """A new vertical well of a plan."""

    at: Column
    """[I, J], from 1."""
    completion: tuple[float, ...]
    """The open fraction of each layer, from the top."""


Plan = tuple[Action, ...]
"""In the study's order, and without the optional actions that are not taken."""
Placements = tuple[Placement, ...]
PLAN: TypeAdapter[Plan] = TypeAdapter(Placements)
"""Reads and writes a plan as it is stored."""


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
