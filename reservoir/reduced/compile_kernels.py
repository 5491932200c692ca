"""Compile the kernels at installation, by using each once. Otherwise the first study waits a minute for that."""

import numpy as np

from reservoir.equations.adjoint import Adjoint, SolvedStep
from reservoir.equations.arrays import GAS, OIL, WATER, Phases
from reservoir.equations.network import Network
from reservoir.equations.properties import AMOUNT
from reservoir.equations.state import with_aquifers
from reservoir.equations.tables import SATURATION_STEPS, Tables
from reservoir.equations.time_step import Reservoir, TimeStep
from reservoir.equations.wells import Groups, Wells, measures
from reservoir.reduced.newton import TOLERANCE, solved
from reservoir.reduced.switching import Switching


def compile_for(phases: Phases) -> None:
    """By one time step there and back, of a well that drains two nodes."""
    one, two, first = np.ones(1), np.ones(2), np.zeros(1, np.int64)
    regions, faces = np.zeros(2, np.int64), np.array([[0], [1]])
    network = Network(
        two, two, two, regions, regions, 0 * two, two, 0 * two, np.empty((0, 6, 2, 4)), faces, one, 0 * one
    )
    curves = np.tile(np.linspace(0, 1, SATURATION_STEPS + 1), (1, 6, 1))
    fluids = np.tile([1.0, 1, 0, 0, 0], (1, 2, 3, 1))
    reservoir = Reservoir(
        network, Tables(fluids, curves, np.ones((1, 3)), np.ones(3), 1.0, 1.0, False, False, phases)
    )
    name, cell = np.array(["P"]), np.ones((1, 3), np.int64)
    wells = Wells(
        name,
        first,
        first - 1,
        np.ones((1, 5)),
        one,
        one,
        one,
        one > 0,
        np.ones((1, 2)),
        first,
        first,
        cell,
        one,
    )
    groups = Groups(name, np.ones((1, 1), bool), np.full((1, 5), np.inf), np.full((1, 8), np.inf))
    step, state = TimeStep(reservoir, 0.1, wells, 0 * one), with_aquifers(np.empty((0, 6)), 2 * two)
    state[:, 1:3] = 0.3
    before = reservoir.properties(state)[:, 0, AMOUNT]
    end = solved(step, Switching(step, groups, measures(np.ones(3))), before, state, TOLERANCE)
    at = reservoir.properties(end.state), end.bhp, end.controls
    Adjoint().step_back(SolvedStep(step, *at, step.linearised(at[0], before, *at[1:])), np.ones(5))


if __name__ == "__main__":
    compile_for((OIL, WATER))
    compile_for((OIL, WATER, GAS))
