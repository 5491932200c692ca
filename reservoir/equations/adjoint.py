"""The adjoint: the gradient of a run's NPV, from one linear system for each time step, the last one first.

Its unknowns are values: what one more unit of each component in each node would add to the NPV.
"""

from typing import NamedTuple

import numpy as np

from reservoir.equations.arrays import GAS, WATER, Floats, sums
from reservoir.equations.gradient import Gradient
from reservoir.equations.inflow import derivatives_of, factor_slopes
from reservoir.equations.properties import AMOUNT
from reservoir.equations.time_step import Linearised, TimeStep, pressure_weights
from reservoir.equations.wells import PRESSURE_LIMIT, PRODUCER, Controls
from study.jobs.simulation import VOLUME_KINDS

INJECTED = {WATER: VOLUME_KINDS.index("injected"), GAS: VOLUME_KINDS.index("gas_injected")}
"""By phase: its place among the kinds of volume. What is produced has the place of its phase."""

_TOLERANCE = 1e-3


class SolvedStep(NamedTuple):
    """A time step, and the state at its end."""

    step: TimeStep
    properties: Floats
    bhp: Floats
    controls: Controls
    equations: Linearised


class Adjoint:
    """Takes the steps of a run from the last to the first."""

    def __init__(self) -> None:
        self._parts: list[Gradient] = []
        self.values: Floats | None = None
        """By [node, component], in the step that was taken last."""

    @property
    def gradient(self) -> Gradient:
        return Gradient.joined(self._parts[::-1])

    def step_back(self, solved: SolvedStep, prices: Floats) -> None:
        """`prices` are by kind of volume, discounted, and negative for costs."""
        step, properties, bhp, controls, equations = solved
        wells, count, duration = step.wells, properties.shape[-1], step.duration
        later = np.zeros((len(properties), count)) if self.values is None else self.values
        worth = duration * np.outer(wells.injects == PRODUCER, prices[: GAS + 1])
        for phase, kind in INJECTED.items():
            worth[wells.injects == phase, phase] = duration * prices[kind]

        # The unknowns act on the NPV through what the wells make now, and through what the nodes leave for later.
        at = step.connections, properties, bhp, 0.0
        rows, columns, slopes = derivatives_of(
            *at, worth * step.to_surface, np.empty((0, len(bhp), 3)), equations.jacobian.diagonal
        )
        right = sums(columns, slopes * (rows >= later.size), len(equations.residual))
        right[: later.size] += np.einsum("nuc,nc->nu", properties[:, 1:, AMOUNT], later).ravel()
        guess = np.append(later, np.zeros(len(equations.scales)))
        solver, weights = step.reservoir.solver, pressure_weights(properties)
        solution = solver.solve_transposed(equations.jacobian, weights, right, guess, _TOLERANCE)
        self.values = solution[: later.size].reshape(later.shape)
        by_target, of_limits = np.split(solution[later.size :] * equations.scales, [len(bhp)])

        worth -= by_target[:, None] * controls.measure
        for value, limit in zip(of_limits, controls.binding, strict=True):
            worth -= value * limit.weights
        of_flows = (worth * step.to_surface)[wells.well, :count] - duration * self.values[wells.node]
        by_factor = factor_slopes(step.connections, properties, bhp, of_flows)
        on_pressure = controls.mode == PRESSURE_LIMIT
        by_bhp = by_target * on_pressure
        if controls.binding:
            of_potentials = by_target[:, None] * controls.by_potential
            of_flows = np.ascontiguousarray((of_potentials * step.to_surface)[wells.well, :count])
            by_factor += factor_slopes(step.connections, properties, wells.bhp, of_flows)
            by_bhp -= step.signs * (of_potentials * step.rates(properties, wells.bhp).productivity).sum(
                axis=1
            )
        per_rate = -step.signs / np.maximum(equations.rates.productivity[:, :GAS].sum(axis=1), 1e-30)
        by_rate = wells.uptime * by_target * np.where(on_pressure, per_rate, 1)
        self._parts.append(
            Gradient(
                wells.name, wells.span, controls.mode, by_rate, by_bhp, wells.well, wells.cell, by_factor
            )
        )
