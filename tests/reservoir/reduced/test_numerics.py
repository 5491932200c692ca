"""The reduced model's parts, against answers that are known exactly."""

import numpy as np
import pytest
from scipy.sparse import csc_array

from reservoir.reduced.field import LAST_POINT, OIL, WATER, Fluids, Groups, Network, State, Wells
from reservoir.reduced.mobility import Mobilities
from reservoir.reduced.pressure import PressureEquation
from reservoir.reduced.rates import Deliverability, allocate
from reservoir.reduced.transport import Transport, WellFlows

OIL_VISCOSITY = 4


def core(count, duration, depth=0.0):
    """A row of nodes that hold one pore volume of oil together, with quadratic curves."""
    ones, zeros, regions = np.ones(count), np.zeros(count), np.zeros(count, np.int64)
    faces = np.array([np.arange(count - 1), np.arange(1, count)])
    network = Network(
        ones / count, depth * np.arange(count), zeros, ones, regions, regions, zeros, faces, ones[1:]
    )
    viscosity, gradient = np.outer([OIL_VISCOSITY, 1, 1], ones), np.outer([0.8, 1, 0.1], ones)
    fluids = Fluids(np.ones((3, count)), viscosity, gradient, *[zeros] * 5)
    flooded, curves = np.linspace(0, 2, LAST_POINT + 1).clip(0, 1), np.zeros((1, 3, LAST_POINT + 1))
    curves[0, OIL], curves[0, WATER] = (1 - flooded) ** 2, flooded**2
    return Transport(network, fluids, Mobilities(network, curves, fluids), ones[1:], duration)


def water_share(saturation):
    return saturation**2 / (saturation**2 + (1 - saturation) ** 2 / OIL_VISCOSITY)


def flood(count, steps, pore_volumes):
    """The saturations at the end, and the water that came out."""
    transport, zeros, produced = core(count, pore_volumes / steps), np.zeros(count), 0
    state, ends = State(zeros, zeros, zeros), np.eye(count)[[-1, 0]]
    for _ in range(steps):
        state = transport.moved(state, zeros, -np.arange(count, dtype=float), WellFlows(*ends, zeros))
        produced += water_share(state.flooded[-1]) * pore_volumes / steps
    return state.flooded, produced


def test_a_waterflood_converges_to_the_solution_of_buckley_and_leverett():
    front = np.sqrt(1 / (1 + OIL_VISCOSITY))
    behind = np.linspace(front, 1, 2000)
    places = 0.3 * np.gradient(water_share(behind), behind)

    def error(count):
        middles = (np.arange(count) + 0.5) / count
        exact = np.interp(middles, places[::-1], behind[::-1], right=0)
        return np.abs(flood(count, count, 0.3)[0] - exact).mean()

    assert error(800) < min(0.006, error(50) / 4)


@pytest.mark.parametrize("steps", [1, 5, 100])
def test_no_water_is_lost_however_long_the_steps(steps):
    flooded, produced = flood(40, steps, pore_volumes=2)
    assert flooded.mean() + produced == pytest.approx(2, rel=1e-3)
    assert 0 <= flooded.min() <= flooded.max() <= 1


def test_water_sinks_through_oil_and_keeps_its_volume():
    transport, zeros = core(10, duration=1, depth=5.0), np.zeros(10)
    state = State(zeros, np.repeat([1.0, 0], 5), zeros)
    for _ in range(300):
        state = transport.segregated(state)
    assert state.flooded.sum() == pytest.approx(5)
    assert state.flooded[:4].max() < 0.1 < 0.9 < state.flooded[6:].min()


@pytest.mark.parametrize("pooled_share", [0, 30, -0.9])
def test_the_pressure_equation_gives_what_a_dense_solver_does(pooled_share):
    random = np.random.default_rng(0)
    links = np.triu(random.random((40, 40)) * (random.random((40, 40)) < 0.1), 1)
    storage, sources = random.random((2, 40))
    matrix = np.diag((links + links.T).sum(axis=0) + storage) - links - links.T
    pooled = pooled_share * storage if pooled_share else None
    inverse = np.linalg.inv(matrix + pooled_share * np.outer(storage, storage) / storage.sum())
    ports, rates = [3, 17, 5, 5], np.array([1, -2, 0.5, 0.25])

    def withdrawals(at_rest, influence):
        assert at_rest == pytest.approx((inverse @ sources)[ports])
        assert influence == pytest.approx(inverse[np.ix_(ports, ports)])
        return rates

    equation = PressureEquation(csc_array(matrix), np.array(ports[:2]))
    solution = equation.solve(sources, np.array(ports[2:]), withdrawals, pooled)
    assert solution == pytest.approx(inverse @ sources - inverse[:, ports] @ rates)


def rates_of_three_producers(margins, limits, field_limit=np.inf):
    """Each loses 1 of pressure to a unit of its own rate, and 0.1 to a unit of another's."""
    by_phase = np.column_stack([np.full((3, 3), np.inf), limits])
    wells = Wells(np.array(list("ABC")), np.zeros(3, int), np.full(3, -1), by_phase, *[np.empty(0)] * 6)
    production, injection = np.array([[np.inf, np.inf, np.inf, field_limit]]), np.full((1, 3), np.inf)
    groups = Groups(np.array(["FIELD"]), np.ones((1, 1), bool), production, injection)
    able = Deliverability(np.array(margins, float), 0.9 * np.eye(3) + 0.1, np.ones(3))
    return allocate(wells, groups, np.tile([0.5, 0.5, 0, 1], (3, 1)), able)


def test_each_well_flows_at_its_rate_or_at_its_pressure_limit_or_not_at_all():
    assert rates_of_three_producers([100, 30, 2], [50, 50, 50]) == pytest.approx([50, 25, 0])


def test_a_groups_limit_is_shared_by_potential_among_the_wells_that_can_give_more():
    rates = rates_of_three_producers([1000, 1000, 1000], [10, 200, 200], field_limit=110)
    assert rates == pytest.approx([10, 50, 50])
