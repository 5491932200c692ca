"""The study document: what a user asks for."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from study.values import AnyCase, AsFraction, AsNumber, Day, Frozen

MAX_STUDY_BYTES = 1 << 20
MAX_WELLS = 100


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


def _ordered(span: tuple[int, int]) -> tuple[int, int]:
    if span[0] > span[1]:
        raise ValueError(f"must be [low, high], not {list(span)}")
    return span


Text = Annotated[str, Field(max_length=1000), AfterValidator(_printable)]
DeckName = Annotated[str, AfterValidator(_deck_name)]
Money = Annotated[float, Field(ge=0, le=1e15), AsNumber]
Positive = Annotated[float, Field(gt=0, le=1e15), AsNumber]
Eta = Annotated[float, Field(ge=0, le=1), AsFraction]
Count = Annotated[int, Field(ge=1, le=1_000_000), AsNumber]
Span = Annotated[tuple[Count, Count], AfterValidator(_ordered)]
Strategy = Literal["sequential", "simultaneous", "location", "completion"]


class Economics(Frozen):
    """Prices and costs, all in one currency."""

    oil_price: Money
    """Income for each unit of oil."""
    water_production_cost: Money = 0
    """Cost of each unit of water produced."""
    water_injection_cost: Money = 0
    """Cost of each unit of water injected."""
    gas_price: Money = 0
    """Income for each Mscf of gas if the volume unit is stb, or else for each volume unit."""
    well_cost: Money = 0
    """Cost of each new well, paid at `start`."""
    discount_rate: Annotated[float, Field(ge=0), AsFraction] = 0
    """Yearly rate as a fraction: 0.1 is 10 %."""
    volume_unit: Annotated[Literal["stb", "sm3"], AnyCase] | None = None
    """The unit that the prices are for, `stb` or `sm3`. Default: the deck's."""

    @field_validator("discount_rate")
    @classmethod
    def _is_a_fraction(cls, rate: float) -> float:
        if rate >= 1:
            raise ValueError(
                f"{rate:g} would be {100 * rate:g} % a year; the rate is a fraction, so for {rate:g} % "
                f"write {rate / 100:g}"
            )
        return rate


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
    at: tuple[Count, Count] | None = None
    """Starting column [I, J], from 1. Default: from the remaining-oil map."""
    completion: tuple[Eta, ...] | None = None
    """Starting open fraction of each layer of the grid, from 0 (shut) to 1. Default: all open."""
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
    max_simulations: Count = 500
    """A hard cap on the distinct plans valued, cached or not. Runs without new wells do not count."""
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
    model: Annotated[Text, Field(min_length=1)]
    """In a file: the deck's path, relative to the file. Over HTTP: a model's id."""
    start: Day | None = None
    """The day the new wells open. Default: the end of the deck's schedule."""
    end: Day | None = None
    """The day on which valuation ends. Default: the end of the deck's schedule."""
    economics: Economics
    """Prices and costs."""
    wells: Annotated[tuple[Well, ...], Field(min_length=1, max_length=MAX_WELLS)]
    """The new wells."""
    optimizer: OptimizerOptions = OptimizerOptions()
    """The method and its limits."""
    simulation: SimulationOptions = SimulationOptions()
    """How Flow is run."""

    @field_validator("model", mode="before")
    @classmethod
    def _is_one_model(cls, model: object) -> object:
        if not isinstance(model, list):
            return model
        if len(model) != 1:
            raise ValueError(f"lists {len(model)} realisations, and a study takes exactly one")
        return model[0]

    @field_validator("wells")
    @classmethod
    def _have_distinct_names(cls, wells: tuple[Well, ...]) -> tuple[Well, ...]:
        names = [well.name.upper() for well in wells]
        for well in wells:
            if names.count(well.name.upper()) > 1:
                raise ValueError(f"the name {well.name} is given to more than one well")
        return wells
