"""Where new wells may stand."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from reservoir.planning.resolved_study import ResolvedStudy
from study.constraints import Polygon
from study.well import Well

Mask = NDArray[np.bool_]

# Flow gives coordinates in single precision. Wells that are exactly the spacing apart must pass all the same.
_ROUNDING = 1e-5


class Sites:
    """Masks are by [I - 1, J - 1], and the columns given to `distance` and `clash` are such pairs of indices."""

    def __init__(self, resolved: ResolvedStudy) -> None:
        self._resolved = resolved
        self._constraints = resolved.study.constraints
        self._shape = resolved.model.facts.grid[:2]
        self._everywhere = np.moveaxis(np.indices(self._shape), 0, -1)
        self._geometries = list(
            {model.centres.tobytes(): model.centres for model in resolved.models}.values()
        )

    def distance(self, one: ArrayLike, other: ArrayLike) -> NDArray[np.float64]:
        """In the deck's unit, and in the realisation where it is least."""
        first, second = (tuple(np.moveaxis(np.asarray(columns), -1, 0)) for columns in (one, other))
        distances = [
            np.linalg.norm(centres[first] - centres[second], axis=-1) for centres in self._geometries
        ]
        return np.asarray(np.min(distances, axis=0))

    def clash(self, one: ArrayLike, other: ArrayLike) -> Mask:
        """Whether wells there would share a column, or be nearer than the spacing."""
        if spacing := self._constraints.min_spacing:
            return self.distance(one, other) < spacing * (1 - _ROUNDING)
        return np.asarray(np.equal(one, other).all(axis=-1))

    @cached_property
    def allowed_by(self) -> dict[str, Mask]:
        """The columns that each constraint of the study leaves, by its key."""
        constraints, masks = self._constraints, {}
        if constraints.inside:
            masks["constraints.inside"] = self._covered_by(constraints.inside)
        if constraints.outside:
            masks["constraints.outside"] = ~self._covered_by(constraints.outside)
        if constraints.min_spacing:
            masks["constraints.min_spacing"] = clear = np.ones(self._shape, bool)
            for i, j in self._resolved.model.taken:
                clear &= ~self.clash(self._everywhere, (i - 1, j - 1))
        return masks

    def in_bounds(self, well: Well) -> Mask:
        nx, ny = self._shape
        (i_low, i_high), (j_low, j_high) = well.i_range or (1, nx), well.j_range or (1, ny)
        inside = np.zeros(self._shape, bool)
        inside[i_low - 1 : i_high, j_low - 1 : j_high] = True
        return inside

    def with_openable_cell(self, well: Well) -> Mask:
        layers = self._resolved.layers(well)
        return np.asarray(self._resolved.model.openable[:, :, layers.start : layers.stop].any(axis=2))

    def vacant_columns(self, well: Well) -> Mask:
        """Within the well's bounds, with a cell that it can open and with no existing well."""
        columns = self.in_bounds(well) & self.with_openable_cell(well)
        for i, j in self._resolved.model.taken:
            columns[i - 1, j - 1] = False
        return columns

    def open_columns(self, well: Well) -> Mask:
        """The vacant ones that the constraints leave."""
        return np.asarray(np.all([self.vacant_columns(well), *self.allowed_by.values()], axis=0))

    def _covered_by(self, polygons: Sequence[Polygon]) -> Mask:
        i, j = np.indices(self._shape) + 1
        covered = np.zeros(self._shape, bool)
        for corners in polygons:
            covered |= shapely.intersects_xy(shapely.Polygon(corners), i, j)
        return covered


def is_simple(corners: Polygon) -> bool:
    """Whether it encloses an area, with edges that do not cross."""
    return len(set(corners)) > 2 and shapely.Polygon(corners).is_valid
