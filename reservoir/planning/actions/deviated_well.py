"""The deviated well: an open section from heel to toe, straight or curved, and an open fraction for each part of it."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, lru_cache
from math import ceil, dist
from typing import Any

import numpy as np

from optimizer.variables import ActionSpace, Completion, Floats, Slopes
from reservoir.equations.gradient import LEAST_FRACTION, Gradient
from reservoir.model.open_section import OpenSection
from reservoir.planning.actions.drilled_well import DrilledWell, blamed, some_columns
from reservoir.planning.actions.possible_action import Depths, Payment, Side
from reservoir.planning.paths.curves import CurvedTrajectory, without_needless_points
from reservoir.planning.paths.grid_map import point_in_words
from reservoir.planning.paths.shapes import StraightTrajectory
from study.decided.events import BorePath, Connection, WellEvent
from study.decided.new_well import ChosenPath, Placement
from study.decided.plan import Position
from study.terms.values import Column

Path = ChosenPath | Placement
Points = tuple[Position, ...]

_CUTS_KEPT = 256
_COLUMNS_FOR_SIDETRACKS = 100  # over all parents
_MOSTLY = 0.8
_SHAPE_NUDGE = 0.01  # of a range; less would be lost in the rounding of the ends


class DeviatedWell(DrilledWell[Path]):
    """A well that is deviated, horizontal or curved. Realisations share its path, but not always its cells."""

    is_deviated = True

    def variables(self) -> ActionSpace:
        well, widest = self._well, self._resolved.study.constraints.widest_fraction
        first = well.completion if well.completion and well.starts_taken else (widest,) * well.sections
        completion = Completion([range(n, n + 1) for n in range(well.sections)], first)
        return self._space(
            self._chosen, "middle", self._shapes.start, completion, self._shapes.variables(), self._shapes
        )

    def events(self, action: Path, realisation: int) -> list[WellEvent]:
        """Its BHP refers to its heel."""
        cut, model = self._cut(action.points, realisation), self._resolved.models[realisation]
        path = BorePath(datum=cut.heel[2], factors=cut.factors, kh=cut.kh, sections=cut.sections)
        return self._events(action, model, cut.connections(action.completion), path)

    def costs(self, action: Path, realisation: int, depths: Depths | None) -> list[Payment]:
        """It is drilled to its toe, whichever sections are open."""
        depth = max(point[2] for point in action.points)
        return [self._payment(action, sum(map(bool, action.completion)), depth)]

    def slopes(self, action: Path, gradient: Gradient, realisation: int) -> Slopes:
        cut, of_cells = self._cut(action.points, realisation), gradient.of_cells(self.name)
        by_fraction = {
            (i, j, k): of_cells[i, j, k] / max(fraction, LEAST_FRACTION)
            for i, j, k, fraction in cut.connections(action.completion)
            if (i, j, k) in of_cells
        }
        return {
            "completion": cut.by_section(by_fraction),
            **self._operation_slopes(action, gradient),
            **(self._shape_slopes(action, of_cells, realisation) if isinstance(action, ChosenPath) else {}),
        }

    def as_reported(self, action: Path) -> Placement:
        bore, parts = self.bore(action), self._section_shown(action.points).parts()
        stretches = ((begins, stops, action.completion[section]) for begins, stops, section in parts)
        column = bore.column(self._sites.grid_map)
        return self._placed(action, bore, stretches, at=column, completion=action.completion)

    def choices_in_words(self) -> Iterator[str]:
        well, unit = self._well, self._sites.grid_map.unit
        yield f"{well.its_shape} in {well.sections} section{'s' * (well.sections > 1)}"
        for key, (low, high) in self._shapes.ranges._asdict().items():
            yield f"{key} {low:.4g} to {high:.4g} {unit if key == 'length' else 'degrees'}"
        yield from super().choices_in_words()

    def warnings(self) -> Iterator[str]:
        yield from super().warnings()
        if points := self._well.points:
            parts, length = self._section_shown(points).parts(), sum(map(dist, points, points[1:]))
            if (share := sum(stops - begins for begins, stops, _ in parts) / length) < _MOSTLY:
                yield f"{self._key}: only {share:.0%} of its starting path is in cells that it can open"

    def breaches(self, action: Path) -> Iterator[str]:
        grid_map, points = self._sites.grid_map, self.bore(action).points
        for name, end in (("heel", points[0]), ("toe", points[-1])):
            if not grid_map.covers(end):
                yield f"leaves the grid: its {name} at {point_in_words(end)} is outside it"
        limits = self._origins.limits(action.sidetrack_of)
        yield from (*limits.issues(points), *limits.collisions(points))
        yield from self._out_of_bounds(*np.add(grid_map.nearest_columns(points), 1))

    def missed(self, action: Path, side: Side, distance: float | None = None) -> Path:
        """It keeps its depths."""
        grid_map, points = self._sites.grid_map, np.array(action.points)
        i, j = grid_map.nearest_columns(points.mean(axis=0))
        step = np.dot(side, grid_map.cell_steps((int(i) + 1, int(j) + 1)))
        points[:, :2] += step if distance is None else step * distance / np.linalg.norm(step)
        return action.model_copy(update=_as_keys(tuple(map(tuple, points.round(2).tolist()))))

    @property
    def _given_points(self) -> Floats | None:
        return np.array(self._well.points) if self._well.points else None

    def _connections(self, action: Path) -> list[Connection]:
        return self._section_shown(action.points).connections(action.completion)

    def _shape_slopes(
        self, action: ChosenPath, of_cells: Mapping[tuple[int, int, int], float], realisation: int
    ) -> dict[str, float]:
        """A small change of shape changes the factors of the cells that the well is in, and its cost."""

        def value(path: ChosenPath) -> float:
            factors = self._cut(path.points, realisation).open_factors(path.completion)
            shares = (
                slope * factors.get(cell, 0) / own[cell] for cell, slope in of_cells.items() if own.get(cell)
            )
            return sum(shares) - self.costs(path, realisation, None)[0].amount

        own = self._cut(action.points, realisation).open_factors(action.completion)
        shape = {each.key: getattr(action, each.key) for each in self._shapes.variables()}
        found = {}
        before = value(action)
        for each in (each for each in self._shapes.variables() if each.high > each.low):
            nudge = (
                _SHAPE_NUDGE
                * (each.high - each.low)
                * (1 if 2 * shape[each.key] < each.low + each.high else -1)
            )
            points = self._points_of(
                action.middle, tuple((shape | {each.key: shape[each.key] + nudge}).values())
            )
            found[each.key] = (value(action.model_copy(update=_as_keys(points))) - before) / nudge
        return found

    def _chosen(self, name: str, middle: Column, completion: tuple[float, ...], **others: Any) -> ChosenPath:
        points = self._points_of(middle, tuple(others[key] for key in self._shape_keys))
        return ChosenPath(name=name, middle=middle, completion=completion, **_as_keys(points), **others)

    @cached_property
    def _shape_keys(self) -> list[str]:
        return [each.key for each in self._shapes.variables()]

    @cached_property
    def _points_of(self) -> Callable[[Column, tuple[float, ...]], Points]:
        def points(middle: Column, shape: tuple[float, ...]) -> Points:
            row = np.subtract([middle], 1), np.array([shape])
            is_start = self._shapes.is_start(*row)[0]
            return self._well.points if is_start else without_needless_points(self._shapes.points(*row)[0])

        return lru_cache(_CUTS_KEPT)(points)

    @cached_property
    def _shapes(self) -> StraightTrajectory:
        well, resolved = self._well, self._resolved
        field = resolved.model, self._sites.grid_map, self._layers, self._has_openable_cell, self._in_bounds
        if well.its_shape != "curved":
            return StraightTrajectory(well, *field)
        most_dogleg = resolved.study.constraints.max_dogleg / self._origins.limits().drilling.course_length
        return CurvedTrajectory(most_dogleg, well, *field)

    def _section_shown(self, points: Points) -> OpenSection:
        """That in the first realisation in which it has any cell."""
        sections = (self._cut(points, n) for n in range(len(self._resolved.models)))
        return next((section for section in sections if section.factors), self._cut(points, 0))

    @cached_property
    def _cut(self) -> Callable[[Points, int], OpenSection]:
        """A search tries many completions on one path."""

        def cut(points: Points, realisation: int) -> OpenSection:
            well, model = self._well, self._resolved.models[realisation]
            return OpenSection(model, points, well.sections, self._layers, self._diameter, well.skin)

        return lru_cache(_CUTS_KEPT)(cut)

    def _place_issues(self, neighbours: Mapping[Column, str]) -> Iterator[tuple[str, str]]:
        well = self._well
        if well.completion and (
            cause := self._off_the_steps(well.completion, range(well.sections), "section")
        ):
            yield ".completion", cause
        lack = [("", cause) for cause in self._lack_of_columns() if not self._stays_put]
        if not self._has_openable_cell.any():
            yield (
                "",
                f"has no active, permeable cell in layers {self._layers.start + 1} to {self._layers.stop}",
            )
        elif well.points:
            yield from [*self._given_path_issues(well.points)] or lack
        elif well.at and (well.at[0] > self._nx or well.at[1] > self._ny):
            yield ".at", f"column {well.at} is outside the grid of {self._nx} by {self._ny} columns"
        else:
            yield from lack or self._lack_of_paths()

    def _given_path_issues(self, points: Points) -> Iterator[tuple[str, str]]:
        (heel, *via, toe), grid_map = points, self._sites.grid_map
        ends, whole = np.array([heel, toe]), np.array(points)
        if cause := grid_map.why_outside(heel):
            yield ".heel", f"{point_in_words(heel)} {cause}"
            return
        # A toe may be a little beyond the grid, but not so far that most of the well is.
        if (cause := grid_map.why_outside(toe)) and grid_map.why_outside(tuple(ends.mean(axis=0))):
            yield ".toe", f"{point_in_words(toe)} {cause}"
            return
        for index, point in enumerate(via):
            if cause := grid_map.why_outside(point):
                yield f".via[{index}]", f"{point_in_words(point)} {cause}"
                return
        path = f"the path from {point_in_words(heel)} to {point_in_words(toe)}"
        if not self._section_shown(points).factors:
            yield "", f"{path} crosses no active cell that it can flow from; {self._depths_at(ends[0])}"
        if not self._in_bounds[grid_map.nearest_columns(ends)].all():
            yield "", f"{path} leaves the well's own i_range or j_range"
        for cause in (
            *self._shapes.ranges.issues(whole, grid_map.unit),
            *self._limits_at_start.issues(whole),
        ):
            yield "", f"{path} {cause}"

    def _depths_at(self, heel: Floats) -> str:
        i, j = (int(index) for index in self._sites.grid_map.nearest_columns(heel))
        layers = [k for k in self._layers if self._resolved.model.openable[i, j, k]]
        if not layers:
            return f"column ({i + 1}, {j + 1}), at its heel, has none"
        depths = self._resolved.model.grid.faces(np.array([(i, j, k) for k in layers]))[..., 2]
        return (
            f"at its heel, those that it may open are at depths of {depths.min():.6g} to {depths.max():.6g}"
        )

    def _lack_of_paths(self) -> Iterator[tuple[str, str]]:
        """The limits that rule out all of its first shapes, in its starting column or in a sample of all."""
        shapes, at = self._shapes.first_shapes, self._well.at
        columns = np.subtract([at], 1) if at else some_columns(self._open_columns)
        if (parents := len(self._origins.parents)) > 0:  # the ways of sidetracks are dear to find
            columns = columns[:: ceil(len(columns) * parents / _COLUMNS_FOR_SIDETRACKS)]
        ends = self._shapes.points(
            np.repeat(columns, len(shapes), axis=0), np.tile(shapes, (len(columns), 1))
        )
        of_shapes = {key: np.tile(own, max(parents, 1)) for key, own in self._shapes.kept(ends).items()}
        kept = of_shapes | self._origins.kept(ends)
        if not np.all([*kept.values()], axis=0).any():
            blame = blamed(kept)
            low, high = self._shapes.ranges.length
            paths = f"every path that was tried, at lengths of {low:.6g} to {high:.6g} {self._sites.grid_map.unit}"
            yield ".at" if at else "", f"{blame} out {paths}; widen that limit, or give a heel and a toe"


def _as_keys(points: Points) -> dict[str, Any]:
    return {"heel": points[0], "via": points[1:-1] or None, "toe": points[-1]}
