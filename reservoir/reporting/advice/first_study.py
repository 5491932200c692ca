"""The text of a first study for a deck, with comments that say where each value comes from."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import count, islice

from reservoir.model.model import Model
from reservoir.reporting.advice.deck_habits import DeckHabits
from reservoir.reporting.remarks import some_of
from reservoir.simulator.refusals import aquifers_left_out
from study.asked.options import OptimizerOptions
from study.asked.well import deck_name
from study.deck.rules import WellType
from study.terms.units import BAR_PER, UNITS, Units

# For a deck that gives no limit: shares of its initial pressure, and that pressure in bar if it is not known.
_BHP_SHARES = {"producer": 0.5, "injector": 1.4}
_USUAL_PRESSURE = 250
# A BHP beyond these shares of the initial pressure stands for "no limit", as 1 bar or 10,000 bar do.
_REAL_BHP_SHARES = (0.02, 3)
_RATE_KEYS = {"producer": "liquid_rate", "injector": "water_rate"}
_WELLS = 2
_PLANS = 20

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
    model_paths: Sequence[str]
    """Paths or patterns, from the study's folder."""
    realisations: Sequence[Model]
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
        if len(self.realisations) > 1:
            yield f"# There are {len(self.realisations)} realisations. Dates, rates and limits are from the first."
        paths = list(map(_scalar, self.model_paths))
        yield f"model: {paths[0]}" if len(paths) == 1 else "\n- ".join(["model:", *paths])
        yield f"# Its schedule runs from {facts.first_day} to {facts.last_day}."
        if reason := self.habits.today.guessed_from:
            yield f"# `start` is a guess: {reason}."
            yield "# If today is another day, run `infillopt init --start DATE`: the rates below depend on it."
        if stopped := self.habits.stopped_wells:
            yield f"# The deck has stopped {some_of(stopped)} by `start`, and does not start them again."
            yield "# If that is only a pause, add controls for them at the end of the deck's schedule."
        yield f"start: {start}"
        yield f"end: {end}" + "  # past the schedule, wells keep their last control" * (end > facts.last_day)

    def _economics(self) -> Iterator[str]:
        year = self.habits.dates[0].year
        yield _ECONOMICS.format(year=year, later=year + 5)
        if "gas" in self.habits.model.facts.phases:
            yield "  gas_price: 0  # per Mscf"
        if limit := self.habits.max_water_cut:
            yield f"  max_water_cut: {limit:g}  # at which the deck's WECON shuts most of its producers"

    def _wells(self) -> Iterator[str]:
        names = (name for n in count(1) if (name := f"N{n}") not in self._used_names)
        *producers, injector = islice(names, _WELLS + 1)
        yield "# The search chooses their places and layers. An optional well is drilled only if it pays."
        yield "wells:"
        yield from self._sources("producer")
        yield from (f"- {as_mapping({'name': name, **self._well('producer')})}" for name in producers)
        yield from self._sources("injector")
        yield f"# - {as_mapping({'name': injector, **self._well('injector')})}"

    @cached_property
    def _used_names(self) -> set[str]:
        return {well.name.upper()[:8] for well in self.habits.model.facts.wells}

    def _sources(self, kind: WellType) -> Iterator[str]:
        name, well = self.habits.typical(kind)
        yield f"# As {name}, a typical {kind} of the deck." if name else f"# The deck has no {kind} to go by."
        if name:
            yield f"# {self.habits.rates.of(kind).source}"
        if not self._own_bhp(kind):
            yield "# The BHP is a guess from the initial pressure."
        if name and (limits := self.habits.model.rules.limits_on(well.group)):
            yield f"# In its group these limits hold: {limits}."

    def _well(self, kind: WellType) -> dict[str, object]:
        """The keys of a new well, but for its name."""
        typical, like = self.habits.typical(kind)
        keys: dict[str, object] = {"type": kind, **self._controls(kind), **self._lift(kind)}
        if like.group != "FIELD":
            with suppress(ValueError):  # a deck may give a group a name that a study may not
                keys["group"] = deck_name(like.group)
        keys["uptime"] = 0 < (uptime := self.habits.uptime(typical)) < 1 and uptime
        return {**keys, "optional": True}

    def _lift(self, kind: WellType) -> dict[str, object]:
        limits = self.habits.typical(kind)[1].limits
        is_lifted = limits.get("vfp_table") and (limits.get("thp") or self.habits.model.rules.network)
        return {"thp": limits.get("thp"), "vfp_table": limits["vfp_table"]} if is_lifted else {}

    def _controls(self, kind: WellType) -> dict[str, float]:
        name, _ = self.habits.typical(kind)
        rate = self.habits.rates.of(kind).by_well.get(name, 0) if name else 0
        return {_RATE_KEYS[kind]: _rounded(rate), "bhp": self._own_bhp(kind) or self._guessed_bhp(kind)}

    def _own_bhp(self, kind: WellType) -> float | None:
        """The typical well's limit, unless that is a placeholder and no THP holds the well in its stead."""
        limits = self.habits.typical(kind)[1].limits
        bhp, (least, most) = limits.get("bhp") or 0, _REAL_BHP_SHARES
        return bhp if limits.get("thp") or least < bhp / self._initial_pressure < most else None

    def _guessed_bhp(self, kind: WellType) -> float:
        return _rounded(_BHP_SHARES[kind] * self._initial_pressure, digits=2)

    @property
    def _initial_pressure(self) -> float:
        return self.habits.model.rules.initial_pressure or _USUAL_PRESSURE / BAR_PER[self._units.pressure]

    def _workovers(self) -> Iterator[str]:
        if name := self.habits.typical("producer")[0]:
            optional = {"cost": 200_000, "optional": True}
            producers = some_of(list(self.habits.wells("producer")))
            yield f"# A workover may do as much as a new well. The producers are {producers}."
            yield "# `infillopt init --everything` offers every workover to every well."
            yield "# workovers:"
            yield f"# - {as_mapping({'well': name, 'action': 'recomplete', **optional})}"
            yield f"# - {as_mapping({'well': name, 'action': 'convert', **self._controls('injector'), **optional})}"

    def _forecast(self) -> Iterator[str]:
        kinds: tuple[WellType, ...] = ("producer", "injector")
        if held := [kind for kind in kinds if self.habits.model.rules.on_history(kind, *self.habits.dates)]:
            yield "# Wells on history control keep their last rates, within these pressures. The pressures are guesses."
            yield f"forecast: {as_mapping({f'{kind}_bhp': self._guessed_bhp(kind) for kind in held})}"

    def _limits(self) -> Iterator[str]:
        yield "constraints:"
        yield "  eta_steps: [0, 1]  # a layer is open or shut. Without this line, it may have any fraction"
        if self.has_spacing and (spacing := self.habits.spacing):
            least = _scalar(_rounded(spacing / 4, digits=2))
            yield f"  min_spacing: {least}  # a quarter of the usual distance between its wells"

    def _run(self) -> Iterator[str]:
        for remark in aquifers_left_out(self.habits.deck, self.realisations[0].facts.passed_over):
            yield f"# Mind: {remark}."
        if any(model.facts.refusal for model in self.realisations):
            yield "simulation: {lenient: true}  # Flow passes over some items, which `check` lists"
        usual = OptimizerOptions().for_realisations(len(self.realisations)).max_simulations
        yield f"optimizer: {{max_simulations: {min(_PLANS * len(self.realisations), usual)}}}"


def _rounded(number: float, digits: int = 3) -> float:
    return float(f"{number:.{digits}g}")


def as_mapping(keys: dict[str, object]) -> str:
    return "{" + ", ".join(f"{key}: {_scalar(value)}" for key, value in keys.items() if value) + "}"


def _scalar(value: object) -> str:
    if isinstance(value, dict):
        return as_mapping(value)
    if isinstance(value, float):
        return f"{value:.12g}"
    is_plain = isinstance(value, str) and re.fullmatch(r"[\w./][\w./+-]*", value) and value.lower() != "null"
    return str(value) if is_plain else json.dumps(value, ensure_ascii=False)
