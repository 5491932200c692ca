"""Warnings: what is allowed, but is likely not what the user meant."""

from collections.abc import Iterator, Sequence

from reservoir.deck.names import captures
from reservoir.npv import priced_units
from reservoir.setting import Setting
from study.plan import Plan
from study.simulation import WellOutcome
from study.units import SM3_PER

# Dollars for a barrel. The ranges for a barrel and for a cubic metre meet near 150.
_USUAL_OIL_PRICE = (23.0, 200.0)
_WORTH_A_WARNING = 0.01


def study_cautions(setting: Setting) -> list[str]:
    return [*_price_cautions(setting), *_well_cautions(setting)]


def plan_cautions(plan: Plan, outcomes: Sequence[WellOutcome]) -> list[str]:
    """The wells of a simulated plan that did not do what the study says."""
    by_name = {outcome.name: outcome for outcome in outcomes}
    cautions = []
    for placed in plan:
        well = by_name.get(placed.name)
        if well is None:
            cautions.append(f"{placed.name} never flowed: it has no open layer in an active cell")
        elif well.oil + well.water + well.injected <= 0:
            cautions.append(f"{well.name} never flowed: compare its bhp with the reservoir's pressure")
        else:
            holds = {"its BHP limit": well.held_by_bhp, "a group's limit": well.held_by_group}
            cautions += [
                f"{well.name} was held by {limit} for {share:.0%} of the time"
                for limit, share in holds.items()
                if share >= _WORTH_A_WARNING
            ]
    return cautions


def _price_cautions(setting: Setting) -> Iterator[str]:
    economics, facts = setting.study.economics, setting.model.facts
    unit, _ = priced_units(economics, facts.units)
    per_barrel = economics.oil_price * SM3_PER["stb"] / SM3_PER[unit]
    price = f"economics.oil_price: {economics.oil_price:g} per {unit}"
    if unit == "sm3" and per_barrel < _USUAL_OIL_PRICE[0]:
        yield f"{price} is only {per_barrel:.3g} per barrel; for prices per barrel, set volume_unit: stb"
    elif unit == "stb" and per_barrel > _USUAL_OIL_PRICE[1]:
        yield f"{price} looks like a price per cubic metre; if so, set volume_unit: sm3"
    elif unit == "scc":
        yield f"{price} is per cubic centimetre, the deck's unit; set volume_unit if that is not meant"
    if max(economics.water_production_cost, economics.water_injection_cost) > economics.oil_price:
        yield "economics: water costs more than oil earns"
    if economics.gas_price and "gas" not in facts.phases:
        yield "economics.gas_price: the deck has no gas, so it earns nothing"


def _well_cautions(setting: Setting) -> Iterator[str]:
    facts = setting.model.facts
    occupants = {column: well.name for well in facts.wells for column in well.columns}
    for index, well in enumerate(setting.study.wells):
        if well.at and (other := occupants.setdefault(well.at, well.name)) != well.name:
            yield f"wells[{index}].at: {other} is in column {well.at} too"
        if well.bhp is None:
            yield f"wells[{index}].bhp: none is given, so Flow's very wide default limit holds"
        for group in facts.groups:
            if well.group and group != well.group and group.upper() == well.group.upper():
                yield f"wells[{index}].group: {well.group} is a new group, not the deck's {group}"
        for pattern in facts.tested_patterns:
            if captures(pattern, well.name):
                yield f"wells[{index}].name: {well.name} matches '{pattern}' in an ACTIONX or UDQ of the deck"
