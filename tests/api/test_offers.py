"""A study with a pattern and a count, from its submission to its exports and its continuation."""

import pytest

from tests.api.test_schedules import DECK
from tests.harness import decks
from tests.harness.service import until

SHUT = {"well": "P*", "action": "shut", "date": "2022-07-01", "cost": 1000}
OFFER = {"wells": [decks.well(name="N", at=None, count=2)], "workovers": [SHUT]}


@pytest.fixture(scope="module")
def offered(flow, auto_service):
    user = auto_service.user()
    status = user.finish(user.submit(DECK, **OFFER, simulation={"verify": False}))
    assert status["state"] == "finished", status["error"]
    return user, f"/v1/studies/{status['id']}", status


def test_the_plan_has_an_action_for_each_well(offered):
    _, _, status = offered
    assert list(status["best"]["costs"]) == ["N1", "N2", "P1 shut", "P2 shut", "P3 shut"]


def test_the_document_is_as_it_was_written_and_can_be_checked_again(offered):
    user, path, _ = offered
    document = user.get(f"{path}/document").json()
    assert [(each["name"], each["count"]) for each in document["wells"]] == [("N", 2)]
    assert [each["well"] for each in document["workovers"]] == ["P*"]
    checked = user.post("/v1/studies/check", json=document).raise_for_status().json()
    assert ["  stands for", "3 wells: P1, P2, P3"] in checked["understood"]


@pytest.mark.parametrize(
    "export", ["infill.inc", "wells.csv", "evaluations.csv", "opportunities.csv", "report.html"]
)
def test_an_export_names_each_well(offered, export):
    user, path, _ = offered
    text = (
        until(lambda: (answer := user.get(f"{path}/{export}")).status_code != 202 and answer)
        .raise_for_status()
        .text
    )
    assert "P3" in text
    assert "N2" in text


def test_a_copy_keeps_the_pattern_and_is_made_once_for_a_key(offered):
    user, path, _ = offered
    ids = {user.post(f"{path}/copy", headers={"Idempotency-Key": "a"}).json()["id"] for _ in range(2)}
    [copy] = ids
    assert user.get(f"/v1/studies/{copy}/document").json() == user.get(f"{path}/document").json()
    assert user.get(f"{path}/differences/{copy}").json()["inputs"] == []


def test_a_what_if_takes_one_well_of_the_pattern(offered):
    user, path, _ = offered
    plan = {"workovers": [{"well": "P2", "action": "shut"}]}
    run = user.finish(user.post(f"{path}/simulate", json=plan).raise_for_status().json()["id"])
    assert list(run["best"]["costs"]) == ["P2 shut"]


def test_a_continuation_starts_from_the_same_plan(offered):
    user, path, status = offered
    later = user.finish(user.post(f"{path}/continue", json={}).raise_for_status().json()["id"])
    assert later["best"]["npv"] == pytest.approx(status["best"]["npv"])


def test_it_is_revalued(offered):
    user, path, status = offered
    answer = user.post(f"{path}/revalue", json={"economics": {"oil_price": 500}}).raise_for_status().json()
    assert answer["best"]["npv"] > status["best"]["npv"]
