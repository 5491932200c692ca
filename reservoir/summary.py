"""Read what a run produced from `start` to `end`, out of its summary."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from resdata.summary import Summary

from reservoir.calendar import month_ends
from reservoir.deck.case import CONNECTION_VECTORS, Case
from reservoir.deck.schedule import start_of
from reservoir.deck.writer import CASE
from study.errors import SimulationError
from study.simulation import LayerVolumes, NewWell, Volumes, WellOutcome

Series = NDArray[np.float64]

_BHP_CONTROL = 7  # of WMCTL; a group's control is negative


class Results:
    def __init__(self, folder: Path, case: Case, start: date, end: date) -> None:
        try:
            # Left to itself, resdata fills in an unfinished restart from its base run.
            self._summary = Summary(str(folder / CASE), lazy_load=False, include_restart=False)
            times = self._vector("TIME")
        except (OSError, ValueError, KeyError):
            raise SimulationError("Flow left no summary that can be read") from None
        self._start, self._end = start, end
        self._unit = case.schedule.time_unit / timedelta(days=1)
        offset = (datetime.combine(start, time()) - start_of(case.deck)) / timedelta(days=1)
        self._days = times * self._unit - offset
        # Times are stored in single precision.
        self._rounding = 2e-7 * (offset + (end - start).days) + 2e-5
        if not len(times) or self._days[-1] < (end - start).days - self._rounding:
            reached = start + timedelta(days=float(self._days[-1]) + self._rounding) if len(times) else start
            raise SimulationError(f"Flow stopped on {reached}, before the study's end on {end}")

    def volumes(self) -> Volumes:
        days = [(edge - self._start).days for edge in month_ends(self._start, self._end)]
        oil, gas, water, injected = (
            tuple(np.diff(self._cumulative(vector, [0, *days])).tolist())
            for vector in ("FOP", "FGP", "FWP", "FWI")
        )
        return Volumes(days=tuple(days), oil=oil, gas=gas, water=water, injected=injected)

    def well(self, well: NewWell) -> WellOutcome:
        oil, water, injected = (self._vector(f"{vector}:{well.name}") for vector in ("WOPT", "WWPT", "WWIT"))
        flowing = self._days[np.diff(oil + water + injected, prepend=0) > 0]
        control = self._vector(f"WMCTL:{well.name}")
        share = np.diff(np.maximum(self._days, 0), prepend=0) / self._days[-1]
        return WellOutcome(
            name=well.name,
            oil=oil[-1],
            water=water[-1],
            injected=injected[-1],
            # A step that ends with a month must not seem to reach into the next.
            flows_until=flowing[-1] - self._rounding if len(flowing) else 0,
            held_by_bhp=share[control == _BHP_CONTROL].sum() if well.rate else 0,
            held_by_group=share[control < 0].sum(),
            layers=tuple(self._layers(well)),
        )

    def _layers(self, well: NewWell) -> Iterator[LayerVolumes]:
        for k, _ in well.connections:
            keys = [f"{vector}:{well.name}:{well.at[0]},{well.at[1]},{k}" for vector in CONNECTION_VECTORS]
            if all(key in self._summary for key in keys):
                oil, water, injected = (self._vector(key)[-1] for key in keys)
                yield LayerVolumes(layer=k, oil=oil, water=water, injected=injected)

    def _cumulative(self, stem: str, at: Sequence[int]) -> Series:
        days, totals = self._days, self._vector(f"{stem}T")
        if days[0] > self._rounding:
            # A run that begins at `start` has no point there. Flow's rate is constant over a time step.
            before = totals[0] - self._vector(f"{stem}R")[0] * days[0] / self._unit
            days, totals = np.insert(days, 0, 0), np.insert(totals, 0, before)
        return np.interp(at, days, totals)

    def _vector(self, key: str) -> Series:
        try:
            values: Series = self._summary.numpy_vector(key).astype(float)
        except KeyError:
            raise SimulationError(f"Flow's summary has no {key}") from None
        if not np.isfinite(values).all():
            raise SimulationError(f"Flow's {key} is not a finite number")
        return values
