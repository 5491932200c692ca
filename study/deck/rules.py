"""The rules of a deck's schedule that a plan has to live under: groups, limits, lift tables and history."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Literal

from pydantic import Field

from study.terms.values import Frozen

WellType = Literal["producer", "injector"]

RULES_VERSION = 3
"""Raise it when intake learns more of a deck. Stored models are then taken in again. Release 0.2.0 stored none."""


class WellState(Frozen):
    """An existing well, from a day until its next change."""

    since: date
    name: str
    group: str
    type: WellType | None
    """None until it has a control."""
    flows_on_history: bool
    """It is open, and held to observed rates."""
    uptime: float
    is_open: bool = True
    is_on_history: bool = False
    """Its control is WCONHIST or WCONINJH, whether it is open or not."""
    injects: str | None = None
    """An injector's phase, as WCONINJE names it."""
    bhp: float | None = None
    thp: float | None = None
    vfp_table: int | None = None
    alq: float | None = None
    """These four are the limits and the lift of its control, as far as it has them."""
    layers: tuple[int, ...] | None = None
    """Those, from 1, in which it has an open connection, or one that an ACTIONX may open. Release 0.2.0 kept none."""

    @property
    def flows(self) -> bool:
        """Whether the deck means it to: it is open, and so is one of its connections."""
        return self.is_open and self.layers != ()


class LiftTable(Frozen):
    """A VFPPROD or VFPINJ table."""

    since: date
    type: WellType
    number: int


class DeckRules(Frozen):
    """What the schedule says of wells and groups, whatever a study's dates."""

    version: int = RULES_VERSION
    wells: tuple[WellState, ...] = ()
    """In order of time."""
    parents: dict[str, str] = Field(default_factory=dict)
    """The group that each group is in. Those left out are in FIELD."""
    limits: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """The keywords that limit each group at any time."""
    network: tuple[str, ...] = ()
    """The groups that are nodes of a production network."""
    lift_tables: tuple[LiftTable, ...] = ()
    layers: dict[str, tuple[int, ...]] = Field(default_factory=dict)
    """By well: the layers, from 1, in which it is connected to an active cell at any time."""
    acts_on_triggers: bool = False
    """Whether an ACTIONX changes the wells that met its condition, which it writes as `?`."""
    initial_pressure: float | None = None
    """Typical of the reservoir on the deck's first day."""
    segmented: tuple[str, ...] = ()
    """The multi-segment wells."""
    traced: tuple[str, ...] = ()
    """The wells that COMPTRAJ connects."""

    def by_well(self) -> dict[str, "DeckRules"]:
        """For each well, these rules with only its own states."""
        states: dict[str, list[WellState]] = {}
        for state in self.wells:
            states.setdefault(state.name, []).append(state)
        return {name: self.model_copy(update={"wells": tuple(own)}) for name, own in states.items()}

    def wells_on(self, day: date) -> list[WellState]:
        return list({well.name: well for well in self.wells if well.since <= day}.values())

    def well_on(self, name: str, day: date) -> WellState | None:
        """None until the deck has drilled it."""
        return next((well for well in reversed(self.wells) if well.name == name and well.since <= day), None)

    def states_from(self, name: str, day: date) -> list[WellState]:
        """The well's state on that day, and all its later ones."""
        later = (well for well in self.wells if well.name == name and well.since > day)
        return [*filter(None, [self.well_on(name, day)]), *later]

    def is_between_runs(self, name: str, start: date, day: date) -> bool:
        """Whether the deck has run the well since `start`, has it shut on that day, and runs it again as before."""
        states, now = self.states_from(name, start - timedelta(1)), self.well_on(name, day)
        later = (state for state in states if state.since > day and state.flows)
        return (
            now is not None
            and not now.flows
            and any(state.flows for state in states if state.since < day)
            and any((state.type, state.injects) == (now.type, now.injects) for state in later)
        )

    def open_layers(self, name: str, start: date, end: date) -> set[int]:
        """The layers, from 1, in which the well has an open connection at some time between these days."""
        states = (state for state in self.states_from(name, start) if state.since < end)
        return {
            k
            for state in states
            for k in (self.layers.get(name, ()) if state.layers is None else state.layers)
        }

    def on_history(self, kind: WellType, start: date, end: date) -> list[str]:
        """The wells of that type that are held to observed rates at some time between these days."""
        states = [*self.wells_on(start), *(well for well in self.wells if start < well.since < end)]
        return list(
            dict.fromkeys(well.name for well in states if well.flows_on_history and well.type == kind)
        )

    @property
    def has_wells_in_field(self) -> bool:
        """Whether wells are directly in FIELD. Such a deck can have no other group, since Flow forbids holding both."""
        return any(well.group == "FIELD" for well in self.wells)

    @property
    def limited_groups(self) -> list[str]:
        """The groups below FIELD that have a limit."""
        return [group for group in self.limits if group != "FIELD"]

    def default_group(self, kind: WellType, day: date) -> str | None:
        """The group of most wells of that type, if a new group would escape a limit or be refused by Flow."""
        if not (self.limited_groups or self.has_wells_in_field):
            return None
        now, ever = self.wells_on(day), self.wells_on(date.max)
        peers = [well for well in now if well.type == kind] or [well for well in ever if well.type == kind]
        counts = Counter(well.group for well in peers or ever)
        return max(counts, key=counts.__getitem__, default=None)

    def lift_tables_on(self, kind: WellType, day: date) -> tuple[list[int], str]:
        """The numbers of the lift tables that a well of that type may use on that day, and the same in words."""
        tables = sorted({each.number for each in self.lift_tables if each.type == kind and each.since <= day})
        keyword = "VFPPROD" if kind == "producer" else "VFPINJ"
        listed = f"{keyword} {', '.join(map(str, tables))}" if tables else f"no {keyword} table"
        return tables, f"on {day} the deck has {listed}"

    def lift_table_issues(self, kind: WellType, table: int, day: date) -> Iterator[str]:
        tables, in_words = self.lift_tables_on(kind, day)
        if table not in tables:
            yield f"there is no table {table}; {in_words}"

    def ancestry(self, group: str) -> list[str]:
        """The group, and those above it up to FIELD."""
        groups = [group]
        while (parent := self.parents.get(groups[-1], "FIELD")) not in groups:
            groups.append(parent)
        return groups

    def limits_on(self, group: str) -> str:
        """The limits that hold for a well in this group, in words."""
        limits = [f"{name} of {each}" for each in self.ancestry(group) for name in self.limits.get(each, ())]
        return ", ".join(limits)
