"""The studies that methods are compared on. The public decks are read from tests.harness.decks.SHARED."""

from collections.abc import Callable
from datetime import date, timedelta
from functools import cache, partial
from typing import Any

import yaml

from benchmarks import fields
from benchmarks.objective import Objective
from benchmarks.report import OUT, sized
from tests.harness import decks, traps

Document = dict[str, Any]

SEEDS = sized((0, 1, 2), (0,))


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
