"""Decks that themselves start from a restart file: when that is, and which wells and groups it brings."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import resfo

from reservoir.deck.deck import Deck
from reservoir.deck.keyword import Keyword, quoted, text_of
from reservoir.deck.output import Arrays, states, time_of

# Positions from 0, as in OPM's VectorItems headers.
_WELLS, _CONNECTIONS, _GROUP_SIZE = 16, 17, 19  # in INTEHEAD
_WIDTHS = {"IWEL": 24, "SWEL": 25, "ZWEL": 27, "ICON": 32, "IGRP": 36, "ZGRP": 39}  # in INTEHEAD
_GROUP, _TYPE, _STATUS, _LIFT_TABLE, _HISTORY_CONTROL = 5, 6, 10, 11, 49  # in IWEL
_OIL, _WATER, _GAS, _UPTIME = 0, 1, 2, 24  # in SWEL
_PARENT, _LIMITS = 28, {"GCONPROD": (10,), "GCONINJE": (16, 21)}  # in IGRP, after the group's children
_INJECTED = {2: ("OIL", _OIL), 3: ("WATER", _WATER), 4: ("GAS", _GAS)}  # by type; 1 is a producer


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
        found = states(path, "PRESSURE", "SEQNUM", *_WIDTHS)
        arrays = next(each for each in found if each.get("SEQNUM", [step])[0] == step)
        pressure = float(np.median(arrays["PRESSURE"])) if "PRESSURE" in arrays else None
        return Restart(time_of(arrays), schedule_of(arrays), pressure)
    except (resfo.ResfoParsingError, ValueError, LookupError, OverflowError, StopIteration):
        raise keyword.error(f"names a restart file that is damaged or has no report step {step}") from None


def wells_written_to(path: Path) -> list[Keyword]:
    """The wells of the last state in a restart file, with the connections that Flow gave them."""
    *_, last = states(path, *_WIDTHS)
    return schedule_of(last)


def schedule_of(arrays: Arrays) -> list[Keyword]:
    """The keywords that would give the wells and groups of one state."""
    head = arrays["INTEHEAD"]
    rows = {name: arrays[name].reshape(-1, head[item]) for name, item in _WIDTHS.items() if name in arrays}
    groups = [_name(row) for row in rows.get("ZGRP", ())]
    records = [*_groups(rows, groups, head[_GROUP_SIZE])]
    for number in range(head[_WELLS]):
        connections = rows["ICON"].reshape(-1, head[_CONNECTIONS], head[_WIDTHS["ICON"]])[number]
        name = quoted(_name(rows["ZWEL"][number]))
        records += _well(name, rows["IWEL"][number], rows["SWEL"][number], groups)
        records += [("COMPDAT", [name, i, j]) for i, j in connections[:, 1:3] if i > 0]
    return [Keyword.of(name, record, is_list=True) for name, record in records]


def _groups(rows: Arrays, names: list[str], children: int) -> Iterator[tuple[str, list[object]]]:
    for name, numbers in zip(names, rows.get("IGRP", ()), strict=False):
        items = numbers[children:]
        if name and name != "FIELD":
            yield "GRUPTREE", [quoted(name), quoted(_group(names, items[_PARENT]))]
        for keyword, modes in _LIMITS.items():
            if name and any(items[mode] > 0 for mode in modes):
                yield keyword, [quoted(name)]


def _well(name: str, numbers: Any, reals: Any, groups: list[str]) -> Iterator[tuple[str, list[object]]]:
    yield "WELSPECS", [name, quoted(_group(groups, numbers[_GROUP])), *numbers[:2]]
    status, is_on_history = "OPEN" if numbers[_STATUS] > 0 else "SHUT", numbers[_HISTORY_CONTROL] > 0
    if injected := _INJECTED.get(numbers[_TYPE]):
        phase, rate = injected
        yield "WCONINJH" if is_on_history else "WCONINJE", [name, phase, status, reals[rate]]
    else:
        rates = [*reals[[_OIL, _WATER, _GAS]], numbers[_LIFT_TABLE] or None]
        yield "WCONHIST" if is_on_history else "WCONPROD", [name, status, None, *rates]
    yield "WEFAC", [name, reals[_UPTIME] or 1]


def _group(names: list[str], number: int) -> str:
    return names[number - 1] if 0 < number <= len(names) and names[number - 1] else "FIELD"


def _name(row: Any) -> str:
    return str(row[0].decode("latin-1") if isinstance(row[0], bytes) else row[0]).strip()
