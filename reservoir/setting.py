"""A study set in its model: every default filled in, and every key checked against the deck."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import count

import numpy as np
from numpy.typing import NDArray

from reservoir.model import Model
from study.document import Study, Well
from study.errors import Fault, InputError
from study.plan import Column, Placement, Plan
from study.simulation import NewWell
from study.units import METRES_PER, UNITS

_DEFAULT_DIAMETER_METRES = 0.2
_LONGEST_YEARS = 200


@dataclass(frozen=True, eq=False)
class Setting:
    study: Study
    model: Model

    def check(self) -> None:
        faults = list(self._date_faults())
        if self.model.facts.refusal and not self.study.simulation.lenient:
            faults.append(Fault("model", self.model.facts.refusal))
        for index, well in enumerate(self.study.wells):
            faults += [Fault(f"wells[{index}]{key}", cause) for key, cause in self._well_faults(well)]
        if faults:
            raise InputError(*faults)

    @property
    def start(self) -> date:
        return self.study.start or self.model.facts.last_day

    @property
    def end(self) -> date:
        return self.study.end or self.model.facts.last_day

    def layers(self, well: Well) -> range:
        """Indices, from 0, of the layers that the well may open."""
        first, last = well.layers or (1, self.model.facts.grid[2])
        return range(first - 1, last)

    def completion(self, well: Well) -> tuple[float, ...]:
        layers = self.layers(well)
        return well.completion or tuple(float(k in layers) for k in range(self.model.facts.grid[2]))

    def open_columns(self, well: Well) -> NDArray[np.bool_]:
        """By [I - 1, J - 1]: within the well's bounds, with an active cell and with no existing well."""
        columns = self._in_bounds(well) & self._with_active_cell(well)
        for i, j in self.model.taken:
            columns[i - 1, j - 1] = False
        return columns

    def new_wells(self, plan: Plan) -> tuple[NewWell, ...]:
        """The wells to write into the deck. One with no open connection cannot flow, and is left out."""
        wells = (self._new_well(well, placed) for well, placed in zip(self.study.wells, plan, strict=True))
        return tuple(well for well in wells if any(eta for _, eta in well.connections))

    def _new_well(self, well: Well, placed: Placement) -> NewWell:
        facts = self.model.facts
        controls = {"liquid_rate": "LRAT", "oil_rate": "ORAT", "water_rate": "WRAT"}
        key, rate = next(iter(well.rates.items()), (None, None))
        groups = (f"INFILL{number or ''}" for number in count())
        active = self.model.active[placed.at[0] - 1, placed.at[1] - 1]
        return NewWell.model_validate(
            {
                "name": well.name,
                "type": well.type,
                "group": well.group or next(group for group in groups if group not in facts.groups),
                "control": "BHP" if key is None else "RATE" if well.type == "injector" else controls[key],
                "rate": rate,
                "bhp": well.bhp,
                "diameter": well.diameter or _DEFAULT_DIAMETER_METRES / METRES_PER[UNITS[facts.units].length],
                "at": placed.at,
                "connections": [(k + 1, placed.completion[k]) for k in self.layers(well) if active[k]],
            }
        )

    def _in_bounds(self, well: Well) -> NDArray[np.bool_]:
        nx, ny, _ = self.model.facts.grid
        (i_low, i_high), (j_low, j_high) = well.i_range or (1, nx), well.j_range or (1, ny)
        inside = np.zeros((nx, ny), bool)
        inside[i_low - 1 : i_high, j_low - 1 : j_high] = True
        return inside

    def _with_active_cell(self, well: Well) -> NDArray[np.bool_]:
        layers = self.layers(well)
        return np.asarray(self.model.active[:, :, layers.start : layers.stop].any(axis=2))

    def _date_faults(self) -> Iterator[Fault]:
        facts = self.model.facts
        if self.start < facts.first_day:
            yield Fault("start", f"{self.start} is before the deck begins, on {facts.first_day}")
        if self.end <= self.start:
            hint = (
                ""
                if self.study.start and self.study.end
                else "; each defaults to the end of the deck's schedule"
            )
            yield Fault("end", f"{self.end} must be after start, which is {self.start}{hint}")
        elif self.end.year > facts.last_day.year + _LONGEST_YEARS:
            yield Fault(
                "end", f"{self.end} is over {_LONGEST_YEARS} years past the end of the deck's schedule"
            )

    def _well_faults(self, well: Well) -> Iterator[tuple[str, str]]:
        facts = self.model.facts
        for existing in facts.wells:
            if existing.name.upper()[:8] == well.name.upper():
                yield ".name", f"the deck already has a well {existing.name}; choose another name"
        if well.group in facts.parent_groups:
            yield (
                ".group",
                f"{well.group} holds groups, and so can hold no well; name one below it, or a new one",
            )
        spans = {".i_range": well.i_range, ".j_range": well.j_range, ".layers": well.layers}
        outside = [
            (key, f"{list(span)} reaches outside the grid, which ends at {size}")
            for (key, span), size in zip(spans.items(), facts.grid, strict=True)
            if span and span[1] > size
        ]
        yield from outside
        if not outside:
            yield from ((".completion", cause) for cause in self._completion_faults(well))
            yield from ((".at", cause) for cause in (self._column_faults(well, well.at) if well.at else ()))
            optimizer = self.study.optimizer
            stays = well.at and (optimizer.method == "none" or optimizer.strategy == "completion")
            if not stays and not self.open_columns(well).any():
                yield "", "has no column within its bounds that has an active cell and no existing well"

    def _completion_faults(self, well: Well) -> Iterator[str]:
        nz = self.model.facts.grid[2]
        if well.completion is None:
            return
        if len(well.completion) != nz:
            yield f"has {len(well.completion)} numbers, but needs one for each of the grid's {nz} layers"
        elif opened := [k + 1 for k, eta in enumerate(well.completion) if eta and k not in self.layers(well)]:
            yield f"opens layer {opened[0]}, which is outside the well's layers {list(well.layers or ())}"

    def _column_faults(self, well: Well, at: Column) -> Iterator[str]:
        nx, ny, _ = self.model.facts.grid
        if at[0] > nx or at[1] > ny:
            yield f"column {at} is outside the grid of {nx} by {ny} columns"
        elif not self._in_bounds(well)[at[0] - 1, at[1] - 1]:
            yield f"column {at} is outside the well's own i_range or j_range"
        elif not self._with_active_cell(well)[at[0] - 1, at[1] - 1]:
            cause = f"column {at} has no active cell" + (
                f" in layers {list(well.layers)}" if well.layers else ""
            )
            if len(others := np.argwhere(self.open_columns(well)) + 1):
                i, j = others[np.square(others - at).sum(axis=1).argmin()]
                cause += f"; the nearest that has is ({i}, {j})"
            yield cause
