"""A new well, as a study describes it."""

import re
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from study.asked.controls import Controls, Guess, When
from study.asked.coordinates import Azimuths, Depths, Inclinations, Lengths, MapPoint, SpacePoint
from study.asked.economics import Cost
from study.asked.rigs import DrillingDays
from study.decided.new_well import Shape
from study.decided.plan import Position
from study.deck.rules import WellType
from study.terms.values import AnyCase, AsFraction, AsNumber, Count, Frozen, Name, OpenFraction, Span


def deck_name(name: str) -> str:
    name = name.strip()
    if len(name) > 8:
        raise ValueError(f"{name!r} is longer than 8 characters, and Flow would cut it in its results")
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_#./+-]*", name):
        raise ValueError(f"{name!r} must start with a letter or digit and hold only those and _ # . / + -")
    return name


DeckName = Annotated[str, AfterValidator(deck_name)]

MAX_ACTIONS = 2000
"""The most wells and workovers that a study may stand for, together."""
HORIZONTAL = (80.0, 100.0)
"""The inclinations at which a well counts as horizontal."""
_ONLY_OF_A_PLAN = (
    "length",
    "wellhead",
    "measured_depth",
    "perforations",
    "controls",
    "depth_unit",
    "parent_shut_on",
)


class OfOneType(Controls):
    """How a well of either type is run if it becomes this one."""

    group: DeckName | None = None
    """Default: the well's own `group`."""


class _Named(Frozen):
    name: DeckName
    """Up to 8 characters, and not a name in the deck."""
    type: Annotated[Literal["producer", "injector", "either"], AnyCase]
    """`producer`; `injector` of water; or `either`, which lets the search choose."""


class Well(Controls, _Named):
    """A new well. Rates, pressures and lengths are in the deck's units."""

    count: Annotated[Count, Field(le=MAX_ACTIONS)] | None = None
    """So many wells of this kind, named NAME1, NAME2 and so on. Default: one, under its own name."""
    as_producer: OfOneType | None = None
    """With `type: either`: its rate, `bhp`, `thp`, `vfp_table` and `group` as a producer."""
    as_injector: OfOneType | None = None
    """The same as an injector."""
    open: When | None = None
    """The day on which it opens and is paid for, or [earliest, latest] to optimise that. Default: `start`, or as
    soon as the rigs allow."""
    drilling_days: DrillingDays | None = None
    """This well's own `drilling.days_per_well`."""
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
    """Drill it only if it pays."""
    cost: Cost | None = None
    """This well's own `economics.well_cost`."""
    at: tuple[Count, Count] | None = None
    """Starting column [I, J], from 1: of a deviated well without a `heel`, that of its middle. Default: from the
    remaining-oil map."""
    completion: tuple[OpenFraction, ...] | None = None
    """Starting open fraction, from 0 (shut) to 1, of each layer of the grid, or of each of a deviated well's
    `sections`. An optional well with all shut starts undrilled. Default: all open."""
    i_range: Span | None = None
    """Inclusive bounds on I. Default: the whole grid."""
    j_range: Span | None = None
    """Inclusive bounds on J. Default: the whole grid."""
    layers: Span | None = None
    """The first and last layer that may be opened. Default: all."""
    shape: Annotated[Shape, AnyCase] | None = None
    """`vertical`; `deviated`, a straight open section at any angle; `horizontal`, the same at 80 to 100 degrees; or
    `curved`, one that may bend. Default: `curved` with `via`, `deviated` with a `heel`, or else `vertical`."""
    heel: SpacePoint | None = None
    """Where the open section begins in the starting plan: [x, y, depth] on the map. Default: chosen."""
    toe: SpacePoint | None = None
    """Where it ends. Give both or neither."""
    via: Annotated[tuple[SpacePoint, ...], Field(max_length=100)] = ()
    """The points between the `heel` and the `toe` of a curved well. It runs straight from each to the next."""
    length: Lengths | None = None
    """[low, high], from heel to toe. Default: up to a third of the field's width, and at most 1,000 m."""
    azimuth: Azimuths | None = None
    """[low, high], from heel to toe, in degrees clockwise from +y. [330, 30] passes through north. Default: any."""
    inclination: Inclinations | None = None
    """[low, high], in degrees from the vertical. Default: 0 to 100."""
    sections: Annotated[Count, Field(le=100)] = 1
    """The number of equal lengths from heel to toe, each with its own open fraction."""
    surface: MapPoint | None = None
    """[x, y] of the pad or platform, at depth 0. Default: wherever suits the well."""
    sidetrack_of: Name | None = None
    """One of the deck's wells that it is drilled from, or a pattern to choose from. That well is shut for good when the
    drilling begins, or else when this one opens."""
    kick_off_depth: Depths | None = None
    """Where it leaves the old bore, or the vertical: a depth, or [least, greatest]. Default: for the shortest way."""
    guess: Guess = Guess()
    """Starting values of its date, type and controls."""

    @property
    def names(self) -> list[str]:
        """Those of the wells that it stands for."""
        return [f"{self.name}{n}" for n in range(1, self.count + 1)] if self.count else [self.name]

    @property
    def is_deviated(self) -> bool:
        """A horizontal well and a curved one are deviated too."""
        return self.heel is not None or self.shape not in (None, "vertical")

    @property
    def its_shape(self) -> Shape:
        return self.shape or ("curved" if self.via else "deviated" if self.heel else "vertical")

    @property
    def points(self) -> tuple[Position, ...]:
        """Those of its open section in the starting plan, if the study gives them."""
        return (self.heel, *self.via, self.toe) if self.heel and self.toe else ()

    @property
    def by_type(self) -> dict[WellType, Controls]:
        """Its controls as each type that it may be."""
        if self.type != "either":
            return {self.type: self}
        assert self.as_producer
        assert self.as_injector
        return {"producer": self.as_producer, "injector": self.as_injector}

    def group_as(self, kind: WellType) -> str | None:
        own = self.as_producer if kind == "producer" else self.as_injector
        return (own.group if own else None) or self.group

    @property
    def starts_taken(self) -> bool:
        return not self.optional or self.completion is None or any(self.completion)

    @property
    def when(self) -> When | None:
        return self.open

    @property
    def has_ranges(self) -> bool:
        return any(controls.ranges for controls in self.by_type.values())

    def left_out(self, layers: int) -> dict[str, object]:
        """The keys that leave it out of the starting plan, on a grid with that many layers."""
        return {"completion": (0.0,) * (self.sections if self.is_deviated else layers)}

    @model_validator(mode="before")
    @classmethod
    def _from_a_plan(cls, given: object) -> object:
        """A well of a plan may be merged into a study's, to start there. What only describes it is dropped."""
        if not isinstance(given, dict) or "perforations" not in given:
            return given
        implied: tuple[str, ...] = ("heel", "toe") if given.get("shape") in (None, "vertical") else ("at",)
        if not (given.get("sidetrack_of") or given.get("surface")):
            implied = (*implied, "kick_off_depth")
        own = {key: value for key, value in given.items() if key not in (*_ONLY_OF_A_PLAN, *implied)}
        if own.get("type") in ("producer", "injector"):
            sides = {kind: own.pop(f"as_{kind}", None) for kind in ("producer", "injector")}
            if isinstance(side := sides[own["type"]], dict):
                own |= {key: value for key, value in side.items() if value is not None}
        return {**own, "guess": {"controls": given["controls"]}} if given.get("controls") else own

    @model_validator(mode="after")
    def _has_one_control(self) -> Self:
        sides = [key for key in ("as_producer", "as_injector") if getattr(self, key)]
        if self.type != "either":
            if sides:
                raise ValueError(f"has {sides[0]}, which is only for type: either")
            self.require_one_control(self.type)
        elif len(sides) < 2:
            raise ValueError("is of either type, and so needs both as_producer and as_injector")
        elif self.control_keys:
            raise ValueError(f"is of either type; put {self.control_keys[0]} in as_producer or as_injector")
        return self

    @model_validator(mode="after")
    def _can_be_many(self) -> Self:
        if self.count:
            deck_name(f"{self.name}{self.count}")
        if self.count and self.count > 1 and (place := "at" if self.at else self.heel and "heel"):
            raise ValueError(
                f"has count and {place}, but its wells cannot all start in one place; leave one out"
            )
        return self

    @field_validator("as_producer", "as_injector")
    @classmethod
    def _runs_that_type(cls, controls: OfOneType | None, info: ValidationInfo) -> OfOneType | None:
        if controls:
            controls.require_one_control("injector" if info.field_name == "as_injector" else "producer")
        return controls

    @model_validator(mode="after")
    def _has_the_keys_of_its_shape(self) -> Self:
        path_keys = [key for key in ("heel", "toe", "length", "azimuth", "inclination") if getattr(self, key)]
        path_keys += ["sections"] * (self.sections > 1)
        if (self.heel is None) != (self.toe is None):
            raise ValueError(f"has a {path_keys[0]} alone; give both heel and toe, or neither")
        if self.via and not self.heel:
            raise ValueError("has via, which needs a heel and a toe")
        if self.via and self.its_shape != "curved":
            raise ValueError(f"is {self.shape}, and so takes no via; set shape: curved")
        if path_keys and (self.shape == "vertical" or not self.is_deviated):
            raise ValueError(
                f"is vertical, and so takes no {path_keys[0]}; set shape: deviated or horizontal"
            )
        if self.heel and self.at:
            raise ValueError("has both at and heel; leave at out")
        if self.heel and self.heel == self.toe:
            raise ValueError("has its toe at its heel")
        if any(one == other for one, other in pairwise(self.points)):
            raise ValueError("has the same point twice in a row among heel, via and toe")
        if self.is_deviated and self.completion is not None and len(self.completion) != self.sections:
            cause = f"has {len(self.completion)} numbers in completion, but sections is {self.sections}"
            raise ValueError(f"{cause}; a deviated well has one for each section")
        low, high = self.inclination or HORIZONTAL
        if self.shape == "horizontal" and (high < HORIZONTAL[0] or low > HORIZONTAL[1]):
            raise ValueError("is horizontal, at 80 to 100 degrees, which its inclination rules out")
        if self.length and not self.length[1]:
            raise ValueError("has a length of 0")
        return self

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if self.sidetrack_of and self.surface:
            raise ValueError("is a sidetrack, and so has its parent's surface; leave surface out")
        if self.kick_off_depth and not (self.is_deviated or self.surface or self.sidetrack_of):
            raise ValueError("is drilled straight down, and so takes no kick_off_depth")
        if self.guess.sidetrack_of and not self.sidetrack_of:
            raise ValueError("has guess.sidetrack_of, but is no sidetrack")
        return self
