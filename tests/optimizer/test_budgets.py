"""The plans for other budgets, on made-up values."""

from dataclasses import replace
from math import nan

import numpy as np
import pytest

from optimizer.budgets import Estimated, Prospect, cheaper_plans, dearer_plans, through_zero
from tests.harness import landscapes


def field(count):
    """Optional wells W0, W1 and so on, each in a column of its own."""
    space = landscapes.space(*((n % 20 + 1, n // 20 + 1) for n in range(count)), optional=True)
    return space, tuple(own.at_start(own.site.start) for own in space.actions)


def changed(space, **by_name):
    return replace(space, actions=[replace(own, **by_name.get(own.name, {})) for own in space.actions])


def names(steps):
    return [" ".join(action.name for action in step.plan) for step in steps]


def summed(gains):
    return lambda plan: sum(gains[int(action.name[1:])] for action in plan)


def test_what_contributes_least_for_its_cost_goes_first_and_what_is_required_or_free_stays():
    (space, wells), gains, costs = field(4), [9, 5, 1, 1], [9, 1, 0, 5]
    space, estimate = changed(space, W3={"optional": False}), summed(gains)
    steps = cheaper_plans(space, Estimated(wells, 16), list(map(Prospect, wells, costs, gains)), estimate)
    assert names(steps) == ["W1 W2 W3", "W2 W3"]
    assert [step.increment for step in steps] == [7, 2]


def test_of_two_wells_that_drain_the_same_oil_the_second_is_passed_over():
    space, wells = field(3)

    def estimate(plan):
        return 10 * bool(set(plan) & set(wells[:2])) + 4 * (wells[2] in plan)

    steps = dearer_plans(
        space, Estimated((), 0), list(map(Prospect, wells, [1] * 3, [10, 10, 4])), estimate, 3
    )
    assert names(steps) == ["W0", "W0 W2"]
    assert steps[-1].increment == 14


def test_an_action_that_the_plan_rules_out_or_that_the_model_fails_on_is_not_added():
    space, wells = field(4)
    space = changed(space, W0={"rules_out": {"W1"}}, W1={"rules_out": {"W0"}})
    others = [Prospect(wells[n], 1, 5) for n in (0, 2, 3)]
    steps = dearer_plans(space, Estimated(wells[1:2], 1), others, summed([5, 1, nan, 5]), 3)
    assert names(steps) == ["W1 W3"]


def test_a_well_whose_place_is_taken_goes_to_one_that_keeps_the_spacing():
    space, (first, second) = field(2)
    space = replace(space, clash=lambda one, other: np.abs(np.subtract(one, other)).max(axis=-1) < 5)
    [step] = dearer_plans(space, Estimated((first,), 1), [Prospect(second, 1, 1)], len, 1)
    assert step.plan[0] == first
    assert max(step.plan[1].at) >= 6


def test_hundreds_of_actions_take_a_few_dozen_estimates_to_reach_nothing_and_twice_the_capital():
    (space, wells), estimated = field(400), []
    prospects = [Prospect(well, 1, 1) for well in wells]

    def estimate(plan):
        estimated.append(plan)
        return len(plan) ** 0.5

    best = Estimated(wells[:100], 10)
    assert cheaper_plans(space, best, prospects[:100], estimate)[-1].plan == ()
    assert len(dearer_plans(space, best, prospects[100:], estimate, 100)[-1].plan) == 200
    assert len(estimated) <= 80


def test_the_error_for_doing_nothing_is_spread_along_the_way_there():
    steps = [Estimated((), increment) for increment in (100, 60, 20)]
    assert [step.increment for step in through_zero(steps, 100, 20)] == pytest.approx([100, 50, 0])
