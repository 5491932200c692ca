"""`infillopt check`: what was understood of a study and its deck. It starts no server."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from rich.table import Table

from cli.display import console, show_remarks
from cli.study_file import StudyFile
from reservoir.cautions import study_cautions
from reservoir.choice import needs_gas
from reservoir.deck.deck import Deck
from reservoir.deck.reader import Reader
from reservoir.intake import take_in
from reservoir.npv import priced_units
from reservoir.setting import Setting
from reservoir.simulators import installed_simulators
from study.document import Well
from study.settings import read_settings
from study.units import UNITS


def check_study(path: Path) -> None:
    local = StudyFile.read(path)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "deck")
        folder.mkdir()
        reader = Reader(local.deck, folder)
        deck = Deck.read(reader, folder)
        setting = Setting(local.study, take_in(deck, installed_simulators(read_settings()), Path(scratch)))
    setting.check()
    lines = Table.grid(padding=(0, 2))
    lines.add_column(style="bold")
    lines.add_row("deck", f"{local.deck.main}, in {len(reader.files)} file{'s' * (len(reader.files) > 1)}")
    for row in (*_of_deck(setting), *_of_study(setting)):
        lines.add_row(*row)
    console().print(lines)
    show_remarks(setting.model.facts.passed_over, study_cautions(setting))


def _of_deck(setting: Setting) -> Iterator[tuple[str, str]]:
    facts = setting.model.facts
    units = UNITS[facts.units]
    yield "grid", f"{' x '.join(map(str, facts.grid))}, with {facts.active_cells:,} active cells"
    yield "phases", ", ".join(facts.phases)
    yield "units", f"{facts.units}: {units.liquid}, {units.pressure}, {units.length}, {units.time}s"
    yield "schedule", f"{facts.first_day} to {facts.last_day}"
    wells = (f"{well.name} {well.columns[0] if well.columns else ''}" for well in facts.wells)
    yield "existing wells", ", ".join(wells) or "none"
    cure = "; a gas phase that never appears is added" if needs_gas(facts.phases, facts.simulator) else ""
    yield "simulator", f"{facts.simulator}, since {facts.simulator_reason}{cure}"


def _of_study(setting: Setting) -> Iterator[tuple[str, str]]:
    study, facts = setting.study, setting.model.facts
    beyond = "; past the schedule, wells keep their last control" if setting.end > facts.last_day else ""
    yield "valued", f"{setting.start} to {setting.end}, {(setting.end - setting.start).days:,} days{beyond}"
    for well in study.wells:
        yield f"new well {well.name}", _of_well(setting, well)
    economics = study.economics
    liquid, gas = priced_units(economics, facts.units)
    yield "oil price", f"{economics.oil_price:,.10g} per {liquid}"
    yield "gas price", f"{economics.gas_price:,.10g} per {gas}"
    yield "water produced", f"{economics.water_production_cost:,.10g} per {liquid}"
    yield "water injected", f"{economics.water_injection_cost:,.10g} per {liquid}"
    yield "well cost", f"{economics.well_cost:,.15g} per well"
    yield "discount rate", f"{100 * economics.discount_rate:g} % a year"
    optimizer = study.optimizer
    limits = (
        f", {optimizer.strategy}, at most {optimizer.max_simulations:,} simulations, seed {optimizer.seed}"
    )
    yield "method", optimizer.method + (limits if optimizer.method != "none" else "")


def _of_well(setting: Setting, well: Well) -> str:
    units, layers = UNITS[setting.model.facts.units], setting.layers(well)
    parts = [well.type, *(f"{key} {rate:g} {units.liquid}/{units.time}" for key, rate in well.rates.items())]
    if well.bhp:
        parts.append(f"BHP {'limit ' if well.rates else ''}{well.bhp:g} {units.pressure}")
    parts.append(f"layers {layers.start + 1} to {layers.stop}")
    start = f"starts at {well.at}" if well.at else "starts from the remaining-oil map"
    return f"{', '.join(parts)}; {start}; {setting.open_columns(well).sum():,} columns are open to it"
