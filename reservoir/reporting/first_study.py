"""The text of a first study for a deck, with comments that say where each value comes from."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import count, islice

from reservoir.reporting.deck_habits import DeckHabits
from reservoir.reporting.remarks import some_of
from study.rules import WellType
from study.units import BAR_PER, UNITS, Units
from study.well import deck_name

# For a deck that gives no limit: shares of its initial pressure, and that pressure in bar if it is not known.
_BHP_SHARES = {"producer": 0.5, "injector": 1.4}
_USUAL_PRESSURE = 250
_WELLS = 2

_ECONOMICS = """\
# A deck has no prices. These only stand in for yours. Use one currency throughout.
economics:
  volume_unit: stb  # the prices are per barrel; write sm3 for prices per cubic metre
  oil_price: 70  # or by year, as in {{{year}: 70, {later}: 60}}
  water_production_cost: 3
  water_injection_cost: 3
  well_cost: 5000000
  monthly_field_cost: 0
  discount_rate: 0.08
  abandon: true  # the field stops when it no longer pays, with the plan and without"""


@dataclass(frozen=True)
class FirstStudy:
    """A study of two optional producers, with an injector and workovers in comments."""

    habits: DeckHabits
    model_path: str
    has_spacing: bool = True

    @property
    def text(self) -> str:
        parts = (
            self._head,
            self._economics,
            self._wells,
            self._workovers,
            self._forecast,
            self._limits,
            self._run,
        )
        return "\n\n".join(filter(None, ("\n".join(part()) for part in parts))) + "\n"

    @cached_property
    def _units(self) -> Units:
        return UNITS[self.habits.model.facts.units]

    def _head(self) -> Iterator[str]:
        facts, units, (start, end) = self.habits.model.facts, self._units, self.habits.dates
        yield f"# The deck has {' x '.join(map(str, facts.grid))} cells and {len(facts.wells)} wells."
        rate = f"{units.liquid}/{units.time}"
        yield f"# Rates are in {rate}, pressures in {units.pressure} and lengths in {units.length}."
        yield f"model: {_scalar(self.model_path)}"
        yield f"# Its schedule runs from {facts.first_day} to {facts.last_day}."
        is_after_history = start == self.habits.end_of_history
        yield f"start: {start}  # " + (
            "the end of its history"
            if is_after_history
            else "a guess: no observed rates say where its history ends"
        )
        yield f"end: {end}" + "  # past the schedule, wells keep their last control" * (end > facts.last_day)

    def _economics(self) -> Iterator[str]:
        year = self.habits.dates[0].year
        yield _ECONOMICS.format(year=year, later=year + 5)
        if "gas" in self.habits.model.facts.phases:
            yield "  gas_price: 0  # per Mscf"
        if limit := self.habits.max_water_cut:
            yield f"  max_water_cut: {limit:g}  # as the deck's WECON has for its producers"

    def _wells(self) -> Iterator[str]:
        used = {well.name.upper()[:8] for well in self.habits.model.facts.wells}
        *producers, injector = islice((name for n in count(1) if (name := f"N{n}") not in used), _WELLS + 1)
        yield "# The search chooses their places and layers. An optional well is drilled only if it pays."
        yield "wells:"
        yield from self._sources("producer")
        yield from (f"- {self._well(name, 'producer')}" for name in producers)
        yield from self._sources("injector")
        yield f"# - {self._well(injector, 'injector')}"

    def _sources(self, kind: WellType) -> Iterator[str]:
        name, well = self.habits.typical(kind)
        yield f"# As {name}, a typical {kind} of the deck." if name else f"# The deck has no {kind} to go by."
        if not well.limits.get("bhp"):
            yield "# The BHP is a guess from the initial pressure."
        if name and (limits := self.habits.model.rules.limits_on(well.group)):
            yield f"# In its group these limits hold: {limits}."

    def _well(self, name: str, kind: WellType) -> str:
        _, like = self.habits.typical(kind)
        keys: dict[str, object] = {"name": name, "type": kind, **self._controls(kind)}
        if like.limits.get("vfp_table") and (like.limits.get("thp") or self.habits.model.rules.network):
            keys |= {"thp": like.limits.get("thp"), "vfp_table": like.limits["vfp_table"]}
        if like.group != "FIELD":
            with suppress(ValueError):  # a deck may give a group a name that a study may not
                keys["group"] = deck_name(like.group)
        keys["uptime"] = 0 < like.uptime < 1 and like.uptime
        return _mapping({**keys, "optional": True})

    def _controls(self, kind: WellType) -> dict[str, float]:
        _, like = self.habits.typical(kind)
        rates = [(key, _rounded(rate)) for key, rate in like.rates.items() if rate > 0]
        return {**dict(rates[:1]), "bhp": like.limits.get("bhp") or self._guessed_bhp(kind)}

    def _guessed_bhp(self, kind: WellType) -> float:
        pressure = self.habits.model.rules.initial_pressure or _USUAL_PRESSURE / BAR_PER[self._units.pressure]
        return _rounded(_BHP_SHARES[kind] * pressure, digits=2)

    def _workovers(self) -> Iterator[str]:
        if name := self.habits.typical("producer")[0]:
            optional = {"cost": 200_000, "optional": True}
            producers = some_of(list(self.habits.wells("producer")))
            yield f"# A workover may do as much as a new well. The producers are {producers}."
            yield "# workovers:"
            yield f"# - {_mapping({'well': name, 'action': 'recomplete', **optional})}"
            yield f"# - {_mapping({'well': name, 'action': 'convert', **self._controls('injector'), **optional})}"

    def _forecast(self) -> Iterator[str]:
        kinds: tuple[WellType, ...] = ("producer", "injector")
        if held := [kind for kind in kinds if self.habits.model.rules.on_history(kind, *self.habits.dates)]:
            yield "# Wells on history control keep their last rates, within these pressures. The pressures are guesses."
            yield f"forecast: {_mapping({f'{kind}_bhp': self._guessed_bhp(kind) for kind in held})}"

    def _limits(self) -> Iterator[str]:
        if self.has_spacing and (spacing := self.habits.spacing):
            yield "constraints:"
            least = _scalar(_rounded(spacing / 4, digits=2))
            yield f"  min_spacing: {least}  # a quarter of the usual distance between its wells"

    def _run(self) -> Iterator[str]:
        if self.habits.model.facts.refusal:
            yield "simulation: {lenient: true}  # Flow passes over some items, which `check` lists"
        yield "optimizer: {max_simulations: 20}"


def _rounded(number: float, digits: int = 3) -> float:
    return float(f"{number:.{digits}g}")


def _mapping(keys: dict[str, object]) -> str:
    return "{" + ", ".join(f"{key}: {_scalar(value)}" for key, value in keys.items() if value) + "}"


def _scalar(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.12g}"
    is_plain = isinstance(value, str) and re.fullmatch(r"[\w./][\w./+-]*", value) and value.lower() != "null"
    return str(value) if is_plain else json.dumps(value, ensure_ascii=False)
