"""Events: what a plan does to wells, and on which day. Simulators see a plan only as these."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date
from typing import Literal, NamedTuple

from pydantic import SerializerFunctionWrapHandler, model_serializer

from study.deck.rules import WellType
from study.terms.values import Column, Frozen


class Connection(NamedTuple):
    """A cell that a well passes through, counted from 1, and how far it is opened there."""

    i: int
    j: int
    k: int
    fraction: float


class Control(Frozen):
    """How a well is run, in the deck's units."""

    type: WellType
    mode: Literal["LRAT", "ORAT", "WRAT", "RATE", "BHP", "THP"]
    """As WCONPROD and WCONINJE name it."""
    rate: float | None = None
    """0 is a pause, until the well's next control."""
    bhp: float | None = None
    thp: float | None = None
    vfp_table: int | None = None
    alq: float | None = None
    """The artificial lift that an existing well has in its table."""


class BorePath(Frozen):
    """What Flow cannot work out by itself for a deviated well. The lists have an entry for each connection."""

    datum: float | None = None
    """The depth to which the BHP of a new well refers. One of the deck's wells keeps its own."""
    factors: tuple[float, ...]
    """The connection factors when fully open."""
    kh: tuple[float, ...]
    sections: tuple[int, ...]
    """The section, from 1, that most of the connection lies in."""


class AddedConnections(Frozen):
    """Connections that are added to a well, old or new. A cell that the well already has is connected anew."""

    connections: tuple[Connection, ...]
    """From the top or the heel. Those with a fraction of 0 are not made."""
    diameter: float
    skin: float = 0
    path: BorePath | None = None
    """Set if the well is deviated, or if Flow would not find the factors by itself."""
    stands_apart: bool = False
    """The well's multipliers, earlier or later, do not act on these connections."""
    datum: float | None = None
    """The depth to which the BHP of one of the deck's wells refers, unless the deck states one. It must not move."""

    @property
    def levels(self) -> tuple[int, ...]:
        """By connection: its place in the well's completion, from 1."""
        return self.path.sections if self.path else tuple(connection.k for connection in self.connections)

    @property
    def open_connections(self) -> list[Connection]:
        return [connection for connection in self.connections if connection.fraction]


class NewBore(AddedConnections):
    """A well that is added to the deck, with every default filled in."""

    group: str
    head: Column
    uptime: float = 1
    max_water_cut: float | None = None

    @model_serializer(mode="wrap")
    def _in_the_released_order(self, serialise: SerializerFunctionWrapHandler) -> dict[str, object]:
        """The cache's key is a hash of this text, so the order of the fields may never change."""
        fields = serialise(self)
        order = ("group", "head", "connections", "diameter", "skin", "uptime", "max_water_cut")
        return {name: fields[name] for name in order if name in fields} | dict(fields)


class SkinBefore(NamedTuple):
    """A connection as a stimulation finds it. The cell counts from 1."""

    i: int
    j: int
    k: int
    skin: float
    resistance: float
    """The logarithm of Peaceman's radius over the bore's."""
    is_added: bool
    """It is there only if the plan has perforated the cell by then."""


class NewSkin(Frozen):
    """A new skin factor for a well's connections."""

    skin: float
    connections: tuple[SkinBefore, ...]

    def reaching(self, perforated: Collection[tuple[int, int, int]]) -> "NewSkin":
        """With only the connections that there are, once the plan has perforated those cells."""
        there = (each for each in self.connections if not each.is_added or each[:3] in perforated)
        return self.model_copy(update={"connections": tuple(there)})

    def ratios(self, further: float = 0) -> dict[tuple[int, int, int], float]:
        """By cell: its new factor over the old, by Peaceman's formula. `further` is added to each resistance."""
        return {
            (i, j, k): (resistance + further + skin) / (resistance + further + self.skin)
            for i, j, k, skin, resistance, _ in self.connections
        }


ConnectionFactors = tuple[tuple[int, int, int, float], ...]
"""I, J and K from 1, and the connection factor there in the deck's units."""


class IndexedConnections(Frozen):
    """The connection factors that a WELPI of the deck gives a well when there is no plan."""

    day: date
    well: str
    factors: ConnectionFactors


class WellEvent(Frozen):
    """What is done to a well at the beginning of `day`."""

    day: date
    well: str
    control: Control | None = None
    """The well is opened, and run under this. The deck's later controls no longer reach it, unless `retargets`."""
    retargets: bool = False
    """The control replaces the well's target, and the limits that it names. All else stays as the deck has it, now
    and later: other limits, shut-ins, conversions and gas cycles."""
    group: str | None = None
    """The group that one of the deck's wells moves to."""
    bore: NewBore | AddedConnections | None = None
    """The connections that the well gets. A `NewBore` also drills it. Only a `control` opens a shut well."""
    only_adjusts: bool = False
    """The control changes the rate and the BHP of an earlier one, and does not ask for the well to be opened."""
    multipliers: tuple[float, ...] | None = None
    """By layer: a factor on all of an existing well's connections, those added later too. 0 shuts them."""
    shuts: bool = False
    """The well is shut for good."""
    layers: tuple[int, ...] | None = None
    """Where the well meets active cells. Given with a control if the deck may shut all its connections there."""
    indexed: tuple[IndexedConnections, ...] = ()
    """These stand in place of the deck's WELPIs for the well, which would undo the event, from its day on."""
    new_skin: NewSkin | None = None

    @property
    def changes_connections(self) -> bool:
        return bool(self.bore or self.multipliers or self.new_skin)

    @property
    def cells_apart(self) -> list[tuple[int, int, int]]:
        """Those that it connects, if the well's multipliers do not act on them."""
        return (
            [each[:3] for each in self.bore.open_connections] if self.bore and self.bore.stands_apart else []
        )

    @property
    def drills(self) -> NewBore | None:
        return self.bore if isinstance(self.bore, NewBore) else None


def in_order(events: Iterable[WellEvent]) -> list[WellEvent]:
    """By day. Perforations come first, so that a stimulation of the same day reaches them."""
    return sorted(events, key=lambda event: (event.day, not (event.bore and event.bore.stands_apart)))


def new_bores(events: Iterable[WellEvent]) -> dict[str, NewBore]:
    """The wells that these events drill, by name."""
    return {event.well: bore for event in events if (bore := event.drills)}


def worked_over(events: Sequence[WellEvent]) -> list[str]:
    """The deck's own wells that these events change."""
    bores = new_bores(events)
    return list(dict.fromkeys(event.well for event in events if event.well not in bores))
