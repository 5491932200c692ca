"""What was understood of a study and its deck, in words, for a user to read before it starts."""

from collections.abc import Iterator

from reservoir.economics.cash_flow import changes, priced_units
from reservoir.planning.actions import PossibleActions
from reservoir.planning.actions.groups import group_in_words, group_of_new_well
from reservoir.planning.paths.drilling import Drilling
from reservoir.planning.paths.grid_map import GridMap, point_in_words
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.planning.sites import Sites
from reservoir.reporting.advice.described_schedule import of_controls, of_schedule, when_in_words
from reservoir.simulator.selection import needs_gas
from study.asked.options import PLANT_RATES
from study.asked.risk import in_words
from study.asked.well import Well
from study.terms.units import UNITS


def understood(resolved: ResolvedStudy) -> list[tuple[str, str]]:
    """Each line has a subject, and what holds for it."""
    parts = (_of_deck, _of_forecast, _of_wells, of_schedule, _of_economics, _of_search)
    return [line for part in parts for line in part(resolved)]


def _of_deck(resolved: ResolvedStudy) -> Iterator[tuple[str, str]]:
    facts = resolved.model.facts
    units = UNITS[facts.units]
    yield "grid", f"{' x '.join(map(str, facts.grid))}, with {facts.active_cells:,} active cells"
    if resolved.model.files:
        grid_map = GridMap(resolved.model)
        (west, south, east, north), (top, bottom) = grid_map.outline.bounds, grid_map.depths
        where = (
            f"x {west:z.0f} to {east:z.0f}, y {south:z.0f} to {north:z.0f}, depth {top:.0f} to {bottom:.0f}"
        )
        yield "on the map", f"{where} {units.length}"
    yield "phases", ", ".join(facts.phases)
    yield "units", f"{facts.units}: {units.liquid}, {units.pressure}, {units.length}, {units.time}s"
    yield "schedule", f"{facts.first_day} to {facts.last_day}"
    wells = (f"{well.name} {well.columns[0] if well.columns else ''}" for well in facts.wells)
    yield "existing wells", ", ".join(wells) or "none"
    cure = "; a gas phase that never appears is added" if needs_gas(facts.phases, facts.simulator) else ""
    yield "simulator", f"{facts.simulator}, since {facts.simulator_reason}{cure}"


def _of_forecast(resolved: ResolvedStudy) -> Iterator[tuple[str, str]]:
    forecast, facts = resolved.study.forecast, resolved.model.facts
    units = UNITS[facts.units]
    unit = units.pressure
    if forecast.producer_bhp:
        yield (
            "old producers",
            f"on history control hold their liquid rate down to {forecast.producer_bhp:g} {unit}",
        )
    if forecast.max_water_cut:
        yield "old producers", f"are shut above {100 * forecast.max_water_cut:g} % water"
    if forecast.injector_bhp:
        yield "old injectors", f"on history control hold their rate up to {forecast.injector_bhp:g} {unit}"
    for key, limit in forecast.for_phases(facts.phases).plant_limits.items():
        what = key.removeprefix("max_").replace("_", " ")
        rate = f"{limit:,.15g} {units.gas if 'gas' in PLANT_RATES[key] else units.liquid}/{units.time}"
        yield "plant", f"the field's {what} is at most {rate}, unless the deck's limit is tighter"
    if days := resolved.study.simulation.max_step_days:
        yield "time steps", f"at most {days:g} days after start"


def _of_wells(resolved: ResolvedStudy) -> Iterator[tuple[str, str]]:
    actions, by_name = PossibleActions(resolved), {well.name: well for well in resolved.study.wells}
    for first, *others in (entry.names for entry in resolved.offer.asked.wells):
        well = by_name[first]
        own = actions[well.name].variables()
        assert own.site
        start = f"starts at {well.at}" if well.at else "starts from the remaining-oil map"
        if well.heel and (bore := actions[well.name].bore(own.at_start(own.site.start))):
            way = " to ".join(map(point_in_words, bore.points))
            start = f"starts from {way}, in {len(bore.connections)} cells"
        surface = [f"drilled from {point_in_words(well.surface)}"] if well.surface else []
        parts = ", ".join([*_of_well(resolved, well), *actions[well.name].choices_in_words(), *surface])
        subject = f"new wells {first} to {others[-1]}" if others else f"new well {first}"
        yield subject, f"{parts}; {start}; {len(own.site.columns):,} columns are open to it"
    yield from _of_constraints(resolved, actions.sites)


def _of_well(resolved: ResolvedStudy, well: Well) -> Iterator[str]:
    model = resolved.models[0]
    for number, (kind, controls) in enumerate(well.by_type.items()):
        yield f"or else {kind}" if number else f"{'optional ' * well.optional}{kind}"
        yield from of_controls(resolved, controls)
        yield group_in_words(model.rules, group_of_new_well(well, kind, model, resolved.start))
    yield from (f"{key} {value:g}" for key, value in (("uptime", well.uptime), ("skin", well.skin)) if value)
    if resolved.calendar.days(well.name) != [resolved.start]:
        yield f"opens {when_in_words(resolved, well.name)}"
    if well.cost is not None:
        yield f"cost {well.cost:,.15g}"
    first, last = well.layers or (1, model.facts.grid[2])
    yield f"layers {first} to {last}"


def _of_constraints(resolved: ResolvedStudy, sites: Sites) -> Iterator[tuple[str, str]]:
    constraints, units = resolved.study.constraints, UNITS[resolved.model.facts.units]
    active = resolved.model.active.any(axis=2)
    for key, allowed in sites.allowed_by.items():
        spacing = f"{constraints.min_spacing:g} {units.length}; " if key.endswith("spacing") else ""
        yield (
            key.removeprefix("constraints."),
            f"{spacing}leaves {(allowed & active).sum():,} of {active.sum():,} active columns",
        )
    if any(well.is_deviated or well.surface or well.sidetrack_of for well in resolved.study.wells):
        course_length = Drilling.of(resolved.study.wells[0], resolved).course_length
        reach = f"; reach at most {constraints.max_reach:g} {units.length}" if constraints.max_reach else ""
        yield (
            "drilling",
            f"dogleg at most {constraints.max_dogleg:g} degrees in {course_length:g} {units.length}{reach}",
        )
    if constraints.target_tolerance:
        yield (
            "misses",
            f"the search values the mean of a hit and of misses by {constraints.target_tolerance:g} {units.length}",
        )
    if isinstance(capital := constraints.max_capital, dict):
        by_year = "; ".join(f"{amount:,.15g} a year from {year}" for year, amount in sorted(capital.items()))
        yield "capital", f"at most {by_year}"
    elif capital is not None:
        yield "capital", f"at most {capital:,.15g} in all"
    if constraints.eta_steps:
        yield "open fractions", ", ".join(f"{step:g}" for step in constraints.eta_steps)
    if constraints.zones:
        yield "zones", ", ".join(f"layers {first} to {last}" for first, last in constraints.zones)


def _of_economics(resolved: ResolvedStudy) -> Iterator[tuple[str, str]]:
    economics, facts = resolved.study.economics, resolved.model.facts
    beyond = "; past the schedule, wells keep their last control" if resolved.end > facts.last_day else ""
    yield (
        "valued",
        f"{resolved.start} to {resolved.end}, {(resolved.end - resolved.start).days:,} days{beyond}",
    )
    liquid, gas = priced_units(economics, facts.units)
    for name, amount, unit in (
        ("oil price", economics.oil_price, liquid),
        ("gas price", economics.gas_price, gas),
        ("water produced", economics.water_production_cost, liquid),
        ("water injected", economics.water_injection_cost, liquid),
        ("oil cost", economics.oil_cost or None, liquid),
        ("well cost", economics.well_cost, "well"),
        ("depth cost", economics.depth_cost or None, UNITS[facts.units].length),
        ("length cost", economics.length_cost or None, f"{UNITS[facts.units].length} drilled"),
        ("layer cost", economics.layer_cost or None, "open layer"),
        ("monthly cost", economics.monthly_well_cost or None, "well"),
        ("old wells' cost", economics.monthly_existing_well_cost or None, "well and month of flow"),
        ("abandonment cost", economics.abandonment_cost or None, "new well"),
        ("field cost", economics.monthly_field_cost or None, "month"),
    ):
        if amount is not None:
            (_, first), *later = changes(amount, resolved.start).items()
            yield (
                name,
                f"{first:,.15g} per {unit}" + "".join(f"; {each:,.15g} from {day}" for day, each in later),
            )
    if economics.royalty:
        yield "royalty", f"{100 * economics.royalty:g} % of the income from oil and gas"
    if economics.tax_rate:
        when = f"over {economics.depreciation_years:g} years" if economics.depreciation_years else "at once"
        yield "tax", f"{100 * economics.tax_rate:g} %; costs are written off {when}"
    if economics.max_water_cut:
        yield "economic limit", f"a new producer is shut above {100 * economics.max_water_cut:g} % water"
    yield "abandonment", "when the field stops paying" if economics.abandon else "never"
    yield "discount rate", f"{100 * economics.discount_rate:g} % a year"


def _of_search(resolved: ResolvedStudy) -> Iterator[tuple[str, str]]:
    study = resolved.study
    if len(study.models) > 1:
        weighted = " with their weights" * (len(set(study.weights)) > 1)
        yield "risk", f"{in_words(study.risk)}, over {len(study.models)} realisations{weighted}"
    if study.searches_a_sample:
        yield "realisations", f"the search runs Flow on {study.sample_size} of them, and its best plan on all"
    if least := study.simulation.min_realisations:
        yield "realisations", f"at least {least} must run; any others are left out, and named"
    optimizer = study.optimizer
    limits = (
        f", {optimizer.strategy}, at most {optimizer.max_simulations:,} simulations, seed {optimizer.seed}"
    )
    yield "method", optimizer.method + (limits if optimizer.method != "none" else "")
