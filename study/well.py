"""A new well, as a study describes it."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from study.economics import Cost
from study.values import AnyCase, AsFraction, AsNumber, Count, Frozen, OpenFraction, Positive, Span


def _deck_name(name: str) -> str:
    name = name.strip()
    if len(name) > 8:
        raise ValueError(f"{name!r} is longer than 8 characters, and Flow would cut it in its results")
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_#./+-]*", name):
        raise ValueError(f"{name!r} must start with a letter or digit and hold only those and _ # . / + -")
    return name


DeckName = Annotated[str, AfterValidator(_deck_name)]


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
    thp: Positive | None = None
    """Tubing-head pressure: a limit, or the control when there is no other. It needs `vfp_table`."""
    vfp_table: Count | None = None
    """The number of one of the deck's lift tables: VFPPROD for a producer, VFPINJ for an injector."""
    uptime: Annotated[float, Field(gt=0, le=1), AsFraction] | None = None
    """The fraction of the time for which the well is on, as in WEFAC. Default: 1."""
    skin: Annotated[float, Field(ge=-10, le=1000), AsNumber] = 0
    """Skin factor of every connection."""
    diameter: Annotated[float, Field(gt=0, le=1e15), AsNumber] | None = None
    """Diameter of the bore. Default: 0.2 m."""
    group: DeckName | None = None
    """The group that the well joins. Default: a new group; but if the deck limits any group below FIELD, or has
    wells directly in FIELD, the group of most existing wells of its type."""
    optional: bool = False
    """Drill it only if it pays. A study with such a well also reports each well's contribution."""
    cost: Cost | None = None
    """This well's own `economics.well_cost`."""
    at: tuple[Count, Count] | None = None
    """Starting column [I, J], from 1. Default: from the remaining-oil map."""
    completion: tuple[OpenFraction, ...] | None = None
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
        if self.thp and not self.vfp_table:
            raise ValueError("has thp but no vfp_table; give the number of one of the deck's lift tables")
        if not (self.rates or self.bhp or self.thp):
            raise ValueError("has no control; give bhp, or one of liquid_rate, oil_rate and water_rate")
        if self.type == "injector" and self.rates.keys() - {"water_rate"}:
            raise ValueError(f"an injector takes water_rate, not {next(iter(self.rates))}")
        return self
