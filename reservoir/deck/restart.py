"""Decks that themselves start from a restart file: when that is, and which wells it brings."""

from datetime import datetime, timedelta
from typing import Any, NamedTuple

import resfo

from reservoir.deck.deck import Deck
from reservoir.deck.keyword import text_of
from study.plan import Column

# Positions in INTEHEAD, from 0.
_WELLS, _IWEL_WIDTH, _ZWEL_WIDTH = 16, 24, 27
_DAY, _MONTH, _YEAR, _HOUR, _MINUTE, _MICROSECOND = 64, 65, 66, 206, 207, 410


class Restart(NamedTuple):
    time: datetime
    wells: dict[str, Column]
    groups: list[str]


def own_restart(deck: Deck) -> Restart | None:
    keyword = deck.find("SOLUTION", "RESTART")
    if keyword is None:
        return None
    record = keyword.first_record()
    step = int(keyword.number(record, 1))
    [path] = deck.folder.glob(f"{str(text_of(record, 0)).rpartition('/')[2]}.*")
    arrays: dict[str, Any] = {}
    try:
        is_wanted = not path.suffix.endswith("UNRST")
        for entry in resfo.lazy_read(path):
            name = entry.read_keyword().strip()
            if name == "SEQNUM":
                is_wanted = bool(entry.read_array() == [step])
            elif is_wanted and name in ("INTEHEAD", "IWEL", "ZWEL", "ZGRP"):
                arrays.setdefault(name, entry.read_array())
        return _restart_of(arrays)
    except (resfo.ResfoParsingError, ValueError, LookupError, OverflowError):
        raise keyword.error(f"names a restart file that is damaged or has no report step {step}") from None


def _restart_of(arrays: dict[str, Any]) -> Restart:
    head = [int(number) for number in arrays["INTEHEAD"]] + [0] * _MICROSECOND
    time = datetime(head[_YEAR], head[_MONTH], head[_DAY], head[_HOUR], head[_MINUTE])
    wells = {}
    for well in range(head[_WELLS]):
        i, j = arrays["IWEL"][well * head[_IWEL_WIDTH] :][:2]
        wells[_text(arrays["ZWEL"][well * head[_ZWEL_WIDTH]])] = (int(i), int(j))
    groups = [name for name in map(_text, arrays.get("ZGRP", ())) if name and name != "FIELD"]
    return Restart(time + timedelta(microseconds=head[_MICROSECOND]), wells, groups)


def _text(name: bytes | str) -> str:
    return (name.decode("latin-1") if isinstance(name, bytes) else name).strip()
