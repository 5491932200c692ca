"""Flow's binary files: the grid, the rock, and the states in a restart file."""

import os
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import resfo

Arrays = dict[str, Any]

_DAY, _MONTH, _YEAR, _HOUR, _MINUTE, _MICROSECOND = 64, 65, 66, 206, 207, 410  # in INTEHEAD, from 0


def last_arrays(path: Path, *names: str) -> Arrays:
    """The last array of each of these names that the file holds."""
    with path.open("rb") as file:
        entries = {entry.read_keyword().strip(): entry for entry in resfo.lazy_read(file)}
        return {name: entries[name].read_array() for name in names if name in entries}


def states(path: Path, *names: str) -> Iterator[Arrays]:
    """Each state in a restart file, with its INTEHEAD and these arrays. `offset` is where in the file it begins."""
    state: Arrays = {}
    for entry in resfo.lazy_read(path):
        name = entry.read_keyword().strip()
        if name == "SEQNUM" and state:
            yield state
            state = {}
        state.setdefault("offset", entry.start)
        if name in ("INTEHEAD", *names) and name not in state:
            state[name] = entry.read_array()
    if state:
        yield state


def time_of(state: Arrays) -> datetime:
    head = [int(number) for number in state["INTEHEAD"]] + [0] * _MICROSECOND
    time = datetime(head[_YEAR], head[_MONTH], head[_DAY], head[_HOUR], head[_MINUTE])
    return time + timedelta(microseconds=head[_MICROSECOND])


def drop_states_after(path: Path, time: datetime) -> None:
    # The sum of a deck's TSTEPs may pass midnight by a hair.
    later = [state["offset"] for state in states(path) if time_of(state) > time + timedelta(seconds=2)]
    if later:
        os.truncate(path, later[0])
