"""Solve one time step of the reduced model by Newton's method."""

from typing import NamedTuple

import numpy as np

from reservoir.equations.arrays import GAS, Floats
from reservoir.equations.properties import AMOUNT
from reservoir.equations.solver import NotSolved
from reservoir.equations.time_step import TimeStep, pressure_weights
from reservoir.equations.wells import Controls
from reservoir.reduced.switching import Switching
from reservoir.reduced.update import updated

TOLERANCE, ROUGH_TOLERANCE = 5e-3, 0.1
"""Of the sum of all residuals, as a share of what passes through the wells. The second is for a first look."""
_WEIGHT_OF_GAS = 0.3  # its errors are large beside those of the liquids, and mostly cancel between neighbours
_MOST_ITERATIONS = 25
_LINEAR_TOLERANCE = 0.03
_LEAST_FLOW = 1e-5  # of the pore volume, for a step in which the wells do next to nothing
_DAMPING, _UNDAMPED_ITERATIONS = 0.6, 8


class Solution(NamedTuple):
    """The end of a time step."""

    step: TimeStep
    state: Floats
    bhp: Floats
    controls: Controls
    rates: Floats
    """By [well, component]."""
    amounts: Floats
    """What the nodes hold by their balances. What is left of the residual thus goes into the next step, and is not lost."""
    error: float
    iterations: int


def solved(step: TimeStep, switching: Switching, before: Floats, guess: Floats, tolerance: float) -> Solution:
    """`before` is what the nodes held at the beginning. Short of the tolerance, it gives its best iterate if that is of use."""
    reservoir, state, bhp, best = step.reservoir, guess, step.wells.bhp, None
    modes, last_error, damping = np.full(len(bhp), -1), np.inf, 1.0
    least_flow = _LEAST_FLOW * reservoir.network.pore_volume.sum()
    for iteration in range(_MOST_ITERATIONS + 1):
        properties = reservoir.properties(state)
        bhp, controls = switching.controls(properties, bhp, modes)
        residual, jacobian, rates, _, _ = step.linearised(properties, before, bhp, controls)
        of_gas = np.abs(residual[GAS : before.size : 3]).sum() if before.shape[1] == 3 else 0
        error = float(
            (np.abs(residual).sum() - (1 - _WEIGHT_OF_GAS) * of_gas)
            / (step.duration * np.abs(rates.flows).sum() + least_flow)
        )
        # A small change of plan hardly shows in the first residual, but may be what the estimate is about.
        if iteration and (best is None or error < best.error):
            amounts = np.maximum(properties[:, 0, AMOUNT] - residual[: before.size].reshape(before.shape), 0)
            best = Solution(step, state, bhp, controls, rates.surface, amounts, error, iteration)
        if iteration == _MOST_ITERATIONS or (iteration and not error > tolerance):
            break
        # Flow that changes its direction, or a well its control, can make Newton's method go round in circles.
        is_circling = iteration >= _UNDAMPED_ITERATIONS and error > 0.9 * last_error
        damping = max(damping * _DAMPING, _DAMPING**3) if is_circling else min(damping / _DAMPING**0.5, 1)
        change = damping * reservoir.solver.solve(
            jacobian, pressure_weights(properties), -residual, _LINEAR_TOLERANCE
        )
        state, modes, last_error = (
            updated(state, change, reservoir.network, reservoir.tables),
            controls.mode,
            error,
        )
        bhp = bhp + change[before.size : before.size + len(bhp)] * reservoir.tables.usual_pressure
    if best is None or not best.error < ROUGH_TOLERANCE:
        raise NotSolved(f"Newton's method did not converge in {_MOST_ITERATIONS} iterations")
    return best._replace(iterations=iteration)
