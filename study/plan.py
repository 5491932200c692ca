"""A plan: which new wells are drilled, where each stands, and how far each layer is opened."""

from collections.abc import Callable, Sized

from pydantic import TypeAdapter

from study.values import Frozen

Column = tuple[int, int]


class Placement(Frozen):
    """One well of a plan."""

    name: str
    at: Column
    """[I, J], from 1."""
    completion: tuple[float, ...]
    """Eta, the open fraction, of each layer from the top."""


Plan = tuple[Placement, ...]
"""In the study's order, and without the optional wells that are not drilled."""
PLAN: TypeAdapter[Plan] = TypeAdapter(Plan)


def without(plan: Plan, well: Placement) -> Plan:
    return tuple(other for other in plan if other is not well)


def merit(plan: Sized, increment: float) -> tuple[float, int]:
    """Higher is better. A well that adds nothing is not drilled."""
    return increment, -len(plan)


def contributions(plan: Plan, increment_of: Callable[[Plan], float | None]) -> dict[str, float | None]:
    """What would be lost without each well. None where the plan without it has no value."""
    whole = increment_of(plan)
    rests = {well.name: increment_of(without(plan, well)) for well in plan}
    return {name: None if whole is None or rest is None else whole - rest for name, rest in rests.items()}


def plans_to_settle(wells: int, optional: int) -> int:
    """The most that it takes to drop optional wells one by one, with every well's contribution known each time."""
    return sum(range(max(wells - optional, 2), wells + 1)) if optional else 0
