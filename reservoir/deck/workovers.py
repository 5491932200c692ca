"""Put a plan's workovers into a schedule, and keep the deck's later keywords from undoing them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import NamedTuple

from infillopt._deck.keyword import Keyword, Record, text_of
from reservoir.deck.action_lists import ActionKeyword, ActionLists
from reservoir.deck.connections import Connections
from reservoir.deck.control_record import ControlRecord, Row
from reservoir.deck.controls import Controls, WellControl
from reservoir.deck.names import Names, with_actions_marked
from reservoir.deck.restart import Restart
from reservoir.deck.rows import WellRows, in_place_of, keywords_of
from reservoir.deck.schedule import ReportStep, day_of
from reservoir.deck.wells import adjusting_rows, connection_rows
from reservoir.deck.workover_orders import REWRITTEN, Orders
from study.decided.events import ConnectionFactors, WellEvent, in_order
from study.errors import SimulationError


class WorkedOver(NamedTuple):
    """A schedule that leaves workovers alone, and the records that do them."""

    steps: list[ReportStep]
    rows: dict[int, WellRows]
    """By the step after whose keywords they stand."""
    placeholders_from: int | None
    """The step at whose end the first placeholder well is drilled."""


def with_workovers(
    steps: Sequence[ReportStep],
    first: int,
    start: date,
    restart: Restart | None,
    events: Mapping[int, Sequence[WellEvent]],
) -> WorkedOver:
    """`events` are by the step after whose keywords they are done. Step `first` begins on `start`."""
    every = [event for own in events.values() for event in own]
    wells, unconnected = {event.well for event in every}, partial(_unconnected, every)
    if perforated := {event.well for event in every if event.bore}:
        scheduled = [keyword for step in steps for keyword in step.keywords]
        _check_for_segments([*(restart.keywords if restart else ()), *scheduled], perforated)
    writer = _Writer(
        restart, unconnected, first, _runs_in_the_deck(steps, Controls(restart, unconnected), wells)
    )
    indexings = [each for event in every for each in event.indexed]
    days = dict(enumerate([start, *(day_of(step.until) for step in steps[first:])], first))
    written, rows = [], {}
    for index, step in enumerate(steps):
        indexed = {each.well: each.factors for each in indexings if each.day == days.get(index)}
        keywords, rows[index] = writer.step(index, step.keywords, events.get(index, ()), indexed)
        written.append(keywords)
    finished = writer.actions.finished(written)
    steps = [replace(step, keywords=own) for step, own in zip(steps, finished, strict=True)]
    return WorkedOver(steps, {index: rows[index] for index in events}, writer.actions.placeholders_from)


def _unconnected(events: Sequence[WellEvent], well: str) -> Connections:
    """Every cell counts as active, unless an event says in which layers the well meets active cells."""
    own = [event for event in events if event.well == well]
    if not (layers := {k for event in own for k in event.layers or ()}):
        return Connections()
    layers |= {cell.k for event in own if event.bore for cell in event.bore.open_connections}
    return Connections(lambda cell: cell[2] in layers)


def _check_for_segments(keywords: Sequence[Keyword], perforated: set[str]) -> None:
    """COMPDAT alone cannot add to a well with segments or a trajectory, even if it gets them only later."""
    names = Names().learn(keywords)
    for keyword in (each for each in keywords if each.name in ("WELSEGS", "COMPTRAJ")):
        for record in keyword.records() if keyword.name == "COMPTRAJ" else [keyword.first_record()]:
            if wells := perforated.intersection(names.wells_named(text_of(record, 0) or "")):
                kind = "is a multi-segment well" if keyword.name == "WELSEGS" else "follows a trajectory"
                place = f"{keyword.file}, line {keyword.line}" if keyword.file else "the deck's restart file"
                raise SimulationError(
                    f"connections cannot be added to {min(wells)}, since it {kind} ({keyword.name} in {place}); "
                    "add them in the deck, or leave this well out"
                )


_Indexed = Mapping[str, ConnectionFactors]
"""By worked-over well: the factors that a step's WELPIs give it when there is no plan."""
_Runs = dict[str, list[ControlRecord | None]]
"""By well and step: how the deck alone runs it, or None if it does not flow."""


def _runs_in_the_deck(steps: Sequence[ReportStep], controls: Controls, wells: set[str]) -> _Runs:
    runs: _Runs = {name: [] for name in wells}
    for step in steps:
        controls.follow(step.keywords)
        controls.end_step()
        for name, own in runs.items():
            well = controls.wells.get(name)
            own.append(well.control if well and well.flows else None)
    return runs


class _Writer:
    """Goes through a schedule in order, and follows the wells both as the deck has them and as they are written."""

    def __init__(
        self, restart: Restart | None, unconnected: Callable[[str], Connections], first: int, runs: _Runs
    ) -> None:
        self._deck, self._written = Controls(restart, unconnected), Controls(restart, unconnected)
        self._first, self._runs = first, runs
        self._orders: dict[str, Orders] = {}
        self.actions = ActionLists(restart, self._deck.names)

    def step(
        self, index: int, keywords: Sequence[Keyword], events: Sequence[WellEvent], indexed: _Indexed
    ) -> tuple[list[Keyword | ActionKeyword], WellRows]:
        """The deck's keywords of one step as they are written, and the records of that day's workovers."""
        for name, orders in self._orders.items():
            if orders.is_held_open and self._runs[name][index]:
                self._orders[name] = replace(orders, is_held_open=False)
        written: list[Keyword | ActionKeyword] = []
        for keyword, in_action in with_actions_marked(keywords):
            self.actions.learn(keyword)
            if in_action:
                written.append(self.actions.taken(keyword))
            else:
                own = self._as_planned(keyword, indexed)
                self._written.follow(own)
                written += own
        self._deck.end_step()
        written += keywords_of(self._reindexed(indexed))
        by_well = {name: [each for each in events if each.well == name] for name in (e.well for e in events)}
        rows = [(name, row) for name, own in by_well.items() for row in self._done(name, own, index)]
        self._written.follow(keywords_of(rows))
        mending = [(name, row) for name in self._orders for row in self._mended(name)]
        self._written.follow(keywords_of(mending))
        self._written.end_step()
        if keywords or events:
            self.actions.note(index, self._rows_for)
        if events:
            return written, [*rows, *mending]
        return [*written, *keywords_of(mending)], []

    def _as_planned(self, keyword: Keyword, indexed: _Indexed) -> list[Keyword]:
        """One of the deck's keywords, outside any action."""
        planned = [keyword]
        if (self._orders or indexed) and keyword.name in REWRITTEN:
            left_out = self._can_be_given(indexed) if keyword.name == "WELPI" else ()
            planned = in_place_of(keyword, lambda record: self._by_well(keyword, record, left_out))
        self._deck.follow([keyword])
        return planned

    def _can_be_given(self, indexed: _Indexed) -> list[str]:
        """The wells whose factors COMPDAT can set. Any other keeps its WELPI, and the read-back warns of it."""
        cells = {name: well.connections.by_cell for name, well in self._written.wells.items()}
        return [name for name, own in indexed.items() if all(each[:3] in cells.get(name, ()) for each in own)]

    def _reindexed(self, indexed: _Indexed) -> Iterator[tuple[str, Row]]:
        """WELPI would scale what a recompletion has left of a well up to the whole well's index."""
        for name in self._can_be_given(indexed):
            orders, connections = self._orders.get(name, Orders()), self._written.wells[name].connections
            yield from ((name, row) for row in orders.with_factors(connections, indexed[name]))

    def _by_well(self, keyword: Keyword, record: Record, left_out: Sequence[str]) -> WellRows | None:
        wells = self._deck.names.wells_named(text_of(record, 0) or "")
        kept = [well for well in wells if well not in left_out]
        rows = [(well, row) for well in kept for row in self._rows_for(well, keyword, record)]
        return None if rows == [(well, Row(keyword.name, tuple(record[1:]))) for well in wells] else rows

    def _rows_for(self, well: str, keyword: Keyword, record: Record) -> list[Row]:
        if well not in self._orders:
            return [Row(keyword.name, tuple(record[1:]))]
        return self._orders[well].rows_for(keyword, record, self._deck.wells[well])

    def _done(self, name: str, events: Sequence[WellEvent], index: int) -> Iterator[Row]:
        """The records of one well's workovers of one day."""
        deck = self._deck.wells.setdefault(name, WellControl())
        before = orders = self._orders.get(name, Orders())
        for event in in_order(events):
            if event.bore:
                yield from connection_rows(event.bore)
            if event.bore and not event.bore.stands_apart:
                yield from before.scaled_again(
                    (each[:3] for each in event.bore.open_connections), event.bore.skin
                )
            orders = orders.after(event)
            if event.control and not event.only_adjusts:
                orders = self._with_new_control(orders, event, index)
            yield from orders.choked(event.multipliers or ())
            if event.new_skin:
                yield from orders.stimulated()
        self._orders[name] = orders
        if orders.group and any(event.group for event in events):
            yield Row("WELSPECS", orders.specification(deck.specification))
        if orders.is_converted and not before.is_converted and deck.has_guide_rate:
            yield Row("WGRUPCON", ("YES",))
        if orders.shut_layers() != before.shut_layers() or any(event.bore for event in events):
            yield from orders.shut_layers()
        if orders.is_shut:
            # Its connections are shut too, or else an earlier WTEST might open it again.
            yield Row("WELOPEN", ("SHUT",))
        elif (record := orders.control_record(deck)) and orders.control:
            if any(event.control and not event.only_adjusts for event in events):
                yield record.row()
            elif before.control and any(event.control for event in events):
                yield from adjusting_rows(before.control, orders.control, record)

    def _with_new_control(self, orders: Orders, event: WellEvent, index: int) -> Orders:
        """A control opens a shut well, but not in the middle of a shut-in that is part of the deck's forecast."""
        deck, runs = self._deck.wells[event.well], self._runs[event.well]
        comes_back = any(orders.applies_to(run) for run in runs[index:])
        if not event.retargets or not (comes_back or orders.applies_to(deck.control)):
            is_converted = orders.is_converted or not orders.applies_to(deck.control)
            return replace(orders, retargets=False, is_held_open=False, is_converted=is_converted)
        is_in_the_forecast = comes_back and any(runs[max(self._first - 1, 0) : index])
        return replace(orders, retargets=True, is_held_open=not (runs[index] or is_in_the_forecast))

    def _mended(self, name: str) -> Iterator[Row]:
        """Open what is to be open, and would otherwise stay shut because all of the well's connections were."""
        orders, deck, written = self._orders[name], self._deck.wells[name], self._written.wells.get(name)
        if written is None or orders.is_shut:
            return
        has_none = written.connections.are_all_shut
        if has_none and orders.keeps_open(deck.control):
            has_none = set(written.connections.layers()) <= set(orders.layers_to_shut)
            if not has_none:
                yield from (Row("WELOPEN", ("OPEN", 0, 0, 0)), *orders.shut_layers())
        status = orders.status(deck.status, deck, deck.control)
        if not has_none and written.control and written.status != status:
            yield Row("WELOPEN", (status,))
