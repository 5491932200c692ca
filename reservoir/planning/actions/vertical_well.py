"""The vertical well: a column of the grid, and an open fraction for each layer."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from math import floor

import numpy as np

from optimizer.layout import clear_of
from optimizer.variables import ActionSpace, Completion, Floats, Mask, Slopes
from reservoir.equations.gradient import Gradient
from reservoir.planning.actions.completions import uneven_zone, zones_within
from reservoir.planning.actions.drilled_well import DrilledWell, blamed, some_columns
from reservoir.planning.actions.possible_action import Depths, Payment, Side
from reservoir.planning.entries import some_of
from study.decided.events import Connection, WellEvent
from study.decided.new_well import Placement
from study.terms.values import Column

_RULED_OUT = {
    "constraints.inside": "is outside the polygons of constraints.inside",
    "constraints.outside": "is in a polygon of constraints.outside",
    "constraints.min_spacing": "is nearer to an existing well than constraints.min_spacing",
}


class VerticalWell(DrilledWell[Placement]):
    """A well that follows one column of the grid."""

    is_deviated = False

    def variables(self) -> ActionSpace:
        completion = Completion(self._zones(), self._first_completion())
        return self._space(Placement, "at", self._well.at, completion)

    def events(self, action: Placement, realisation: int) -> list[WellEvent]:
        model = self._resolved.models[realisation]
        openable, cells = model.openable[_index(action.at)], self._connections(action)
        return self._events(action, model, [cells[k] for k in self._layers if openable[k]])

    def costs(self, action: Placement, realisation: int, depths: Depths | None) -> list[Payment]:
        """It is drilled to its deepest open layer. With none open, it is priced as the deepest well there could be."""
        column, depth = _index(action.at), 0.0
        is_open = self._resolved.models[realisation].openable[column] & np.greater(action.completion, 0)
        if depths is not None:
            depth = float(depths[column][is_open].max() if is_open.any() else depths.max())
        return [self._payment(action, int(is_open.sum()), depth)]

    def slopes(self, action: Placement, gradient: Gradient, realisation: int) -> Slopes:
        fractions = gradient.of_fractions(self.name, action.completion)
        return {"completion": fractions, **self._operation_slopes(action, gradient)}

    def starting_columns(self) -> list[Column]:
        at = self._well.at
        return [at] if at and self._well.starts_taken and at[0] <= self._nx and at[1] <= self._ny else []

    def breaches(self, action: Placement) -> Iterator[str]:
        broken = (key for key, allowed in self._by_columns.items() if not allowed[_index(action.at)])
        yield from map(_RULED_OUT.__getitem__, broken)
        limits = self._origins.limits(action.sidetrack_of)
        if action.sidetrack_of:
            yield from (*limits.issues(points := self.bore(action).points), *limits.collisions(points))
        elif self._well.surface:
            yield from limits.reach_issues(self.bore(action).points)
        yield from self._out_of_bounds(action.at[:1], action.at[1:])

    def missed(self, action: Placement, side: Side, distance: float | None = None) -> Placement:
        """Beyond the grid it is a dry hole. Without the grid's shape, any miss is by one cell."""
        cells = 1
        if distance is not None and self._resolved.model.files:
            cells = floor(
                distance / float(np.linalg.norm(np.dot(side, self._sites.grid_map.cell_steps(action.at))))
                + 0.5
            )
        i, j = action.at[0] + cells * side[0], action.at[1] + cells * side[1]
        is_on_grid = 1 <= i <= self._nx and 1 <= j <= self._ny
        return action.model_copy(update={"at": (i, j)} if is_on_grid else {"completion": (0.0,) * self._nz})

    def as_reported(self, action: Placement) -> Placement:
        """A layer that cannot be opened in any realisation is shut."""
        model, column = self._resolved.model, _index(action.at)
        completion = (model.openable[column] * action.completion).tolist()
        if not model.files:
            return Placement(name=self.name, at=action.at, completion=completion, **self._operated(action))
        opened = np.flatnonzero(completion).tolist() or [self._layers.start, self._layers.stop - 1]
        layers = range(opened[0], opened[-1] + 1)
        faces = model.grid.faces(np.array([(*column, k) for k in layers])).round(2)
        distances = np.linalg.norm(faces - faces[0, 0], axis=2).tolist()
        stretches = ((top, bottom, completion[k]) for k, (top, bottom) in zip(layers, distances, strict=True))
        bore = self._bore(action, np.array([faces[0, 0], faces[-1, 1]]))
        return self._placed(action, bore, stretches, at=action.at, completion=completion)

    def _connections(self, action: Placement) -> list[Connection]:
        return [Connection(*action.at, k, fraction) for k, fraction in enumerate(action.completion, 1)]

    def _zones(self) -> list[range]:
        """Its layers in the groups that move together, from the top."""
        return zones_within(self._layers, self._resolved.study.constraints)

    def _first_completion(self) -> tuple[float, ...]:
        if self._well.completion and self._well.starts_taken:
            return self._well.completion
        widest = self._resolved.study.constraints.widest_fraction
        return tuple(widest * (k in self._layers) for k in range(self._nz))

    @cached_property
    def _column_ends(self) -> Floats:
        """By [I - 1, J - 1]: its heel and toe there, with all its layers open."""
        return self._sites.grid_map.openable_ends(self._layers)

    @cached_property
    def _allowed_by(self) -> dict[str, Mask]:
        """From a `surface` of its own, it cannot reach every column."""
        in_reach = (
            self._origins.limits().in_reach(self._column_ends.reshape(-1, 2, 3)) if self._well.surface else {}
        )
        return self._by_columns | {key: kept.reshape(self._nx, self._ny) for key, kept in in_reach.items()}

    def _place_issues(self, neighbours: Mapping[Column, str]) -> Iterator[tuple[str, str]]:
        well = self._well
        if well.completion is not None:
            yield from ((".completion", cause) for cause in self._completion_issues(well.completion))
        if well.at and (cause := next(self._column_issues(well.at, neighbours), None)):
            yield ".at", cause + self._advice(well.at, neighbours)
        if not self._stays_put:
            yield from (("", cause) for cause in [*self._lack_of_columns()] or self._lack_of_ways())

    def _lack_of_ways(self) -> Iterator[str]:
        if self._well.sidetrack_of and not self._well.at:
            kept = self._origins.kept(self._column_ends[tuple(some_columns(self._open_columns).T)])
            if not np.all([*kept.values()], axis=0).any():
                yield f"{blamed(kept)} out every column that was tried, from {some_of(self._origins.parents)}"

    @property
    def _given_points(self) -> Floats | None:
        at = self._well.at
        is_known = at and at[0] <= self._nx and at[1] <= self._ny and self._resolved.model.files
        return self._column_ends[_index(at)] if at and is_known else None

    def _completion_issues(self, fractions: Sequence[float]) -> Iterator[str]:
        well, layers = self._well, self._layers
        if len(fractions) != self._nz:
            yield f"has {len(fractions)} numbers, but needs one for each of the grid's {self._nz} layers"
        elif opened := [k + 1 for k, fraction in enumerate(fractions) if fraction and k not in layers]:
            yield f"opens layer {opened[0]}, which is outside the well's layers {list(well.layers or ())}"
        elif cause := self._off_the_steps(fractions, layers, "layer") or uneven_zone(
            fractions, self._zones()
        ):
            yield cause

    def _column_issues(self, at: Column, neighbours: Mapping[Column, str]) -> Iterator[str]:
        """Why the well cannot start in this column. Take only the first: the later checks rely on the earlier."""
        model, sites, index = self._resolved.model, self._sites, _index(at)
        if at[0] > self._nx or at[1] > self._ny:
            yield f"column {at} is outside the grid of {self._nx} by {self._ny} columns"
        if not self._in_bounds[index]:
            yield f"column {at} is outside the well's own i_range or j_range"
        if not self._has_openable_cell[index]:
            within = f" in layers {list(self._well.layers)}" if self._well.layers else ""
            if model.active[index][self._layers].any():
                yield f"column {at} has only cells without permeability, or of a numerical aquifer{within}"
            yield f"column {at} has no active cell{within}"
        for key, where in (("constraints.inside", "in no polygon"), ("constraints.outside", "in a polygon")):
            if key in sites.allowed_by and not sites.allowed_by[key][index]:
                yield f"column {at} is {where} of {key}"
        if self._well.surface or self._well.sidetrack_of:
            limits = self._limits_at_start
            of_way = limits.issues if self._well.sidetrack_of else limits.reach_issues
            yield from (f"column {at} {cause}" for cause in of_way(self._column_ends[index]))
        if self._resolved.study.constraints.min_spacing:
            for column, name in self._to_keep_clear_of(neighbours).items():
                if name != self.starting_parent and sites.clash(index, _index(column)):
                    yield f"column {at} {sites.too_near_in_words(name, float(sites.distance(index, _index(column))))}"

    def _to_keep_clear_of(self, neighbours: Mapping[Column, str]) -> Mapping[Column, str]:
        return neighbours if self._well.starts_taken else self._resolved.model.taken

    def _advice(self, at: Column, neighbours: Mapping[Column, str]) -> str:
        if self._well.sidetrack_of:
            return ""
        columns = clear_of(
            np.argwhere(self._open_columns) + 1, self._to_keep_clear_of(neighbours), self._sites.clash
        )
        if not len(columns):
            return ""
        i, j = columns[np.square(columns - at).sum(axis=1).argmin()]
        return f"; the nearest that it may have is ({i}, {j})"


def _index(column: Column) -> tuple[int, int]:
    return column[0] - 1, column[1] - 1
