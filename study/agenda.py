"""A plan as a dated list of what to do."""

import datetime
from collections.abc import Iterator, Sequence
from typing import Literal

from study.plan import ControlPeriod, Placement, PlannedWorkover, WorkoverAction
from study.status import ValuedPlan
from study.values import Frozen


class AgendaItem(Frozen):
    """One thing to do to a well on one day."""

    date: datetime.date
    well: str
    action: Literal["drill", "adjust"] | WorkoverAction
    """`adjust` is a later change of the rate or the BHP. It belongs to the action before it, and costs nothing."""
    details: str
    """In words, and in the deck's units."""
    cost: float | None = None
    contribution: float | None = None


def agenda(plan: ValuedPlan) -> list[AgendaItem]:
    """In order of time. The wells of a study that release 0.1.0 ran have no dates, and are left out."""
    items = [item for well in plan.wells for item in _of_well(well, plan)]
    items += [item for workover in plan.workovers for item in _of_workover(workover, plan)]
    return sorted(items, key=lambda item: item.date)


def _of_well(well: Placement, plan: ValuedPlan) -> Iterator[AgendaItem]:
    if well.open and well.controls:
        shape = f"{well.shape} " if well.shape in ("deviated", "horizontal") else ""
        details = ", ".join(filter(None, [f"{shape}{well.type} at {well.at}", well.controls[0].in_words]))
        yield AgendaItem(
            date=well.open, well=well.name, action="drill", details=details, **_money(well.name, plan)
        )
        yield from _adjustments(well.name, well.controls)


def _of_workover(workover: PlannedWorkover, plan: ValuedPlan) -> Iterator[AgendaItem]:
    if workover.completion:
        details = "multipliers by layer " + " ".join(f"{each:g}" for each in workover.completion)
    elif workover.controls:
        details = "to a water injector, " * (workover.action == "convert") + workover.controls[0].in_words
    else:
        details = "for good"
    what = workover.model_dump(include={"date", "well", "action"})
    yield AgendaItem(**what, details=details, **_money(workover.name, plan))
    yield from _adjustments(workover.well, workover.controls or ())


def _adjustments(well: str, controls: Sequence[ControlPeriod]) -> Iterator[AgendaItem]:
    for period in controls[1:]:
        yield AgendaItem(date=period.date, well=well, action="adjust", details=period.in_words)


def _money(name: str, plan: ValuedPlan) -> dict[str, float | None]:
    return {"cost": (plan.costs or {}).get(name), "contribution": (plan.contributions or {}).get(name)}
