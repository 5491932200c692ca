"""Warnings about a study, before anything runs: what is allowed, but is likely not what the user meant."""

from collections.abc import Iterator

from infillopt._deck.realisations import iteration_in
from reservoir.deck.names import captures
from reservoir.economics.cash_flow import priced_units
from reservoir.model.model import Model
from reservoir.planning.actions import PossibleActions
from reservoir.planning.actions.groups import group_after_conversion, group_of_new_well
from reservoir.planning.entries import as_written
from reservoir.planning.paths.grid_map import GridMap
from reservoir.planning.paths.polygons import polygon_warnings
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.reporting.remarks import by_realisation, some_of
from study.answered.status import left_out_warnings
from study.asked.controls import Controls, bounds_of
from study.asked.economics import amounts
from study.asked.workover import by_name
from study.deck.rules import WellType
from study.terms.units import SM3_PER, UNITS

# Dollars for a barrel. The ranges for a barrel and for a cubic metre meet near 150.
_USUAL_OIL_PRICE = (23.0, 200.0)
# As multiples of the reservoir's pressure. Beyond these a BHP is more likely in another unit than meant.
_USUAL_BHP = {"producer": (0.1, 1.25), "injector": (0.4, 3.0)}
_FEW_PLANS = 10


def check_warnings(resolved: ResolvedStudy) -> list[str]:
    """The same as `study_warnings`, with the realisations that are left out already. A status adds those itself."""
    asked = resolved.offer.asked
    refused = {asked.names[index]: cause for index, cause in resolved.offer.left_out.items()}
    return [*study_warnings(resolved), *left_out_warnings((asked.unreadable_realisations or {}) | refused)]


def study_warnings(resolved: ResolvedStudy) -> list[str]:
    of_decks = [
        [
            *_rule_warnings(resolved, model),
            *_forecast_warnings(resolved, model),
            *_workover_warnings(resolved, model),
        ]
        for model in resolved.models
    ]
    of_actions = [
        *_well_warnings(resolved),
        *_schedule_warnings(resolved),
        *(warning for each in PossibleActions(resolved) for warning in each.warnings()),
    ]
    return [
        *_price_warnings(resolved),
        *as_written(resolved.offer, of_actions),
        *polygon_warnings(resolved),
        *by_realisation(resolved, [as_written(resolved.offer, own) for own in of_decks]),
        *_realisation_warnings(resolved),
        *_capital_warnings(resolved),
        *_tolerance_warnings(resolved),
    ]


def _capital_warnings(resolved: ResolvedStudy) -> Iterator[str]:
    study, capital = resolved.study, resolved.study.constraints.max_capital
    if capital is None or study.optimizer.method != "none" or not study.has_optional_actions:
        return
    taken = (each for each in study.actions.values() if each.starts_taken)
    cost = sum(study.economics.well_cost if each.cost is None else each.cost for each in taken)
    if cost > (min(capital.values()) if isinstance(capital, dict) else capital):
        yield (
            "constraints.max_capital: method none makes no search, so it values the optional actions that are "
            "listed first, as far as the capital goes, and not the best ones"
        )


def _tolerance_warnings(resolved: ResolvedStudy) -> Iterator[str]:
    study, key = resolved.study, "constraints.target_tolerance"
    if not (tolerance := study.constraints.target_tolerance):
        return
    if not study.wells or study.optimizer.method == "none" or not study.optimizer.reduced_model:
        yield f"{key}: it steers only a search for new wells with the reduced model, so it changes nothing"
    elif (
        resolved.model.files
        and not study.has_deviated_wells
        and tolerance < (width := GridMap(resolved.model).cell_width) / 2
    ):
        yield f"{key}: {tolerance:g} is under half a cell of {width:.3g}, so a vertical well never misses"


def _realisation_warnings(resolved: ResolvedStudy) -> Iterator[str]:
    study, count = resolved.study, len(resolved.models)
    if repeated := [
        name for name, model in zip(study.names, study.models, strict=True) if study.models.count(model) > 1
    ]:
        yield f"model: {some_of(repeated)} repeat the same files, which then count that many times"
    if count == 1 and study.risk != "mean":
        yield "risk: there is one realisation, so it changes nothing"
    plans = study.optimizer.max_simulations // study.searched_realisations
    if count > 1 and study.optimizer.method != "none" and plans < _FEW_PLANS:
        which = f"{study.sample_size} of the" if study.searches_a_sample else "all"
        yield f"optimizer.max_simulations: it covers only {plans} plans on {which} {count} realisations"
    if len(iterations := dict.fromkeys(filter(None, map(iteration_in, study.names)))) > 1:
        yield (
            f"model: it has decks of several iterations or predictions ({some_of(list(iterations))}), which all "
            "count as realisations; name one of them in the pattern"
        )


def _price_warnings(resolved: ResolvedStudy) -> Iterator[str]:
    economics, facts = resolved.study.economics, resolved.model.facts
    unit, _ = priced_units(economics, facts.units)
    oil_price = max(amounts(economics.oil_price))
    per_barrel = oil_price * SM3_PER["stb"] / SM3_PER[unit]
    price = f"economics.oil_price: {oil_price:g} per {unit}"
    if unit == "sm3" and per_barrel < _USUAL_OIL_PRICE[0]:
        yield f"{price} is only {per_barrel:.3g} per barrel; for prices per barrel, set volume_unit: stb"
    elif unit == "stb" and per_barrel > _USUAL_OIL_PRICE[1]:
        yield f"{price} looks like a price per cubic metre; if so, set volume_unit: sm3"
    elif unit == "scc":
        yield f"{price} is per cubic centimetre, the deck's unit; set volume_unit if that is not meant"
    if max(*amounts(economics.water_production_cost), *amounts(economics.water_injection_cost)) > oil_price:
        yield "economics: water costs more than oil earns"
    if any(amounts(economics.gas_price)) and "gas" not in facts.phases:
        yield "economics.gas_price: the deck has no gas, so it earns nothing"
    if economics.depreciation_years and not economics.tax_rate:
        yield "economics.depreciation_years: there is no tax_rate, so it changes nothing"


def _well_warnings(resolved: ResolvedStudy) -> Iterator[str]:
    study, economics, facts = resolved.study, resolved.study.economics, resolved.model.facts
    costs = economics.well_cost, economics.depth_cost, economics.layer_cost, economics.length_cost
    if free := [well.name for well in study.wells if well.cost is None and not any(costs)]:
        yield f"economics.well_cost: none is given, so drilling {some_of(free)} costs nothing"
    occupants = resolved.model.taken
    for index, well in enumerate(study.wells):
        if well.at and well.starts_taken and (other := occupants.setdefault(well.at, well.name)) != well.name:
            yield f"wells[{index}].at: {other} is in column {well.at} too"
        for kind, controls in well.by_type.items():
            key, own = f"wells[{index}]" + f".as_{kind}" * (well.type == "either"), well.group_as(kind)
            yield from _limit_warnings(resolved.model, key, kind, controls)
            yield from _spelling_warnings(resolved.model, key, own)
        for pattern in facts.tested_patterns:
            if captures(pattern, well.name):
                yield f"wells[{index}].name: {well.name} matches '{pattern}' in an ACTIONX or UDQ of the deck"
    is_moved = study.optimizer.method != "none" and study.optimizer.strategy != "completion"
    unbounded = [well.name for well in study.wells if well.is_deviated and not well.length]
    if unbounded and is_moved and not economics.length_cost:
        yield f"economics.length_cost: none is given, nor a length for {some_of(unbounded)}, so longer costs no more"


def _schedule_warnings(resolved: ResolvedStudy) -> Iterator[str]:
    study = resolved.study
    if study.control_dates and not study.has_ranges:
        yield "control_dates: no rate or bhp is a range, so they change nothing"
    if study.drilling and not (study.wells or any(each.drilling_days for each in study.workovers)):
        yield "drilling: the study has no new wells, and no workover has drilling_days"
    if free := [name for name, each in by_name(study.workovers).items() if each.lacks_a_cost]:
        yield f"workovers: no cost is given for {some_of(free)}"


def _workover_warnings(resolved: ResolvedStudy, model: Model) -> Iterator[str]:
    for index, (name, workover) in enumerate(by_name(resolved.study.workovers).items()):
        key, (day, _) = f"workovers[{index}]", resolved.calendar.window(name)
        before = model.rules.well_on(workover.well_name, day)
        assert before
        if workover.new_type:
            yield from _limit_warnings(model, key, workover.new_type, workover)
            yield from _spelling_warnings(model, key, workover.group)
            group = group_after_conversion(workover, model.rules, resolved.start)
            if group and group != before.group:
                remarks = _group_warnings(model, workover.well_name, group, is_given=bool(workover.group))
                yield from (f"{key}.group: {each}" for each in remarks)
        elif workover.control_keys and before.type:
            of_forecast = before.is_on_history and getattr(resolved.study.forecast, f"{before.type}_bhp")
            has_limit = before.bhp or before.thp or of_forecast
            yield from _limit_warnings(model, key, before.type, workover, has_limit=bool(has_limit))
        if not before.flows:
            effect = "this opens it" if workover.control_keys else "this does not open it"
            if workover.retargets and model.rules.is_between_runs(workover.well_name, resolved.start, day):
                effect = "it stays shut until the deck opens it again"
            yield f"{key}: the deck has {workover.well} shut on {day}, and {effect}"
    if resolved.study.workovers and model.rules.acts_on_triggers:
        yield "workovers: an ACTIONX of the deck changes the wells that meet its condition ('?'), and may undo one"


def _limit_warnings(
    model: Model, key: str, kind: WellType, controls: Controls, *, has_limit: bool = False
) -> Iterator[str]:
    if not (controls.bhp or controls.thp or has_limit):
        yield f"{key}.bhp: none is given, so Flow's very wide default limit holds"
    for bhp in dict.fromkeys(bounds_of(controls.bhp) if controls.bhp else ()):
        yield from _pressure_warnings(model, f"{key}.bhp", kind, bhp)


def _pressure_warnings(model: Model, key: str, kind: WellType, bhp: float | None) -> Iterator[str]:
    pressure, unit = model.rules.initial_pressure, UNITS[model.facts.units].pressure
    low, high = _USUAL_BHP[kind]
    if bhp and pressure and not low * pressure <= bhp <= high * pressure:
        side = "above" if bhp > pressure else "below"
        yield f"{key}: {bhp:g} {unit} is far {side} the reservoir's initial pressure of {pressure:.4g} {unit}"


def _rule_warnings(resolved: ResolvedStudy, model: Model) -> Iterator[str]:
    existing = model.rules.wells_on(resolved.start)
    for index, well in enumerate(resolved.study.wells):
        for kind in well.by_type:
            group = group_of_new_well(well, kind, model, resolved.start)
            remarks = _group_warnings(model, well.name, group, is_given=bool(well.group_as(kind)))
            yield from (f"wells[{index}].group: {each}" for each in remarks)
        peers = [old for old in existing if old.type in well.by_type] or existing
        uptimes = sorted({old.uptime for old in peers if old.uptime < 1})
        if uptimes and well.uptime is None:
            span = f"{uptimes[0]:g}" + f" to {uptimes[-1]:g}" * (len(uptimes) > 1)
            yield f"wells[{index}].uptime: existing wells have a WEFAC of {span}, but {well.name} is always on"


def _group_warnings(model: Model, well: str, group: str, *, is_given: bool) -> Iterator[str]:
    rules = model.rules
    if not rules.limited_groups:
        return
    if group not in model.facts.groups:
        yield f"{group} is new, so {well} escapes the deck's limits on {some_of(rules.limited_groups)}"
    elif not is_given:
        limits = rules.limits_on(group)
        holds = f"these limits then hold: {limits}" if limits else "the deck puts no limit on it"
        yield f"none is given, so {well} joins {group}, as most existing wells like it do; {holds}"


def _spelling_warnings(model: Model, key: str, given: str | None) -> Iterator[str]:
    for group in model.facts.groups:
        if given and group != given and group.upper() == given.upper():
            yield f"{key}.group: {given} is a new group, not the deck's {group}"


def _forecast_warnings(resolved: ResolvedStudy, model: Model) -> Iterator[str]:
    forecast = resolved.study.forecast
    if forecast.max_gas_production and "gas" not in model.facts.phases:
        yield "forecast.max_gas_production: the deck has no gas, so it changes nothing"
    limits: dict[WellType, float | None] = {
        "producer": forecast.producer_bhp,
        "injector": forecast.injector_bhp,
    }
    for kind, bhp in limits.items():
        key, wells = f"forecast.{kind}_bhp", model.rules.on_history(kind, resolved.start, resolved.end)
        if wells and bhp is None:
            yield (
                f"{key}: none is given, so the deck's history control holds {some_of(wells)} to observed rates "
                "after start, whatever the pressure"
            )
        elif bhp and not wells:
            yield f"{key}: no {kind} flows on history control after start, so it changes nothing"
        yield from _pressure_warnings(model, key, kind, bhp)
