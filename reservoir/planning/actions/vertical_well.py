"""The vertical well: a column of the grid, and an open fraction for each layer."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Self

import numpy as np

from optimizer.variables import ActionSpace, Levels, Mask, Site
from reservoir.planning.actions.new_well import NewWell
from reservoir.planning.actions.possible_action import Depths, Payment, PossibleAction
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.planning.sites import Sites
from study.errors import InputIssue
from study.events import Connection, WellEvent
from study.plan import Column, Placement
from study.units import UNITS
from study.well import Well


class VerticalWell(PossibleAction[Placement]):
    """One of a study's `wells`. It is drilled, paid for and opened on the study's `start`."""

    def __init__(self, well: Well, resolved: ResolvedStudy, sites: Sites) -> None:
        self.name, self._well, self._resolved, self._sites = well.name, well, resolved, sites
        self._nx, self._ny, self._nz = resolved.model.facts.grid
        first, last = well.layers or (1, self._nz)
        self._layers = range(first - 1, last)
        """Indices, from 0, of the layers that it may open."""

    @classmethod
    def all_in(cls, resolved: ResolvedStudy, sites: Sites) -> list[Self]:
        return [cls(well, resolved, sites) for well in resolved.study.wells]

    def variables(self) -> ActionSpace:
        well = self._well
        return ActionSpace(
            name=well.name,
            make=Placement,
            site=Site("at", self._open_columns, well.at, is_producer=well.type == "producer"),
            levels=Levels("completion", self._zones(), self._first_completion()),
            optional=well.optional,
            starts_included=well.starts_drilled,
            design=well.model_dump_json(exclude={"name", "at", "completion"}) if well.optional else None,
        )

    def events(self, action: Placement, realisation: int) -> list[WellEvent]:
        """A well with no open connection cannot flow, and is left out of the deck."""
        model = self._resolved.models[realisation]
        openable = model.openable[_index(action.at)]
        connections = [
            cell for k, cell in enumerate(self.footprint(action)) if k in self._layers and openable[k]
        ]
        if not any(cell.fraction for cell in connections):
            return []
        return [NewWell(self._well, self._resolved, model).drilling(connections)]

    def costs(self, action: Placement, realisation: int, depths: Depths | None) -> list[Payment]:
        """It is drilled to its deepest open layer. With none open, it is priced as the deepest well there could be."""
        economics, column = self._resolved.study.economics, _index(action.at)
        is_open = self._resolved.models[realisation].openable[column] & np.greater(action.completion, 0)
        cost = economics.well_cost if self._well.cost is None else self._well.cost
        cost += economics.layer_cost * int(is_open.sum())
        if depths is not None:
            depth = depths[column][is_open].max() if is_open.any() else depths.max()
            cost += economics.depth_cost * float(depth)
        return [Payment(self._resolved.start, cost)]

    def footprint(self, action: Placement) -> list[Connection]:
        return [Connection(*action.at, k, fraction) for k, fraction in enumerate(action.completion, 1)]

    def starting_footprint(self) -> list[Connection]:
        at = self._well.at
        if at is None or not self._well.starts_drilled or at[0] > self._nx or at[1] > self._ny:
            return []
        return self.footprint(Placement(name=self.name, at=at, completion=self._first_completion()))

    def as_reported(self, action: Placement) -> Placement:
        """A layer that cannot be opened in any realisation is shut."""
        openable = self._resolved.model.openable[_index(action.at)]
        if openable.all():
            return action
        return action.model_copy(update={"completion": tuple((openable * action.completion).tolist())})

    def issues(self, neighbours: Mapping[Column, str]) -> Iterator[InputIssue]:
        where = f"wells[{self._resolved.study.wells.index(self._well)}]"
        in_decks = (NewWell(self._well, self._resolved, model).issues() for model in self._resolved.models)
        found = [*(issue for issues in in_decks for issue in issues), *self._grid_issues(neighbours)]
        return (InputIssue(where + key, cause) for key, cause in dict.fromkeys(found))

    def _zones(self) -> list[range]:
        """Its layers in the groups that move together, from the top."""
        joined = {k for first, last in self._resolved.study.constraints.zones for k in range(first, last)}
        tops = [k for k in self._layers if k == self._layers.start or k not in joined]
        return list(map(range, tops, [*tops[1:], self._layers.stop]))

    def _first_completion(self) -> tuple[float, ...]:
        if self._well.completion and self._well.starts_drilled:
            return self._well.completion
        widest = max(self._resolved.study.constraints.eta_steps or [1.0])
        return tuple(widest * (k in self._layers) for k in range(self._nz))

    @cached_property
    def _in_bounds(self) -> Mask:
        (i_low, i_high), (j_low, j_high) = (
            self._well.i_range or (1, self._nx),
            self._well.j_range or (1, self._ny),
        )
        inside = np.zeros((self._nx, self._ny), bool)
        inside[i_low - 1 : i_high, j_low - 1 : j_high] = True
        return inside

    @cached_property
    def _has_openable_cell(self) -> Mask:
        return np.asarray(
            self._resolved.model.openable[:, :, self._layers.start : self._layers.stop].any(axis=2)
        )

    @cached_property
    def _vacant_columns(self) -> Mask:
        return self._in_bounds & self._has_openable_cell & self._sites.vacant

    @cached_property
    def _open_columns(self) -> Mask:
        """The vacant columns that the constraints leave."""
        return np.asarray(np.all([self._vacant_columns, *self._sites.allowed_by.values()], axis=0))

    def _grid_issues(self, neighbours: Mapping[Column, str]) -> Iterator[tuple[str, str]]:
        well, optimizer = self._well, self._resolved.study.optimizer
        spans = {".i_range": well.i_range, ".j_range": well.j_range, ".layers": well.layers}
        outside = [
            (key, f"{list(span)} reaches outside the grid, which ends at {size}")
            for (key, span), size in zip(spans.items(), self._resolved.model.facts.grid, strict=True)
            if span and span[1] > size
        ]
        yield from outside
        if outside:
            return
        if well.completion is not None:
            yield from ((".completion", cause) for cause in self._completion_issues(well.completion))
        if well.at and (cause := next(self._column_issues(well.at, neighbours), None)):
            yield ".at", cause + self._advice(well.at, neighbours)
        stays_put = well.at and (optimizer.method == "none" or optimizer.strategy == "completion")
        if not stays_put:
            yield from (("", cause) for cause in self._lack_of_columns())

    def _completion_issues(self, fractions: Sequence[float]) -> Iterator[str]:
        well, steps, layers = self._well, self._resolved.study.constraints.eta_steps, self._layers
        if len(fractions) != self._nz:
            yield f"has {len(fractions)} numbers, but needs one for each of the grid's {self._nz} layers"
        elif opened := [k + 1 for k, fraction in enumerate(fractions) if fraction and k not in layers]:
            yield f"opens layer {opened[0]}, which is outside the well's layers {list(well.layers or ())}"
        elif steps and well.starts_drilled and (off := [k for k in layers if fractions[k] not in steps]):
            listed = ", ".join(f"{step:g}" for step in steps)
            yield f"has {fractions[off[0]]:g} in layer {off[0] + 1}, but constraints.eta_steps allows only {listed}"
        elif uneven := [zone for zone in self._zones() if len({fractions[k] for k in zone}) > 1]:
            yield f"differs between layers {uneven[0].start + 1} to {uneven[0].stop}, which constraints.zones joins"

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
        if spacing := self._resolved.study.constraints.min_spacing:
            for column, name in self._to_keep_clear_of(neighbours).items():
                if sites.clash(index, _index(column)):
                    apart = f"{sites.distance(index, _index(column)):.6g} {UNITS[model.facts.units].length}"
                    yield f"column {at} is {apart} from {name}, and constraints.min_spacing is {spacing:g}"

    def _to_keep_clear_of(self, neighbours: Mapping[Column, str]) -> Mapping[Column, str]:
        return neighbours if self._well.starts_drilled else self._resolved.model.taken

    def _advice(self, at: Column, neighbours: Mapping[Column, str]) -> str:
        columns = self._sites.clear_of(np.argwhere(self._open_columns), self._to_keep_clear_of(neighbours))
        if not len(columns):
            return ""
        i, j = columns[np.square(columns + 1 - at).sum(axis=1).argmin()] + 1
        return f"; the nearest that it may have is ({i}, {j})"

    def _lack_of_columns(self) -> Iterator[str]:
        vacant = self._vacant_columns
        if not vacant.any():
            yield "has no column within its bounds that has an active, permeable cell and no existing well"
        elif not self._open_columns.any():
            counts = {key: (vacant & allowed).sum() for key, allowed in self._sites.allowed_by.items()}
            alone = [key for key, count in counts.items() if not count]
            blame = f"{alone[0]} rules" if alone else f"{' and '.join(counts)} together rule"
            yield f"{blame} out all {vacant.sum():,} columns that {self.name} could otherwise have"


def _index(column: Column) -> tuple[int, int]:
    return column[0] - 1, column[1] - 1
