"""A study's options for the search, for the existing wells and for Flow."""

from collections.abc import Collection
from typing import Annotated, Literal, Self

from pydantic import Field

from study.terms.values import AnyCase, AsAmount, AsNumber, Count, Day, Frozen, Positive, WaterCut

Strategy = Literal["sequential", "simultaneous", "location", "completion"]

PLANT_RATES = {
    "max_water_production": ("water",),
    "max_liquid_production": ("oil", "water"),
    "max_gas_production": ("gas",),
    "max_water_injection": ("injected",),
}
"""By the key of a plant's limit: the kinds of volume that count towards it."""

_PLANS_WITH_A_REDUCED_MODEL, _PLANS_ON_A_SAMPLE = 60, 11
_MOST_RUN_ON_ALL = 12  # realisations
# The reduced model speaks for the realisations outside the sample. Without it the sample must be larger.
_SAMPLE_WITH_A_REDUCED_MODEL, _SAMPLE = 5, 10


class OptimizerOptions(Frozen):
    """How plans are searched for."""

    method: Annotated[Literal["guided", "spsa", "none"], AnyCase] = "guided"
    """`guided` needs the fewest simulations; `spsa` is the paper's algorithm; `none` values one plan."""
    strategy: Annotated[Strategy, AnyCase] = "sequential"
    """What moves: `sequential` (locations first), `simultaneous`, or only `location` or `completion`."""
    gradients: Annotated[int, Field(ge=1, le=1000), AsNumber] = 5
    """Ng: the number of gradients that SPSA averages, at two simulations each."""
    batch: Annotated[int, Field(ge=1, le=500), AsNumber] | None = None
    """The plans that `guided` simulates at once. Default: up to 2, growing to 8 as the study goes on; without the
    reduced model, from 4 to 16."""
    reduced_model: bool = True
    """`guided` searches on a reduced flow model, for as long as Flow bears it out."""
    adjoint: bool = True
    """`guided` uses the gradients of Flow's runs, for as long as Flow bears them out."""
    screening: bool = True
    """Without the reduced model, `guided` tries plans on a few realisations, and only the promising ones on all."""
    realisations: Count | None = None
    """How many realisations the search runs Flow on. Its best plan then runs on all. Default: all, up to 12; of more,
    5 for `guided` on the reduced model, and otherwise 10. `none` runs its plan on all, and contributions on these."""
    max_simulations: Count = 500
    """A hard cap on the distinct pairs of plan and realisation that are valued, cached or not. Runs without new
    wells, checks and estimates do not count. With the reduced model, the default is 60 for each realisation, up to
    500; or 11 for each that the search runs, if that is not all."""
    max_iterations: Count | None = None
    """Stop after this many accepted steps. Default: 100 for `spsa`, and no limit for `guided`."""
    max_blocked: Annotated[int, Field(ge=1, le=1000), AsNumber] = 10
    """Stop after this many iterations in a row that found nothing better. On the reduced model, a fifth as
    many are enough once it expects no gain."""
    seed: Annotated[int, Field(ge=0, lt=2**63), AsNumber] = 0
    """Random seed. A study and a seed give one result on one simulator."""

    def for_realisations(self, count: int) -> Self:
        """The options with the default sample and budget filled in."""
        has_model, sample = self.method == "guided" and self.reduced_model, self.realisations
        defaults = {}
        if sample is None and count > _MOST_RUN_ON_ALL:
            sample = defaults["realisations"] = _SAMPLE_WITH_A_REDUCED_MODEL if has_model else _SAMPLE
        if has_model and "max_simulations" not in self.model_fields_set:
            usual = (
                _PLANS_ON_A_SAMPLE * sample
                if sample and sample < count
                else _PLANS_WITH_A_REDUCED_MODEL * count
            )
            defaults["max_simulations"] = max(min(usual, self.max_simulations), min(sample or 0, count))
        return self.model_copy(update=defaults)


class ForecastOptions(Frozen):
    """How the existing wells and the plant are run from `start`, with and without new wells."""

    producer_bhp: Positive | None = None
    """A producer on history control (WCONHIST) holds its last observed liquid rate, down to this pressure."""
    injector_bhp: Positive | None = None
    """An injector on history control (WCONINJH) holds its last observed rate, up to this pressure."""
    max_water_cut: WaterCut | None = None
    """The economic limit of the existing producers, as a fraction. Flow ignores it on history control."""
    max_water_production: Positive | None = None
    """The plant's limit on the field's rate of produced water. A tighter limit of the deck's holds."""
    max_liquid_production: Positive | None = None
    """The same for oil and water together."""
    max_gas_production: Positive | None = None
    """The same for produced gas."""
    max_water_injection: Positive | None = None
    """The same for injected water."""

    @property
    def plant_limits(self) -> dict[str, float]:
        """Those that are given, by key."""
        return {key: limit for key in PLANT_RATES if (limit := getattr(self, key))}

    def for_phases(self, phases: Collection[str]) -> Self:
        """The options without a limit on gas that the deck does not have."""
        return self if "gas" in phases else self.model_copy(update={"max_gas_production": None})


class SimulationOptions(Frozen):
    """How Flow is run."""

    lenient: bool = False
    """Run past items of the deck that Flow does not support. The status lists them."""
    restart: bool = True
    """Simulate the history once and restart plans from it, if that gives the same value."""
    verify: bool = True
    """End by running the best plan from the deck's first day, and once more with finer time steps."""
    max_step_days: Annotated[float, Field(gt=0, le=1e6), AsNumber] | None = None
    """The longest time step after `start`. Longer report steps are split evenly. Default: the deck's."""
    calendar_months: Annotated[int, Field(ge=1, le=1200), AsNumber] | None = None
    """The months between the dates that are tried within an [earliest, latest]. Each is a report date of every run.
    Default: 1, 3, 6 or whole years, for at most 12 intervals."""
    report_dates: Annotated[tuple[Day, ...], Field(max_length=10_000)] = ()
    """Further report dates of every run. These move the NPV, so give two studies the same ones to compare them."""
    time_limit: Annotated[float, Field(gt=0, le=1e7), AsAmount] | None = None
    """Seconds that a simulation may take. Default: a day for the base run, and for a plan 20 times
    the base run, or 10 minutes if that is more."""
    min_realisations: Count | None = None
    """How many realisations must run. Those whose deck or base run fails are left out, and named. Default: all."""
    processes: Annotated[int, Field(ge=1, le=1024), AsNumber] = 1
    """MPI processes for each run, which takes that many slots of one worker. It needs an installed `flow` with MPI."""
    max_cpu_hours: Annotated[float, Field(gt=0, le=1e9), AsAmount] | None = None
    """The search stops in time to verify its best plan within this. Base runs and the choosing of plans count too."""
