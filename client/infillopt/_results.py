"""A study's results, as typed records. Money is in the currency of the prices, and the rest in the deck's units."""

import datetime
from uuid import UUID

from pydantic import BaseModel, ConfigDict, Field


class Record(BaseModel):
    """An immutable answer of the service. It keeps any key that a later service adds."""

    model_config = ConfigDict(frozen=True, extra="allow")


class Control(Record):
    """A well's rate and BHP, from a day until its next control."""

    date: datetime.date
    liquid_rate: float | None = None
    oil_rate: float | None = None
    water_rate: float | None = None
    bhp: float | None = None
    rate_factor: float | None = None
    """A multiple of the well's own rate."""


class Perforation(Record):
    """An open interval of a well, between two measured depths."""

    top: float
    bottom: float
    fraction: float


class Well(Record):
    """A new well of a plan. A study that release 0.1.0 ran has only `name`, `at` and `completion`."""

    name: str
    at: tuple[int, int]
    """[I, J], from 1. Of a deviated well, its first open column."""
    completion: tuple[float, ...]
    """The open fraction of each layer, or of each section of a deviated well."""
    type: str | None = None
    open: datetime.date | None = None
    controls: tuple[Control, ...] | None = None
    shape: str | None = None
    heel: tuple[float, float, float] | None = None
    toe: tuple[float, float, float] | None = None
    """These two are x and y on the map, and depth."""
    via: tuple[tuple[float, float, float], ...] | None = None
    """The points between them, if the well bends."""
    sidetrack_of: str | None = None
    parent_shut_on: datetime.date | None = None
    kick_off_depth: float | None = None
    length: float | None = None
    wellhead: tuple[float, float] | None = None
    measured_depth: float | None = None
    perforations: tuple[Perforation, ...] | None = None
    depth_unit: str | None = None


class Interval(Record):
    """A stretch of one of the deck's wells that a workover changes, between two true vertical depths."""

    work: str
    top: float
    bottom: float
    layers: tuple[int, ...]
    fraction: float


class Workover(Record):
    """A change that a plan makes to one of the deck's own wells."""

    name: str
    well: str
    action: str
    date: datetime.date
    completion: tuple[float, ...] | None = None
    connected_layers: tuple[int, ...] | None = None
    """Of a recompletion: the layers, from 1, that the well has. None if it has all."""
    controls: tuple[Control, ...] | None = None
    to: str | None = None
    """Of a conversion. None if it is to an injector."""
    skin: float | None = None
    intervals: tuple[Interval, ...] | None = None
    depth_unit: str | None = None


class RealisationValue(Record):
    """A plan's value in one realisation."""

    name: str
    base_npv: float
    npv: float
    increment: float
    base_abandoned_on: datetime.date | None = None
    abandoned_on: datetime.date | None = None
    not_done: tuple[str, ...] = ()
    weight: float = 1
    is_unseen: bool = False
    """The search ran Flow on other realisations, and only its result on this one."""


class Spread(Record):
    """A plan's increments over the realisations."""

    mean: float
    std: float
    p90_low: float
    p50: float
    p10_high: float
    chance_of_loss: float
    realisations: tuple[RealisationValue, ...]
    seen: float | None = None
    unseen: float | None = None
    """If the search ran Flow on only some realisations: the measure of risk over those, and over the others."""


class NearMiss(Record):
    """Estimates of what a new well adds on its target, and one cell away."""

    on_target: float
    mean: float
    worst: float
    worst_side: str


class Plan(Record):
    """A plan that Flow has run, and its value."""

    npv: float
    increment: float
    """What it adds to the NPV of doing nothing."""
    wells: tuple[Well, ...]
    workovers: tuple[Workover, ...] = ()
    abandoned_on: datetime.date | None = None
    not_done: tuple[str, ...] = ()
    """The wells and workovers that are dated after the field stops, and so are not paid for."""
    spread: Spread | None = None
    costs: dict[str, float] | None = None
    investment: float | None = None
    """The sum of `costs`: before tax, and not discounted."""
    rate_of_return: float | None = None
    """Of the increment's cash after tax, as a fraction a year. None if it has none."""
    contributions: dict[str, float | None] | None = None
    """By name: what the increment would lose without each well and workover. None where Flow has not run that."""
    estimated_contributions: dict[str, float] = Field(default_factory=dict)
    """Estimates for those."""
    near_misses: dict[str, NearMiss] = Field(default_factory=dict)


class Leader(Record):
    """The best plan so far of a search that runs Flow on only some realisations, with an estimate of its increment."""

    estimate: float
    wells: tuple[Well, ...]
    workovers: tuple[Workover, ...] = ()


class Runs(Record):
    """Runs of Flow, by kind."""

    base: int
    search: int
    restart_check: int
    verification: int
    contributions: int
    finer: int


class Bill(Record):
    """What a study takes of the cluster. The hours and the storage are estimates, once a base run is known."""

    most_runs: Runs
    expected_runs: Runs
    most_rounds: int
    expected_rounds: int
    cpu_hours: float | None
    most_cpu_hours: float | None
    wall_hours: float | None
    verification_hours: float | None
    storage_gb: float | None
    spent_runs: Runs
    spent_cpu_hours: float


class Counts(Record):
    """A study's evaluations, by how they ended."""

    run: int
    cached: int
    failed: int

    @property
    def total(self) -> int:
        return self.run + self.cached + self.failed


class Simulator(Record):
    """A build of Flow."""

    engine: str
    version: str


class Verification(Record):
    """The best plan's increment from the deck's first day, and the same with finer time steps."""

    increment: float
    finer_increment: float | None
    realisations: tuple[str, ...] | None = None


class ReducedModelUse(Record):
    """What the reduced flow model has done for the search."""

    used: bool
    plans: int
    rank_correlation: float | None
    seconds: float
    failed: int = 0
    gradients: bool = False


class Status(Record):
    """How a study stands."""

    id: UUID
    name: str
    owner: str
    model: UUID
    continues: UUID | None
    what_if_number: int | None = None
    state: str
    """`queued`, `running`, `paused`, `finished`, `failed` or `cancelled`."""
    stop_reason: str | None
    verdict: str | None
    correction: str | None = None
    error: str | None
    waiting: str | None
    simulator: Simulator | None
    base_npv: float | None
    base_abandoned_on: datetime.date | None = None
    iterations: int
    simulations: Counts
    max_simulations: int
    seconds_left: float | None
    bill: Bill | None = None
    searched_realisations: tuple[str, ...] | None = None
    left_out: dict[str, str] = Field(default_factory=dict)
    """By name: why a realisation is in none of the study's values."""
    leader: Leader | None = None
    initial: Plan | None
    best: Plan | None
    reduced_model: ReducedModelUse | None = None
    choosing: bool = False
    verifying: bool = False
    verification: Verification | None = None
    notes: tuple[str, ...]
    passed_over: tuple[str, ...]
    warnings: tuple[str, ...]
    created_at: datetime.datetime
    finished_at: datetime.datetime | None

    @property
    def is_over(self) -> bool:
        return self.state in ("finished", "failed", "cancelled")


class BreakEven(Record):
    """The oil price at which a plan's increment is zero."""

    oil_price: float
    pays_above: bool


class Revaluation(Record):
    """A study's plans at other prices."""

    economics: dict[str, object]
    base_npv: float
    base_abandoned_on: datetime.date | None = None
    best: Plan
    """The study's own best plan."""
    break_even: BreakEven | None
    better: Plan | None
    """The best of its other plans, if that is now worth more."""
    better_number: int | None = None
    better_changes: tuple[str, ...] = ()
    verdict: str | None
    correction: str | None = None
