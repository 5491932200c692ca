"""The action that drills a new well."""

from typing import Annotated, Literal

from study.decided.plan import Action, ControlPeriod, IfSet, Position
from study.deck.rules import WellType
from study.terms.depths import interval_in_words
from study.terms.values import Column, Day, Frozen

Shape = Literal["vertical", "deviated", "horizontal", "curved"]


class NewWellAction(Action):
    """What a new well has whatever its shape. A search leaves these unset if the study gives them all."""

    drills = True
    type: Annotated[WellType | None, IfSet] = None
    open: Annotated[Day | None, IfSet] = None
    """The day on which it opens and is paid for."""
    controls: Annotated[tuple[ControlPeriod, ...] | None, IfSet] = None
    sidetrack_of: Annotated[str | None, IfSet] = None
    """The deck's well that it is drilled from, and that is shut for good."""

    @property
    def done_on(self) -> Day | None:
        return self.open

    @property
    def job(self) -> str | None:
        return f"{self.type} from {self.sidetrack_of}" if self.sidetrack_of else self.type

    @property
    def _guess(self) -> dict[str, object]:
        guess = {"date": self.open, "type": self.type, "controls": self.controls} if self.controls else {}
        parent = {"sidetrack_of": self.sidetrack_of} if self.sidetrack_of else {}
        return {"guess": {**guess, **parent}} if guess or parent else {}


class Perforation(Frozen):
    """An open interval of a well, between two measured depths."""

    top: float
    bottom: float
    fraction: float
    """How far it is open."""


class Placement(NewWellAction):
    """A new well of a plan. Only `name`, `at` and `completion` are set in a study that release 0.1.0 ran."""

    at: Column
    """[I, J], from 1. Of a deviated well, its first open column."""
    completion: tuple[float, ...]
    """The open fraction of each layer, from the top; or of each of a deviated well's sections, from the heel."""
    shape: Shape | None = None
    heel: Position | None = None
    """[x, y, depth] on the map. A vertical well has it at the top of its first open layer."""
    toe: Position | None = None
    """A vertical well has it at the bottom of its last open layer."""
    via: Annotated[tuple[Position, ...] | None, IfSet] = None
    """The points between the two, if it bends."""
    length: float | None = None
    """From heel to toe, along the bore."""
    kick_off_depth: Annotated[float | None, IfSet] = None
    """Where it leaves its parent, or the vertical. A well that is drilled straight down has none."""
    parent_shut_on: Annotated[Day | None, IfSet] = None
    wellhead: tuple[float, float] | None = None
    """[x, y] of the place that it is drilled from."""
    measured_depth: float | None = None
    """The length of the bore from the surface to the toe. Of a sidetrack, that below its kick-off is new."""
    perforations: tuple[Perforation, ...] | None = None
    depth_unit: Annotated[str | None, IfSet] = None
    """That of the perforations."""

    @property
    def points(self) -> tuple[Position, ...]:
        """Those of its bore, from heel to toe. A vertical well has none until it is reported."""
        return (self.heel, *(self.via or ()), self.toe) if self.heel and self.toe else ()

    @property
    def place(self) -> tuple[tuple[float, ...], ...]:
        return self.points if self.points and self.shape != "vertical" else (self.at,)

    @property
    def in_words(self) -> tuple[str, str]:
        shape = f"{self.shape} " if self.shape not in (None, "vertical") else ""
        parts = f"{shape}{self.type} at {self.at}", self._origin_in_words, self.periods[0].in_words
        perforate = f"; {self.completion_in_words}" if self.perforations and self.depth_unit else ""
        return "drill", ", ".join(filter(None, parts)) + perforate

    @property
    def _origin_in_words(self) -> str | None:
        if not (self.sidetrack_of and self.kick_off_depth is not None):
            return None
        where = f"{self.kick_off_depth:,.0f} {self.depth_unit}"
        return f"as a sidetrack from {where} in {self.sidetrack_of}, which is shut on {self.parent_shut_on}"

    @property
    def completion_in_words(self) -> str:
        """Such as `perforate 2,000 to 2,005 and 2,010 to 2,015 m MD`."""
        if not (self.perforations and self.depth_unit):
            return super().completion_in_words
        alike: dict[float, list[str]] = {}
        for each in self.perforations:
            alike.setdefault(each.fraction, []).append(interval_in_words(each.top, each.bottom))
        return "; ".join(
            f"perforate {' and '.join(depths)} {self.depth_unit} MD"
            + f", open by {fraction:g}" * (fraction < 1)
            for fraction, depths in alike.items()
        )

    @property
    def perforations_in_words(self) -> str:
        """Such as `1800.0-1808.0, 1812.0-1816.0 (0.1)`. An interval that is not fully open has its fraction."""
        return ", ".join(
            f"{each.top:.1f}-{each.bottom:.1f}" + f" ({each.fraction:g})" * (each.fraction < 1)
            for each in self.perforations or ()
        )

    def as_start(self) -> dict[str, object]:
        return {"at": self.at, "completion": self.completion, **self._guess}


class ChosenPath(NewWellAction):
    """A deviated well as a search has it. Users are told of it as a `Placement`."""

    middle: Column
    """The column halfway from heel to toe."""
    extent: float
    """The distance on the map from heel to toe."""
    azimuth: float
    level: float
    """The depth of its middle, as a share of the way from the reservoir's top to its bottom."""
    tilt: float
    """The toe's share of that way, less the heel's."""
    bend: Annotated[float | None, IfSet] = None
    """Of a curved well: how far its middle lies to the right of the line from heel to toe, as a share of its extent."""
    follow: Annotated[float | None, IfSet] = None
    """Of a curved well: from 0, where its depth changes evenly, to 1, where it follows the layers."""
    completion: tuple[float, ...]
    heel: Position
    toe: Position
    via: Annotated[tuple[Position, ...] | None, IfSet] = None
    """These three follow from the variables."""

    @property
    def points(self) -> tuple[Position, ...]:
        return self.heel, *(self.via or ()), self.toe

    def as_start(self) -> dict[str, object]:
        path = {"heel": self.heel, "toe": self.toe} | (
            {} if self.bend is None else {"via": self.via or (), "shape": "curved"}
        )
        return {"at": None, **path, "completion": self.completion, **self._guess}
