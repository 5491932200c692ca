"""A simulation: the request that a worker is given, and what it returns."""

import hashlib
from collections.abc import Sequence
from datetime import date
from typing import Literal, Self

from pydantic import Field

from study.model import SimulatorId
from study.options import ForecastOptions
from study.plan import Column, Plan
from study.values import Frozen

# Part of every cache key. Raise it when a change makes one request give other volumes.
CACHE_VERSION = 2


class NewWell(Frozen):
    """A well as it is written into the deck, with every default filled in."""

    name: str
    type: Literal["producer", "injector"]
    group: str
    control: Literal["LRAT", "ORAT", "WRAT", "RATE", "BHP", "THP"]
    rate: float | None
    bhp: float | None
    thp: float | None = None
    vfp_table: int | None = None
    uptime: float = 1
    skin: float = 0
    diameter: float
    max_water_cut: float | None = None
    at: Column
    connections: tuple[tuple[int, float], ...]
    """(K, eta) of each cell that the well may open."""

    @property
    def open_layers(self) -> list[int]:
        return [k for k, eta in self.connections if eta]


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
    max_step_days: float | None = None
    step_parts: int = 1
    """Each step after `start` is cut into this many, to see how much the time steps matter."""
    wells: tuple[NewWell, ...] = ()
    history: str | None = None
    """The content hash of the restart file that a plan starts from."""
    time_limit: float

    @property
    def is_base_run(self) -> bool:
        return not self.wells and self.step_parts == 1

    @property
    def key(self) -> str:
        """Equal for two requests that give the same volumes. Prices are no part of it.

        Defaults are left out, so that a new optional field does not empty the cache.
        """
        text = self.model_dump_json(exclude={"history", "time_limit"}, exclude_defaults=True)
        return hashlib.sha256(f"{CACHE_VERSION}{text}".encode()).hexdigest()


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


class WellOutcome(Frozen):
    """What a new well did from `start` to `end`."""

    name: str
    oil: float = 0
    water: float = 0
    injected: float = 0
    flows_until: float = 0
    """Days from `start` to the end of the last time step in which it flowed."""
    held_by_bhp: float = 0
    """The fraction of the time in which its BHP limit kept it from its rate."""
    held_by_thp: float = 0
    """The same for its THP limit."""
    held_by_group: float = 0
    """The fraction of the time in which a group's limit controlled it."""
    layers: tuple[LayerVolumes, ...] = ()
    by_month: dict[str, tuple[float, ...]] = Field(default_factory=dict)
    """`oil`, `water` and `injected` in each month, for those that are not zero."""

    def until(self, days: Sequence[int]) -> Self:
        """With the volumes of only the first months, which end on these days."""
        volumes = {key: sum(months[: len(days)]) for key, months in self.by_month.items()}
        return self.model_copy(update={**volumes, "flows_until": min(self.flows_until, max(days, default=0))})

    @classmethod
    def mean(cls, name: str, outcomes: Sequence["Outcome"]) -> Self:
        """Over the realisations, without layers, and flowing for as long as it does in any."""
        own = [well for outcome in outcomes for well in outcome.wells if well.name == name]
        keys = ("oil", "water", "injected", "held_by_bhp", "held_by_thp", "held_by_group")
        means = {key: sum(getattr(well, key) for well in own) / len(outcomes) for key in keys}
        return cls(name=name, flows_until=max((well.flows_until for well in own), default=0), **means)


class Baseline(Frozen):
    """What the base run leaves for the plans that follow."""

    state: str
    """The content hash of the reservoir's state at `start`."""
    history: str | None
    """The content hash of the restart file, if plans may restart from it."""
    full_seconds: float
    longest_step: float | None = None
    """Of Flow's time steps after `start`, in days."""
    passed_over: tuple[str, ...]
    notes: tuple[str, ...]


class Outcome(Frozen):
    volumes: Volumes
    wells: tuple[WellOutcome, ...] = ()
    warnings: tuple[str, ...] = ()
    """What is unphysical in Flow's result."""
    baseline: Baseline | None = None

    def oil_cuts(self, plan: Plan) -> list[list[float | None]]:
        """By well and layer: the share of oil in what was produced there, if anything was."""
        cuts = {
            (well.name, flow.layer): round(flow.oil / (flow.oil + flow.water), 4)
            for well in self.wells
            for flow in well.layers
            if min(flow.oil, flow.water) >= 0 and flow.oil + flow.water > 0
        }
        return [[cuts.get((well.name, k + 1)) for k in range(len(well.completion))] for well in plan]
