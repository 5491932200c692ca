"""Plans as points of [-1, 1]^n (Eq. 15), for the variables that a stage moves."""

import numpy as np
from numpy.typing import NDArray

from optimizer.space import Space
from study.plan import Column, Placement, Plan

Point = NDArray[np.float64]

# Finer fractions cannot be told apart in the field, and would cost a simulation each.
ETA_DECIMALS = 3
_NOTCHES_IN_A_MOVE = 4


class Scaling:
    """A drilled well's variables are I, J and each zone's eta. Those that do not move keep `anchor`'s values.

    Where eta keeps to steps, its variable is the number of the step, and is rounded as I and J are.
    """

    def __init__(self, space: Space, anchor: Plan, *, locations: bool, completions: bool) -> None:
        self._space = space.only({well.name for well in anchor})
        self._locations = locations
        self._anchor = _table(anchor)
        low, high = self._anchor.copy(), self._anchor.copy()
        self._leaders = np.indices(low.shape)[1]
        for row, well in enumerate(self._space.wells):
            if locations:
                low[row, :2], high[row, :2] = well.columns.min(axis=0), well.columns.max(axis=0)
            for zone in well.zones if completions else ():
                self._leaders[row, 2 + zone.start : 2 + zone.stop] = top = 2 + zone.start
                low[row, top], high[row, top] = 0, len(space.eta_steps) - 1 if space.eta_steps else 1
        self._moves = high > low
        self._low, self._width = low[self._moves], (high - low)[self._moves]
        is_location = np.nonzero(self._moves)[1] < 2
        self._steps = np.array(space.eta_steps or [])
        self._is_stepped = ~is_location & bool(space.eta_steps)
        self._is_whole = is_location | self._is_stepped

    @property
    def notch(self) -> Point:
        """The scaled length of a grid cell for each I and J, and of a step for each eta that keeps to steps."""
        return np.where(self._is_whole, 2 / self._width, 0)

    @property
    def reach(self) -> Point:
        """A factor on a move. An eta with few steps needs a long one, or no halving of it would change the plan."""
        return np.where(self._is_stepped, np.maximum(_NOTCHES_IN_A_MOVE * self.notch, 1), 1)

    def point(self, plan: Plan) -> Point:
        values = _table(plan)[self._moves]
        values[self._is_stepped] = np.searchsorted(self._steps, values[self._is_stepped])
        return np.clip(2 * (values - self._low) / self._width - 1, -1, 1)

    def plan(self, point: Point) -> Plan:
        """Clip to the bounds, round, and move each well to the nearest column that it may have."""
        values = self._low + (np.clip(point, -1, 1) + 1) / 2 * self._width
        # Halves round up, since rounding them to even would turn some one-cell moves into none.
        values = np.where(self._is_whole, np.floor(values + 0.5), values.round(ETA_DECIMALS))
        values[self._is_stepped] = self._steps[values[self._is_stepped].astype(int)]
        table = self._anchor.copy()
        table[self._moves] = values
        table = np.take_along_axis(table, self._leaders, axis=1)
        columns = _columns(table)
        if self._locations:
            columns = self._allowed(columns) or _columns(self._anchor)
        return tuple(
            Placement(name=well.name, at=at, completion=tuple(row[2:]))
            for well, at, row in zip(self._space.wells, columns, table.tolist(), strict=True)
        )

    def _allowed(self, wanted: list[Column]) -> list[Column] | None:
        wells, placed = self._space.wells, dict[int, Column]()
        for row in sorted(range(len(wanted)), key=lambda row: len(wells[row].columns)):
            column = self._space.nearest(wells[row], wanted[row], placed.values())
            if column is None:
                return None
            placed[row] = column
        return [placed[row] for row in range(len(wanted))]


def _table(plan: Plan) -> NDArray[np.float64]:
    return np.array([(*well.at, *well.completion) for well in plan], dtype=float)


def _columns(table: NDArray[np.float64]) -> list[Column]:
    return [(int(i), int(j)) for i, j in table[:, :2]]
