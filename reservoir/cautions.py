"""Warnings: what is allowed, but is likely not what the user meant."""

from collections.abc import Iterator, Sequence

from reservoir.deck.names import captures
from reservoir.npv import priced_units
from reservoir.setting import Setting
from study.economics import amounts
from study.plan import Plan
from study.simulation import Outcome, WellOutcome
from study.units import SM3_PER

# Dollars for a barrel. The ranges for a barrel and for a cubic metre meet near 150.
_USUAL_OIL_PRICE = (23.0, 200.0)
_WORTH_A_WARNING = 0.01
_FEW_PLANS = 10


def study_cautions(setting: Setting) -> list[str]:
    return [*_price_cautions(setting), *_well_cautions(setting), *_realisation_cautions(setting)]


def plan_cautions(setting: Setting, plan: Plan, outcomes: Sequence[Outcome]) -> list[str]:
    """The wells of a simulated plan that did not do what the study says. There is an outcome for each realisation."""
    cautions = by_realisation(setting, [list(_never_flowed(plan, outcome)) for outcome in outcomes])
    for well in (WellOutcome.mean(placed.name, outcomes) for placed in plan):
        holds = {"its BHP limit": well.held_by_bhp, "a group's limit": well.held_by_group}
        cautions += [
            f"{well.name} was held by {limit} for {share:.0%} of the time"
            for limit, share in holds.items()
            if share >= _WORTH_A_WARNING and well.flows_until
        ]
    return cautions


def by_realisation(setting: Setting, remarks: Sequence[Sequence[str]]) -> list[str]:
    """Each realisation's remarks, said once, with the realisations that they hold for unless that is all."""
    holds_for: dict[str, list[str]] = {}
    for name, own in zip(setting.study.names, remarks, strict=True):
        for remark in dict.fromkeys(own):
            holds_for.setdefault(remark, []).append(name)
    return [
        remark if len(names) == len(remarks) else f"In {_some_of(names)}: {remark}"
        for remark, names in holds_for.items()
    ]


def _some_of(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) <= 4 else f"{', '.join(names[:3])} and {len(names) - 3} more"


def _never_flowed(plan: Plan, outcome: Outcome) -> Iterator[str]:
    by_name = {well.name: well for well in outcome.wells}
    for placed in plan:
        if placed.name not in by_name:
            yield f"{placed.name} never flowed: it has no open layer in an active cell"
        elif not by_name[placed.name].flows_until:
            yield f"{placed.name} never flowed: compare its bhp with the reservoir's pressure"


def _realisation_cautions(setting: Setting) -> Iterator[str]:
    study, count = setting.study, len(setting.models)
    if repeated := [
        name for name, model in zip(study.names, study.models, strict=True) if study.models.count(model) > 1
    ]:
        yield f"model: {_some_of(repeated)} repeat the same files, which then count that many times"
    if count == 1 and study.risk != "mean":
        yield "risk: there is one realisation, so it changes nothing"
    plans = study.optimizer.max_simulations // count
    if count > 1 and study.optimizer.method != "none" and plans < _FEW_PLANS:
        yield f"optimizer.max_simulations: it covers only {plans} plans on all {count} realisations"


def _price_cautions(setting: Setting) -> Iterator[str]:
    economics, facts = setting.study.economics, setting.model.facts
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


def _well_cautions(setting: Setting) -> Iterator[str]:
    economics, facts = setting.study.economics, setting.model.facts
    occupants = setting.model.taken
    for index, well in enumerate(setting.study.wells):
        if (
            well.at
            and well.starts_drilled
            and (other := occupants.setdefault(well.at, well.name)) != well.name
        ):
            yield f"wells[{index}].at: {other} is in column {well.at} too"
        if well.optional and well.cost is None and not (economics.well_cost or economics.depth_cost):
            yield f"wells[{index}].optional: the well costs nothing to drill; set economics.well_cost"
        if well.bhp is None:
            yield f"wells[{index}].bhp: none is given, so Flow's very wide default limit holds"
        for group in facts.groups:
            if well.group and group != well.group and group.upper() == well.group.upper():
                yield f"wells[{index}].group: {well.group} is a new group, not the deck's {group}"
        for pattern in facts.tested_patterns:
            if captures(pattern, well.name):
                yield f"wells[{index}].name: {well.name} matches '{pattern}' in an ACTIONX or UDQ of the deck"
