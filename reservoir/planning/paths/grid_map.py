"""Where a model's grid lies on the map, and what is likely wrong with a point that misses it."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from optimizer.variables import Floats, Integers, Mask
from reservoir.model.model import Model
from study.decided.plan import Position
from study.terms.units import UNITS
from study.terms.values import Column

if TYPE_CHECKING:
    from scipy.spatial import KDTree


class GridMap:
    """One model's grid on the map: its outline, its depths and its columns."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.unit = UNITS[model.facts.units].length

    @cached_property
    def outline(self) -> BaseGeometry:
        mesh = self._model.grid.mesh
        edge = np.concatenate([mesh[:, 0], mesh[-1], mesh[::-1, -1], mesh[0, ::-1]])
        outline = shapely.make_valid(shapely.Polygon(edge)).buffer(1e-4 * self.cell_width)
        shapely.prepare(outline)
        return outline

    @cached_property
    def cell_width(self) -> float:
        """The side of a square as large as a usual active column."""
        mesh = self._model.grid.mesh
        one, other = mesh[1:, 1:] - mesh[:-1, :-1], mesh[:-1, 1:] - mesh[1:, :-1]
        areas = np.abs(one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0]) / 2
        return float(np.sqrt(np.median(areas[self._model.active.any(axis=2)])))

    @cached_property
    def depths(self) -> tuple[float, float]:
        """Of the highest and the lowest active cell."""
        depths = self.column_ends(self._model.active)[self._model.active.any(axis=2)][..., 2]
        return float(depths.min()), float(depths.max())

    def column_ends(self, cells: Mask) -> Floats:
        """By [I - 1, J - 1, top or bottom, axis]: where each column's marked cells begin and end."""
        first, last = cells.argmax(axis=2), cells.shape[2] - 1 - cells[:, :, ::-1].argmax(axis=2)
        columns = np.indices(first.shape).reshape(2, -1).T
        top, bottom = (self._model.grid.faces(np.column_stack([columns, k.ravel()])) for k in (first, last))
        return np.stack([top[:, 0], bottom[:, 1]], axis=1).reshape(*first.shape, 2, 3)

    def openable_ends(self, layers: range) -> Floats:
        """The same for the cells in these layers, counted from 0, that a well can open."""
        openable = self._model.openable
        return self.column_ends(openable & np.isin(np.arange(openable.shape[2]), layers))

    def nearest_columns(self, points: Floats) -> tuple[Integers, Integers]:
        """I - 1 and J - 1 of the column whose centre is nearest to each point."""
        return np.divmod(self._centres.query(points[..., :2])[1], self._model.facts.grid[1])

    def cell_steps(self, column: Column) -> Floats:
        """By [I or J, x or y]: the way across that column, towards the next."""
        corners = self._model.grid.mesh[column[0] - 1 : column[0] + 1, column[1] - 1 : column[1] + 1]
        return np.array([np.diff(corners, axis=axis).mean(axis=(0, 1)) for axis in (0, 1)])

    def covers(self, points: ArrayLike) -> Mask:
        on_map = np.asarray(points)
        return np.asarray(shapely.intersects_xy(self.outline, on_map[..., 0], on_map[..., 1]))

    def is_about_its_depth(self, depths: ArrayLike) -> Mask:
        """A heel may be above or below the reservoir, by as much as that is high."""
        top, bottom = self.depths
        return np.asarray(np.abs(np.subtract(depths, (top + bottom) / 2)) <= 1.5 * (bottom - top))

    def why_outside(self, point: Position) -> str | None:
        """What is wrong with a point that should be in the grid, if anything."""
        (top, bottom), (nx, ny, nz), (x, y, depth) = self.depths, self._model.facts.grid, point
        if self.covers(point) and self.is_about_its_depth(depth):
            return None
        if 1 <= x <= nx and 1 <= y <= ny and (1 <= depth <= nz or not self.covers(point)):
            centre = point_in_words(self._model.centres[int(x) - 1, int(y) - 1])
            return f"looks like I and J, but must be x and y on the map; column ({x:g}, {y:g}) is at {centre}"
        if not self.covers(point):
            return f"is outside the grid{self.bearings((x, y))}"
        sign = "; depths are positive downwards" if self.is_about_its_depth(-depth) else ""
        return f"is far from the grid's depths, which are {top:.6g} to {bottom:.6g} {self.unit}{sign}"

    def bearings(self, point: ArrayLike) -> str:
        """The end of a sentence on a point that misses the grid: where the grid is, and what may have been meant."""
        west, south, east, north = self.outline.bounds
        where = f", which has x from {west:z.0f} to {east:z.0f} and y from {south:z.0f} to {north:z.0f} {self.unit}"
        grid, own = self._model.grid, np.asarray(point, float)
        if self.covers(grid.on_map(own)):
            meant = point_in_words(grid.on_map(own))
            return (
                f"{where}; it looks like the grid's own coordinates, and with MAPAXES applied it is {meant}"
            )
        if self.covers(own[::-1]):
            return f"{where}; x and y look swapped"
        if not grid.axes[0].any() and np.abs(own).max() > 20 * np.abs(self.outline.bounds).max():
            return (
                f"{where}; it looks like a place on a map, but the deck has no MAPAXES to put the grid there"
            )
        return where

    @cached_property
    def _centres(self) -> "KDTree[None, None]":
        from scipy.spatial import KDTree  # slow to import, and many studies do without it

        return KDTree(self._model.centres.reshape(-1, 2))


def point_in_words(point: ArrayLike) -> str:
    return f"[{', '.join(f'{each:.10g}' for each in np.round(np.asarray(point), 2))}]"
