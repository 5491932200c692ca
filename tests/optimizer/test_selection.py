"""Choosing among optional workovers within the capital, on a reduced model that is an analytic function."""

from dataclasses import replace
from datetime import date
from functools import partial
from itertools import combinations

import numpy as np
import pytest

from optimizer.methods.guided.alone import best_alone
from optimizer.methods.guided.settings import SETTINGS
from optimizer.variables import ActionSpace, Completion
from study.asked.risk import Sample
from study.decided.workover import PlannedWorkover
from tests.harness.landscapes import space
from tests.optimizer.test_reduced_search import Analytic, search_on

pytestmark = pytest.mark.slow

JOB = partial(PlannedWorkover, well="P", action="recomplete", date=date(2020, 1, 1))


def offered(costs, capital, rivals=()):
    """A recompletion for each cost, named by its number."""
    jobs = [
        ActionSpace(
            name=str(n),
            make=JOB,
            completion=Completion([range(k, k + 1) for k in range(3)], (1.0, 1.0, 1.0), unchanged=1),
            rules_out=frozenset(str(other) for pair in rivals if n in pair for other in pair if other != n),
            adjusts=True,
            optional=True,
        )
        for n in range(len(costs))
    ]
    shares = lambda action: np.array([costs[int(action.name)] / capital])  # noqa: E731
    return replace(space(steps=[0, 1]), actions=jobs, capital=shares)


def field(worths, shared=0.0):
    """Shutting layer 2 of a well gains its worth, and any other layer loses. Wells `shared` some of their oil."""

    def value(plan, realisation=0):
        gains = [worths[int(each.name)] * (np.dot(each.completion, [1, -1, 1]) - 1) for each in plan]
        return sum(gains) - shared * sum(one * other for one, other in combinations(gains, 2))

    return value


def chosen_within(costs, capital, value, rivals=()):
    replay, choices = search_on(
        value, offered(costs, capital, rivals), value=value, truth=value, max_simulations=6
    )
    for request in (request for choice in choices for request in choice.requests):
        assert sum(costs[int(action.name)] for action in request.plan) <= capital
    return {int(action.name): action.completion for action in replay.history.best.plan}


def test_two_cheaper_workovers_are_taken_though_a_dear_one_gains_most_for_its_cost():
    assert chosen_within([6, 5, 5], 10, field([9, 6, 6])) == {1: (1, 0, 1), 2: (1, 0, 1)}


def test_of_two_workovers_that_rule_each_other_out_only_the_better_is_taken():
    assert chosen_within([1] * 4, 2, field([5, 1, 6, 2]), rivals=[(0, 2)]).keys() == {2, 3}


@pytest.mark.parametrize("seed", range(3))
def test_the_best_subset_is_found_where_wells_share_their_oil(seed):
    random = np.random.default_rng(seed)
    costs, value = random.integers(1, 6, 10).tolist(), field(random.uniform(1, 9, 10), shared=0.02)
    subsets = [
        each for n in range(1, 9) for each in combinations(range(10), n) if sum(costs[k] for k in each) <= 12
    ]

    def of_subset(subset):
        return value([JOB(name=str(n), completion=(1, 0, 1)) for n in subset])

    assert of_subset(chosen_within(costs, 12, value)) > 0.995 * max(map(of_subset, subsets))


def test_of_more_workovers_than_can_be_estimated_the_credits_find_the_best(monkeypatch):
    monkeypatch.setattr(SETTINGS, "offers", 4)
    assert chosen_within([1] * 24, 3, field(np.arange(1.0, 25))).keys() == {21, 22, 23}


def test_each_action_alone_is_valued_in_its_best_form_whatever_it_costs():
    where = replace(offered([1, 50], 10), estimator=Analytic(field([3, 7]), truth=field([3, 7])))
    found = best_alone(where, "mean", Sample.of_all([1]))
    assert [action.completion for action, _ in found.values()] == [(1, 0, 1)] * 2
    assert found["1"][1] - found["0"][1] == pytest.approx(4)
