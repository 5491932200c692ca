"""The studies that methods are compared on. The public decks are read from tests.harness.decks.SHARED."""

import json
from collections.abc import Callable
from datetime import date, timedelta
from functools import cache, partial
from typing import Any

import yaml

from benchmarks import fields
from benchmarks.objective import Objective
from benchmarks.report import IS_TOY, OUT, sized
from tests.harness import decks, traps

Document = dict[str, Any]

SEEDS = sized((0, 1, 2), (0,))
HAS_PUBLIC_DECKS = decks.SHARED.is_dir() and not IS_TOY


def example(name: str, wells: int | None = None) -> Document:
    """Methods are compared with the field run to the study's end, as in the paper."""
    study = yaml.safe_load((decks.EXAMPLES / f"{name}.yaml").read_text())
    study["economics"] |= {"abandon": False, "monthly_field_cost": 0}
    if wells:
        study["wells"] = _copies(study["wells"][0], wells)
    return {**study, "model": str(decks.EXAMPLES / study["model"])}


def public(name: str, wells: int) -> Document:
    """A reference case, with its well left for the search to place."""
    path = decks.SHARED / f"cases/{name}.yaml"
    study = yaml.safe_load(path.read_text())
    well = {key: value for key, value in study["wells"][0].items() if key not in ("at", "completion")}
    model = (path.parent / study["model"]).resolve()
    return {**study, "model": str(model), "wells": _copies(well, wells), "optimizer": {}}


def field_limit() -> Document:
    """`mature` with a limit on its liquid that the old wells almost reach by themselves."""
    trap = traps.TRAPS["field_limit"]
    model = decks.write(OUT / "fields", {"FIELD_LIMIT.DATA": trap.deck})
    return {**trap.study, "model": str(model), "wells": example("mature")["wells"]}


def five_realisations() -> Document:
    return {**example("mature"), "model": sorted(map(str, decks.EXAMPLES.glob("ensemble/*.DATA")))}


def deviated(case: str, layers: int) -> Document:
    """With a section for each layer, a deviated well can be any vertical one."""
    study = CASES[case]()
    return {**study, "wells": [{**well, "shape": "deviated", "sections": layers} for well in study["wells"]]}


def recompletions(producers: int) -> Document:
    """`mature`, in which each old producer may be recompleted, and some new ones may be drilled."""
    study = example("mature")
    workovers = [
        {"well": f"P{n}", "action": "recomplete", "cost": 100_000, "optional": True} for n in range(1, 6)
    ]
    return {
        **study,
        "wells": _copies({**study["wells"][0], "optional": True}, producers),
        "workovers": workovers,
    }


def layers_and_rates() -> Document:
    """`mature`, with the layers and the rate of each old producer free, for each half of the forecast."""
    rates = {"action": "control", "liquid_rate": {"min": 0, "max": 130}}
    workovers = [{"well": f"P{n}", **each} for each in ({"action": "recomplete"}, rates) for n in range(1, 6)]
    return {
        **example("mature"),
        "wells": [],
        "workovers": workovers,
        "control_dates": sized(["2025-01-01"], []),
    }


def injection_rates() -> Document:
    """Egg, with each injector anywhere from shut to twice the deck's rate, by year."""
    workovers = [
        {"well": f"INJECT{n}", "action": "control", "water_rate": {"min": 0, "max": 159}} for n in range(1, 9)
    ]
    years = sized(["2028-01-01", "2029-01-01", "2030-01-01"], [])
    return {**public("egg_bhp", 0), "workovers": workovers, "control_dates": years}


def injection_rates_of_five() -> Document:
    """The same on Egg's five realisations. Each needs a copy of the deck beside its permeabilities."""
    study, egg, models = injection_rates(), decks.SHARED / "decks/egg", []
    names = ("EGG_MODEL_FLOW.DATA", "EGG_RATES_EVEREST.SCH", "include/ACTIVE.INC")
    for own in sorted(egg.glob("realizations/*/PERM.INC")):
        files = {name: (egg / name).read_text() for name in names} | {"PERM.INC": own.read_text()}
        models.append(str(decks.write(OUT / "fields" / f"egg-{own.parent.name}", files)))
    return {**study, "model": models}


def pattern_everything() -> Document:
    """Fifty wells, each with its layers and its rate free."""
    path = decks.SHARED / "cases/pattern_everything.json"
    study = json.loads(path.read_text())
    return {**study, "model": str((path.parent / study["model"]).resolve())}


def pattern_producers() -> Document:
    """The paper's field case: four producers at 95 STB/d of liquid, down to 1 atm."""
    study, well = pattern_everything(), {"type": "producer", "liquid_rate": 15.1, "bhp": 1.01325}
    return {
        **study,
        "economics": {**study["economics"], "well_cost": 800_000},
        "workovers": [],
        "wells": _copies(well, 4),
    }


def pattern_within(capital: float) -> Document:
    """Each well may be recompleted or perforated, in whole layers. Above 1 M, there is all else on offer too."""
    study, every_well = pattern_everything(), {"well": "*", "optional": True}
    study |= {
        "workovers": [{**every_well, "action": each, "cost": 50_000} for each in ("recomplete", "perforate")],
        "constraints": {"max_capital": capital, "eta_steps": [0, 1]},
    }
    if capital > 1e6:
        study["workovers"] += [
            {**every_well, "action": "convert", "water_rate": 50, "bhp": 280, "cost": 150_000},
            {**every_well, "action": "control", "rate_factor": {"min": 0.5, "max": 1.5}},
        ]
        producers = pattern_producers()
        study |= {key: producers[key] for key in ("economics", "wells")}
        study["wells"] = [{**well, "optional": True} for well in study["wells"]]
    return study


def ten_actions() -> Document:
    """`mature`, with ten optional actions whose settings are all given, and capital for about four."""
    study, places = example("mature"), ([2, 18], [28, 6], [29, 16], [12, 3])
    wells = [
        {**well, "at": at, "i_range": [at[0]] * 2, "j_range": [at[1]] * 2, "optional": True}
        for well, at in zip(_copies(study["wells"][0], 4), places, strict=True)
    ]
    workovers = [
        {"well": "P1", "action": "convert", "water_rate": 100, "bhp": 230, "cost": 600_000},
        {"well": "P2", "action": "shut", "cost": 400_000},
        {"well": "P3", "action": "control", "liquid_rate": 130, "cost": 500_000},
        {"well": "P4", "action": "convert", "water_rate": 100, "bhp": 230, "cost": 600_000},
        {"well": "P5", "action": "control", "liquid_rate": 20, "cost": 300_000},
        {"well": "I1", "action": "control", "water_rate": 200, "cost": 700_000},
    ]
    return {
        **study,
        "wells": wells,
        "workovers": [{**each, "optional": True} for each in workovers],
        "constraints": {"max_capital": 2_500_000, "eta_steps": [1]},
    }


def one_rig(*, placed: bool) -> Document:
    """Four unlike wells on `mature`, at half a year each. If they are `placed`, only their order is left to find."""
    study = example("mature")
    wells = [
        {"name": "N1", "type": "injector", "water_rate": 100, "bhp": 260, "at": [22, 4]},
        {"name": "N2", "type": "producer", "liquid_rate": 40, "bhp": 90, "at": [2, 18]},
        {"name": "N3", "type": "producer", "liquid_rate": 60, "bhp": 90, "at": [28, 6]},
        {"name": "N4", "type": "producer", "liquid_rate": 90, "bhp": 90, "at": [29, 16]},
    ]
    if placed:
        wells = [{**well, "i_range": [well["at"][0]] * 2, "j_range": [well["at"][1]] * 2} for well in wells]
    return {
        **study,
        "economics": {**study["economics"], "discount_rate": 0.1},
        "wells": wells,
        "drilling": {"rigs": 1, "days_per_well": sized(180, 7)},
        "constraints": {"eta_steps": [1]} if placed else {},
    }


FREEDOMS = ("places", "dates", "rates", "types", "workovers")


def with_freedom(field: Callable[[], Document], last: str) -> Document:
    """A field's study with each of `FREEDOMS` up to the `last`. All keep to the deck's report dates."""
    study, free = field(), FREEDOMS[: FREEDOMS.index(last) + 1]
    controls = {"producer": {"liquid_rate": 70, "bhp": 100}, "injector": {"water_rate": 140, "bhp": 280}}
    if "rates" in free:
        controls["producer"] |= {"liquid_rate": {"min": 20, "max": 100}}
        controls["injector"] |= {"water_rate": {"min": 40, "max": 200}}
    either = {"type": "either", **{f"as_{kind}": own for kind, own in controls.items()}}
    wells = [
        {
            "name": well["name"],
            **(either if "types" in free else {"type": well["type"], **controls[well["type"]]}),
        }
        | ({"open": ["2030-01-01", sized("2034-01-01", "2030-01-15")]} if "dates" in free else {})
        for well in study["wells"]
    ]
    workovers = [
        *({"well": f"P{n}", "action": "recomplete", "cost": 100_000, "optional": True} for n in range(3)),
        {"well": "P0", "action": "convert", "water_rate": 140, "bhp": 280, "cost": 200_000, "optional": True},
    ]
    return {
        **study,
        "economics": {**study["economics"], "discount_rate": 0.1},
        "wells": wells,
        "workovers": workovers if "workovers" in free else [],
        "control_dates": sized(["2034-01-01"], []) if "rates" in free else [],
        "simulation": {"calendar_months": 12},
    }


CASES: dict[str, Callable[[], Document]] = {
    "five-spot": partial(example, "five_spot"),
    "mature, one producer": partial(example, "mature", 1),
    "mature, three producers": partial(example, "mature", 3),
    "layered": fields.layered,
    "channels": fields.channels,
    "faulted": fields.faulted,
    "dome": fields.dome,
    "field limit": field_limit,
    "five realisations": five_realisations,
    "Egg": partial(public, "egg_bhp", 2),
    "SPE9": partial(public, "spe9_corner_point", 2),
    "Drogon": partial(public, "drogon_after_history", 1),
    "dome, deviated": partial(deviated, "dome", 6),
    "mature, three producers, deviated": partial(deviated, "mature, three producers", 4),
    "Egg, deviated": partial(deviated, "Egg", 7),
    "mature, recompletions": partial(recompletions, 0),
    "mature, recompletions and producers": partial(recompletions, 3),
    "mature, layers and rates": layers_and_rates,
    "Egg, injection rates": injection_rates,
    "Egg, five realisations": injection_rates_of_five,
    "pattern, everything": pattern_everything,
    "pattern, four producers": pattern_producers,
    "pattern, 1 M": partial(pattern_within, 1e6),
    "pattern, 4 M": partial(pattern_within, 4e6),
    "mature, ten actions": ten_actions,
    "mature, one rig": partial(one_rig, placed=False),
    "mature, one rig, placed": partial(one_rig, placed=True),
    **{
        f"{field.__name__}, free up to {last}": partial(with_freedom, field, last)
        for field in (fields.channels, fields.faulted)
        for last in FREEDOMS
    },
}


def shortened(document: Document) -> Document:
    """The study itself, or at a toy size one with only a month of forecast."""
    month_on = date.fromisoformat(str(document["start"])) + timedelta(31)
    return sized(document, {**document, "end": month_on})


@cache
def objective(case: str) -> Objective:
    return Objective(shortened(CASES[case]()), "wheel" if case in ("five-spot", "Drogon") else "flow")


def _copies(well: Document, count: int) -> list[Document]:
    return [{**well, "name": f"N{n + 1}"} for n in range(count)]
