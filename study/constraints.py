"""Where wells may stand, and the completions that a crew can make."""

from itertools import pairwise
from typing import Annotated

from pydantic import BeforeValidator, Field, field_validator

from study.values import AsAmount, AsNumber, Frozen, OpenFraction, Span


def _listed(polygons: object) -> object:
    """One polygon may stand for a list of one."""
    match polygons:
        case [[str() | int() | float(), *_], *_]:
            return [polygons]
    return polygons


def _is_a_corner(corner: object) -> object:
    if not isinstance(corner, list | tuple) or len(corner) != 2:
        raise ValueError(f"a corner must be two numbers, [I, J], not {corner!r:.60}")
    return corner


Coordinate = Annotated[float, Field(ge=-1e7, le=1e7), AsNumber]
Corner = Annotated[tuple[Coordinate, Coordinate], BeforeValidator(_is_a_corner)]
Polygon = Annotated[tuple[Corner, ...], Field(min_length=3)]
Polygons = Annotated[tuple[Polygon, ...], Field(max_length=1000), BeforeValidator(_listed)]


class Constraints(Frozen):
    """Limits on every new well. No plan that breaks one is simulated."""

    min_spacing: Annotated[float, Field(ge=0, le=1e15), AsAmount] | None = None
    """The least horizontal distance to any other well, old or new, in the deck's unit of length. It is measured
    between the centres of columns, and to every column that an existing well passes through."""
    inside: Polygons = ()
    """Polygons, each a list of [I, J] corners. A well must be in one of them, or on its edge."""
    outside: Polygons = ()
    """Polygons in which, and on whose edges, no well may be."""
    eta_steps: Annotated[tuple[OpenFraction, ...], Field(min_length=1, max_length=101)] | None = None
    """The only open fractions that a layer may have. `[0, 1]` is shut or open. Default: any."""
    zones: tuple[Span, ...] = ()
    """[first, last] layers of each zone. The layers of a zone have one open fraction; the others move alone."""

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
