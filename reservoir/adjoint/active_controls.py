"""The controls that held the wells in one of Flow's states, as equations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reservoir.adjoint.lift import LiftTables
from reservoir.equations.arrays import GAS, OIL, WATER, Floats, Integers, Mask
from reservoir.equations.wells import (
    GROUP,
    LIQUID,
    PRESSURE_LIMIT,
    PRODUCER,
    STOPPED,
    VOIDAGE,
    Controls,
    GroupLimit,
    Groups,
    Wells,
)
from reservoir.equations.written_wells import MODES, ON_THP, active_modes, where_set
from reservoir.output.files import Arrays
from reservoir.output.wells import WellTables, guide_rate_formula

_BINDING = 0.1  # how near to a group's limit the rates are, if that is what holds them
# By the phase of GUIDERAT: the two potentials whose ratios to that phase's stand in its formula.
_OTHER_POTENTIALS = {OIL: (WATER, GAS), LIQUID: (WATER, GAS), GAS: (WATER, OIL)}
_NUDGE = 1e-6


@dataclass(frozen=True, eq=False)
class ActiveControls:
    """Works them out for the wells that flow."""

    state: Arrays
    tables: WellTables
    rows: Integers
    """By well: its row in the `tables`."""
    wells: Wells
    groups: Groups
    measures: Floats
    lift: LiftTables
    friction: Floats
    """By well: the pressure that it loses in its segments."""

    def controls(self, rates: Floats, potentials: Floats) -> Controls:
        """Both are by [well, component], from our own equations. Each target is what the well has, so they are met."""
        tables, mode = self.tables, active_modes(self.tables)[self.rows]
        mode[~self._of_flow.any(axis=1)] = STOPPED
        held_by, binding = self._binding(mode == GROUP)
        # A well that Flow holds for no reason that the file shows keeps its rate.
        mode = np.where((mode == GROUP) & (held_by < 0), STOPPED, mode)
        measure = self.measures[np.where(mode < PRESSURE_LIMIT, mode, VOIDAGE)]
        by_potential = np.zeros(rates.shape)
        # Friction goes with the square of the rate, and acts as a lift table does.
        by_voidage = -2 * self.friction / np.maximum(rates @ self.measures[VOIDAGE], 1e-30)
        measure[mode == PRESSURE_LIMIT] *= by_voidage[mode == PRESSURE_LIMIT, None]
        is_on_thp = (mode == PRESSURE_LIMIT) & (tables.active_mode[self.rows] == ON_THP)
        for well in np.flatnonzero(is_on_thp).tolist():
            row, name = self.rows[well], "VFPPROD" if self.wells.injects[well] == PRODUCER else "VFPINJ"
            thp = tables.thp[row] or tables.thp_limit[row]
            slopes = self.lift.get(name, tables.lift_table[row]).slopes(
                self._of_flow[well], thp, tables.lift[row]
            )
            measure[well] -= slopes / self.wells.uptime[well]
        for well in np.flatnonzero(held_by >= 0).tolist():
            measure[well], by_potential[well] = self._guide(
                well, binding[held_by[well]].measure, potentials[well]
            )
        target = (measure * rates).sum(axis=1)
        by_potential *= target[:, None]
        target += (mode == PRESSURE_LIMIT) * tables.bhp[self.rows]
        binding = [limit._replace(amount=float(np.vdot(limit.weights, rates))) for limit in binding]
        return Controls(mode, measure, target, by_potential, held_by, binding)

    @cached_property
    def _of_flow(self) -> Floats:
        """The wells' rates while they are on."""
        return np.abs(self.tables.rates[self.rows])

    def _binding(self, is_held: Mask) -> tuple[Integers, list[GroupLimit]]:
        """By well: the limit that holds it, or -1. That is the one of its lowest group that is used to the full."""
        rates = self._of_flow * self.wells.uptime[:, None]

        def slack(limit: GroupLimit) -> float:
            used = max(float(rates[limit.shared_by].sum(axis=0) @ limit.measure), 1e-30)
            return abs(float(np.vdot(limit.weights, rates)) - limit.amount) / used

        nearest = [min(limits, key=slack) for limits in self.groups.limits(self.wells, self.measures)]
        # The file has no limit on a group's voidage. So that is what holds the producers that no other limit does.
        of_voidage = np.full(self.groups.production.shape, np.inf)
        of_voidage[self.tables.limits_production, VOIDAGE] = 0
        unwritten = self.groups._replace(production=of_voidage, injection=self.groups.injection + np.inf)
        held_by, binding = np.full(len(rates), -1), list[GroupLimit]()
        for limit in [
            *(limit for limit in nearest if slack(limit) < _BINDING),
            *(limit for [limit] in unwritten.limits(self.wells, self.measures)),
        ]:
            if (own := limit.shared_by & is_held & (held_by < 0)).any():
                held_by[own] = len(binding)
                binding.append(limit)
        return held_by, binding

    def _guide(self, well: int, measure: Floats, potentials: Floats) -> tuple[Floats, Floats]:
        """The rate that follows the well's guide rate, and the derivative of that one's logarithm by its potentials."""
        row, (number, (a, b, c, d, e, f)) = self.rows[well], guide_rate_formula(self.state)
        is_producer = self.wells.injects[well] == PRODUCER
        if np.isfinite(where_set(self.tables.guide_rate[row])):
            phase = MODES.get(self.tables.guide_phase[row], VOIDAGE)
            return self.measures[phase] if is_producer and phase < VOIDAGE else measure, np.zeros(3)
        if not is_producer or (phase := MODES.get(number, VOIDAGE)) not in _OTHER_POTENTIALS:
            return measure, measure / max(float(measure @ potentials), 1e-30)

        def logarithm(potentials: Floats) -> float:
            own = self.measures[phase] @ potentials
            first, second = potentials[list(_OTHER_POTENTIALS[phase])] / own
            return float(a * np.log(own) - np.log(b + c * first**d + e * second**f))

        potentials = np.maximum(potentials, _NUDGE * potentials.max())
        changes = [
            logarithm(potentials + each) - logarithm(potentials) for each in np.diag(_NUDGE * potentials)
        ]
        return self.measures[phase], changes / (_NUDGE * potentials)
