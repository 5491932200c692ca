"""Decks that themselves start from a restart file: when that is, and which wells and groups it brings."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from infillopt._deck.keyword import Keyword, quoted, text_of
from reservoir.deck.deck import Deck
from reservoir.output.files import DAMAGED, Arrays, states, time_of
from reservoir.output.wells import UNSET, WELL_ARRAYS, WellTables

_MODES = {1: "ORAT", 2: "WRAT", 3: "GRAT", 4: "LRAT", 5: "RESV", 6: "THP", 7: "BHP"}
_DIRECTIONS = {1: "X", 2: "Y"}
_INJECTED = {2: ("OIL", 0), 3: ("WATER", 1), 4: ("GAS", 2)}  # by type, with the place of its rate


class Restart(NamedTuple):
    """The state that a deck starts from."""

    time: datetime
    keywords: list[Keyword]
    """Its wells and groups, as far as infillopt needs to know them. These are never given to Flow."""
    pressure: float | None


def own_restart(deck: Deck) -> Restart | None:
    keyword = deck.find("SOLUTION", "RESTART")
    if keyword is None:
        return None
    record = keyword.first_record()
    step = int(keyword.number(record, 1))
    [path] = deck.folder.glob(f"{str(text_of(record, 0)).rpartition('/')[2]}.*")
    try:
        found = states(path, "PRESSURE", "SEQNUM", *WELL_ARRAYS)
        arrays = next(each for each in found if each.get("SEQNUM", [step])[0] == step)
        pressure = float(np.median(arrays["PRESSURE"])) if "PRESSURE" in arrays else None
        return Restart(time_of(arrays), schedule_of(arrays), pressure)
    except (*DAMAGED, StopIteration):
        raise keyword.error(f"names a restart file that is damaged or has no report step {step}") from None


def wells_written_to(path: Path) -> list[Keyword]:
    """The wells of the last state in a restart file, with the connections that Flow gave them."""
    *_, last = states(path, *WELL_ARRAYS)
    return schedule_of(last)


def schedule_of(arrays: Arrays) -> list[Keyword]:
    """The keywords that would give the wells and groups of one state."""
    tables = WellTables(arrays)
    records = [*_groups(tables)]
    by_well = zip(tables.wells, *tables.connections(), *tables.connection_bores(), strict=True)
    for row, (name, *connections) in enumerate(by_well):
        records += _well(tables, row)
        for (i, j, k), is_open, diameter, skin, direction in zip(*connections, strict=True):
            if i > 0:
                bore = [None, None, diameter or None, None, skin, None, _DIRECTIONS.get(direction, "Z")]
                records.append(("COMPDAT", [quoted(name), i, j, k, k, "OPEN" if is_open else "SHUT", *bore]))
    return [Keyword.of(name, record, is_list=True) for name, record in records]


def _groups(tables: WellTables) -> Iterator[tuple[str, list[object]]]:
    limited = {"GCONPROD": tables.limits_production, "GCONINJE": tables.limits_injection}
    production, injection = (
        np.where((each > 0) & (each < UNSET), each.astype(object), np.array(None))
        for each in (tables.production_limits, tables.injection_limits[:, [0, 3, 1, 2]])
    )
    for row, (name, parent) in enumerate(zip(tables.groups, tables.parent, strict=False)):
        if name and name != "FIELD":
            yield "GRUPTREE", [quoted(name), quoted(tables.group_name(parent))]
        items = {
            "GCONPROD": ["NONE", *production[row], "RATE"],
            "GCONINJE": ["WATER", "NONE", *injection[row]],
        }
        for keyword, has_limit in limited.items():
            if name and has_limit[row]:
                yield keyword, [quoted(name), *items[keyword]]


def _well(tables: WellTables, row: int) -> Iterator[tuple[str, list[object]]]:
    name, group = quoted(tables.wells[row]), quoted(tables.group_of[tables.wells[row]])
    datum = tables.datum[row] if abs(tables.datum[row]) < UNSET else None
    crossflow = "YES" if tables.allows_crossflow[row] else "NO"
    yield "WELSPECS", [name, group, *tables.column[row], datum, None, None, None, None, crossflow]
    mode = _MODES.get(tables.asked_mode[row]) or _MODES.get(tables.active_mode[row])
    rates = [each if 0 < each < UNSET else None for each in tables.rate_limits[row]]
    status, table = "OPEN" if tables.is_open[row] else "SHUT", tables.lift_table[row] or None
    limits = [tables.bhp_limit[row], tables.thp_limit[row] if table else None]
    if injected := _INJECTED.get(tables.type[row]):
        phase, rate = injected
        if tables.is_on_history[row]:
            yield "WCONINJH", [name, phase, status, tables.rate_limits[row, rate]]
        else:
            mode = "RATE" if mode in ("ORAT", "WRAT", "GRAT") else mode
            yield "WCONINJE", [name, phase, status, mode, rates[rate], rates[-1], *limits, table]
    elif tables.is_on_history[row]:
        yield "WCONHIST", [name, status, None, *tables.rate_limits[row, :3], table]
    else:
        yield "WCONPROD", [name, status, mode, *rates, *limits, table, tables.lift[row] if table else None]
    yield "WEFAC", [name, tables.uptime[row] or 1]
    if tables.has_segments[row]:
        yield "WELSEGS", [name]
