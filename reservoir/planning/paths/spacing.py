"""The distances between wells. Points are by [row, point, axis], a row for each bore."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from optimizer.variables import Floats, Integers, Mask
from reservoir.planning.paths.grid_map import GridMap
from reservoir.planning.resolved_study import ResolvedStudy
from study.terms.units import METRES_PER

# Flow gives coordinates in single precision. Wells that are exactly the spacing apart must pass all the same.
ROUNDING = 1e-5
_CLEARANCE_IN_METRES = 10


class ExistingPaths:
    """The straight pieces of the deck's wells. The `parent` of a sidetrack does not count."""

    def __init__(self, paths: Mapping[str, Floats]) -> None:
        self._pieces = np.concatenate([np.empty((0, 2, 3)), *paths.values()])
        self._owners = np.array([name for name, own in paths.items() for _ in own], str)
        self._on_map = shapely.STRtree(lines_on_map(self._pieces))

    def are_within(self, distance: float, points: Floats, parent: str | None) -> Mask:
        rows, pieces = self._on_map.query(lines_on_map(points), "dwithin", distance)
        is_near = least_distance(points[rows], self._pieces[pieces]) < distance * (1 - ROUNDING)
        return np.isin(np.arange(len(points)), rows[is_near & (self._owners[pieces] != (parent or ""))])

    def nearest(self, points: Floats, parent: str | None) -> tuple[str, float]:
        """For one bore: the well that is nearest, and the distance to it."""
        apart = np.where(self._owners == (parent or ""), np.inf, least_distance(points[None], self._pieces))
        return str(self._owners[apart.argmin()]), float(apart.min())


class PathSpacing:
    """The distance that a deviated well keeps from every other well."""

    def __init__(self, resolved: ResolvedStudy, grid_map: GridMap) -> None:
        model, self._grid_map = resolved.model, grid_map
        clearance = _CLEARANCE_IN_METRES / METRES_PER[grid_map.unit]
        self.clearance = min(clearance, grid_map.cell_width / 2)
        """What keeps two bores from colliding."""
        self.least = resolved.study.constraints.min_spacing or self.clearance
        """Between two wells in the reservoir."""
        self._active, self.in_reservoir = model.active, ExistingPaths(model.paths)
        from_above = {
            name: np.array([[own[0, 0] * (1, 1, 0), own[0, 0]], *own]) for name, own in model.paths.items()
        }
        self.from_surface = ExistingPaths(from_above)
        """The deck does not show how a well comes down to the reservoir, so that is taken to be vertical."""

    def upright(self, at: Integers) -> Floats:
        return np.asarray(self._columns[at[:, 0], at[:, 1]])

    def too_near(self, one: Floats, other: Floats) -> Mask:
        return least_distance(one, other) < self.least * (1 - ROUNDING)

    def collide(self, way: Floats, other: Floats) -> Mask:
        return least_distance(way, other) < self.clearance

    @cached_property
    def _columns(self) -> Floats:
        return self._grid_map.column_ends(self._active)


def lines_on_map(points: Floats) -> NDArray[np.object_]:
    """An array of lines. That of a vertical well is given a tiny length, so that it is valid."""
    on_map = points[:, :, :2].astype(float)
    on_map[:, -1, 0] += 1e-7
    return np.asarray(shapely.linestrings(on_map))


def least_distance(one: Floats, other: Floats) -> Floats:
    """Between two bores, row by row. The nearest points of two pieces are found as shares of the way along each."""
    u, v = np.diff(one, axis=1)[:, :, None], np.diff(other, axis=1)[:, None]
    gap = one[:, :-1, None] - other[:, None, :-1]
    uu, vv, uv, ug, vg = ((a * b).sum(axis=-1) for a, b in ((u, u), (v, v), (u, v), (u, gap), (v, gap)))
    tiny = 1e-12
    along_one = ((uv * vg - ug * vv) / np.maximum(uu * vv - uv**2, tiny)).clip(0, 1)
    along_other = ((uv * along_one + vg) / np.maximum(vv, tiny)).clip(0, 1)
    along_one = ((uv * along_other - ug) / np.maximum(uu, tiny)).clip(0, 1)
    between = gap + along_one[..., None] * u - along_other[..., None] * v
    return np.asarray(np.linalg.norm(between, axis=-1).min(axis=(1, 2)))
