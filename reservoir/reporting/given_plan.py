"""Check a plan that a user gives for a study. It must suit the model, but need not keep to the study's limits."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise
from typing import Any

from reservoir.planning.actions import PossibleActions
from reservoir.planning.checks import check
from reservoir.planning.resolved_study import ResolvedStudy
from study.analysis import PlanToEstimate, WellToEstimate, WorkoverToEstimate
from study.controls import Controls
from study.document import Study
from study.errors import InputError
from study.plan import ControlPeriod, Plan
from study.validation import validate
from study.workover import by_name

_FREE = {
    "optional",
    "i_range",
    "j_range",
    "length",
    "azimuth",
    "inclination",
    "at",
    "heel",
    "toe",
    "drilling_days",
}


def checked_plan(resolved: ResolvedStudy, given: PlanToEstimate) -> Plan:
    """It is checked as a study of its own, in which nothing is left to choose."""
    wells = {well.name: _fixed_well(resolved, given.wells, n) for n, well in enumerate(given.wells)}
    workovers = dict(_fixed_workover(resolved, given.workovers, n) for n in range(len(given.workovers)))
    if not (wells or workovers):
        return ()
    changes = {
        "wells": list(wells.values()),
        "workovers": list(workovers.values()),
        "drilling": None,
        "constraints": {"max_dogleg": 1000},  # the sharpest that may be given, which is as good as no limit
        "optimizer": {"method": "none"},
    }
    fixed = replace(resolved, study=validate(Study, {**resolved.study.model_dump(), **changes}))
    check(fixed)
    entries: list[WellToEstimate | WorkoverToEstimate] = [*given.wells, *given.workovers]
    actions, plan = PossibleActions(fixed), []
    for name, own, possible in zip([*wells, *workovers], entries, actions, strict=True):
        space = possible.variables()
        action = space.at_start(space.given_column)
        if isinstance(own, WellToEstimate):
            action = action.model_copy(update={"open": wells[name]["open"]})
        plan.append(
            action.model_copy(update={"name": name, **({"controls": own.controls} if own.controls else {})})
        )
    return tuple(plan)


def _fixed_well(resolved: ResolvedStudy, wells: Sequence[WellToEstimate], index: int) -> dict[str, Any]:
    of_study, well, key = {each.name: each for each in resolved.study.wells}, wells[index], f"wells[{index}]"
    if well.name not in of_study or well.name in (other.name for other in wells[:index]):
        raise _not_one_of(f"{key}.name", of_study)
    own = of_study[well.name]
    place = ("heel", "toe") if own.is_deviated else ("at",)
    if lacking := [each for each in place if getattr(well, each) is None]:
        raise InputError.at(f"{key}.{lacking[0]}", "is required")
    kind = well.type or (own.guess.type if own.guess.type in own.by_type else None) or next(iter(own.by_type))
    if kind not in own.by_type:
        raise InputError.at(f"{key}.type", f"must be {own.type}, as in the study")
    _check_controls(key, well.controls, own.by_type[kind], resolved.end)
    return {
        **own.model_dump(exclude=_FREE),
        **well.model_dump(include={"completion", *place}),
        "open": well.open or resolved.timetable.first_day(well.name),
        "guess": {"type": kind, "controls": own.guess.controls},
    }


def _fixed_workover(
    resolved: ResolvedStudy, workovers: Sequence[WorkoverToEstimate], index: int
) -> tuple[str, dict[str, Any]]:
    of_study, workover = by_name(resolved.study.workovers), workovers[index]
    *earlier, name = (each.name or f"{each.well} {each.action}" for each in workovers[: index + 1])
    own = of_study.get(name)
    if own is None or name in earlier or (own.well, own.action) != (workover.well, workover.action):
        raise _not_one_of(f"workovers[{index}]", of_study)
    _check_controls(f"workovers[{index}]", workover.controls, own, resolved.end)
    return name, {
        **own.model_dump(exclude={"optional"}),
        "date": workover.date or resolved.timetable.first_day(name),
        "completion": workover.completion or own.completion,
    }


def _check_controls(key: str, periods: Sequence[ControlPeriod] | None, given: Controls, end: date) -> None:
    for index, period in enumerate(periods or ()):
        if period.targets.keys() != given.targets.keys() or period.bhp == 0:
            wanted = " and ".join(given.targets) or "only a date"
            raise InputError.at(
                f"{key}.controls[{index}]", f"must have {wanted}, as in the study, and no bhp of 0"
            )
    days = [*(period.date for period in periods or ()), end]
    if any(one >= other for one, other in pairwise(days)):
        raise InputError.at(
            f"{key}.controls", f"must be in order of date, and before the study's end on {end}"
        )


def _not_one_of(key: str, names: Mapping[str, object]) -> InputError:
    return InputError.at(
        key, f"must be one of {', '.join(names)}, each at most once" if names else "the study has none"
    )
