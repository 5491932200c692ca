"""Where wells may stand, the completions that a crew can make, and the capital that there is."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, Tag, field_validator

from study.asked.coordinates import Coordinate
from study.asked.economics import Cost, Year
from study.terms.values import (
    AnyCase,
    AsAmount,
    AsNumber,
    Frozen,
    OpenFraction,
    Positive,
    Span,
    by_shape,
    list_of,
)


def _listed(polygons: object) -> object:
    """One polygon may stand for a list of one."""
    match polygons:
        case str() | [str(), *_]:
            raise ValueError("must list corners; only a study file may name a file of polygons")
        case [[str() | int() | float(), *_], *_]:
            return [polygons]
    return polygons


Corner = Annotated[
    tuple[Coordinate, Coordinate], list_of(2, "a corner must be two numbers, [I, J] or [x, y]")
]
Polygon = Annotated[tuple[Corner, ...], Field(min_length=3)]
Polygons = Annotated[tuple[Polygon, ...], Field(max_length=1000), BeforeValidator(_listed)]
Capital = Annotated[
    Annotated[Cost, Tag("<one>")] | Annotated[dict[Year, Cost], Field(min_length=1), Tag("<mapping>")],
    by_shape("<mapping>"),
]


class Constraints(Frozen):
    """Limits on every plan. None that breaks one is simulated."""

    min_spacing: Annotated[float, Field(ge=0, le=1e15), AsAmount] | None = None
    """The least distance to any other well, old or new, in the deck's unit of length. From a vertical well it is
    horizontal: between the centres of columns, and to every column that an existing well passes through. From a
    deviated well it is the least between the two paths in the reservoir."""
    inside: Polygons = ()
    """Polygons, each a list of corners. A well must be within them, from heel to toe, or on their edge. In a study
    file, a polygon may be the path of an IRAP or ResInsight text file."""
    outside: Polygons = ()
    """Polygons in which, and on whose edges, no part of a well may be between its heel and toe."""
    coordinates: Annotated[Literal["grid", "map"], AnyCase] = "grid"
    """Of the polygons' corners: `grid` for [I, J], or `map` for [x, y]."""
    max_dogleg: Annotated[float, Field(ge=0.01, le=1000), AsNumber] = 6
    """The sharpest bend of a new well, in degrees for each 30 m, or 100 ft in FIELD units."""
    max_reach: Positive | None = None
    """The longest distance on the map from a well's `surface` to its toe."""
    eta_steps: Annotated[tuple[OpenFraction, ...], Field(min_length=1, max_length=101)] | None = None
    """The only open fractions that a layer or a section may have. `[0, 1]` is shut or open. Default: any."""
    zones: tuple[Span, ...] = ()
    """[first, last] layers of each zone. In a vertical well, the layers of a zone have one open fraction; the
    others move alone."""
    target_tolerance: Annotated[float, Field(ge=0, le=1e7), AsAmount] = 0
    """How far a new well may miss its target on the map. The search then values the mean of a hit and of a miss by
    this much to each of four sides, by the reduced model. The reported value is of the hit."""
    max_capital: Capital | None = None
    """The most that all actions may cost in any realisation, not discounted: one amount in all, or a mapping of
    calendar years. A year that is left out has the amount of the year before, and nothing is carried over."""

    @property
    def widest_fraction(self) -> float:
        """The highest open fraction that is allowed."""
        return max(self.eta_steps or [1.0])

    @field_validator("eta_steps")
    @classmethod
    def _can_open(cls, steps: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if steps and not any(steps):
            raise ValueError("needs a step above 0, or no layer could be opened")
        return steps and tuple(sorted(set(steps)))

    @field_validator("zones")
    @classmethod
    def _are_apart(cls, zones: tuple[tuple[int, int], ...]) -> tuple[tuple[int, int], ...]:
        for upper, lower in pairwise(sorted(zones)):
            if lower[0] <= upper[1]:
                raise ValueError(f"layer {lower[0]} is in both {list(upper)} and {list(lower)}")
        return zones
