"""Searches over realisations, on objectives whose answers are known."""

from collections import Counter

import pytest

from optimizer.history import TrialHistory
from optimizer.protocol import Evaluated
from optimizer.replay import Replay
from study.answered.status import StopReason
from study.asked.options import OptimizerOptions
from study.asked.risk import RiskMeasure, Sample
from tests.harness.choosing import next_batch
from tests.harness.landscapes import bowl, evaluate_all, space

CENTRES = [(9, 8), (13, 4), (15, 8), (17, 12), (21, 8)]


def bowls(plan, realisation):
    """Each realisation has its own top and its own level. The top of their mean is (15, 8)."""
    return 1000 + 100 * realisation + bowl(plan, CENTRES[realisation])


def pairs_of(batches):
    return [pair for _, pairs in batches for pair in pairs]


@pytest.mark.parametrize(("method", "budget"), [("guided", 100), ("spsa", 1000)])
def test_a_method_finds_the_top_of_the_mean_which_is_no_top_of_the_first(method, budget):
    history = TrialHistory(Sample.of_all([1] * 5))
    pairs = pairs_of(
        evaluate_all(
            space((2, 20)), history, bowls, method=method, strategy="location", max_simulations=budget
        )
    )
    assert history.best.plan[0].at == (15, 8)
    assert len(set(pairs)) == len(pairs) <= budget
    assert sorted(pair.realisation for pair in pairs if pair.plan == history.best.plan) == [0, 1, 2, 3, 4]


def test_cvar_leads_to_the_top_of_the_worst_realisation():
    history = TrialHistory(Sample.of_all([1] * 5), RiskMeasure(cvar=0.2))
    evaluate_all(space((2, 20)), history, bowls, strategy="location", max_simulations=100)
    columns = [(i, j) for i in range(1, 22) for j in range(1, 22)]
    plans = [(history.best.plan[0].model_copy(update={"at": at}),) for at in columns]
    assert history.best.value == max(min(bowls(plan, n) for n in range(5)) for plan in plans)


def test_screening_tries_more_plans_and_without_it_every_plan_runs_on_all():
    screened, whole = (
        Counter(
            pair.plan
            for pair in pairs_of(
                evaluate_all(
                    space(None, None),
                    TrialHistory(Sample.of_all([1] * 5)),
                    bowls,
                    screening=on,
                    max_simulations=103,
                )
            )
        )
        for on in (True, False)
    )
    assert (len(whole), set(whole.values())) == (20, {5})
    assert len(screened) > 35


@pytest.mark.parametrize("method", ["guided", "spsa"])
def test_a_plan_that_fails_in_one_realisation_has_no_value(method):
    def fails_in_the_east(plan, realisation):
        return None if realisation == 3 and plan[0].at[0] > 11 else bowls(plan, realisation)

    history = TrialHistory(Sample.of_all([1] * 5))
    batches = evaluate_all(
        space((2, 20)), history, fails_in_the_east, method=method, strategy="location", max_simulations=300
    )
    eastern = {pair.plan for pair in pairs_of(batches) if pair.plan[0].at[0] > 11}
    assert {history.trial(plan).value for plan in eastern} == {None}
    assert history.best.value > history.trial(batches[0][1][0].plan).value


def test_a_replay_of_a_screened_search_goes_on_the_same_from_any_batch():
    def levels(plan, realisation):
        return 100 * realisation + bowls(plan, 2)

    where, options = space(None, None, optional=True), OptimizerOptions(max_simulations=150)
    first, stored = Replay(where, options, TrialHistory(Sample.of_all([1] * 5)), 0), []
    while not isinstance(upcoming := next_batch(first), StopReason):
        stored.append((first.batches, [Evaluated(pair, levels(*pair)) for pair in upcoming[1]]))
        first.tell(*stored[-1])
    assert stored[-1][0] >= len(stored), "some batch must have been empty, and so not stored"
    for told in (3, len(stored) // 2, len(stored) - 1):
        again = Replay(where, options, TrialHistory(Sample.of_all([1] * 5)), 0)
        for batch in stored[:told]:
            again.tell(*batch)
        assert next_batch(again)[1] == [each.request for each in stored[told][1]]
