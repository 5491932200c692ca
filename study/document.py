"""The study document: what a user asks for."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, Tag, field_validator, model_validator

from study.constraints import Constraints
from study.economics import Economics, Money
from study.errors import Fault, InputError
from study.plan import Plan, plans_to_settle
from study.risk import Risk
from study.values import AnyCase, AsNumber, Count, Day, Eta, Frozen, Span, by_shape

MAX_STUDY_BYTES = 1 << 20
MAX_WELLS = 100
MAX_REALISATIONS = 500


def _deck_name(name: str) -> str:
    name = name.strip()
    if len(name) > 8:
        raise ValueError(f"{name!r} is longer than 8 characters, and Flow would cut it in its results")
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_#./+-]*", name):
        raise ValueError(f"{name!r} must start with a letter or digit and hold only those and _ # . / + -")
    return name


def _printable(text: str) -> str:
    if re.search(r"[\x00-\x1f\x7f\ud800-\udfff]", text):
        raise ValueError("must not hold control characters")
    return text.strip()


Text = Annotated[str, Field(max_length=1000), AfterValidator(_printable)]
DeckName = Annotated[str, AfterValidator(_deck_name)]
Name = Annotated[Text, Field(min_length=1)]
Models = Annotated[
    Annotated[Name, Tag("<one>")]
    | Annotated[tuple[Name, ...], Field(min_length=1, max_length=MAX_REALISATIONS), Tag("<list>")],
    by_shape("<list>"),
]
Positive = Annotated[float, Field(gt=0, le=1e15), AsNumber]
Strategy = Literal["sequential", "simultaneous", "location", "completion"]


class Well(Frozen):
    """A new vertical well. Rates, pressures and lengths are in the deck's units."""

    name: DeckName
    """Up to 8 characters, and not a name in the deck."""
    type: Annotated[Literal["producer", "injector"], AnyCase]
    """`producer`, or `injector` of water."""
    bhp: Positive | None = None
    """Bottom-hole pressure: the limit, or the control when no rate is given. Default: Flow's limit."""
    liquid_rate: Positive | None = None
    """A producer's target for oil and water together."""
    oil_rate: Positive | None = None
    """A producer's target for oil."""
    water_rate: Positive | None = None
    """The target for water, injected or produced."""
    diameter: Positive | None = None
    """Diameter of the bore. Default: 0.2 m."""
    group: DeckName | None = None
    """The group that the well joins. Default: a new group."""
    optional: bool = False
    """Drill it only if it pays. A study with such a well also reports each well's contribution."""
    cost: Money | None = None
    """This well's own `economics.well_cost`."""
    at: tuple[Count, Count] | None = None
    """Starting column [I, J], from 1. Default: from the remaining-oil map."""
    completion: tuple[Eta, ...] | None = None
    """Starting open fraction of each layer of the grid, from 0 (shut) to 1. An optional well with all
    shut starts undrilled. Default: all open."""
    i_range: Span | None = None
    """Inclusive bounds on I. Default: the whole grid."""
    j_range: Span | None = None
    """Inclusive bounds on J. Default: the whole grid."""
    layers: Span | None = None
    """The first and last layer that may be opened. Default: all."""

    @property
    def rates(self) -> dict[str, float]:
        given = {"liquid_rate": self.liquid_rate, "oil_rate": self.oil_rate, "water_rate": self.water_rate}
        return {key: rate for key, rate in given.items() if rate is not None}

    @property
    def starts_drilled(self) -> bool:
        return not self.optional or self.completion is None or any(self.completion)

    @model_validator(mode="after")
    def _has_one_control(self) -> Self:
        if len(self.rates) > 1:
            raise ValueError(f"has {' and '.join(self.rates)}; give one rate only")
        if not self.rates and self.bhp is None:
            raise ValueError("has no control; give bhp, or one of liquid_rate, oil_rate and water_rate")
        if self.type == "injector" and self.rates.keys() - {"water_rate"}:
            raise ValueError(f"an injector takes water_rate, not {next(iter(self.rates))}")
        return self


class OptimizerOptions(Frozen):
    """How plans are searched for."""

    method: Annotated[Literal["guided", "spsa", "none"], AnyCase] = "guided"
    """`guided` needs the fewest simulations; `spsa` is the paper's algorithm; `none` values one plan."""
    strategy: Annotated[Strategy, AnyCase] = "sequential"
    """What moves: `sequential` (locations first), `simultaneous`, or only `location` or `completion`."""
    gradients: Annotated[int, Field(ge=1, le=1000), AsNumber] = 5
    """Ng: the number of gradients that SPSA averages, at two simulations each."""
    batch: Annotated[int, Field(ge=1, le=500), AsNumber] | None = None
    """The plans that `guided` simulates at once. Default: from 4, growing to 16 as the study goes on."""
    screening: bool = True
    """`guided` tries plans on a few realisations, and runs only the promising ones on all."""
    max_simulations: Count = 500
    """A hard cap on the distinct pairs of plan and realisation that are valued, cached or not. Runs without new
    wells do not count."""
    max_iterations: Count | None = None
    """Stop after this many accepted steps. Default: 100 for `spsa`, and no limit for `guided`."""
    max_blocked: Annotated[int, Field(ge=1, le=1000), AsNumber] = 10
    """Stop after this many iterations in a row that found nothing better."""
    seed: Annotated[int, Field(ge=0, lt=2**63), AsNumber] = 0
    """Random seed. A study and a seed give one result on one simulator."""


class SimulationOptions(Frozen):
    """How Flow is run."""

    lenient: bool = False
    """Run past items of the deck that Flow does not support. The status lists them."""
    restart: bool = True
    """Simulate the history once and restart every plan from it, if that gives the same volumes."""
    time_limit: Annotated[float, Field(gt=0, le=1e7), AsNumber] | None = None
    """Seconds that a simulation may take. Default: a day for the base run, and for a plan 20 times
    the base run, or 10 minutes if that is more."""


class Study(Frozen):
    """New wells to place in a model, and what a plan is worth."""

    name: Text | None = None
    """A label. Default: the name of the study file, or of the deck."""
    model: Models
    """In a file: the deck's path, relative to the file. Over HTTP: a model's id. A list gives equally likely
    realisations, and so does a path with `*`, `?` or `**`."""
    realisation_names: tuple[Name, ...] | None = None
    """A label for each realisation. Default: its path, or over HTTP its deck's name."""
    start: Day | None = None
    """The day the new wells open. Default: the end of the deck's schedule."""
    end: Day | None = None
    """The day on which valuation ends. Default: the end of the deck's schedule."""
    economics: Economics
    """Prices and costs."""
    wells: Annotated[tuple[Well, ...], Field(min_length=1, max_length=MAX_WELLS)]
    """The new wells."""
    constraints: Constraints = Constraints()
    """Where wells may stand, and the completions that may be made."""
    risk: Risk = "mean"
    """How the realisations' increments become the one that is maximised: `mean`, or one of these two keys."""
    optimizer: OptimizerOptions = OptimizerOptions()
    """The method and its limits."""
    simulation: SimulationOptions = SimulationOptions()
    """How Flow is run."""

    @property
    def models(self) -> tuple[str, ...]:
        """One for each realisation."""
        return (self.model,) if isinstance(self.model, str) else self.model

    @property
    def names(self) -> tuple[str, ...]:
        """Of the realisations."""
        return self.realisation_names or self.models

    @property
    def has_optional_wells(self) -> bool:
        return any(well.optional for well in self.wells)

    @property
    def budget(self) -> int:
        """The most simulations that it can come to."""
        if self.optimizer.method != "none":
            return self.optimizer.max_simulations
        plans = 1 + plans_to_settle(len(self.wells), sum(well.optional for well in self.wells))
        return min(self.optimizer.max_simulations, plans * len(self.models))

    def could_drill(self, plan: Plan) -> bool:
        """A plan that lacks a well that is not optional is run only to learn what that well contributes."""
        drilled = {well.name for well in plan}
        return all(well.optional or well.name in drilled for well in self.wells)

    @contextmanager
    def about_realisation(self, index: int) -> Iterator[None]:
        """If there are several, a fault of one deck says which."""
        try:
            yield
        except InputError as error:
            if len(self.models) == 1:
                raise
            causes = (fault.cause if fault.where == "model" else fault for fault in error.faults)
            raise InputError(
                *(Fault(f"model[{index}]", f"in {self.names[index]}: {cause}") for cause in causes)
            ) from None

    def of_models(self, models: Sequence[str], names: Sequence[str]) -> Self:
        """The same study of these realisations, which get these names unless it has its own."""
        if self.realisation_names and len(self.realisation_names) != len(models):
            raise InputError.at(
                "realisation_names", f"has {len(self.realisation_names)}, but `model` has {len(models)}"
            )
        if len(models) > MAX_REALISATIONS:
            raise InputError.at(
                "model", f"gives {len(models):,} realisations, and the limit is {MAX_REALISATIONS}"
            )
        if len(models) == 1:
            return self.model_copy(update={"model": models[0]})
        names = [f"{name} [{n}]" if names.count(name) > 1 else name for n, name in enumerate(names)]
        return self.model_copy(
            update={"model": tuple(models), "realisation_names": self.realisation_names or tuple(names)}
        )

    @field_validator("wells")
    @classmethod
    def _have_distinct_names(cls, wells: tuple[Well, ...]) -> tuple[Well, ...]:
        names = [well.name.upper() for well in wells]
        for well in wells:
            if names.count(well.name.upper()) > 1:
                raise ValueError(f"the name {well.name} is given to more than one well")
        return wells
