"""Plans as points of [-1, 1]^n (Eq. 15), for the variables that a stage moves."""

import numpy as np
from numpy.typing import NDArray

from optimizer.space import Space
from study.plan import Column, Placement, Plan

Point = NDArray[np.float64]

# Finer fractions cannot be told apart in the field, and would cost a simulation each.
ETA_DECIMALS = 3


class Scaling:
    """A well's variables are I, J and each layer's eta. Those that do not move keep `anchor`'s values."""

    def __init__(self, space: Space, anchor: Plan, *, locations: bool, completions: bool) -> None:
        self._wells = space.wells
        self._locations = locations
        self._anchor = _table(anchor)
        low, high = self._anchor.copy(), self._anchor.copy()
        for row, well in enumerate(space.wells):
            if locations:
                low[row, :2], high[row, :2] = well.columns.min(axis=0), well.columns.max(axis=0)
            if completions:
                layers = slice(2 + well.layers.start, 2 + well.layers.stop)
                low[row, layers], high[row, layers] = 0, 1
        self._moves = high > low
        self._low, self._width = low[self._moves], (high - low)[self._moves]
        self._is_location = np.nonzero(self._moves)[1] < 2

    @property
    def one_cell(self) -> Point:
        """The scaled length of a grid cell for each I and J, and 0 for each eta."""
        return np.where(self._is_location, 2 / self._width, 0)

    def point(self, plan: Plan) -> Point:
        return np.clip(2 * (_table(plan)[self._moves] - self._low) / self._width - 1, -1, 1)

    def plan(self, point: Point) -> Plan:
        """Clip to the bounds, round, and move each well to the nearest column that it may have."""
        values = self._low + (np.clip(point, -1, 1) + 1) / 2 * self._width
        table = self._anchor.copy()
        # Halves round up, since rounding them to even would turn some one-cell moves into none.
        table[self._moves] = np.where(self._is_location, np.floor(values + 0.5), values.round(ETA_DECIMALS))
        columns = _columns(table)
        if self._locations:
            columns = self._allowed(columns) or _columns(self._anchor)
        return tuple(
            Placement(name=well.name, at=at, completion=tuple(row[2:]))
            for well, at, row in zip(self._wells, columns, table.tolist(), strict=True)
        )

    def _allowed(self, wanted: list[Column]) -> list[Column] | None:
        placed: dict[int, Column] = {}
        for row in sorted(range(len(wanted)), key=lambda row: len(self._wells[row].columns)):
            column = self._wells[row].nearest(*wanted[row], taken=placed.values())
            if column is None:
                return None
            placed[row] = column
        return [placed[row] for row in range(len(wanted))]


def _table(plan: Plan) -> NDArray[np.float64]:
    return np.array([(*well.at, *well.completion) for well in plan], dtype=float)


def _columns(table: NDArray[np.float64]) -> list[Column]:
    return [(int(i), int(j)) for i, j in table[:, :2]]
