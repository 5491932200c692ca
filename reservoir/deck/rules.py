"""Read from a deck the rules that a plan has to live under."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from statistics import median

import numpy as np
from numpy.typing import NDArray

from infillopt._deck import vocabulary
from infillopt._deck.keyword import Keyword, text_of
from reservoir.deck.connection_history import Histories, connection_histories
from reservoir.deck.connections import CONNECTING, Cell, Connections
from reservoir.deck.controls import Controls
from reservoir.deck.deck import Deck
from reservoir.deck.names import Names, captures, with_actions_marked
from reservoir.deck.restart import Restart
from reservoir.deck.schedule import Schedule, by_day, day_of
from study.deck.rules import DeckRules, LiftTable, WellState, WellType

_LIFT_TABLES: dict[str, WellType] = {"VFPPROD": "producer", "VFPINJ": "injector"}
_NETWORK = ("BRANPROP", "GRUPNET")


def rules_of(
    deck: Deck,
    schedule: Schedule,
    restart: Restart | None,
    active: NDArray[np.bool_],
    traced: Sequence[Keyword] = (),
) -> DeckRules:
    """`active` is by cell, and `traced` has the wells as Flow connects them, if the deck has COMPTRAJ."""
    keywords = [*(restart.keywords if restart else ()), *deck.sections.get("SCHEDULE", [])]
    names = Names().learn(keywords)
    limits: dict[str, dict[str, None]] = {}
    for keyword in keywords:
        for group in _limited_groups(keyword, list(names.groups)):
            limits.setdefault(group, {})[keyword.name] = None
    of_flow = Controls(None)
    of_flow.follow(traced)
    cells = {name: list(well.connections.by_cell) for name, well in of_flow.wells.items()}
    controls = Controls(restart, lambda name: Connections(partial(_is_active, active), cells.get(name, ())))
    wells = tuple(_well_states(schedule, controls))
    return DeckRules(
        wells=wells,
        layers={name: well.connections.layers() for name, well in controls.wells.items()},
        parents=names.parents,
        limits={group: tuple(its) for group, its in limits.items()},
        network=tuple(group for group, its in limits.items() if its.keys() & _NETWORK),
        lift_tables=tuple(_lift_tables(deck, schedule)),
        acts_on_triggers=any(map(_acts_on_triggers, keywords)),
        initial_pressure=restart.pressure if restart else _initial_pressure(deck),
        segmented=tuple(_wells_of("WELSEGS", keywords, names)),
        traced=tuple(_wells_of("COMPTRAJ", keywords, names)),
    )


def connections_of(schedule: Schedule, restart: Restart | None, traced: Sequence[Keyword]) -> Histories:
    """`traced` is as for `rules_of`. Its connections count as open from the first day."""
    histories = connection_histories([(date.min, restart.keywords if restart else ()), *_by_day(schedule)])
    for well, own in connection_histories([(date.min, traced)]).items():
        histories[well] = own | histories.get(well, {})
    return histories


def _wells_of(name: str, keywords: Sequence[Keyword], names: Names) -> dict[str, None]:
    """Those that have WELSEGS, or COMPTRAJ."""
    own = (keyword for keyword in keywords if keyword.name == name)
    records = (r for each in own for r in ([each.first_record()] if name == "WELSEGS" else each.records()))
    return {
        well: None for record in records if record for well in names.wells_named(text_of(record, 0) or "")
    }


def _is_active(active: NDArray[np.bool_], cell: Cell) -> bool:
    """Flow refuses a connection outside the grid, but a large deck is read before Flow sees it."""
    (i, j, k), (nx, ny, nz) = cell, active.shape
    return 0 < i <= nx and 0 < j <= ny and 0 < k <= nz and bool(active[i - 1, j - 1, k - 1])


def _acts_on_triggers(keyword: Keyword) -> bool:
    if keyword.name not in vocabulary.NAMES_WELLS or "?" not in keyword.body:
        return False
    return any(text_of(record, 0) == "?" for record in keyword.records())


def _by_day(schedule: Schedule) -> list[tuple[date, Sequence[Keyword]]]:
    return [*by_day(schedule.begins, schedule.steps), (day_of(schedule.ends), schedule.trailing)]


def _well_states(schedule: Schedule, controls: Controls) -> Iterator[WellState]:
    in_actions, latest = list[Keyword](), dict[str, WellState]()
    for day, keywords in _by_day(schedule):
        spoken = set(controls.follow(keywords))
        if any(keyword.name in (*CONNECTING, "WELSPECS") for keyword in keywords):
            marked = with_actions_marked(keywords)
            in_actions += [
                each for each, in_action in marked if in_action and each.name in ("COMPDAT", "WELOPEN")
            ]
            spoken |= controls.allow_for(in_actions)
        for name, well in controls.wells.items():
            if name in latest and name not in spoken:
                continue
            state = WellState(
                since=day,
                name=name,
                group=well.group,
                type=well.type,
                flows_on_history=well.observed is not None and well.status == "OPEN",
                uptime=well.uptime,
                is_open=well.status == "OPEN",
                is_on_history=well.observed is not None,
                injects=well.injects,
                layers=well.connections.layers(only_open=True),
                **well.limits,
            )
            if name not in latest or latest[name].model_copy(update={"since": day}) != state:
                latest[name] = state
                yield state


def _limited_groups(keyword: Keyword, groups: Sequence[str]) -> list[str]:
    """The groups that have a limit. An action that watches a group's rates counts as one."""
    if keyword.name == "ACTIONX":
        named = re.findall(r"^\(?\s*G\w+\s+'?([^\s']+)", keyword.body.partition("\n")[2], re.MULTILINE)
    elif keyword.name in (*vocabulary.NAMES_GROUPS, "BRANPROP"):
        named = [text_of(record, 0) or "" for record in keyword.records() if record]
    else:
        return []
    return [group for group in groups if any(name == group or captures(name, group) for name in named)]


def _lift_tables(deck: Deck, schedule: Schedule) -> Iterator[LiftTable]:
    for day, keywords in _by_day(schedule):
        for keyword in keywords:
            if keyword.name in _LIFT_TABLES:
                number = keyword.number(deck.with_body(keyword).first_record(), 0)
                yield LiftTable(since=day, type=_LIFT_TABLES[keyword.name], number=int(number))


def _initial_pressure(deck: Deck) -> float | None:
    if equil := deck.find("SOLUTION", "EQUIL"):
        return median([equil.number(record, 1, 0) for record in equil.records() if record] or [0]) or None
    if cells := deck.find("SOLUTION", "PRESSURE"):
        # Some thousands of cells tell the order of magnitude, which is all that is needed.
        items = deck.with_body(cells).body[:100_000].replace("/", " ").split()
        pressures = [re.fullmatch(r"(?:\d+\*)?(\d+\.?\d*(?:[eE]\+?\d\d?)?)", item) for item in items]
        return median([float(match[1]) for match in pressures if match] or [0]) or None
    return None
