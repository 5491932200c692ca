"""The equations and their solvers, against answers that are known exactly."""

import numpy as np
import pytest

from reservoir.equations.arrays import OIL, WATER
from reservoir.equations.jacobian import product
from reservoir.equations.network import Network
from reservoir.equations.properties import AMOUNT
from reservoir.equations.solver import NotSolved
from reservoir.equations.state import WATER_SATURATION
from reservoir.equations.tables import KROW, KRW, SATURATION_STEPS, Tables
from reservoir.equations.time_step import Reservoir, TimeStep, pressure_weights
from reservoir.equations.wells import (
    GROUP,
    LIQUID,
    PRESSURE_LIMIT,
    PRODUCER,
    STOPPED,
    Groups,
    Wells,
    measures,
)
from reservoir.reduced import newton
from reservoir.reduced.switching import Switching

OIL_VISCOSITY = 4
MEASURES = measures(np.ones(3))


def core(count, *, rise=0.0, transmissibility=1.0):
    """A row of nodes that hold one pore volume together, with quadratic curves and fluids that do not expand."""
    ones, zeros, regions = np.ones(count), np.zeros(count), np.zeros(count, np.int64)
    faces = np.array([np.arange(count - 1), np.arange(1, count)])
    rock = regions, regions, zeros, ones, zeros, np.empty((0, 3, 2, 4))
    between = faces, transmissibility * count * ones[1:], zeros[1:]
    network = Network(
        ones / count, 1e-8 * ones / count, rise * np.arange(count, dtype=float), *rock, *between
    )
    saturations, curves = np.linspace(0, 1, SATURATION_STEPS + 1), np.zeros((1, 3, SATURATION_STEPS + 1))
    curves[0, KRW] = curves[0, KROW] = saturations**2
    fluids = np.tile([1.0, 1, 0, 0, 0], (1, 2, 3, 1))
    fluids[0, :, OIL, 1] = 1 / OIL_VISCOSITY
    weights = np.array([[0.8, 1, 0]])
    return Reservoir(
        network, Tables(fluids, curves, weights, np.ones(3), 100.0, 1000.0, False, False, (OIL, WATER))
    )


def wells(*rows):
    """Each is its node, what it injects, its liquid rate and its BHP."""
    node, injects, rate, bhp = np.reshape(rows, (-1, 4)).T
    ones, numbers, limits = np.ones(len(rows)), np.arange(len(rows)), np.full((len(rows), 5), np.inf)
    limits[:, LIQUID] = rate
    by_well = numbers.astype(str), 0 * numbers, injects.astype(int), limits, bhp.copy(), ones, ones, ones > 0
    return Wells(
        *by_well, np.ones((len(rows), 2)), numbers, node.astype(int), np.ones((len(rows), 3), int), ones
    )


def state_with(water):
    state = np.zeros((len(water), 6))
    state[:, 0], state[:, WATER_SATURATION], state[:, 5] = 100, water, np.inf
    return state


def switching(step, field_limit=np.inf):
    production = np.where(np.arange(5) == LIQUID, field_limit, np.inf)[None]
    return Switching(
        step,
        Groups(np.array(["FIELD"]), np.ones((1, 1), bool), production, np.full((1, 8), np.inf)),
        MEASURES,
    )


def run(reservoir, own_wells, state, duration, steps):
    """The saturations at the end, and the water that came out."""
    step = TimeStep(reservoir, duration / steps, own_wells, np.zeros(len(own_wells.name)))
    amounts, produced = reservoir.properties(state)[:, 0, AMOUNT], 0
    for _ in range(steps):
        _, state, _, _, rates, amounts, _, _ = newton.solved(step, switching(step), amounts, state, 1e-5)
        produced += step.duration * rates[own_wells.injects == PRODUCER, WATER].sum()
    return state[:, WATER_SATURATION], produced


def flood(count, steps, pore_volumes):
    ends = wells((0, WATER, 1, 1e3), (count - 1, PRODUCER, np.inf, 90))
    return run(core(count), ends, state_with(np.zeros(count)), pore_volumes, steps)


def water_share(saturation):
    return saturation**2 / (saturation**2 + (1 - saturation) ** 2 / OIL_VISCOSITY)


def test_a_waterflood_converges_to_the_solution_of_buckley_and_leverett():
    front = np.sqrt(1 / (1 + OIL_VISCOSITY))
    behind = np.linspace(front, 1, 2000)
    places = 0.3 * np.gradient(water_share(behind), behind)

    def error(count):
        middles = (np.arange(count) + 0.5) / count
        exact = np.interp(middles, places[::-1], behind[::-1], right=0)
        return np.abs(flood(count, count // 2, 0.3)[0] - exact).mean()

    assert error(320) < min(0.015, error(20) / 4)


@pytest.mark.parametrize("steps", [1, 5, 50])
def test_no_water_is_lost_however_long_the_steps(steps):
    water, produced = flood(10, steps, pore_volumes=2)
    assert water.mean() + produced == pytest.approx(2, rel=1e-4)


def test_a_step_that_is_not_solved_says_so(monkeypatch):
    monkeypatch.setattr(newton, "_MOST_ITERATIONS", 2)
    with pytest.raises(NotSolved, match="did not converge in 2 iterations"):
        flood(400, 1, pore_volumes=2)


def test_water_sinks_through_oil_and_keeps_its_volume():
    water, _ = run(core(10, rise=5), wells(), state_with(np.repeat([1.0, 0], 5)), duration=100, steps=50)
    assert water.sum() == pytest.approx(5)
    assert water[:4].max() < 0.1 < 0.9 < water[6:].min()


def test_the_linear_solver_gives_what_a_dense_one_does_both_ways():
    reservoir, random = core(40, rise=0.5), np.random.default_rng(0)
    own = wells(
        (0, WATER, np.inf, 101), (20, PRODUCER, 5, 50), (39, PRODUCER, 5, 50), (30, PRODUCER, 1, 99.9)
    )
    step, properties = (
        TimeStep(reservoir, 0.1, own, np.zeros(4)),
        reservoir.properties(state_with(random.random(40))),
    )
    bhp, controls = switching(step, field_limit=0.9).controls(properties, own.bhp, np.full(4, -1))
    _, matrix, *_ = step.linearised(properties, properties[:, 0, AMOUNT], bhp, controls)
    right, weights = random.normal(size=85), pressure_weights(properties)
    dense = np.column_stack([product(matrix, unit) for unit in np.eye(85)])
    assert reservoir.solver.solve(matrix, weights, right, 1e-9) == pytest.approx(
        np.linalg.solve(dense, right), rel=1e-4
    )
    transposed = reservoir.solver.solve_transposed(matrix, weights, right, 0 * right, 1e-9)
    assert transposed == pytest.approx(np.linalg.solve(dense.T, right), rel=1e-4)


def three_producers(bhps, limits, field_limit=np.inf):
    """Their modes and rates, in water at a pressure of 100. Each has a productivity of 1."""
    own = wells(*zip(range(3), [PRODUCER] * 3, limits, bhps, strict=True))
    step = TimeStep(reservoir := core(3), 1, own, np.zeros(3))
    properties = reservoir.properties(state_with(np.ones(3)))
    bhp, controls = switching(step, field_limit).controls(properties, own.bhp, np.full(3, PRESSURE_LIMIT))
    return controls.mode.tolist(), step.rates(properties, bhp).surface.sum(axis=1)


def test_each_well_flows_at_its_rate_or_at_its_pressure_limit_or_not_at_all():
    modes, rates = three_producers([10, 75, 102], [50, 50, 50])
    assert modes == [LIQUID, PRESSURE_LIMIT, STOPPED]
    assert rates == pytest.approx([50, 25, 0], abs=1e-4)


def test_a_groups_limit_is_shared_by_potential_among_the_wells_that_can_give_more():
    modes, rates = three_producers([10, 10, 70], [10, 200, 200], field_limit=70)
    assert modes == [LIQUID, GROUP, GROUP]
    assert rates == pytest.approx([10, 45, 15], abs=1e-4)
