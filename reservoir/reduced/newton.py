"""Solve one time step of the reduced model by Newton's method."""

from typing import NamedTuple

import numpy as np

from reservoir.equations.arrays import GAS, Floats
from reservoir.equations.properties import AMOUNT
from reservoir.equations.solver import NotSolved
from reservoir.equations.state import WATER_SATURATION
from reservoir.equations.time_step import TimeStep, pressure_weights
from reservoir.equations.wells import Controls
from reservoir.reduced.switching import Switching
from reservoir.reduced.update import updated

TOLERANCE, ROUGH_TOLERANCE = 5e-3, 0.1
"""Of the sum of all residuals, as a share of what passes through the wells. The second is for a first look."""
_WEIGHT_OF_GAS = 0.3  # its errors are large beside those of the liquids, and mostly cancel between neighbours
_LEAST_FLOW = 1e-5  # of the pore volume, for a step in which the wells do next to nothing
_MOST_ITERATIONS = 20
_LINEAR_TOLERANCE = 0.03
_FREE_ITERATIONS, _REVERSAL, _SMALL_CHANGE = 3, 0.6, 0.005


class Solution(NamedTuple):
    """The end of a time step."""

    step: TimeStep
    state: Floats
    bhp: Floats
    controls: Controls
    rates: Floats
    """By [well, component]."""
    amounts: Floats
    """What the nodes hold by their balances. So what is left of the residual goes into the next step."""
    error: float
    iterations: int


def solved(step: TimeStep, switching: Switching, before: Floats, guess: Floats, tolerance: float) -> Solution:
    """`before` is what the nodes held at the beginning. Short of the tolerance, it gives its best if that is of use."""
    reservoir, state, bhp, best = step.reservoir, guess, step.wells.bhp, None
    modes, moved = np.full(len(bhp), -1), np.empty(0)
    least_flow = _LEAST_FLOW * reservoir.network.pore_volume.sum()
    by_component = np.where(np.arange(before.shape[1]) == GAS, _WEIGHT_OF_GAS, 1)
    for iteration in range(_MOST_ITERATIONS + 1):
        properties = reservoir.properties(state)
        bhp, controls = switching.controls(properties, bhp, modes)
        residual, jacobian, rates, _, _ = step.linearised(properties, before, bhp, controls)
        of_nodes = residual[: before.size].reshape(before.shape)
        flow = step.duration * np.abs(rates.flows).sum() + least_flow
        error = float(
            ((np.abs(of_nodes) @ by_component).sum() + np.abs(residual[before.size :]).sum()) / flow
        )
        # A small change of plan hardly shows in the first residual, but may be what the estimate is about.
        if iteration and (best is None or error < best.error):
            amounts = np.maximum(properties[:, 0, AMOUNT] - of_nodes, 0)
            best = Solution(step, state, bhp, controls, rates.surface, amounts, error, iteration)
        if iteration == _MOST_ITERATIONS or (iteration and not error > tolerance):
            break

        change = reservoir.solver.solve(jacobian, pressure_weights(properties), -residual, _LINEAR_TOLERANCE)
        if iteration >= _FREE_ITERATIONS:
            _shorten_reversals(change[: before.size].reshape(before.shape)[:, WATER_SATURATION:], moved)
        earlier = state
        state = updated(state, change, reservoir.network, reservoir.tables)
        modes = controls.mode
        moved = state[:, WATER_SATURATION : before.shape[1]] - earlier[:, WATER_SATURATION : before.shape[1]]
        bhp = bhp + change[before.size : before.size + len(bhp)] * reservoir.tables.usual_pressure
    if best is None or not best.error < ROUGH_TOLERANCE:
        raise NotSolved(f"Newton's method did not converge in {_MOST_ITERATIONS} iterations")
    return best._replace(iterations=iteration)


def _shorten_reversals(change: Floats, last: Floats) -> None:
    """A saturation that turns back goes only part of the way, or else it could swing to and fro for ever. In place."""
    turns = (change * last < 0) & (np.abs(last) > _SMALL_CHANGE)
    change[turns] = np.sign(change[turns]) * np.minimum(
        np.abs(change[turns]), _REVERSAL * np.abs(last[turns])
    )
