"""Search on a few realisations, confirm on all; weights; and the bill of such studies."""

import csv
import io

import numpy as np
import pytest

from tests.harness import decks

COUNT = 7
WEIGHTS = [1, 2, 1, 3, 1, 1, 2]
ECONOMICS = {"oil_price": 400, "water_production_cost": 20, "well_cost": 50_000}
FREE = {"name": "N1", "type": "producer", "liquid_rate": 40, "bhp": 100}


def realisation(number):
    permeability = np.exp(np.random.default_rng(number).normal(4.8, 0.8, (3, 6, 2))).repeat(4, axis=2)
    return decks.edited(
        decks.THREE_PHASE, ("48*100 48*600 48*50", "\n".join(f"{k:.0f}" for k in permeability.flat))
    )


@pytest.fixture(scope="module")
def ensemble(service):
    user = service.user()
    keys = {
        "model": [user.upload(realisation(number)) for number in range(COUNT)],
        "realisation_names": [f"r{number}" for number in range(COUNT)],
        "realisation_weights": WEIGHTS,
        "economics": ECONOMICS,
    }
    return user, keys


@pytest.fixture(scope="module")
def searched(ensemble):
    user, keys = ensemble
    study = user.submit(**keys, wells=[FREE], optimizer={"realisations": 2, "max_simulations": 8})
    status = user.finish(study)
    assert status["state"] == "finished", status["error"]
    return status


def assert_within_the_bill(status):
    spent, most = status["bill"]["spent_runs"], dict(status["bill"]["most_runs"])
    most["verification"] += most["contributions"]
    assert {kind: count for kind, count in spent.items() if count > most[kind]} == {}


def test_the_search_runs_only_its_sample(ensemble, searched):
    rows = ensemble[0].items(f"/v1/studies/{searched['id']}/evaluations")
    assert sorted({f"r{row['realisation']}" for row in rows}) == searched["searched_realisations"]
    assert len(searched["searched_realisations"]) == 2
    assert searched["reduced_model"]["used"]
    assert not [note for note in searched["notes"] if "reduced model" in note]


def test_the_reported_value_is_that_of_plain_runs_on_all(ensemble, searched):
    user, keys = ensemble
    [well] = searched["best"]["wells"]
    fixed = {**FREE, "at": well["at"], "completion": well["completion"]}
    alone = user.finish(user.submit(**keys, wells=[fixed], simulation={"restart": False, "verify": False}))
    increments = [each["increment"] for each in alone["best"]["spread"]["realisations"]]
    assert searched["best"]["increment"] == pytest.approx(np.average(increments, weights=WEIGHTS), rel=1e-9)
    assert alone["best"]["spread"]["unseen"] is None


def test_the_gain_on_the_unseen_realisations_stands_beside_that_on_the_sample(searched):
    spread = searched["best"]["spread"]
    for key, is_unseen in (("seen", False), ("unseen", True)):
        own = [
            each
            for each in spread["realisations"]
            if (each["name"] not in searched["searched_realisations"]) == is_unseen
        ]
        mean = np.average([each["increment"] for each in own], weights=[each["weight"] for each in own])
        assert spread[key] == pytest.approx(mean)


def test_the_reduced_model_speaks_for_the_realisations_that_flow_does_not_run(ensemble, searched):
    points = ensemble[0].items(f"/v1/studies/{searched['id']}/points")
    assert not any(point["npv"] for point in points)
    estimate = max(point["estimate"] or -np.inf for point in points) - searched["base_npv"]
    assert estimate == pytest.approx(searched["best"]["increment"], rel=0.02)


def test_only_the_best_plan_runs_on_all(searched):
    assert searched["bill"]["spent_runs"]["verification"] <= COUNT
    assert searched["initial"] is None
    assert searched["leader"] is None
    assert_within_the_bill(searched)


def test_every_result_of_such_a_study_is_weighted_and_adds_up(ensemble, searched):
    user, path, increment = ensemble[0], f"/v1/studies/{searched['id']}", searched["best"]["increment"]
    assert sum(user.get(f"{path}/analysis").json()["gain"].values()) == pytest.approx(increment)
    *_, last = csv.DictReader(io.StringIO(user.get(f"{path}/forecast.csv").content.decode("utf-8-sig")))
    assert float(last["cumulative_increment"]) == pytest.approx(increment)
    assert user.get(f"{path}/sensitivity").json()["increment"] == pytest.approx(increment)
    assert user.post(f"{path}/revalue", json={"economics": {}}).json()["best"]["increment"] == pytest.approx(
        increment
    )
    [alternative] = user.get(f"{path}/alternatives").json()["items"]
    assert alternative["increment"] == increment
    wells = [{key: well[key] for key in ("name", "at", "completion")} for well in searched["best"]["wells"]]
    assert user.post(f"{path}/estimate", json={"wells": wells}).json()["estimate"] == pytest.approx(increment)
    for name in (
        "report.html",
        "wells.csv",
        "evaluations.csv",
        "deck.zip",
        "marginal-values",
        "opportunities",
    ):
        assert user.get(f"{path}/{name}").is_success, name


def test_a_larger_budget_goes_on_along_the_same_path(ensemble, searched):
    user = ensemble[0]
    answer = user.post(f"/v1/studies/{searched['id']}/continue", json={"optimizer": {"max_simulations": 10}})
    status = user.finish(answer.json()["id"])
    assert status["searched_realisations"] == searched["searched_realisations"]
    assert status["simulations"]["cached"] >= sum(searched["simulations"].values())


@pytest.mark.parametrize(
    "optimizer",
    [
        {"method": "spsa", "gradients": 1},
        {"reduced_model": False},
        {"method": "none", "max_simulations": 7},
        {},
    ],
    ids=["spsa", "no model", "none", "guided"],
)
def test_contributions_on_a_sample_are_estimates_and_a_loser_is_dropped(ensemble, optimizer):
    user, keys = ensemble
    wells = [
        {**FREE, "name": name, "at": at, "optional": True, "cost": cost}
        for name, at, cost in (("N1", [3, 5], 1e4), ("N2", [6, 2], 1e4), ("N3", [4, 3], 1e9))
    ]
    options = {"realisations": 2, "max_simulations": 4, "strategy": "completion", **optimizer}
    status = user.finish(user.submit(**keys, wells=wells, risk={"cvar": 0.4}, optimizer=options))
    assert status["state"] == "finished", status["error"]
    best = status["best"]
    assert "N3" not in [well["name"] for well in best["wells"]]
    assert len(best["spread"]["realisations"]) == COUNT
    assert best["increment"] > 0
    assert {name for name, share in best["contributions"].items() if share is None} == set(
        best["estimated_contributions"]
    )
    assert_within_the_bill(status)


def test_a_budget_below_the_sample_is_refused(ensemble):
    user, keys = ensemble
    study = decks.study(**keys, optimizer={"realisations": 3, "max_simulations": 2})
    assert (
        "one plan takes 3: one for each realisation that the search runs"
        in user.post("/v1/studies", json=study).text
    )


def test_check_gives_hours_once_the_model_has_had_a_base_run(ensemble, searched):
    user, keys = ensemble
    study = {**decks.study(**keys, wells=[FREE]), "optimizer": {"realisations": 2, "max_simulations": 8}}
    known = user.post("/v1/studies/check", json=study).json()
    assert known["bill"]["most_runs"] == searched["bill"]["most_runs"]
    assert known["bill"]["expected_runs"]["base"] == 0
    assert 0 < known["bill"]["wall_hours"] <= known["bill"]["cpu_hours"] <= known["bill"]["most_cpu_hours"]
    assert {"Flow runs", "rounds", "CPU time", "wall time", "storage"} <= {
        subject for subject, _ in known["understood"]
    }
    new = user.post("/v1/studies/check", json=decks.study(model=user.upload(realisation(99)))).json()["bill"]
    assert new["cpu_hours"] is None
    assert new["most_runs"]["base"] == 1
