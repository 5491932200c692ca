"""The variables of a deviated well, and the path that their values stand for.

A reservoir is thin and seldom level, so a degree more or less would take a well out of it. The variables therefore
put the ends at shares of the way from its top to its bottom, and the path is then brought within the well's ranges.
"""

from functools import cached_property
from itertools import product

import numpy as np

from optimizer.variables import Floats, Integers, Mask, Real
from reservoir.model.model import Model
from reservoir.planning.paths.grid_map import GridMap
from reservoir.planning.paths.ranges import Ranges, measures
from study.asked.well import Well
from study.terms.values import Column

_DECIMALS = 2
_BEARINGS = 8
# Pairs of level and tilt: through all layers, along the middle, along the top and along the bottom.
_THROUGH, _ALONG = (0.5, 1.0), [(0.5, 0.0), (0.2, 0.0), (0.8, 0.0)]
# A length along a layer is taken to be worth this much of one across it.
_WORTH_OF_EXTENT = 0.2


class StraightTrajectory:
    """The `Trajectory` of a straight well. A shape is a row of extent, azimuth, level and tilt, as in `ChosenPath`."""

    size = 2

    def __init__(
        self,
        well: Well,
        model: Model,
        grid_map: GridMap,
        layers: range,
        has_cells: Mask,
        in_bounds: Mask,
    ) -> None:
        """Both ends must be in columns that are `in_bounds`, and that have cells to open in `layers`."""
        self._well, self._model, self._grid_map = well, model, grid_map
        self._has_cells, self._columns = has_cells, has_cells & in_bounds
        self.layers, self.is_given = layers, well.heel is not None

    @cached_property
    def ranges(self) -> Ranges:
        thickness = np.diff(self._top_and_bottom[self._has_cells], axis=1)
        width = self._grid_map.cell_width * np.sqrt(self._model.active.any(axis=2).sum())
        return Ranges.of(self._well, self._grid_map, width, thickness, len(self.layers))

    @cached_property
    def start(self) -> Column | None:
        """The column of its middle in the starting plan, if the study says."""
        if not (self._well.heel and self._well.toe):
            return self._well.at
        i, j = self._grid_map.nearest_columns(np.mean([self._well.heel, self._well.toe], axis=0))
        return int(i) + 1, int(j) + 1

    def variables(self) -> list[Real]:
        return self._reals(self._given_shape if self.is_given else self.first_shapes[0])

    def is_start(self, at: Integers, shapes: Floats) -> Mask:
        """The study's own path seldom has its middle at a column's centre. The nearest values stand for it."""
        if not self.is_given:
            return np.zeros(len(at), bool)
        return np.asarray((at + 1 == self.start).all(axis=1) & (shapes == self._given_shape).all(axis=1))

    @cached_property
    def first_shapes(self) -> Floats:
        return self._rounded(self._straight_shapes())

    def _straight_shapes(self) -> Floats:
        """A well that may be vertical begins so, unless it is asked to run along the layers."""
        (least, most), (low, high) = self.ranges.extent, self.ranges.azimuth
        bearings = np.linspace(low, high, _BEARINGS, endpoint=high - low < 360)
        long = list(product([0.3 * least + 0.7 * most], [_THROUGH, *_ALONG], bearings))
        short = list(product([least], [_THROUGH], bearings))
        shapes = [*long, *short] if self._well.its_shape != "deviated" else [*short, *short, *long]
        return np.array([[extent, azimuth, *depths] for extent, depths, azimuth in shapes])

    def points(self, at: Integers, shapes: Floats) -> Floats:
        ends = self._ends(at, shapes)
        if self.is_given:
            ends[self.is_start(at, shapes)] = self._well.points
        return ends

    def _ends(self, at: Integers, shapes: Floats) -> Floats:
        extent, azimuth, level, tilt = shapes.T[:4, :, None]
        middle, sides = self._model.centres[at[:, 0], at[:, 1]][:, None], np.array([-0.5, 0.5])
        heading = np.stack([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))], axis=-1)
        columns = self._grid_map.nearest_columns(middle + (extent * sides)[..., None] * heading)
        top, bottom = np.moveaxis(self._top_and_bottom[columns], -1, 0)
        depths = top + (level + tilt * sides).clip(0, 1) * (bottom - top)

        drop = np.diff(depths, axis=1)
        inclination = np.arctan2(extent, drop).clip(*np.radians(self.ranges.inclination))
        length = np.hypot(extent, drop).clip(*self.ranges.length)
        extent, drop = length * np.sin(inclination), length * np.cos(inclination)
        heel_depth = np.maximum(
            depths.mean(axis=1, keepdims=True) - drop / 2, depths.min(axis=1, keepdims=True)
        )
        on_map = middle + (extent * sides)[..., None] * heading
        return np.asarray(np.dstack([on_map, heel_depth + drop * (sides + 0.5)]).round(_DECIMALS))

    def kept(self, points: Floats) -> dict[str, Mask]:
        """By each limit: the rows that keep to it."""
        grid_map, ends = self._grid_map, points[:, [0, -1]]
        is_in = self._columns[grid_map.nearest_columns(ends)] & grid_map.covers(ends)
        return {"the reservoir's edge": is_in.all(axis=1) & grid_map.is_about_its_depth(ends[:, 0, 2])}

    def is_allowed(self, points: Floats) -> Mask:
        return np.asarray(np.all(list(self.kept(points).values()), axis=0))

    def describe(self, at: Integers, shapes: Floats, fractions: Floats) -> tuple[Floats, Floats]:
        """It takes the layers to be equally thick, which is near enough for a surrogate."""
        extent, azimuth, level, tilt = shapes.T[:4, :, None]
        sections, layers = fractions.shape[1], len(self.layers)
        count = max(sections, layers) * 2
        along = (np.arange(count) + 0.5) / count
        opened = fractions[:, (along * sections).astype(int)]
        heel, toe = ((level + tilt * side).clip(0, 1) for side in (-0.5, 0.5))
        layer = self.layers.start + np.minimum((heel + along * (toe - heel)) * layers, layers - 1).astype(int)
        thickness = np.diff(self._top_and_bottom[at[:, 0], at[:, 1]], axis=1).clip(1e-6)
        worth = np.hypot(toe - heel, _WORTH_OF_EXTENT * extent / thickness) * layers / count
        by_layer = np.zeros((len(at), self._model.facts.grid[2]))
        np.add.at(by_layer, (np.arange(len(at))[:, None], layer), opened * worth)

        size, angle = extent / (self.ranges.extent[1] or 1), np.radians(azimuth)
        heading, axis = (np.hstack([np.sin(each), np.cos(each)]) for each in (angle, 2 * angle))
        off_centre = opened @ (along - 0.5)[:, None] / opened.sum(axis=1, keepdims=True).clip(1e-9)
        outline = [size, size * axis / 2, size * heading * (toe - heel) / 3, size * heading * off_centre * 2]
        return by_layer, np.hstack(outline)

    @cached_property
    def _top_and_bottom(self) -> Floats:
        """By [I - 1, J - 1]: the depths of the layers that it may open, there or in the nearest column with any."""
        from scipy.ndimage import distance_transform_edt  # slow to import, and only for deviated wells

        nearest = distance_transform_edt(~self._has_cells, return_distances=False, return_indices=True)
        return np.asarray(self._grid_map.openable_ends(self.layers)[..., 2][tuple(np.asarray(nearest))])

    @cached_property
    def _given_shape(self) -> Floats:
        return np.asarray(self._rounded(np.array([self._nearest_to_the_given()]))[0])

    def _nearest_to_the_given(self) -> list[float]:
        ends = np.array([self._well.heel, self._well.toe])
        top, bottom = self._top_and_bottom[self._grid_map.nearest_columns(ends)].T
        heel, toe = ((ends[:, 2] - top) / np.maximum(bottom - top, 1e-6)).clip(0, 1)
        own = measures(ends)
        azimuth = self.ranges.turned(own.azimuth)
        return [own.extent, azimuth, (heel + toe) / 2, toe - heel]

    def _reals(self, start: Floats) -> list[Real]:
        (low, high), (extent, azimuth, level, tilt) = self.ranges.azimuth, start[:4].tolist()
        return [
            Real("extent", *self.ranges.extent, extent),
            Real("azimuth", low, high, azimuth, is_cyclic=high - low == 360),
            Real("level", 0, 1, level),
            Real("tilt", -1, 1, tilt),
        ]

    def _rounded(self, shapes: Floats) -> Floats:
        reals = self._reals(shapes[0])
        return np.column_stack([real.nearest(values) for real, values in zip(reals, shapes.T, strict=True)])
