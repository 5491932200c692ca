"""Find the control that holds each well, with the nodes as they are: its own limits, and those of its groups."""

import numpy as np

from reservoir.equations.arrays import Floats, Integers, Mask
from reservoir.equations.time_step import Rates, TimeStep
from reservoir.equations.wells import GROUP, PRESSURE_LIMIT, STOPPED, VOIDAGE, Controls, GroupLimit, Groups

_MOST_PASSES = 4
_TINY = 1e-30


class Switching:
    """For one time step. A well's rates are nearly straight in its drawdown, so each limit allows so much of that."""

    def __init__(self, step: TimeStep, groups: Groups, measures: Floats) -> None:
        self._step, self._measures, self._limits = step, measures, groups.limits(step.wells, measures)

    def controls(self, properties: Floats, bhp: Floats, before: Integers) -> tuple[Floats, Controls]:
        """The BHPs and the controls. `before` has the modes of the last Newton iteration.

        Only a well that was on its BHP limit may stop. One on a rate can have drawn its nodes down too far, and would
        go round in circles.
        """
        step, may_stop, modes = self._step, (before == PRESSURE_LIMIT) | (before == STOPPED), before
        potentials = step.rates(properties, step.wells.bhp).surface if self._limits else np.empty(0)
        for _ in range(_MOST_PASSES):
            more, controls = self._tightest(step.rates(properties, bhp), bhp, potentials, may_stop)
            bhp = bhp - step.signs * more
            if (controls.mode == modes).all():
                break
            modes = controls.mode
        return bhp, controls

    def _tightest(
        self, rates: Rates, bhp: Floats, potentials: Floats, may_stop: Mask
    ) -> tuple[Floats, Controls]:
        """By well: the drawdown to add, and the control that then holds."""
        wells, numbers = self._step.wells, np.arange(len(bhp))
        by_kind = rates.surface @ self._measures.T
        slopes = np.maximum(rates.productivity @ self._measures.T, _TINY)
        allowed = np.column_stack([wells.limits - by_kind, self._step.signs * (bhp - wells.bhp)])
        allowed[:, :PRESSURE_LIMIT] /= slopes
        allowed[:, :PRESSURE_LIMIT][slopes <= _TINY] = np.inf
        mode = allowed.argmin(axis=1)
        more, to_rest = allowed[numbers, mode], -by_kind[:, VOIDAGE] / slopes[:, VOIDAGE]
        on_pressure, kind = mode == PRESSURE_LIMIT, np.minimum(mode, VOIDAGE)
        target = np.where(on_pressure, wells.bhp, wells.limits[numbers, kind])
        if (stops := on_pressure & may_stop & (more < to_rest)).any():
            mode[stops], more[stops], target[stops] = STOPPED, to_rest[stops], 0
        measure = self._measures[kind] * (mode != PRESSURE_LIMIT)[:, None]
        controls = Controls(mode, measure, target, np.zeros(measure.shape), np.full(len(bhp), -1), [])
        return more, self._within_groups(controls, rates, more, potentials) if self._limits else controls

    def _within_groups(self, controls: Controls, rates: Rates, more: Floats, potentials: Floats) -> Controls:
        """Hold wells back, in place. Flow's default is to share a limit by the wells' potentials."""
        tried: list[GroupLimit] = []
        for limits in self._limits:
            planned = np.maximum(rates.surface + rates.productivity * more[:, None], 0)
            level, limit = min(
                ((_level(each, planned, potentials), each) for each in limits), key=lambda each: each[0]
            )
            if level >= 1:
                continue
            shares, own = level * potentials @ limit.measure, planned @ limit.measure
            held = limit.shared_by & (shares > 0) & (shares < own)
            more[held] += (shares - own)[held] / np.maximum(rates.productivity[held] @ limit.measure, _TINY)
            controls.mode[held], controls.target[held], controls.held_by[held] = (
                GROUP,
                shares[held],
                len(tried),
            )
            controls.measure[held], controls.by_potential[held] = limit.measure, level * limit.measure
            tried.append(limit)
        # A higher group's limit may have taken over all the wells of a lower one.
        used = np.unique(controls.held_by[controls.held_by >= 0])
        held_by = np.where(controls.held_by >= 0, np.searchsorted(used, controls.held_by), -1)
        return controls._replace(held_by=held_by, binding=[tried[number] for number in used])


def _level(limit: GroupLimit, planned: Floats, potentials: Floats) -> float:
    """The share of their potentials at which the wells meet the limit, or 1 if it does not bind."""
    excess = float(np.vdot(limit.weights, planned)) - limit.amount
    own, guides = planned[limit.shared_by] @ limit.measure, potentials[limit.shared_by] @ limit.measure
    own, guides = own[(own > 0) & (guides > 0)], guides[(own > 0) & (guides > 0)]
    if excess <= 0 or not len(own):
        return 1
    levels = np.sort(own / guides)
    totals = np.minimum(own, levels[:, None] * guides).sum(axis=1)
    return max(float(np.interp(own.sum() - excess, [0, *totals], [0, *levels])), 1e-9)
