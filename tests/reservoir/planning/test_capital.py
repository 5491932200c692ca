"""`constraints.max_capital`: what a study is told of it, and that no method proposes a plan that passes it."""

from collections import Counter

import numpy as np
import pytest

from infillopt.errors import InputError
from optimizer.start import starting_plan
from reservoir.planning.actions import PossibleActions
from reservoir.planning.search_space import search_space
from tests.harness.landscapes import optimise
from tests.reservoir.planning.test_constraints import state_of
from tests.reservoir.planning.test_schedules import resolved_study_of, space_of, wells, workover

LATER = {"open": ["2021-01-01", "2023-06-01"]}


def with_capital(capital, economics=None, **changes):
    economics = {"oil_price": 400, "well_cost": 1000, **(economics or {})}
    constraints = {"max_capital": capital, "eta_steps": [0, 1]}
    dates = {"start": "2021-01-01", "end": "2024-01-01"}
    return resolved_study_of(constraints=constraints, economics=economics, **dates, **changes)


def spent_by_year(resolved, plan):
    actions, spent = PossibleActions(resolved), Counter()
    for action in plan:
        for day, amount, _ in actions[action.name].costs(action, 0, None):
            spent[day.year] += amount
    return spent


@pytest.mark.parametrize(
    ("capital", "offered", "cause"),
    [
        (999, wells({"optional": True}), "buys nothing: the cheapest action, N1, costs 1,000, and"),
        (0, wells({"optional": True}), "buys nothing"),
        (1500, wells({}, {}, {"optional": True}), "not optional costs 2,000, and .* is 1,500; raise it"),
        ({2021: 500, 2022: 9000}, wells({}), "costs 1,000 in 2021, and .* is 500"),
        ({2022: 9000}, wells({}), "begins in 2022, but needs an amount for 2021"),
    ],
)
def test_capital_that_buys_no_plan_is_refused_with_the_cost(capital, offered, cause):
    with pytest.raises(InputError, match=f"constraints.max_capital: .*{cause}"):
        with_capital(capital, wells=offered)


def test_a_plan_may_cost_all_of_the_capital():
    jobs = [workover("shut", f"P{n}", cost=0.1, optional=True) for n in range(1, 5)]
    assert len(starting_plan(space_of(with_capital(0.3, workovers=jobs)))) == 3


def test_the_start_has_the_actions_that_are_not_optional_before_any_other():
    resolved = with_capital(1050, wells=wells({"optional": True}), workovers=[workover("shut", cost=100)])
    assert [action.name for action in starting_plan(space_of(resolved))] == ["P1 shut"]


def test_wells_start_in_the_years_that_have_capital_for_them():
    resolved = with_capital({2021: 0, 2022: 1000}, wells=wells(LATER, LATER))
    assert spent_by_year(resolved, starting_plan(space_of(resolved))) == {2022: 1000, 2023: 1000}


def test_wells_start_with_fewer_layers_if_that_is_all_that_can_be_paid_for():
    resolved = with_capital(2400, {"layer_cost": 100}, wells=wells({}, {}))
    assert [well.completion for well in starting_plan(space_of(resolved))] == [(1, 1, 0)] * 2


def test_a_well_is_priced_by_the_realisation_in_which_it_is_deepest():
    resolved = with_capital(3000, {"depth_cost": 1}, wells=wells({}))
    shallow, deep = (np.full((10, 8, 3), depth) for depth in (1900.0, 2100.0))
    state = state_of(resolved.model.active)
    assert starting_plan(search_space(resolved, state, [shallow]))
    twice = type(resolved)(resolved.study, [*resolved.models] * 2)
    with pytest.raises(InputError, match="buys no plan, once the depth"):
        starting_plan(search_space(twice, state, [shallow, deep]))


def the_more_the_better(plan):
    """It likes each action, each open layer and an early day, so it presses against every limit."""
    return sum(10 + sum(each.fractions) - each.done_on.toordinal() / 1e6 for each in plan)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["guided", "spsa"])
@pytest.mark.parametrize("capital", [2500, {2021: 1250, 2023: 0}])
def test_no_plan_that_is_simulated_passes_the_capital(method, capital):
    resolved = with_capital(
        capital,
        {"layer_cost": 100},
        wells=wells(LATER, *[{**LATER, "optional": True}] * 2),
        workovers=[workover("recomplete", cost=150, optional=True)],
        drilling={"rigs": 1, "days_per_well": 60},
    )
    course = optimise(space_of(resolved), the_more_the_better, method=method, max_simulations=40)
    spent = [spent_by_year(resolved, plan) for plan in course.plans]
    assert len(spent) > 10
    if capital == 2500:
        assert max(each.total() for each in spent) <= 2500
    else:
        assert max(max(each.values()) for each in spent) <= 1250
        assert not any(each[2023] for each in spent)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["guided", "spsa"])
def test_a_better_action_takes_the_place_of_one_that_the_search_starts_with(method):
    jobs = [workover("shut", f"P{n}", cost=100, optional=True) for n in range(1, 5)]
    resolved = with_capital(200, workovers=jobs)
    course = optimise(
        space_of(resolved),
        lambda plan: sum(int(each.well[1]) for each in plan),
        method=method,
        max_simulations=60,
    )
    assert [action.well for action in course.best.plan] == ["P3", "P4"]
