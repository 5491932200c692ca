"""The gradient of a run's NPV by all that its wells do."""

import io
from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields, replace
from functools import cached_property

import numpy as np

from reservoir.equations.arrays import Floats, Integers, Names
from reservoir.equations.wells import GROUP, PRESSURE_LIMIT
from reservoir.output.files import NAME_LENGTH

Span = tuple[float, float]
"""The days from `start` to a beginning and to an end."""

LEAST_FRACTION = 1e-5
"""The reduced model leaves a shut layer, or a paused well, open by this much. So it has a slope there too."""

_FAINT = 1e-3


@dataclass(frozen=True, eq=False)
class Gradient:
    """It has a row for each spell of each well, and one for each connection in such a spell."""

    well: Names
    span: Floats
    mode: Integers
    """As in `Controls`."""
    by_rate: Floats
    """What one more unit of the rate that holds the well adds. On its BHP limit: one more unit, if it could flow so."""
    by_bhp: Floats
    """By its BHP limit."""
    spell: Integers
    """This and the rest are by connection."""
    cell: Integers
    by_factor: Floats
    """By the logarithm of the connection's factor."""

    @classmethod
    def joined(cls, parts: Sequence["Gradient"]) -> "Gradient":
        firsts = np.cumsum([0, *(len(part.well) for part in parts)])
        arrays = {each.name: [getattr(part, each.name) for part in parts] for each in fields(cls)}
        arrays["spell"] = [spells + first for spells, first in zip(arrays["spell"], firsts, strict=False)]
        return cls(**{name: np.concatenate(each) for name, each in arrays.items()})

    def packed(self) -> bytes:
        np.savez_compressed(file := io.BytesIO(), *astuple(self))
        return file.getvalue()

    @classmethod
    def load(cls, packed: bytes) -> "Gradient":
        with np.load(io.BytesIO(packed)) as arrays:
            return cls(*arrays.values())

    def before(self, day: float) -> "Gradient":
        """With the slopes by rates and pressures only as far as they act before that day from `start`."""
        shares = self._shares(np.arange(len(self.well)), (0, day))
        return replace(self, by_rate=self.by_rate * shares, by_bhp=self.by_bhp * shares)

    def of_target(self, well: str, span: Span, kind: int | None = None) -> float:
        """By the well's target for that kind of rate, or for whichever holds it. NaN if the well does not flow then."""
        rows = self._rows(well)
        binds = self.mode[rows] < PRESSURE_LIMIT if kind is None else self.mode[rows] == kind
        return self._sum(rows, span, self.by_rate[rows] * binds)

    def towards_binding(self, well: str, span: Span) -> float:
        """A faint slope for a target that a BHP or a group keeps the well from, if less would gain.

        It leads a search off the flat.
        """
        rows = self._rows(well)
        is_held = (self.mode[rows] == PRESSURE_LIMIT) | (self.mode[rows] == GROUP)
        return _FAINT * min(self._sum(rows, span, self.by_rate[rows] * is_held), 0)

    def of_bhp(self, well: str, span: Span) -> float:
        rows = self._rows(well)
        return self._sum(rows, span, self.by_bhp[rows])

    def of_cells(self, well: str, since: float = 0) -> dict[tuple[int, int, int], float]:
        """By the logarithm of the factor of each of the well's open connections, from that day on."""
        rows = self._by_well[1].get(well[:NAME_LENGTH], np.empty(0, int))
        found = dict[tuple[int, int, int], float]()
        slopes = self.by_factor[rows] * self._shares(self.spell[rows], (since, np.inf))
        for (i, j, k), slope in zip(self.cell[rows].tolist(), slopes.tolist(), strict=True):
            found[i, j, k] = found.get((i, j, k), 0) + slope
        return found

    def of_fractions(self, well: str, fractions: Sequence[float], since: float = 0) -> tuple[float, ...]:
        """By the open fraction of each layer, which it has from that day on. NaN for a layer that is not connected."""
        layers = self.of_layers(well, since)
        return tuple(layers.get(k, np.nan) / max(each, LEAST_FRACTION) for k, each in enumerate(fractions, 1))

    def of_layers(self, well: str, since: float = 0) -> dict[int, float]:
        """The same by layer, from 1."""
        found: dict[int, float] = {}
        for (_, _, k), slope in self.of_cells(well, since).items():
            found[k] = found.get(k, 0) + slope
        return found

    @cached_property
    def _by_well(self) -> tuple[dict[str, Integers], dict[str, Integers]]:
        """The rows of its spells, and of its connections. Flow's files have only the beginning of a name."""
        names, numbers = np.unique(self.well.astype(f"U{NAME_LENGTH}"), return_inverse=True)

        def rows(owners: Integers) -> dict[str, Integers]:
            ends = np.cumsum(np.bincount(owners, minlength=len(names)))
            return dict(zip(names.tolist(), np.split(np.argsort(owners, kind="stable"), ends), strict=False))

        return rows(numbers), rows(numbers[self.spell])

    def _rows(self, well: str) -> Integers:
        return self._by_well[0].get(well[:NAME_LENGTH], np.empty(0, int))

    def _shares(self, rows: Integers, span: Span) -> Floats:
        """Of each of these spells, the share that lies in the span."""
        begins, ends = self.span[rows].T
        return np.asarray(
            np.maximum(np.minimum(ends, span[1]) - np.maximum(begins, span[0]), 0) / (ends - begins)
        )

    def _sum(self, rows: Integers, span: Span, slopes: Floats) -> float:
        shares = self._shares(rows, span)
        return float(shares @ slopes) if shares.any() else np.nan


def step_shares(step_ends: Floats, month_ends: Floats) -> Floats:
    """By [time step, month]: the share of the step that lies in the month. Both are in days from `start`."""
    steps, months = np.append(0, step_ends), np.append(0, month_ends)
    return np.asarray(np.diff(((months - steps[:-1, None]) / np.diff(steps)[:, None]).clip(0, 1)))
