"""What `guided` does beyond the contract of all methods."""

import csv
from dataclasses import replace

import numpy as np
import pytest

from optimizer.history import TrialHistory
from optimizer.replay import Replay
from optimizer.search import search
from study.asked.options import OptimizerOptions
from study.decided.new_well import Placement
from tests.harness.choosing import next_batch
from tests.harness.landscapes import bowl, bowl_slopes, drive, evaluated, optimise, space


def test_it_finds_the_top_of_a_bowl_in_few_simulations_and_then_stops_by_itself():
    course = optimise(space((2, 20)), bowl, max_simulations=2000)
    early = max(course.trials[:70], key=lambda trial: trial.value)
    assert early.plan[0].at == (15, 8)
    assert early.plan[0].completion == pytest.approx((1, 0, 0.5), abs=0.11)
    assert course.reason == "blocked"
    assert len(course.trials) < 300


def test_it_finds_the_best_column_of_a_real_landscape_with_no_map_to_help(shared):
    with (shared / "landscapes/mature.csv").open() as file:
        values = {
            (int(i), int(j)): float(v) for i, j, v in csv.reader(line for line in file if line[0].isdigit())
        }
    allowed = np.zeros((30, 20), bool)
    allowed[tuple(np.transpose(list(values)) - 1)] = True
    where = space((12, 12), grid=(30, 20, 1), allowed=allowed)
    course = optimise(where, lambda plan: values[plan[0].at], strategy="location", max_simulations=40)
    assert course.best.value >= 0.99 * max(values.values())


def test_wells_that_lose_money_are_still_placed_where_they_lose_least():
    course = optimise(
        space(None), lambda plan: 1e3 * bowl(plan) - 5e6, strategy="location", max_simulations=40
    )
    assert course.best.plan[0].at == (15, 8)


@pytest.mark.slow
def test_twenty_wells_and_a_hundred_layers_are_improved():
    where = space(*[None] * 20, grid=(30, 30, 100))
    course = optimise(where, bowl, strategy="simultaneous", max_simulations=25)
    assert len(course.trials) == 25
    assert course.best.value > course.trials[0].value


def test_flows_slopes_alone_move_forty_layers_at_once():
    top = [float(not 10 <= k < 25) for k in range(40)]
    where = replace(space((5, 5), grid=(9, 9, 40)), flow_slopes=lambda plan, _: bowl_slopes(plan, top))
    course = optimise(where, lambda plan: bowl(plan, fractions=top), strategy="completion", max_simulations=9)
    assert course.best.plan[0].completion == pytest.approx(top, abs=0.05)


def test_it_keeps_away_from_where_simulations_fail():
    course = optimise(
        space((2, 20)),
        lambda plan: None if plan[0].at[0] > 12 else bowl(plan),
        strategy="location",
        max_simulations=60,
    )
    assert course.best.plan[0].at == (12, 8)


def test_the_batch_key_sets_the_width():
    course = optimise(space(None, None), bowl, batch=32, max_simulations=100)
    assert [len(batch.plans) for batch in course.batches] == [1, 32, 32, 32, 3]


def test_a_larger_budget_takes_the_same_path():
    short, long = (optimise(space(None, None), bowl, max_simulations=budget).plans for budget in (23, 40))
    assert short == long[:23]


def test_a_replay_chooses_nothing_and_goes_on_the_same(monkeypatch):
    where, options = space(None, None), OptimizerOptions(max_simulations=60)
    course = drive(search(where, options, TrialHistory()), bowl)
    replay = Replay(where, options, TrialHistory(), base_npv=0)
    with monkeypatch.context() as patched:
        patched.delattr("optimizer.methods.guided.method._State._choose")
        for batch in course.batches[:-2]:
            replay.tell(replay.batches, evaluated(batch.plans, map(bowl, batch.plans)))
    role, pairs = next_batch(replay)
    assert (role, [pair.plan for pair in pairs]) == course.batches[-2]


def test_stored_plans_win_over_those_that_would_be_chosen_now():
    where = space((2, 20))
    replay = Replay(where, OptimizerOptions(strategy="location"), TrialHistory(), base_npv=0)
    stored = [
        (Placement(name="W0", at=at, completion=(1, 1, 1)),) for at in ((2, 20), (15, 8), (3, 3), (9, 9))
    ]
    for batch in (stored[:1], stored[1:]):
        replay.tell(replay.batches, evaluated(batch, map(bowl, batch)))
    assert replay.take_iterations(tuple)[-1].wells == stored[1]
    assert not {pair.plan for pair in next_batch(replay)[1]} & set(stored)
