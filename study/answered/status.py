"""What the service reports of a study."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from enum import StrEnum
from typing import Any
from uuid import UUID

from pydantic import Field, model_validator
from pydantic.config import JsonDict

from study.answered.bill import Bill
from study.asked.risk import Spread
from study.decided.plan import Plan, merit, without_names
from study.decided.plan_json import Wells, Workovers
from study.deck.model import SimulatorId
from study.terms.values import Frozen

_LEFT_OUT_WITH_A_REASON = 3


class State(StrEnum):
    """Where a study is in its life."""

    QUEUED = "queued"
    RUNNING = "running"
    PAUSED = "paused"
    FINISHED = "finished"
    FAILED = "failed"
    CANCELLED = "cancelled"

    @property
    def is_over(self) -> bool:
        return self in (State.FINISHED, State.FAILED, State.CANCELLED)


class StopReason(StrEnum):
    """Why a search ended."""

    BLOCKED = "blocked"
    MAX_ITERATIONS = "max_iterations"
    MAX_SIMULATIONS = "max_simulations"
    EVALUATED = "evaluated"
    MAX_CPU_HOURS = "max_cpu_hours"


class Role(StrEnum):
    """Why a plan was valued."""

    INITIAL = "initial"
    GRADIENT = "gradient"
    STEP = "step"
    SURVEY = "survey"
    SEARCH = "search"
    CONFIRMATION = "confirmation"
    """A plan that did well on a few realisations is run on more."""
    CONTRIBUTION = "contribution"
    """A plan is run without one of its actions."""


class Counts(Frozen):
    """A study's evaluations, by how they ended. Their sum is counted against `max_simulations`."""

    run: int = 0
    cached: int = 0
    failed: int = 0

    @property
    def total(self) -> int:
        return self.run + self.cached + self.failed


class PlanValue(Frozen):
    """A plan, with its NPV and its increment."""

    npv: float
    increment: float
    """`npv` less the NPV without new wells. Over realisations, it is the study's `risk` measure of their own."""
    wells: Wells
    """Those that are drilled."""
    workovers: Workovers = ()
    """Those that are done."""

    @property
    def plan(self) -> Plan:
        return *self.wells, *self.workovers


class NearMiss(Frozen):
    """Estimates of what one new well adds to a plan, while the others stay as they are."""

    on_target: float
    mean: float
    """One cell away along I or J, over the four sides. Beyond the reservoir it is a dry hole."""
    worst: float
    worst_side: str
    """Such as `I + 1`."""


class ValuedPlan(PlanValue):
    """A plan and its value, with the details that the status gives."""

    abandoned_on: date | None = None
    """With `economics.abandon`: the day on which the field stops, the latest of any realisation. Null if it pays
    to the study's end in any. `spread` has each one's own."""
    not_done: tuple[str, ...] = ()
    """The wells and workovers that are dated after the field stops in every realisation. They are neither done nor
    paid for."""
    spread: Spread | None = None
    """Set if there are several realisations."""
    costs: dict[str, float] | None = None
    """What is paid for each well and workover on its day, by name, as the mean of the realisations. Nothing is paid
    where it is not done. Null in a study that release 0.1.0 ran."""
    investment: float | None = None
    """The sum of `costs`: before tax, and not discounted."""
    rate_of_return: float | None = None
    """The yearly discount rate, as a fraction, at which the plan's cash after tax is worth as much as that of doing
    nothing. Over realisations it is of their mean cash. Null if nothing is invested, if there is no such rate, or if
    the release that ran the study gave none."""
    contributions: dict[str, float | None] | None = None
    """What the increment would lose without each well and workover, while the others stay as they are. Set for the
    best plan of a finished study, unless all its wells must be drilled on `start` as given types with given
    controls. Null for an action if Flow has no full run without it."""
    estimated_contributions: dict[str, float] = Field(default_factory=dict)
    """Estimates for those that are null: from the reduced model, from the search's restarted runs, or from a few of
    the realisations. One that is in neither is not known."""
    near_misses: dict[str, NearMiss] = Field(default_factory=dict)
    """By new well. Set for the best plan of a study that is verified, if it has a reduced model."""

    @model_validator(mode="before")
    @classmethod
    def _with_investment(cls, given: Any) -> Any:
        """Earlier releases stored only the costs."""
        if isinstance(given, dict) and given.get("investment") is None and given.get("costs") is not None:
            return {**given, "investment": sum(given["costs"].values())}
        return given

    @property
    def increments(self) -> list[float]:
        """The increment in each realisation."""
        return [each.increment for each in self.spread.realisations] if self.spread else [self.increment]

    @property
    def stops(self) -> list[date | None]:
        """The day on which the field stops in each realisation, if it does."""
        return [each.abandoned_on for each in (self.spread.realisations if self.spread else [self])]

    def done_in(self, realisation: int) -> Plan:
        """The actions that come before the field stops in that realisation."""
        own = self.spread.realisations[realisation] if self.spread else self
        return without_names(self.plan, own.not_done)


class Leader(Frozen):
    """The best plan so far of a search that runs Flow on only some realisations."""

    estimate: float
    """Of its increment over all."""
    wells: Wells
    workovers: Workovers = ()


def best_of(plans: Iterable[ValuedPlan]) -> ValuedPlan:
    """The plan with the highest merit. Of equals, the first."""
    return max(plans, key=lambda plan: merit(plan.plan, plan.increment))


class Verification(Frozen):
    """The best plan against the base, both run from the deck's first day."""

    increment: float
    finer_increment: float | None
    """The same with time steps a quarter as long or less. Null if such a run failed."""
    realisations: tuple[str, ...] | None = None
    """If there are several: the up to three that both figures are for."""


class ReducedModelUse(Frozen):
    """What the reduced flow model has done for a search."""

    used: bool
    """Whether it chose the latest batch. It does not while Flow's values contradict it."""
    plans: int = 0
    """The plans that it has estimated."""
    failed: int = 0
    """Those of them for which its equations could not be solved."""
    gradients: bool = False
    """Whether the gradients of Flow's runs corrected it for the latest batch."""
    rank_correlation: float | None = None
    """Spearman's, between its estimates and Flow's values of the plans tried. Null until there are a few."""
    seconds: float = 0
    """The time that workers have spent on choosing plans with it."""

    def after(self, earlier: "ReducedModelUse") -> "ReducedModelUse":
        """The same, with the earlier counts added."""
        totals = {"plans": self.plans + earlier.plans, "seconds": round(self.seconds + earlier.seconds, 2)}
        return self.model_copy(update={**totals, "failed": self.failed + earlier.failed})


_EXAMPLE_PLAN: JsonDict = {
    "npv": 35_800_000.0,
    "increment": 40_900_000.0,
    "wells": [{"name": "N1", "at": [29, 16], "completion": [1, 1, 0.1, 0]}],
}


class Status(Frozen):
    """How a study stands."""

    id: UUID
    name: str
    owner: str
    model: UUID
    """That of the first realisation, if there are several."""
    continues: UUID | None
    """The study that this one goes on from."""
    what_if_number: int | None = None
    """Set if it is a what-if run of that study. They count from 1."""
    state: State
    stop_reason: StopReason | None
    verdict: str | None
    """Once it has finished: that no plan that was tried pays, or which optional wells and workovers do not pay."""
    correction: str | None = None
    """Set if an earlier release gave the study's values, and this one may give others."""
    error: str | None
    waiting: str | None
    """What the study lacks in order to go on."""
    simulator: SimulatorId | None = Field(examples=[{"engine": "wheel", "version": "2026.4"}])
    base_npv: float | None = Field(examples=[-5_100_000.0])
    """The NPV without new wells, as the mean of the realisations."""
    base_abandoned_on: date | None = None
    """As `abandoned_on` of a plan, without new wells."""
    iterations: int
    """Accepted steps."""
    simulations: Counts
    max_simulations: int
    seconds_left: float | None
    """The time that the rest of the budget would take at the pace so far, and verification. A study may stop
    sooner."""
    bill: Bill | None = None
    """Null if an earlier release ran the study."""
    searched_realisations: tuple[str, ...] | None = None
    """The names of those that the search runs Flow on, unless it runs all."""
    left_out: dict[str, str] = Field(default_factory=dict)
    """By name: why a realisation is in none of the study's values. See `simulation.min_realisations`."""
    leader: Leader | None = None
    """Stands in for `best` until a search on some realisations has run its best plan on all."""
    initial: ValuedPlan | None
    """The starting plan, if it has run on every realisation."""
    best: ValuedPlan | None = Field(examples=[_EXAMPLE_PLAN])
    """The best plan that has so far been simulated on every realisation. Once it is verified, its value is that of
    runs from the deck's first day."""
    reduced_model: ReducedModelUse | None = None
    """Set once a `guided` search with `optimizer.reduced_model` has begun to choose plans."""
    choosing: bool = False
    """Workers are estimating plans, or otherwise choosing the next batch."""
    verifying: bool = False
    """The search is over, and its best plan is being run again."""
    verification: Verification | None = None
    """Set when the study has finished, unless `simulation.verify` is off or the best plan does nothing."""
    notes: tuple[str, ...]
    """How the deck was run: the choice of simulator, an added gas phase, restarts or full runs."""
    passed_over: tuple[str, ...]
    """Items of the deck that Flow ignored."""
    warnings: tuple[str, ...]
    """Likely slips in the study, wells of the best plan that did not do as asked, and realisations that failed."""
    created_at: datetime
    finished_at: datetime | None


class Iteration(PlanValue):
    """The plan that the method stood on after an accepted step. Number 0 is the starting plan.

    If the study has `searched_realisations`, the values are estimates from those.
    """

    number: int
    simulations: int
    """Those counted until then."""
    best_npv: float
    """Of the best plan until then, which may be one that was only tried for a gradient."""


class Evaluation(Frozen):
    """A plan on one realisation. `npv` and `increment` are for that realisation alone."""

    number: int
    plan_number: int
    """The same for the evaluations of one plan."""
    realisation: int
    """The index in the study's `model`, from 0."""
    iteration: int
    """The iteration that the plan was tried for."""
    role: Role
    wells: Wells
    workovers: Workovers = ()
    state: str
    """`pending`, `run`, `cached` or `failed`."""
    npv: float | None
    increment: float | None
    seconds: float | None
    """The time that the simulation took, whenever it was run."""
    error: str | None


def left_out_warnings(causes: Mapping[str, str]) -> list[str]:
    """From the reason for which each realisation is left out, by name. The first few are given."""
    warnings = [f"{name} is left out of every value: {cause}" for name, cause in causes.items()]
    if len(others := list(causes)[_LEFT_OUT_WITH_A_REASON:]) > 1:
        warnings[_LEFT_OUT_WITH_A_REASON:] = [
            f"So are {', '.join(others)}; the status has the reasons in `left_out`"
        ]
    return warnings
