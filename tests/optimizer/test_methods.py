"""The contract that every method keeps."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer.start import starting_plan
from tests.harness.landscapes import bowl, optimise, space

STRATEGIES = ["sequential", "simultaneous", "location", "completion"]
every_method = pytest.mark.parametrize("method", ["guided", "spsa", "none"])
every_search = pytest.mark.parametrize("method", ["guided", "spsa"])


@every_method
@settings(max_examples=25)
@given(
    seed=st.integers(0, 10**6),
    grid=st.tuples(st.integers(3, 12), st.integers(3, 12), st.integers(1, 6)),
    wells=st.integers(1, 4),
    strategy=st.sampled_from(STRATEGIES),
    budget=st.integers(1, 60),
    failing=st.sampled_from([0, 0.3, 1]),
)
def test_plans_are_allowed_distinct_and_within_the_budget(
    method, seed, grid, wells, strategy, budget, failing
):
    chance = np.random.default_rng(seed)
    allowed = chance.random(grid[:2]) < 0.6
    allowed[:2, :2] = True
    layers = range(chance.integers(grid[2]), grid[2])
    where = space(*[None] * wells, grid=grid, allowed=allowed, layers=layers)

    def objective(plan):
        return None if chance.random() < failing else bowl(plan)

    course = optimise(where, objective, method=method, strategy=strategy, max_simulations=budget, seed=seed)
    assert 1 <= len(course.plans) == len(set(course.plans)) <= budget
    for plan in course.plans:
        assert len({well.at for well in plan}) == wells
        for well in plan:
            assert allowed[well.at[0] - 1, well.at[1] - 1]
            assert all(0 <= eta <= (k in layers) for k, eta in enumerate(well.completion))


@every_method
def test_the_starting_plan_is_valued_first_exactly_as_given(method):
    course = optimise(space((4, 5), completion=(0.12345, 0, 1)), bowl, method=method)
    assert [(well.at, well.completion) for [well] in course.batches[0].plans] == [((4, 5), (0.12345, 0, 1))]


@every_search
def test_a_seed_gives_one_course_and_another_seed_another(method):
    courses = [
        optimise(space((2, 20), (3, 3)), bowl, method=method, max_simulations=80, seed=s) for s in (1, 1, 2)
    ]
    assert courses[0] == courses[1] != courses[2]


@every_search
def test_a_strategy_moves_only_its_own_variables(method):
    where = space((2, 20), completion=(0.4, 1, 1))
    located = optimise(where, bowl, method=method, strategy="location", max_simulations=100)
    completed = optimise(where, bowl, method=method, strategy="completion", max_simulations=100)
    assert {well.completion for [well] in located.plans} == {(0.4, 1, 1)}
    assert {well.at for [well] in completed.plans} == {(2, 20)}
    assert located.best.value > located.trials[0].value
    assert completed.best.value > completed.trials[0].value


@every_search
def test_it_goes_on_when_the_starting_plan_fails(method):
    course = optimise(
        space((2, 20)), lambda plan: None if plan[0].at == (2, 20) else bowl(plan), method=method
    )
    assert course.best.plan[0].at == (15, 8)


def test_wells_without_a_column_start_apart_in_the_richest_oil():
    oil = np.full((21, 21, 3), 0.25, np.float32)
    oil[14:19, 14:19], oil[1:6, 2:7] = 0.8, 0.7
    first, second = (well.at for well in starting_plan(space(None, None, oil=oil)))
    assert first == (17, 17)
    assert second == pytest.approx((4, 5), abs=1)
