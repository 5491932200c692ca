"""A study on the reduced model, its value map and its estimates, on real Flow."""

import json

import numpy as np
import pytest
from sqlalchemy import select, text, update

from store.tables import ChunkRow, ValueMapRow
from tests.harness import decks
from tests.harness.decks import well

ECONOMICS = decks.study()["economics"] | {"well_cost": 1_000_000}


@pytest.fixture(scope="module")
def owner(service):
    return service.user()


@pytest.fixture(scope="module")
def status(owner):
    study = owner.submit(wells=[well(at=[7, 5])], economics=ECONOMICS, optimizer={"max_simulations": 5})
    return owner.finish(study)


def estimate(owner, status, *wells):
    return owner.post(f"/v1/studies/{status['id']}/estimate", json={"wells": wells})


def flows_value(owner, status, placed):
    study = owner.submit(model=status["model"], wells=[well(**placed)], economics=ECONOMICS)
    return owner.finish(study)["best"]["increment"]


def test_a_few_runs_find_a_far_better_plan_whose_value_is_flows(owner, status):
    use, best = status["reduced_model"], status["best"]
    assert status["state"] == "finished"
    assert status["choosing"] is False
    assert use["used"] is True
    assert use["plans"] > 100
    assert use["seconds"] > 0
    assert -1 <= use["rank_correlation"] <= 1
    assert best["increment"] > status["initial"]["increment"] + 1e6
    assert best["increment"] == pytest.approx(flows_value(owner, status, best["wells"][0]))


def test_the_best_plan_is_estimated_at_its_value_and_another_near_flows(owner, status):
    best, other = status["best"], {"name": "N1", "at": [4, 2], "completion": [1, 0, 0.5]}
    assert estimate(owner, status, *best["wells"]).json()["estimate"] == pytest.approx(best["increment"])
    assert estimate(owner, status).json()["estimate"] == 0
    value = flows_value(owner, status, other)
    assert estimate(owner, status, other).json()["estimate"] == pytest.approx(
        value, abs=0.1 * best["increment"]
    )
    assert owner.status(status["id"]) == status


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"name": "N9"}, "wells[0].name"),
        ({"at": [9, 1]}, "wells[0].at"),
        ({"at": [8, 1]}, "wells[0].at"),
        ({"at": [0, 1]}, "wells[0].at[0]"),
        ({"completion": [1, 1]}, "wells[0].completion"),
        ({"completion": [1, 2, 1]}, "wells[0].completion[1]"),
    ],
)
def test_a_plan_that_cannot_be_drilled_is_refused_by_its_key(owner, status, changes, key):
    response = estimate(owner, status, {"name": "N1", "at": [4, 2], "completion": [1, 1, 1], **changes})
    assert (response.status_code, [error["key"] for error in response.json()["errors"]]) == (422, [key])


def test_the_value_map_has_the_wells_worth_in_each_column_that_it_may_have(owner, status):
    found = owner.get(f"/v1/studies/{status['id']}/value-map", params={"well": "N1"}).json()
    values = np.array(found["values"], float)
    assert "estimated" in found["quantity"]
    assert np.argwhere(np.isnan(values)).tolist() == [[0, 0], [7, 0], [7, 5]]
    assert values[6, 4] == pytest.approx(
        status["initial"]["increment"], abs=0.005 * np.nanmax(np.abs(values))
    )
    at = np.add(np.unravel_index(np.nanargmax(values), values.shape), 1).tolist()
    assert flows_value(owner, status, {"at": at}) == pytest.approx(np.nanmax(values), rel=0.3)


def test_a_value_map_is_kept_in_the_store_until_its_study_is_deleted(service, owner, status):
    study = owner.finish(owner.submit(model=status["model"]))["id"]
    path, own = f"/v1/studies/{study}/value-map", ValueMapRow.study_id == study
    drawn = owner.get(path).json()
    with service.database.transaction() as session:
        row = session.scalars(select(ValueMapRow).where(own)).one()
        assert json.loads(row.drawn) == drawn
        row.drawn = json.dumps(drawn | {"unit": "as stored"})
    assert owner.get(path).json()["unit"] == "as stored"

    with service.database.transaction() as session:
        session.execute(update(ValueMapRow).where(own).values(basis="that of an earlier release"))
    assert owner.get(path).json() == drawn

    owner.delete(f"/v1/studies/{study}").raise_for_status()
    with service.database.reading() as session:
        assert session.scalars(select(ValueMapRow).where(own)).all() == []


def test_the_api_itself_loads_no_reduced_model(service, owner, status):
    estimate(owner, status, *status["best"]["wells"]).raise_for_status()
    owner.get(f"/v1/studies/{status['id']}/value-map").raise_for_status()
    assert not [each.path for each in service.child("api").memory_maps() if "llvmlite" in each.path]


def test_the_map_of_an_unknown_well_or_of_another_users_study_is_refused(owner, status, user):
    path = f"/v1/studies/{status['id']}/value-map"
    assert "N1" in owner.get(path, params={"well": "N9"}).json()["detail"]
    assert (user.get(path).status_code, estimate(user, status).status_code) == (404, 404)


def test_a_study_without_a_reduced_model_searches_as_before_and_has_no_estimates(service, user):
    deck = f"-- {user.name}\n{decks.THREE_PHASE}"
    first = user.finish(user.submit(deck))
    with service.database.transaction() as session:
        session.execute(
            text("""
                UPDATE simulations SET outcome = (outcome::jsonb #- '{baseline,reduced}')::text
                WHERE key IN (SELECT base_key FROM realisations WHERE study_id = :study)
            """),
            {"study": first["id"]},
        )
    status = user.finish(user.submit(deck, optimizer={"max_simulations": 5}))
    assert (status["state"], status["reduced_model"], status["simulations"]["failed"]) == (
        "finished",
        None,
        0,
    )
    for response in (user.get(f"/v1/studies/{status['id']}/value-map"), estimate(user, status)):
        assert response.status_code == 409
        assert "no reduced model" in response.json()["detail"]


def test_a_study_whose_plans_cannot_be_chosen_finishes_and_says_why(service, user):
    deck = decks.edited(
        decks.THREE_PHASE, ("144*0.2", "144*0.2345")
    )  # so that no other study shares its files
    first = user.finish(user.submit(deck))
    with service.database.transaction() as session:
        session.execute(
            text(f"""
                DELETE FROM {ChunkRow.__tablename__} WHERE blob IN (
                    SELECT outcome::jsonb #>> '{{baseline,reduced}}' FROM simulations
                    WHERE key IN (SELECT base_key FROM realisations WHERE study_id = :study))
            """),
            {"study": first["id"]},
        )
    status = user.finish(user.submit(deck, optimizer={"max_simulations": 5}))
    assert status["state"] == "finished"
    assert status["best"]["increment"] >= first["best"]["increment"]
    assert sum("is missing or damaged" in note for note in status["notes"]) == 1
