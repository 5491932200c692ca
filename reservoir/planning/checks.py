"""Check every key of a study against its decks."""

from collections.abc import Iterator

import numpy as np

from reservoir.deck import limits
from reservoir.model.model import Model
from reservoir.planning.feasibility import arrangement
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.planning.sites import Sites, is_simple
from study.errors import InputError, InputIssue
from study.plan import Column
from study.units import UNITS
from study.well import Well

_LONGEST_YEARS = 200


def check(resolved: ResolvedStudy) -> None:
    """Each stage relies on those before it."""
    _refuse(*_realisation_faults(resolved))
    for index, model in enumerate(resolved.models):
        if model.facts.refusal and not resolved.study.simulation.lenient:
            with resolved.study.about_realisation(index):
                _refuse(InputIssue("model", model.facts.refusal))
    _refuse(*_constraint_faults(resolved))
    sites = Sites(resolved)
    faults = [
        *_date_faults(resolved),
        *resolved.study.economics.faults(resolved.start),
        *_study_faults(resolved),
    ]
    for index, well in enumerate(resolved.study.wells):
        faults += [
            InputIssue(f"wells[{index}]{key}", cause) for key, cause in _well_faults(resolved, sites, well)
        ]
    _refuse(*faults)
    arrangement(resolved, sites)


def _refuse(*faults: InputIssue) -> None:
    if faults:
        raise InputError(*faults)


def _realisation_faults(resolved: ResolvedStudy) -> Iterator[InputIssue]:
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


def _constraint_faults(resolved: ResolvedStudy) -> Iterator[InputIssue]:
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


def _study_faults(resolved: ResolvedStudy) -> Iterator[InputIssue]:
    study, count = resolved.study, len(resolved.models)
    if study.optimizer.max_simulations < count:
        cause = f"is {study.optimizer.max_simulations}, but one plan takes {count}: one for each realisation"
        yield InputIssue("optimizer.max_simulations", cause)
    if not any(well.starts_drilled for well in study.wells):
        yield InputIssue("wells", "all start undrilled; give one of them a completion with an open layer")


def _date_faults(resolved: ResolvedStudy) -> Iterator[InputIssue]:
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


def _well_faults(resolved: ResolvedStudy, sites: Sites, well: Well) -> Iterator[tuple[str, str]]:
    facts = resolved.model.facts
    for existing in facts.wells:
        if existing.name.upper()[:8] == well.name.upper():
            yield ".name", f"the deck already has a well {existing.name}; choose another name"
    yield from dict.fromkeys(
        fault
        for model in resolved.models
        for fault in (*_group_faults(resolved, model, well), *_lift_faults(resolved, model, well))
    )
    spans = {".i_range": well.i_range, ".j_range": well.j_range, ".layers": well.layers}
    outside = [
        (key, f"{list(span)} reaches outside the grid, which ends at {size}")
        for (key, span), size in zip(spans.items(), facts.grid, strict=True)
        if span and span[1] > size
    ]
    yield from outside
    if outside:
        return
    yield from ((".completion", cause) for cause in _completion_faults(resolved, well))
    if well.at and (cause := next(_column_faults(resolved, sites, well, well.at), None)):
        yield ".at", cause + _advice(resolved, sites, well, well.at)
    optimizer = resolved.study.optimizer
    if not (well.at and (optimizer.method == "none" or optimizer.strategy == "completion")):
        yield from (("", cause) for cause in _lack_of_columns(sites, well))


def _group_faults(resolved: ResolvedStudy, model: Model, well: Well) -> Iterator[tuple[str, str]]:
    group, in_field = resolved.group(well, model), model.rules.has_wells_in_field
    if in_field and group != "FIELD":
        yield (
            ".group",
            "the deck's wells are directly in FIELD, so Flow allows no other group; leave this out",
        )
    elif group in model.facts.parent_groups and not in_field:
        yield ".group", f"{group} holds groups, and so can hold no well; name one below it, or a new one"


def _lift_faults(resolved: ResolvedStudy, model: Model, well: Well) -> Iterator[tuple[str, str]]:
    rules, group = model.rules, resolved.group(well, model)
    tables = sorted(
        {t.number for t in rules.lift_tables if t.type == well.type and t.since <= resolved.start}
    )
    keyword = "VFPPROD" if well.type == "producer" else "VFPINJ"
    on_offer = f"on {resolved.start} the deck has " + (
        f"{keyword} {', '.join(map(str, tables))}" if tables else f"no {keyword} table"
    )
    if well.vfp_table and well.vfp_table not in tables:
        yield ".vfp_table", f"there is no table {well.vfp_table}; {on_offer}"
    if not well.vfp_table and well.type == "producer" and group in rules.network:
        cause = (
            f"group {group} flows into the deck's network, so {well.name} needs vfp_table, and usually thp"
        )
        yield ".vfp_table", f"is required: {cause}; {on_offer}"


def _completion_faults(resolved: ResolvedStudy, well: Well) -> Iterator[str]:
    nz, etas = resolved.model.facts.grid[2], well.completion
    steps, layers = resolved.study.constraints.eta_steps, resolved.layers(well)
    if etas is None:
        return
    if len(etas) != nz:
        yield f"has {len(etas)} numbers, but needs one for each of the grid's {nz} layers"
    elif opened := [k + 1 for k, eta in enumerate(etas) if eta and k not in layers]:
        yield f"opens layer {opened[0]}, which is outside the well's layers {list(well.layers or ())}"
    elif steps and well.starts_drilled and (off := [k for k in layers if etas[k] not in steps]):
        listed = ", ".join(f"{step:g}" for step in steps)
        yield f"has {etas[off[0]]:g} in layer {off[0] + 1}, but constraints.eta_steps allows only {listed}"
    elif uneven := [zone for zone in resolved.zones(well) if len({etas[k] for k in zone}) > 1]:
        yield f"differs between layers {uneven[0].start + 1} to {uneven[0].stop}, which constraints.zones joins"


def _column_faults(resolved: ResolvedStudy, sites: Sites, well: Well, at: Column) -> Iterator[str]:
    """Only the first is meant to be taken."""
    (nx, ny, _), index = resolved.model.facts.grid, (at[0] - 1, at[1] - 1)
    if at[0] > nx or at[1] > ny:
        yield f"column {at} is outside the grid of {nx} by {ny} columns"
    if not sites.in_bounds(well)[index]:
        yield f"column {at} is outside the well's own i_range or j_range"
    if not sites.with_openable_cell(well)[index]:
        within = f" in layers {list(well.layers)}" if well.layers else ""
        if resolved.model.active[index][resolved.layers(well)].any():
            yield f"column {at} has only cells without permeability, or of a numerical aquifer{within}"
        yield f"column {at} has no active cell{within}"
    for key, where in (("constraints.inside", "in no polygon"), ("constraints.outside", "in a polygon")):
        if key in sites.allowed_by and not sites.allowed_by[key][index]:
            yield f"column {at} is {where} of {key}"
    if spacing := resolved.study.constraints.min_spacing:
        unit = UNITS[resolved.model.facts.units].length
        for column, name in _neighbours(resolved, well).items():
            if sites.clash(index, np.subtract(column, 1)):
                apart = f"{sites.distance(index, np.subtract(column, 1)):.6g} {unit} from {name}"
                yield f"column {at} is {apart}, and constraints.min_spacing is {spacing:g}"


def _neighbours(resolved: ResolvedStudy, well: Well) -> dict[Column, str]:
    """The wells that stand when this one starts. Of two new ones that are too near, the later is at fault."""
    earlier = resolved.study.wells[: resolved.study.wells.index(well)] if well.starts_drilled else ()
    nx, ny, _ = resolved.model.facts.grid
    new = {other.at: other.name for other in earlier if other.at and other.starts_drilled}
    return resolved.model.taken | {(i, j): name for (i, j), name in new.items() if i <= nx and j <= ny}


def _advice(resolved: ResolvedStudy, sites: Sites, well: Well, at: Column) -> str:
    columns = np.argwhere(sites.open_columns(well))
    for column in _neighbours(resolved, well):
        columns = columns[~sites.clash(columns, np.subtract(column, 1))]
    if not len(columns):
        return ""
    i, j = columns[np.square(columns + 1 - at).sum(axis=1).argmin()] + 1
    return f"; the nearest that it may have is ({i}, {j})"


def _lack_of_columns(sites: Sites, well: Well) -> Iterator[str]:
    vacant = sites.vacant_columns(well)
    if not vacant.any():
        yield "has no column within its bounds that has an active, permeable cell and no existing well"
    elif not sites.open_columns(well).any():
        counts = {key: (vacant & allowed).sum() for key, allowed in sites.allowed_by.items()}
        alone = [key for key, count in counts.items() if not count]
        blame = f"{alone[0]} rules" if alone else f"{' and '.join(counts)} together rule"
        yield f"{blame} out all {vacant.sum():,} columns that {well.name} could otherwise have"
