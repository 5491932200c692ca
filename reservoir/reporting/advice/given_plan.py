"""A plan that a user gives for a study. It must suit the model, but need not keep to the study's limits."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise
from typing import Any

from infillopt.errors import InputError
from reservoir.planning.actions import PossibleActions
from reservoir.planning.checks import check
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.reporting.remarks import some_of
from study.answered.analysis import PlanToEstimate, WellToEstimate, WorkoverToEstimate
from study.asked.controls import Controls, Guess
from study.asked.document import Study
from study.asked.workover import by_name
from study.decided.plan import ControlPeriod, Plan
from study.terms.validation import validate

_FREE = {
    "optional",
    "i_range",
    "j_range",
    "length",
    "azimuth",
    "inclination",
    "at",
    "heel",
    "via",
    "toe",
    "drilling_days",
}


def checked_plan(resolved: ResolvedStudy, given: PlanToEstimate) -> Plan:
    """It is checked as a study of its own, in which nothing is left to choose."""
    if not (given.wells or given.workovers):
        return ()
    fixed = replace(resolved, study=study_of_plan(resolved, given))
    check(fixed)
    names = [*(well.name for well in given.wells), *map(_name_of, given.workovers)]
    plan = []
    for name, possible in zip(names, PossibleActions(fixed), strict=True):
        space = possible.variables()
        # The action is valued in the first study, whose own days and controls would fill in any that are unset.
        plan.append(
            possible.as_reported(space.at_start(space.given_column)).model_copy(update={"name": name})
        )
    return tuple(plan)


def study_of_plan(resolved: ResolvedStudy, given: PlanToEstimate) -> Study:
    """A study that values only that plan, in one run from the deck's first day and with the same report dates."""
    study = resolved.study
    entries: list[WellToEstimate | WorkoverToEstimate] = [*given.wells, *given.workovers]
    changes_of_control = {period.date for each in entries for period in (each.controls or ())[1:]}
    if not all(each.controls for each in entries):
        changes_of_control.update(study.control_dates)
    fixed = {
        **study.model_dump(),
        "name": f"{study.name:.900}: what if",
        "wells": [_fixed_well(resolved, given.wells, n) for n in range(len(given.wells))],
        "workovers": list(_fixed_workovers(resolved, given.workovers)),
        "drilling": None,
        "control_dates": sorted(changes_of_control),
        "constraints": {"max_dogleg": study.constraints.max_dogleg},  # it sets the length that is paid for
        "optimizer": {"method": "none"},
        "simulation": {
            **dict(study.simulation),
            "verify": False,
            "report_dates": resolved.calendar.report_dates,
        },
    }
    valid = validate(Study, fixed)
    return valid if valid.has_ranges else valid.model_copy(update={"control_dates": ()})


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
    if well.via and own.its_shape != "curved":
        raise InputError.at(
            f"{key}.via", f"is only for a curved well, and the study's {well.name} is {own.its_shape}"
        )
    if well.sidetrack_of and well.sidetrack_of not in (
        parents := PossibleActions(resolved)[well.name].old_wells
    ):
        cause = (
            f"must be one of {some_of(parents)}" if parents else f"the study's {well.name} is no sidetrack"
        )
        raise InputError.at(f"{key}.sidetrack_of", cause)
    origin = {"sidetrack_of": well.sidetrack_of, "kick_off_depth": well.kick_off_depth}
    return {
        **own.model_dump(exclude={*_FREE, "as_producer", "as_injector"}),
        **{
            name: value
            for name, value in origin.items()
            if value is not None and (own.sidetrack_of or own.surface)
        },
        **({"via": well.via or (), "shape": "curved"} if own.its_shape == "curved" else {}),
        # Its parent is shut for as long as it is drilled.
        "drilling_days": resolved.calendar.drilling_days[well.name] if own.sidetrack_of else None,
        **_fixed_controls(own.by_type[kind], well.controls, own.guess),
        **well.model_dump(include={"completion", *place}),
        "type": kind,
        "group": own.group_as(kind),
        "open": well.open or resolved.calendar.first_day(well.name),
    }


def _fixed_workovers(
    resolved: ResolvedStudy, workovers: Sequence[WorkoverToEstimate]
) -> Iterator[dict[str, Any]]:
    of_study, earlier = by_name(resolved.study.workovers), set[str]()
    for index, workover in enumerate(workovers):
        name, key = _name_of(workover), f"workovers[{index}]"
        own = of_study.get(name)
        if own is None or name in earlier or (own.well, own.action) != (workover.well, workover.action):
            raise _not_one_of(key, of_study)
        earlier.add(name)
        _check_controls(key, workover.controls, own, resolved.end)
        yield {
            **own.model_dump(exclude={"optional", "drilling_days"}),
            **_fixed_controls(own, workover.controls, own.guess),
            "date": workover.date or resolved.calendar.first_day(name),
            "completion": workover.completion or own.completion,
        }


def _name_of(workover: WorkoverToEstimate) -> str:
    return workover.name or f"{workover.well} {workover.action}"


def _fixed_controls(
    allowed: Controls, periods: Sequence[ControlPeriod] | None, guess: Guess
) -> dict[str, Any]:
    """The keys that start a study with these controls. One that changes, or is 0, must be a range that holds it."""
    keys = allowed.model_dump(include=set(Controls.model_fields))
    for key in allowed.targets if periods else ():
        values = [period.targets[key] for period in periods or ()]
        low, high = min(values), max(values)
        keys[key] = low if 0 < low == high else {"min": low, "max": high or 1}
    return {**keys, "guess": {"controls": periods or guess.controls}}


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
        key,
        f"must be one of {some_of(list(names))}, each at most once" if names else "the study has none",
    )
