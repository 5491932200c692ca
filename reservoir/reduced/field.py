"""What the reduced model knows of a field. It is all taken from Flow's run without new wells."""

import io
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from reservoir.equations.arrays import Floats, Integers, Mask, Names
from reservoir.equations.network import Network
from reservoir.equations.tables import StoredTables
from reservoir.equations.wells import Groups, Wells
from reservoir.output.files import Arrays
from reservoir.reduced.released_field import in_todays_form

Part = TypeVar("Part", bound=tuple[Any, ...])

STEP_ENDS = (0.08, 0.22, 0.42, 0.68, 1.0)
"""The model's time steps end after these shares of the forecast."""

_NEAR_A_STEP_END = 0.45  # of the step
_PLAIN_FIELDS = ("start", "days", "usual_pressure", "added_resistance")


class Cells(NamedTuple):
    """What a new well needs to know of the grid, by [I - 1, J - 1, K - 1]."""

    node: NDArray[np.int32]
    """-1 for an inactive cell."""
    kh: NDArray[np.float32]
    radius: NDArray[np.float32]
    """Peaceman's: the distance from a well at which the pressure is that of the node."""
    depth: NDArray[np.float32]


class Bores(NamedTuple):
    """All the deck's wells in one time step, flowing or not, for workovers. The last four are by open connection."""

    name: Names
    group: Integers
    uptime: Floats
    datum: Floats
    has_crossflow: Mask
    well: Integers
    node: Integers
    cell: Integers
    factor: Floats


class Period(NamedTuple):
    """The wells and groups of one time step."""

    wells: Wells
    groups: Groups
    bores: Bores


class Production(NamedTuple):
    """What the reduced model gives for a plan."""

    days: Floats
    """From `start` to the end of each time step."""
    volumes: Floats
    """By [kind of volume, time step]."""
    flows_until: dict[str, float]
    """By new well: the days from `start` to the end of the last step in which it flows."""
    old_wells: Floats
    """By time step: how many of the deck's wells that plans may change are flowing, as a mean over the step."""


class ReducedField(NamedTuple):
    """A field as the reduced model sees it."""

    network: Network
    cells: Cells
    tables: StoredTables
    periods: list[Period]
    start: Floats
    """The state."""
    days: Floats
    """From `start` to the end of each time step."""
    usual_pressure: float
    added_resistance: float
    """Over a connection's kh, it is the resistance between its cell and the rest of a larger node."""

    def with_steps_ending(self, days: Sequence[float]) -> "ReducedField":
        """The field with a time step that ends after each of these days. Its own ends give way to any near them."""
        given = [day for day in days if 0 < day < self.days[-1]]
        nearness = _NEAR_A_STEP_END * np.diff(self.days, prepend=0)
        own = [
            end
            for end, near in zip(self.days, nearness, strict=True)
            if all(abs(end - day) > near for day in given)
        ]
        ends = np.unique([*own, *given, self.days[-1]])
        middles = ends - np.diff(ends, prepend=0) / 2
        return self._replace(
            periods=[self.periods[n] for n in np.searchsorted(self.days, middles)], days=ends
        )

    def packed(self) -> bytes:
        arrays = dict(_named("", (self.network, self.cells, self.tables)))
        for number, period in enumerate(self.periods):
            arrays.update(_named(str(number), period))
        np.savez(file := io.BytesIO(), **arrays, **{name: getattr(self, name) for name in _PLAIN_FIELDS})
        return file.getvalue()

    @classmethod
    def load(cls, packed: bytes) -> "ReducedField":
        with np.load(io.BytesIO(packed)) as file:
            arrays: Arrays = dict(file) if "start" in file else in_todays_form(dict(file))

        def get(name: str) -> Any:
            return arrays[name] if np.ndim(arrays[name]) else np.asarray(arrays[name]).item()

        def part(kind: type[Part], step: object = "") -> Part:
            names: tuple[str, ...] = vars(kind)["_fields"]
            return kind(*(get(f"{kind.__name__}{step}.{name}") for name in names))

        periods = [
            Period(part(Wells, n), part(Groups, n), part(Bores, n)) for n in range(len(arrays["days"]))
        ]
        return cls(part(Network), part(Cells), part(StoredTables), periods, *map(get, _PLAIN_FIELDS))


def _named(step: str, parts: tuple[Any, ...]) -> Iterator[tuple[str, Any]]:
    for part in parts:
        yield from ((f"{type(part).__name__}{step}.{name}", array) for name, array in part._asdict().items())
