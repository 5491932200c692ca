"""What a study spends: its limit on CPU hours, runs that start ahead, and plans that fail on an unseen realisation.

Plans run on the stand-in for Flow.
"""

from itertools import count

import pytest

from tests.harness import decks
from tests.harness.forked import Cluster

NAMES = (f"B{number}" for number in count())
SPSA = {"method": "spsa", "strategy": "location", "gradients": 1}


@pytest.fixture(scope="module")
def user(installed_standin, tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("bill"), **installed_standin.environment) as service:
        yield service.user()


@pytest.fixture(scope="module")
def models(user):
    """Only the last has `FRAGILE` in its deck. It is in no sample of two."""
    rocks = ("0.1", "0.2", "0.201", "0.202", "0.23")
    texts = [decks.edited(decks.THREE_PHASE, ("144*0.2", f"144*{each}")) for each in rocks]
    texts[-1] = decks.edited(texts[-1], ("'G'", "'FRAGILE'"))
    return [user.upload(text) for text in texts]


def finished(user, **keys):
    """With a well of a new name, so that the cache knows none of its plans."""
    return user.finish(user.submit(wells=[decks.well(name=next(NAMES))], **keys))


def test_the_search_stops_in_time_to_verify_within_the_cpu_hours(user, standin):
    finished(user)  # so that the cache has the base
    standin.behave(seconds=0.5)
    options = {**SPSA, "strategy": "simultaneous", "gradients": 2, "max_blocked": 1000}
    status = finished(user, optimizer=options, simulation={"max_cpu_hours": 15 / 3600})
    assert status["stop_reason"] == "max_cpu_hours"
    assert 1 <= status["simulations"]["run"] < 15 / 0.5
    assert status["verification"] or any("max_cpu_hours left no time" in each for each in status["warnings"])


def test_a_limit_that_buys_no_plan_is_named_before_and_after(user, standin):
    finished(user)
    study = decks.study(model=user.upload(), simulation={"max_cpu_hours": 1e-6})
    cause = "simulation.max_cpu_hours: is 1e-06, but the runs without new wells and one plan"
    assert any(cause in each for each in user.post("/v1/studies/check", json=study).json()["warnings"])
    assert cause in user.finish(user.post("/v1/studies", json=study).json()["id"])["error"]


def test_runs_that_start_ahead_are_made_once_and_count_as_run(user, standin):
    name, deck = next(NAMES), decks.edited(decks.THREE_PHASE, ("144*0.2", "144*0.1977"))
    status = user.finish(
        user.submit(deck, wells=[decks.well(name=name)], optimizer={**SPSA, "max_simulations": 3})
    )
    assert status["simulations"] == {"run": 3, "cached": 0, "failed": 0}
    runs = [(run["plan"], run["how"]) for run in standin.runs(well=name)]
    assert len(runs) == len(set(runs))
    spent = status["bill"]["spent_runs"]
    assert sum(spent.values()) == len(runs) + 2, "the base, and the base with finer steps"
    assert spent["restart_check"] == 1
    assert all(count <= status["bill"]["most_runs"][kind] for kind, count in spent.items())


def test_a_plan_that_fails_on_an_unseen_realisation_gives_way_to_one_that_runs_on_all(user, models, standin):
    options = {**SPSA, "realisations": 2, "reduced_model": False, "max_simulations": 12}
    unhindered = finished(user, model=models, optimizer=options)
    [well] = unhindered["best"]["wells"]
    standin.behave(fails=[well["at"][0]], fails_only_with="FRAGILE")
    status = finished(user, model=models, optimizer=options)
    assert status["best"]["wells"][0]["at"][0] != well["at"][0]
    assert len(status["best"]["spread"]["realisations"]) == 5
    assert any(
        "has no value, and so could not be chosen: it failed in SMALL.DATA [4]" in each
        for each in status["warnings"]
    )
    assert status["bill"]["spent_runs"]["verification"] <= status["bill"]["most_runs"]["verification"]


def test_if_every_plan_fails_there_no_value_is_reported(user, models, standin):
    standin.behave(fails=True, fails_only_with="FRAGILE")
    options = {**SPSA, "realisations": 2, "reduced_model": False, "max_simulations": 6}
    status = finished(user, model=models, optimizer=options, simulation={"min_realisations": 3})
    assert status["state"] == "failed"
    assert status["best"] is None
    assert "the best failed in SMALL.DATA [4]" in status["error"]
