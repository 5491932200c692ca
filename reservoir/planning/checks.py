"""Check every key of a study against its decks."""

from collections.abc import Iterator

import numpy as np

from reservoir.deck import limits
from reservoir.planning.actions import PossibleActions
from reservoir.planning.feasibility import arrangement
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.planning.sites import is_simple
from study.errors import InputError, InputIssue

_LONGEST_YEARS = 200


def check(resolved: ResolvedStudy) -> None:
    """Raise an `InputError` with all that is wrong. It goes in stages, since each relies on those before it."""
    _refuse(*_realisation_issues(resolved))
    for index, model in enumerate(resolved.models):
        if model.facts.refusal and not resolved.study.simulation.lenient:
            with resolved.study.about_realisation(index):
                _refuse(InputIssue("model", model.facts.refusal))
    _refuse(*_constraint_issues(resolved))
    actions = PossibleActions(resolved)
    _refuse(
        *_date_issues(resolved),
        *resolved.study.economics.issues(resolved.start),
        *_study_issues(resolved),
        *_action_issues(resolved, actions),
    )
    arrangement(resolved, actions)


def _refuse(*issues: InputIssue) -> None:
    if issues:
        raise InputError(*issues)


def _realisation_issues(resolved: ResolvedStudy) -> Iterator[InputIssue]:
    study, names, first = resolved.study, resolved.study.names, resolved.models[0].facts
    for index, (name, model) in enumerate(zip(names, resolved.models, strict=True)):
        facts, key = model.facts, f"model[{index}]"
        if facts.grid != first.grid:
            own, other = (" x ".join(map(str, each.grid)) for each in (facts, first))
            yield InputIssue(key, f"{name} has a grid of {own} cells, but {names[0]} has {other}")
        if facts.units != first.units:
            yield InputIssue(key, f"{name} is in {facts.units} units, but {names[0]} is in {first.units}")
        if facts.last_day != first.last_day and not (study.start and study.end):
            cause = f"{name} ends on {facts.last_day}, but {names[0]} on {first.last_day}"
            yield InputIssue(key, f"{cause}; give the study its own start and end")


def _constraint_issues(resolved: ResolvedStudy) -> Iterator[InputIssue]:
    constraints, nz = resolved.study.constraints, resolved.model.facts.grid[2]
    for key, polygons in (("inside", constraints.inside), ("outside", constraints.outside)):
        for index, corners in enumerate(polygons):
            if not is_simple(corners):
                cause = "has edges that cross, or no area; list the corners in order around it"
                yield InputIssue(f"constraints.{key}[{index}]", cause)
    for index, zone in enumerate(constraints.zones):
        if zone[1] > nz:
            yield InputIssue(
                f"constraints.zones[{index}]", f"{list(zone)} reaches below the grid, which ends at {nz}"
            )
    if constraints.min_spacing and any(np.isnan(model.centres).any() for model in resolved.models):
        cause = "needs a grid given by COORD, by GDFILE, or by DX and DY, when the deck is this large"
        yield InputIssue("constraints.min_spacing", cause)


def _study_issues(resolved: ResolvedStudy) -> Iterator[InputIssue]:
    study, count = resolved.study, len(resolved.models)
    if study.optimizer.max_simulations < count:
        cause = f"is {study.optimizer.max_simulations}, but one plan takes {count}: one for each realisation"
        yield InputIssue("optimizer.max_simulations", cause)
    if not any(well.starts_drilled for well in study.wells):
        yield InputIssue("wells", "all start undrilled; give one of them a completion with an open layer")


def _date_issues(resolved: ResolvedStudy) -> Iterator[InputIssue]:
    facts, start, end = resolved.model.facts, resolved.start, resolved.end
    if start < facts.first_day:
        yield InputIssue("start", f"{start} is before the deck begins, on {facts.first_day}")
    if end <= start:
        are_given = resolved.study.start and resolved.study.end
        hint = "" if are_given else "; each defaults to the end of the deck's schedule"
        yield InputIssue("end", f"{end} must be after start, which is {start}{hint}")
    elif end.year > facts.last_day.year + _LONGEST_YEARS:
        yield InputIssue("end", f"{end} is over {_LONGEST_YEARS} years past the end of the deck's schedule")
    step = resolved.study.simulation.max_step_days
    if step and (end - start).days / step > limits.REPORT_STEPS:
        yield InputIssue(
            "simulation.max_step_days", f"{step:g} gives more than {limits.REPORT_STEPS:,} steps"
        )


def _action_issues(resolved: ResolvedStudy, actions: PossibleActions) -> Iterator[InputIssue]:
    """Of two actions that start too near each other, the later is at fault."""
    neighbours = dict(resolved.model.taken)
    for each in actions:
        yield from each.issues(neighbours)
        neighbours |= {(cell.i, cell.j): each.name for cell in each.starting_footprint()}
