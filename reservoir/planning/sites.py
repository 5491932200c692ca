"""Where new wells may stand."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from optimizer.variables import Integers, Mask
from reservoir.planning.resolved_study import ResolvedStudy
from study.constraints import Polygon
from study.plan import Column

# Flow gives coordinates in single precision. Wells that are exactly the spacing apart must pass all the same.
_ROUNDING = 1e-5


class Sites:
    """The columns of the grid, and what a study's constraints say of them.

    Masks are by [I - 1, J - 1], and the columns given to `distance` and `clash` are such pairs of indices.
    """

    def __init__(self, resolved: ResolvedStudy) -> None:
        self._resolved = resolved
        self._constraints = resolved.study.constraints
        self._shape = resolved.model.facts.grid[:2]
        self._everywhere = np.moveaxis(np.indices(self._shape), 0, -1)
        self._geometries = list(
            {model.centres.tobytes(): model.centres for model in resolved.models}.values()
        )

    def distance(self, one: ArrayLike, other: ArrayLike) -> NDArray[np.float64]:
        """The distance between columns in the deck's unit, in the realisation where it is least."""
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

    @cached_property
    def vacant(self) -> Mask:
        """The columns that have no existing well."""
        columns = np.ones(self._shape, bool)
        for i, j in self._resolved.model.taken:
            columns[i - 1, j - 1] = False
        return columns

    def clear_of(self, columns: Integers, others: Iterable[Column]) -> Integers:
        """The rows of `columns` that do not clash with any of these columns, which count from 1."""
        for other in others:
            columns = columns[~self.clash(columns, np.subtract(other, 1))]
        return columns

    def _covered_by(self, polygons: Sequence[Polygon]) -> Mask:
        i, j = np.indices(self._shape) + 1
        covered = np.zeros(self._shape, bool)
        for corners in polygons:
            covered |= shapely.intersects_xy(shapely.Polygon(corners), i, j)
        return covered


def is_simple(corners: Polygon) -> bool:
    """Whether it encloses an area, with edges that do not cross."""
    return len(set(corners)) > 2 and shapely.Polygon(corners).is_valid
