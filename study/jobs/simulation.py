"""A simulation: the request that a worker is given, and what it returns."""

import hashlib
import json
from collections.abc import Sequence
from datetime import date
from statistics import fmean
from typing import Any, Self

from pydantic import Field, model_validator

from study.asked.economics import Economics
from study.asked.options import ForecastOptions
from study.decided.events import IndexedConnections, WellEvent
from study.deck.model import SimulatorId
from study.jobs.own_rates import OwnRates
from study.jobs.readback import GROUPS_LIMIT, PLANTS_LIMIT, Departure, WellRecord
from study.terms.values import Frozen

# Part of every cache key. Raise it when a change makes one request give other volumes, or a fuller outcome.
CACHE_VERSION = 5

VOLUME_KINDS = ("oil", "water", "gas", "injected", "gas_injected")
"""The fields of `Volumes` that have a price."""


class Pricing(Frozen):
    """What turns the volumes of a plan's run into its NPV."""

    economics: Economics
    payments: dict[str, tuple[tuple[date, float], ...]] = Field(default_factory=dict)
    """By action: each day and amount."""
    new_wells: tuple[str, ...] = ()
    """Those of the actions that pay `abandonment_cost`."""

    @property
    def as_text(self) -> str:
        """What a gradient's key holds of it."""
        # Postgres gives the keys of a queued request's mappings back in an order of its own.
        return json.dumps(self.model_dump(mode="json"), sort_keys=True)


class SimulationRequest(Frozen):
    """All that a worker needs to know to make one simulation."""

    deck: str
    """The content hash of the deck's files."""
    simulator: SimulatorId
    start: date
    end: date
    lenient: bool
    restart: bool
    forecast: ForecastOptions = ForecastOptions()
    report_dates: tuple[date, ...] = ()
    """Those that are added to the deck's own: every day on which some plan of the study could act."""
    max_step_days: float | None = None
    step_parts: int = 1
    """Each step after `start` is cut into this many, to see how much the time steps matter."""
    processes: int = 1
    """Of MPI. They move the volumes a little, so the base and every plan have the same number."""
    is_base_run: bool = False
    """The run that also gives a `Baseline`. It has no events."""
    events: tuple[WellEvent, ...] = ()
    history: str | None = None
    """The content hash of the restart file that a plan starts from."""
    time_limit: float
    pricing: Pricing | None = None
    """Set if the run is to give the gradient of its NPV too."""

    @property
    def key(self) -> str:
        """The key in the cache: equal for two requests that give the same volumes. Prices are no part of it.

        Defaults are left out, so that a new optional field does not empty the cache.
        """
        text = self.model_dump_json(exclude={"history", "time_limit", "pricing"}, exclude_defaults=True)
        return hashlib.sha256(f"{CACHE_VERSION}{text}".encode()).hexdigest()

    @property
    def gradient_key(self) -> str:
        """The key of its gradient, which does depend on the prices."""
        assert self.pricing
        return hashlib.sha256(f"{self.key}{self.pricing.as_text}".encode()).hexdigest()

    @model_validator(mode="before")
    @classmethod
    def _from_release_0_1(cls, stored: Any) -> Any:
        """A job that release 0.1.0 queued lists `wells`, which open at `start`. A base run has none."""
        if not isinstance(stored, dict) or "wells" not in stored:
            return stored
        events = [
            {
                "day": stored["start"],
                "well": well["name"],
                "control": {"mode": well["control"], **{key: well[key] for key in ("type", "rate", "bhp")}},
                "bore": {
                    "head": well["at"],
                    "connections": [(*well["at"], *layer) for layer in well["connections"]],
                    **{key: well[key] for key in ("group", "diameter", "max_water_cut")},
                },
            }
            for well in stored["wells"]
        ]
        others = {key: value for key, value in stored.items() if key != "wells"}
        return {**others, "events": events, "is_base_run": not events}


class GradientJob(Frozen):
    """A run that is made only for its gradient, whether or not the cache has its volumes."""

    gradient: SimulationRequest


class Volumes(Frozen):
    """The field's volumes in each month from `start`, in the deck's units."""

    days: tuple[int, ...]
    """Days from `start` to the end of each month."""
    oil: tuple[float, ...]
    gas: tuple[float, ...]
    water: tuple[float, ...]
    injected: tuple[float, ...]
    gas_injected: tuple[float, ...] = ()
    """Empty if there is none."""
    ends_after: float | None = None
    """Days from `start` to the deck's own EXIT, if it came to one. Nothing flows after that."""


class LayerVolumes(Frozen):
    """What passed through a well's connection from `start` to `end`."""

    layer: int
    oil: float
    water: float
    injected: float
    section: int | None = None
    """Of a deviated well, from 1."""


class WellOutcome(Frozen):
    """What a well did from `start` to `end`."""

    name: str
    oil: float = 0
    water: float = 0
    injected: float = 0
    flows_until: float = 0
    """Days from `start` to the end of the last time step in which it flowed."""
    held_by_bhp: float = 0
    """The fraction of the time under the plan's control in which its BHP limit kept it from its rate."""
    held_by_thp: float = 0
    """The same for its THP limit."""
    held_by_group: float = 0
    """The same for a group's limit, or the plant's."""
    layers: tuple[LayerVolumes, ...] = ()
    by_month: dict[str, tuple[float, ...]] = Field(default_factory=dict)
    """`oil`, `water` and `injected` in each month, for those that are not zero."""

    def with_holds(self, departures: Sequence[Departure]) -> Self:
        """The outcome with the shares of the time for which limits held the well."""
        shares = {each.limit: each.share for each in departures if each.well == self.name}
        shares[GROUPS_LIMIT] = shares.get(GROUPS_LIMIT, 0.0) + shares.get(PLANTS_LIMIT, 0.0)
        keys = {"held_by_bhp": "its BHP limit", "held_by_thp": "its THP limit", "held_by_group": GROUPS_LIMIT}
        return self.model_copy(update={key: shares.get(limit, 0.0) for key, limit in keys.items()})

    def until(self, days: Sequence[int]) -> Self:
        """The outcome with the volumes of only the first months, which end on these days."""
        by_month = {key: months[: len(days)] for key, months in self.by_month.items()}
        volumes = {key: sum(months) for key, months in by_month.items()}
        flows_until = min(self.flows_until, max(days, default=0))
        return self.model_copy(update={**volumes, "by_month": by_month, "flows_until": flows_until})

    @classmethod
    def mean(cls, name: str, outcomes: Sequence["Outcome"], weights: Sequence[float]) -> Self:
        """A well's mean outcome over the realisations, without layers. It flows for as long as it does in any."""
        own = [
            next((well for well in each.all_wells if well.name == name), cls(name=name)) for each in outcomes
        ]
        means = {
            key: fmean([getattr(well, key) for well in own], weights) for key in ("oil", "water", "injected")
        }
        return cls(name=name, flows_until=max(well.flows_until for well in own), **means)


class Baseline(Frozen):
    """What the base run leaves for the plans that follow."""

    state: str
    """The content hash of the reservoir's state at `start`."""
    reduced: str | None = None
    """The content hash of the reduced model's field, if there is one."""
    history: str | None
    """The content hash of the restart file, if plans may restart from it."""
    full_seconds: float
    longest_step: float | None = None
    """Of Flow's time steps after `start`, in days."""
    passed_over: tuple[str, ...]
    notes: tuple[str, ...]
    indexed: tuple[IndexedConnections, ...] = ()
    """For each well of each WELPI from `start` on, unless the well never opens after it."""
    own_rates: tuple[OwnRates, ...] = ()

    def with_indexings(self, events: Sequence[WellEvent]) -> tuple[WellEvent, ...]:
        """The events, with the connection factors of later WELPIs on those that a WELPI would undo."""

        def with_its_own(event: WellEvent) -> WellEvent:
            may_convert = event.control and not (event.retargets or event.only_adjusts)
            is_undone = not event.drills and (event.bore or event.multipliers or may_convert)
            own = tuple(each for each in self.indexed if each.well == event.well and each.day >= event.day)
            return event.model_copy(update={"indexed": own}) if is_undone else event

        return tuple(map(with_its_own, events))


class BaseCost(Frozen):
    """What a base run took."""

    job_seconds: float
    flow_seconds: float
    """Without the building of the reduced model."""
    processes: int
    days: int
    """From `start` to `end`."""
    file_bytes: int
    outcome_bytes: int
    can_restart: bool


class Outcome(Frozen):
    """The result of a simulation, as the cache keeps it: volumes, and no money."""

    volumes: Volumes
    wells: tuple[WellOutcome, ...] = ()
    """The new ones."""
    worked_over: tuple[WellOutcome, ...] = ()
    """The deck's own wells that the plan changes."""
    records: tuple[WellRecord, ...] = ()
    """Of every well of the field. Releases up to 0.2.0 stored none."""
    departures: tuple[Departure, ...] = ()
    """Where Flow's output differs from the plan."""
    warnings: tuple[str, ...] = ()
    """What is unphysical in Flow's result."""
    baseline: Baseline | None = None

    @property
    def has_records(self) -> bool:
        """False if an earlier release stored it. A deck with no wells has no records either, but that is known."""
        return "records" in self.model_fields_set

    @property
    def all_wells(self) -> tuple[WellOutcome, ...]:
        return *self.wells, *self.worked_over

    def with_wells_cut(self, months: int) -> Self:
        """The outcome with its wells' volumes of only the first months."""
        days, keys = self.volumes.days[:months], ("wells", "worked_over")
        wells = {key: tuple(well.until(days) for well in getattr(self, key)) for key in keys}
        return self.model_copy(update=wells)
