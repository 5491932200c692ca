"""A plan's events, as the wells that they add to one time step of the reduced model."""

from collections.abc import Collection, Sequence
from datetime import date

import numpy as np

from reservoir.reduced.field import LIQUID, OIL, WATER, Floats, ReducedField, Wells, sums
from study.events import Control, NewBore, WellEvent
from study.units import BAR_PER, DARCY, UNITS, UnitSystem

_PHASE_BY_MODE = {"ORAT": OIL, "WRAT": WATER, "RATE": WATER, "LRAT": LIQUID}
_FLOWS_BHP_IN_BAR = {"producer": 1.01325, "injector": 6895}
_LEAST_RESISTANCE = 0.1  # for a skin so negative that the well would be wider than its cell


class PlanWells:
    """The wells that some events drill."""

    def __init__(
        self, field: ReducedField, units: UnitSystem, start: date, events: Sequence[WellEvent]
    ) -> None:
        self._field, self._units = field, units
        self._controls: dict[str, list[tuple[int, Control]]] = {}
        self.bores: dict[str, NewBore] = {}
        self._connections: dict[str, Floats] = {}
        for event in sorted(events, key=lambda event: event.day):
            self._controls.setdefault(event.well, []).append(((event.day - start).days, event.control))
            if event.bore:
                self.bores[event.well] = event.bore
                self._connections[event.well] = self._connected(event.bore)
        if strangers := self._controls.keys() - self.bores.keys():
            raise NotImplementedError(
                f"the reduced model cannot change the deck's own wells: {sorted(strangers)}"
            )

    def added_to(self, step: int, shut: Collection[str]) -> Wells:
        """The deck's wells in that time step, followed by the plan's that are not `shut`."""
        period, end = self._field.periods[step], self._field.days[step]
        beginning = self._field.days[step - 1] if step else 0
        groups = {name: row for row, name in enumerate(period.groups.name.tolist())}
        parts = [period.wells]
        for name, bore in self.bores.items():
            controls, (nodes, factors, depths) = self._controls[name], self._connections[name]
            uptime = bore.uptime * min((end - controls[0][0]) / (end - beginning), 1)
            if name in shut or uptime <= 0 or not len(nodes):
                continue
            middle = max((beginning + end) / 2, controls[0][0])
            control = [control for day, control in controls if day <= middle][-1]
            limits, top = np.full((1, 4), np.inf), bore.connections[0]
            datum = bore.path.datum if bore.path else self._field.cells.depth[top.i - 1, top.j - 1, top.k - 1]
            if control.rate is not None:
                limits[0, _PHASE_BY_MODE[control.mode]] = control.rate * uptime
            well = Wells(
                name=np.array([name]),
                group=np.array([groups.get(bore.group, len(period.groups.name) - 1)]),
                injects=np.array([WATER if control.type == "injector" else -1]),
                limits=limits,
                bhp=np.array([self._bhp(control, period.wells)]),
                datum=np.array([datum], float),
                well=np.full(len(nodes), len(period.wells.name) + len(parts) - 1),
                node=nodes.astype(np.int64),
                factor=factors * uptime,
                depth=depths,
            )
            parts.append(well)
        return Wells._make(map(np.concatenate, zip(*parts, strict=True)))

    def _connected(self, bore: NewBore) -> Floats:
        """For each node that it opens: that node, the connection factor, and the depth."""
        table = np.array(bore.connections).reshape(-1, 4)
        node, kh, radius, depth = (
            array[tuple(table[:, :3].T.astype(int) - 1)] for array in self._field.cells
        )
        if bore.path:
            own_factor, own_kh = np.array([bore.path.factors, bore.path.kh])
            factor = table[:, 3] / (1 / own_factor + self._field.added_resistance / own_kh)
        else:
            resistance = np.log(np.maximum(2 * radius / bore.diameter, 1e-9)) + bore.skin
            factor = table[:, 3] * 2 * np.pi * DARCY[self._units] * kh / resistance.clip(_LEAST_RESISTANCE)
        flows = (node >= 0) & (factor > 0)
        nodes, members = np.unique(node[flows], return_inverse=True)
        factors, moments = (sums(members, each[flows], len(nodes)) for each in (factor, factor * depth))
        return np.array([nodes, factors, moments / factors])

    def _bhp(self, control: Control, existing: Wells) -> float:
        """The model has no lift tables. A limit on THP is taken to give the BHP of the deck's wells of that type."""
        limits = [control.bhp or _FLOWS_BHP_IN_BAR[control.type] / BAR_PER[UNITS[self._units].pressure]]
        alike = existing.bhp[existing.injects == (WATER if control.type == "injector" else -1)]
        if control.thp and len(alike):
            limits.append(float(np.median(alike)))
        return max(limits) if control.type == "producer" else min(limits)
