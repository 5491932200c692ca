"""Plans as points of [-1, 1]^n (Eq. 15 of the paper), for the variables that a stage of SPSA moves."""

import numpy as np

from optimizer.space import Space
from optimizer.variables import DECIMALS, Category, Floats
from study.plan import Column, Plan

Point = Floats

_NOTCHES_IN_A_MOVE = 4


class Scaling:
    """Converts between plans that have the actions of `anchor`, and points.

    A point has an entry for each I and J, each zone and each scalar that moves. The rest keep the anchor's values.
    For a category, or a fraction that keeps to steps, the entry is the place in the list, rounded as I and J are.
    """

    def __init__(self, space: Space, anchor: Plan, *, locations: bool, completions: bool) -> None:
        self._space = space.only({action.name for action in anchor})
        self._locations = locations
        self._steps = np.array(space.fraction_steps or [])
        # These tables have a row for each action, laid out as `Space.numbers` gives it.
        self._anchor = self._table(anchor)
        low, high = self._anchor.copy(), self._anchor.copy()
        is_category = np.zeros(low.shape, bool)
        self._copied_from = np.indices(low.shape)[1]
        self._first_scalar = 2 + space.grid[2]
        for row, own in enumerate(self._space.actions):
            if locations and own.site:
                low[row, :2], high[row, :2] = own.site.columns.min(axis=0), own.site.columns.max(axis=0)
            for zone in own.zones if completions else ():
                top = 2 + zone.start
                self._copied_from[row, top : 2 + zone.stop] = top
                low[row, top], high[row, top] = 0, len(self._steps) - 1 if space.fraction_steps else 1
            for place, scalar in enumerate(own.scalars, self._first_scalar):
                low[row, place], high[row, place] = scalar.low, scalar.high
                is_category[row, place] = isinstance(scalar, Category)
        self._moves = high > low
        self._low, self._width = low[self._moves], (high - low)[self._moves]
        # These masks have an entry for each of a point's.
        places = np.nonzero(self._moves)[1]
        self._is_fraction = (places >= 2) & (places < self._first_scalar)
        self._is_stepped = self._is_fraction & bool(space.fraction_steps)
        self._is_listed = self._is_stepped | is_category[self._moves]
        self._is_whole = self._is_listed | (places < 2)

    @property
    def notch(self) -> Point:
        """The scaled length of one grid cell, or of one place in a list. It is 0 for the other entries."""
        return np.where(self._is_whole, 2 / self._width, 0)

    @property
    def reach(self) -> Point:
        """A factor on a move. A short list needs a long move, or no halving of it would change the plan."""
        return np.where(self._is_listed, np.maximum(_NOTCHES_IN_A_MOVE * self.notch, 1), 1)

    def point(self, plan: Plan) -> Point:
        values = self._table(plan)[self._moves]
        values[self._is_stepped] = np.searchsorted(self._steps, values[self._is_stepped])
        return np.clip(2 * (values - self._low) / self._width - 1, -1, 1)

    def plan(self, point: Point) -> Plan:
        """Clip to the bounds, round, and move each site to the nearest column that it may have."""
        values = self._low + (np.clip(point, -1, 1) + 1) / 2 * self._width
        # Halves round up, since rounding them to even would turn some one-cell moves into none.
        values[self._is_whole] = np.floor(values[self._is_whole] + 0.5)
        values[self._is_fraction] = values[self._is_fraction].round(DECIMALS)
        values[self._is_stepped] = self._steps[values[self._is_stepped].astype(int)]
        table = self._anchor.copy()
        table[self._moves] = values
        table = np.take_along_axis(table, self._copied_from, axis=1)
        if self._locations:
            table[:, :2] = self._allowed_columns(table)
        for row, own in zip(table, self._space.actions, strict=True):
            for place, scalar in enumerate(own.scalars, self._first_scalar):
                row[place] = scalar.nearest(row[place])
        return tuple(map(self._space.action, self._space.actions, table.tolist()))

    def _allowed_columns(self, table: Floats) -> Floats:
        """The nearest to those in the table. If a site finds no room, all keep the anchor's."""
        sites = {row: own.site for row, own in enumerate(self._space.actions) if own.site}
        columns, placed = table[:, :2].copy(), list[Column]()
        for row in sorted(sites, key=lambda row: len(sites[row].columns)):
            column = self._space.nearest(sites[row], (int(table[row, 0]), int(table[row, 1])), placed)
            if column is None:
                return self._anchor[:, :2]
            columns[row] = column
            placed.append(column)
        return columns

    def _table(self, plan: Plan) -> Floats:
        return np.array([self._space.numbers(action) for action in plan], dtype=float)
