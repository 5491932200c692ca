"""Check every key of a study against its decks."""

from collections.abc import Iterator

import numpy as np

from infillopt._deck import limits
from infillopt.errors import InputError, InputIssue
from optimizer.layout import Layout, Place, paths_at
from reservoir.planning.actions import PossibleActions
from reservoir.planning.calendar_checks import contradictions, dates_outside, rig_issues
from reservoir.planning.capital import capital_issues
from reservoir.planning.entries import issues_as_written
from reservoir.planning.feasibility import arrangement
from reservoir.planning.paths.polygons import polygon_issues
from reservoir.planning.paths.spacing import least_distance
from reservoir.planning.resolved_study import ResolvedStudy

_LONGEST_YEARS = 200


def check(resolved: ResolvedStudy) -> None:
    """Raise an `InputError` with all that is wrong, under the keys that the user wrote."""
    assert resolved.offer.study is resolved.study, "a study with counts must come from `offering.resolve`"
    try:
        _check_in_stages(resolved)
    except InputError as error:
        if resolved.offer.asked is resolved.study:
            raise
        raise InputError(*issues_as_written(resolved.offer, error.issues)) from None


def check_models(resolved: ResolvedStudy) -> None:
    """The first stages of `check`: that the decks go together, and have what the study needs."""
    refuse(*_realisation_issues(resolved))
    for index, model in enumerate(resolved.models):
        if model.facts.refusal and not resolved.study.simulation.lenient:
            with resolved.study.about_realisation(index):
                refuse(InputIssue("model", model.facts.refusal))
    refuse(*_shape_issues(resolved))


def _check_in_stages(resolved: ResolvedStudy) -> None:
    """Each stage relies on those before it."""
    check_models(resolved)
    refuse(*_constraint_issues(resolved))
    actions = PossibleActions(resolved)
    refuse(
        *([*date_issues(resolved)] or dates_outside(resolved)),
        *contradictions(resolved),
        *resolved.study.economics.issues(resolved.start),
        *_study_issues(resolved),
        *_action_issues(resolved, actions),
    )
    refuse(*rig_issues(resolved))
    refuse(*_path_spacing_issues(resolved, actions))
    refuse(*capital_issues(resolved, arrangement(resolved, actions)))


def refuse(*issues: InputIssue) -> None:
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


def _shape_issues(resolved: ResolvedStudy) -> Iterator[InputIssue]:
    """The keys that need the shape of a grid for which it is not known."""
    study = resolved.study
    cause = "needs a grid given by COORD, by GDFILE, or by DX and DY, when the deck is this large"
    if study.constraints.min_spacing and any(np.isnan(model.centres).any() for model in resolved.models):
        yield InputIssue("constraints.min_spacing", cause)
    needs = {
        "constraints.coordinates": study.constraints.coordinates == "map",
        "economics.length_cost": study.economics.length_cost,
        **{
            f"wells[{index}]": well.is_deviated or well.surface or well.sidetrack_of
            for index, well in enumerate(study.wells)
        },
    }
    if not all(model.files for model in resolved.models):
        yield from (InputIssue(key, cause) for key, is_needed in needs.items() if is_needed)


def _constraint_issues(resolved: ResolvedStudy) -> Iterator[InputIssue]:
    constraints, nz = resolved.study.constraints, resolved.model.facts.grid[2]
    yield from polygon_issues(resolved)
    for index, zone in enumerate(constraints.zones):
        if zone[1] > nz:
            yield InputIssue(
                f"constraints.zones[{index}]", f"{list(zone)} reaches below the grid, which ends at {nz}"
            )


def _study_issues(resolved: ResolvedStudy) -> Iterator[InputIssue]:
    study, count = resolved.study, len(resolved.models)
    if study.optimizer.max_simulations < (searched := study.searched_realisations):
        each = "realisation" + " that the search runs" * study.searches_a_sample
        cause = f"is {study.optimizer.max_simulations}, but one plan takes {searched}: one for each {each}"
        yield InputIssue("optimizer.max_simulations", cause)
    if (least := study.simulation.min_realisations or 0) > count:
        yield InputIssue("simulation.min_realisations", f"is {least}, but `model` has only {count}")
    if any(each.starts_taken for each in study.actions.values()):
        return
    if study.wells:
        yield InputIssue("wells", "all start undrilled; give one of them a completion with an open layer")
    else:
        yield InputIssue("workovers", "none is in the starting plan; set guess.taken of one of them to true")


def date_issues(resolved: ResolvedStudy) -> Iterator[InputIssue]:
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
        neighbours |= dict.fromkeys(each.starting_columns(), each.name)


def _path_spacing_issues(resolved: ResolvedStudy, actions: PossibleActions) -> Iterator[InputIssue]:
    """The same for two wells that the study places, if one of them is deviated."""
    study, sites = resolved.study, actions.sites
    if not (study.constraints.min_spacing and study.has_paths):
        return
    layout = Layout(sites.spacing)
    for index, own in enumerate(actions[well.name].variables() for well in study.wells):
        if own.given_column:
            points = paths_at(own, sites.spacing, place := Place(own.given_column)).points
            for name, its in layout.to_keep_clear_of(own).items():
                if sites.spacing.too_near(points, its.points)[0]:
                    distance = least_distance(points, its.points)[0]
                    yield InputIssue(f"wells[{index}]", sites.too_near_in_words(name, distance))
            layout.add(own, place)
