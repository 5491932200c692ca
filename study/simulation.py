"""A simulation: the order that a worker is given, and what it returns."""

import hashlib
from collections.abc import Sequence
from datetime import date
from typing import Literal, Self

from study.model import SimulatorId
from study.plan import Column, Plan
from study.values import Frozen

# Part of every cache key. Raise it when a change makes one order give other volumes.
RECIPE = 1


class NewWell(Frozen):
    """A well as it is written into the deck, with every default filled in."""

    name: str
    type: Literal["producer", "injector"]
    group: str
    control: Literal["LRAT", "ORAT", "WRAT", "RATE", "BHP"]
    rate: float | None
    bhp: float | None
    diameter: float
    max_water_cut: float | None = None
    at: Column
    connections: tuple[tuple[int, float], ...]
    """(K, eta) of each active cell that the well may open."""

    @property
    def open_layers(self) -> list[int]:
        return [k for k, eta in self.connections if eta]


class Order(Frozen):
    """All that a worker needs to know. An order without wells is for the base run."""

    deck: str
    """The content hash of the deck's files."""
    simulator: SimulatorId
    start: date
    end: date
    lenient: bool
    restart: bool
    wells: tuple[NewWell, ...] = ()
    history: str | None = None
    """The content hash of the restart file that a plan starts from."""
    time_limit: float

    @property
    def key(self) -> str:
        """Equal for two orders that give the same volumes. Prices are no part of it."""
        text = self.model_dump_json(exclude={"history", "time_limit"})
        return hashlib.sha256(f"{RECIPE}{text}".encode()).hexdigest()


class Volumes(Frozen):
    """The field's volumes in each month from `start`, in the deck's units."""

    days: tuple[int, ...]
    """Days from `start` to the end of each month."""
    oil: tuple[float, ...]
    gas: tuple[float, ...]
    water: tuple[float, ...]
    injected: tuple[float, ...]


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
    held_by_group: float = 0
    """The fraction of the time in which a group's limit controlled it."""
    layers: tuple[LayerVolumes, ...] = ()

    @classmethod
    def mean(cls, name: str, outcomes: Sequence["Outcome"]) -> Self:
        """Over the realisations, without layers, and flowing for as long as it does in any."""
        own = [well for outcome in outcomes for well in outcome.wells if well.name == name]
        keys = ("oil", "water", "injected", "held_by_bhp", "held_by_group")
        means = {key: sum(getattr(well, key) for well in own) / len(outcomes) for key in keys}
        return cls(name=name, flows_until=max((well.flows_until for well in own), default=0), **means)


class Baseline(Frozen):
    """What the base run leaves for the plans that follow."""

    state: str
    """The content hash of the reservoir's state at `start`."""
    history: str | None
    """The content hash of the restart file, if plans may restart from it."""
    full_seconds: float
    passed_over: tuple[str, ...]
    notes: tuple[str, ...]


class Outcome(Frozen):
    volumes: Volumes
    wells: tuple[WellOutcome, ...] = ()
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
