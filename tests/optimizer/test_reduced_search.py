"""`guided` with a reduced model. Here that is an analytic function, which errs in a known way."""

import json
from dataclasses import replace

import numpy as np
import pytest

from optimizer.choosing import next_stage
from optimizer.history import TrialHistory
from optimizer.protocol import ERROR, Evaluated, Tasks
from optimizer.replay import Replay
from study.asked.options import OptimizerOptions
from study.asked.risk import Sample
from study.errors import NoEstimate, NoGradient
from tests.harness.choosing import chosen
from tests.harness.landscapes import bowl, bowl_slopes, optimise, space

pytestmark = pytest.mark.slow


def true_value(plan, realisation=0):
    return 1000 + bowl(plan) + 10 * realisation


class Analytic:
    """It is its own `AnchoredModel`, with slopes by differences."""

    def __init__(self, estimate, anchor=(), level=0, truth=true_value):
        self.estimate, self.plan, self.level, self.truth = estimate, anchor, level, truth

    def increments(self, plans, realisation, anchor, like=None):
        return np.array(list(map(self.anchored(anchor, realisation).increment, plans)), float)

    def anchored(self, anchor, realisation):
        if np.isnan(level := self.truth(anchor, realisation) - self.estimate(anchor)):
            raise NoEstimate("it is not a number")
        return Analytic(self.estimate, anchor, level, self.truth)

    def increment(self, plan, roughly=False):
        return self.level + self.estimate(plan)

    def move_to(self, plan):
        if np.isnan(self.increment(plan)):
            raise NoEstimate("it is not a number")
        self.plan = plan
        return self.increment(plan)

    def slopes(self):
        def slope(well, nudge):
            moved = well.model_copy(update={"completion": tuple(well.completion + nudge)})
            plan = tuple(moved if each is well else each for each in self.plan)
            return (self.estimate(plan) - self.estimate(self.plan)) / nudge.max()

        slopes = {
            well.name: {"completion": [slope(well, each) for each in 1e-6 * np.eye(3)]} for well in self.plan
        }
        return slopes, np.ones((2, 21, 21, 3))


def search_on(
    estimate, where=None, realisations=1, value=true_value, slopes=None, truth=true_value, **options
):
    """Every answer passes through JSON, as between a worker and the orchestrator."""
    where = replace(where or space((2, 20)), estimator=Analytic(estimate, truth=truth), flow_slopes=slopes)
    replay, choices = (
        Replay(
            where, OptimizerOptions(**options), TrialHistory(Sample.of_all([1] * realisations)), base_npv=0
        ),
        [],
    )
    while not replay.is_over:
        stages = []
        while isinstance(stage := next_stage(replay.pending.choose(), stages), Tasks):
            stages.append(json.loads(json.dumps([stage.work(n) for n in range(stage.size)], allow_nan=False)))
        choices.append(stage)
        replay.tell(replay.batches, [Evaluated(each, value(*each)) for each in stage.requests])
    return replay, choices


def test_a_true_model_finds_the_top_in_one_batch_and_the_search_soon_stops():
    replay, choices = search_on(bowl)
    assert true_value(choices[1].requests[0].plan) > 999.5
    assert replay.pending == "blocked"
    assert replay.history.spent < 16
    assert choices[-1].reduced_model.rank_correlation == 1


def test_flows_values_correct_a_model_whose_top_is_in_the_wrong_place():
    replay, _ = search_on(lambda plan: bowl(plan, centre=(13, 10)), strategy="location", max_simulations=16)
    assert replay.history.best.plan[0].at == (15, 8)


def test_a_model_that_ranks_badly_is_dropped_and_the_search_still_finds_the_top():
    replay, choices = search_on(lambda plan: -bowl(plan), strategy="location", max_simulations=40)
    assert [choices[n].reduced_model.used for n in (1, -1)] == [True, False]
    assert choices[-1].reduced_model.rank_correlation < 0
    assert replay.history.best.plan[0].at == (15, 8)


def test_a_model_that_fails_on_every_plan_leaves_the_search_as_it_is_without_one():
    _, choices = search_on(lambda _: np.nan, max_simulations=13)
    without = optimise(space((2, 20)), true_value, max_simulations=13)
    assert [each.plan for choice in choices for each in choice.requests] == without.plans
    assert choices[1].notes == [
        "Some plans were chosen without the reduced model, since it failed: it is not a number."
    ]


def with_wrong_fractions(plan):
    return bowl(plan, fractions=(0.4, 0.2, 1))


def test_flows_slopes_lead_to_the_top_that_the_model_has_in_the_wrong_place():
    options = {"where": space((15, 8)), "strategy": "completion", "max_simulations": 10}
    corrected, choices = search_on(with_wrong_fractions, slopes=lambda plan, _: bowl_slopes(plan), **options)
    uncorrected, _ = search_on(with_wrong_fractions, **options)
    assert choices[1].reduced_model.gradients
    assert uncorrected.history.best.value < 995 < 999.7 < corrected.history.best.value


def test_a_run_without_a_gradient_leaves_the_search_as_it_is_without_any_and_a_note_says_why():
    def none(plan, realisation):
        raise NoGradient("the deck has polymer")

    (_, choices), (_, without) = (search_on(bowl, slopes=each, max_simulations=4) for each in (none, None))
    assert [choice.requests for choice in choices] == [choice.requests for choice in without]
    assert "since the deck has polymer" in choices[1].notes[0]


def test_slopes_that_flows_values_contradict_are_dropped():
    def backwards(plan, _):
        return {name: {"completion": -300 * own["completion"]} for name, own in bowl_slopes(plan).items()}

    where = space((15, 8), completion=(0.5, 0.3, 0.2))
    replay, choices = search_on(bowl, where, slopes=backwards, strategy="completion", max_simulations=10)
    assert any("did not bear out its gradients" in note for choice in choices for note in choice.notes)
    assert replay.history.best.value > 999.5


@pytest.mark.parametrize("stage", range(3))
def test_a_task_that_fails_leaves_the_batch_to_the_surrogate(stage):
    replay = Replay(replace(space((2, 20)), estimator=Analytic(bowl)), OptimizerOptions(), TrialHistory(), 0)
    replay.tell(0, [Evaluated(each, true_value(*each)) for each in chosen(replay.pending)])
    stages = []
    while isinstance(tasks := next_stage(replay.pending.choose(), stages), Tasks):
        stages.append(
            [{ERROR: "KeyError"} if len(stages) == stage else tasks.work(n) for n in range(tasks.size)]
        )
    assert len(tasks.requests) == 4
    assert tasks.notes[0].endswith("failed: KeyError.")


def test_open_fractions_keep_to_the_studys_steps():
    replay, _ = search_on(bowl, space((2, 20), steps=(0, 0.4, 1)), max_simulations=4)
    assert replay.history.best.plan[0].completion == (1, 0, 0.4)


def test_plans_that_the_model_or_flow_fails_on_are_kept_away_from():
    replay, _ = search_on(
        lambda plan: np.nan if plan[0].at[1] < 10 else bowl(plan),
        value=lambda plan, _: None if plan[0].at[0] > 13 else true_value(plan),
        strategy="location",
        max_simulations=25,
    )
    assert replay.history.best.plan[0].at == (13, 10)


def test_with_the_key_off_the_model_is_never_asked():
    _, choices = search_on(None, reduced_model=False, max_simulations=6)
    assert [choice.reduced_model for choice in choices] == [None] * 3


@pytest.mark.parametrize("realisations", [3, 7])
def test_each_plan_runs_on_every_realisation_within_the_budget(realisations):
    replay, choices = search_on(bowl, realisations=realisations, max_simulations=2 * realisations + 1)
    assert [len(choice.requests) for choice in choices if choice.requests] == [realisations] * 2
    assert replay.history.best.value > 999 + 5 * (realisations - 1)


@pytest.mark.parametrize(("strategy", "kept"), [("location", "completion"), ("completion", "at")])
def test_only_what_the_strategy_names_moves(strategy, kept):
    _, choices = search_on(bowl, strategy=strategy, max_simulations=5)
    plans = [each.plan for choice in choices for each in choice.requests]
    assert len(set(plans)) > 2
    assert len({getattr(plan[0], kept) for plan in plans}) == 1


def test_optional_wells_that_do_not_pay_are_dropped():
    def value(plan, _=0):
        return 1000 + bowl(plan) + 200 * min(len(plan), 2) - 100 * len(plan)

    where = space(*[None] * 4, optional=True)
    replay, _ = search_on(value, where, value=value, max_simulations=10)
    assert len(replay.history.best.plan) == 2


def test_a_space_with_one_plan_ends_at_once():
    allowed = np.zeros((21, 21), bool)
    allowed[1, 19] = True
    replay, _ = search_on(bowl, space((2, 20), allowed=allowed), strategy="location")
    assert (replay.pending, replay.history.spent) == ("blocked", 1)


@pytest.mark.parametrize(
    ("options", "realisations", "budget"),
    [({}, 1, 60), ({}, 12, 500), ({"max_simulations": 500}, 1, 500), ({"method": "spsa"}, 1, 500)],
)
def test_the_default_budget_suits_the_search(options, realisations, budget):
    assert OptimizerOptions(**options).for_realisations(realisations).max_simulations == budget


@pytest.mark.parametrize("realisations", [1, 3])
def test_a_batch_beyond_the_budget_makes_no_more_tasks_than_the_budget_has_use_for(realisations):
    where = replace(space((2, 20)), estimator=Analytic(bowl))
    options = OptimizerOptions(batch=500, max_simulations=5 * realisations)
    replay = Replay(where, options, TrialHistory(Sample.of_all([1] * realisations)), base_npv=0)
    replay.tell(0, [Evaluated(each, true_value(*each)) for each in chosen(replay.pending)])
    first = next_stage(replay.pending.choose(), [])
    explorations = next_stage(replay.pending.choose(), [[first.work(n) for n in range(first.size)]])
    assert explorations.size == 2
