"""A new well, as a study describes it."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from study.coordinates import Azimuths, Inclinations, Lengths, MapPoint, SpacePoint
from study.economics import Cost
from study.plan import Shape
from study.values import AnyCase, AsFraction, AsNumber, Count, Frozen, OpenFraction, Positive, Span


def _deck_name(name: str) -> str:
    name = name.strip()
    if len(name) > 8:
        raise ValueError(f"{name!r} is longer than 8 characters, and Flow would cut it in its results")
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_#./+-]*", name):
        raise ValueError(f"{name!r} must start with a letter or digit and hold only those and _ # . / + -")
    return name


DeckName = Annotated[str, AfterValidator(_deck_name)]

HORIZONTAL = (80.0, 100.0)
"""The inclinations at which a well counts as horizontal."""
_ONLY_OF_A_PLAN = ("length", "wellhead", "measured_depth", "perforations")


class Well(Frozen):
    """A new well. Rates, pressures and lengths are in the deck's units."""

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
    """`vertical`; `deviated`, a straight open section at any angle; or `horizontal`, the same at 80 to 100 degrees.
    Default: `deviated` if the well has a `heel`, or else `vertical`."""
    heel: SpacePoint | None = None
    """Where the open section begins in the starting plan: [x, y, depth] on the map. Default: chosen."""
    toe: SpacePoint | None = None
    """Where it ends. Give both or neither."""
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

    @property
    def is_deviated(self) -> bool:
        """A horizontal well is a deviated one too."""
        return self.heel is not None or self.shape in ("deviated", "horizontal")

    @property
    def rates(self) -> dict[str, float]:
        given = {"liquid_rate": self.liquid_rate, "oil_rate": self.oil_rate, "water_rate": self.water_rate}
        return {key: rate for key, rate in given.items() if rate is not None}

    @property
    def starts_drilled(self) -> bool:
        return not self.optional or self.completion is None or any(self.completion)

    @model_validator(mode="before")
    @classmethod
    def _from_a_plan(cls, given: object) -> object:
        """A well of a plan may be merged into a study's, to start there. What only describes it is dropped."""
        if not isinstance(given, dict) or "perforations" not in given:
            return given
        implied = ("heel", "toe") if given.get("shape") in (None, "vertical") else ("at",)
        return {key: value for key, value in given.items() if key not in (*_ONLY_OF_A_PLAN, *implied)}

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

    @model_validator(mode="after")
    def _has_the_keys_of_its_shape(self) -> Self:
        path_keys = [key for key in ("heel", "toe", "length", "azimuth", "inclination") if getattr(self, key)]
        path_keys += ["sections"] * (self.sections > 1)
        if (self.heel is None) != (self.toe is None):
            raise ValueError(f"has a {path_keys[0]} alone; give both heel and toe, or neither")
        if path_keys and (self.shape == "vertical" or not self.is_deviated):
            raise ValueError(
                f"is vertical, and so takes no {path_keys[0]}; set shape: deviated or horizontal"
            )
        if self.heel and self.at:
            raise ValueError("has both at and heel; leave at out")
        if self.heel and self.heel == self.toe:
            raise ValueError("has its toe at its heel")
        if self.is_deviated and self.completion is not None and len(self.completion) != self.sections:
            cause = f"has {len(self.completion)} numbers in completion, but sections is {self.sections}"
            raise ValueError(f"{cause}; a deviated well has one for each section")
        low, high = self.inclination or HORIZONTAL
        if self.shape == "horizontal" and (high < HORIZONTAL[0] or low > HORIZONTAL[1]):
            raise ValueError("is horizontal, at 80 to 100 degrees, which its inclination rules out")
        if self.length and not self.length[1]:
            raise ValueError("has a length of 0")
        return self
