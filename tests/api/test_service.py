"""Studies through the API, the orchestrator, Celery and Postgres, on real Flow."""

import json
import re
import subprocess

import pytest
import yaml

from tests.harness import decks
from tests.harness.service import INFILLOPT, infillopt

SPSA = {"method": "spsa", "strategy": "simultaneous", "gradients": 2, "max_simulations": 14, "seed": 3}


def test_a_study_runs_end_to_end_and_postgres_holds_all_of_it(user, wheel, tmp_path):
    study = user.submit(wells=[decks.well(at=None)], optimizer=SPSA)
    status = user.finish(study)
    assert (status["state"], status["stop_reason"], status["error"]) == ("finished", "max_simulations", None)
    assert status["simulator"] == {"engine": "wheel", "version": wheel.id.version}
    assert sum(status["simulations"].values()) == 14
    assert status["best"]["npv"] > status["initial"]["npv"]

    evaluations = user.items(f"/v1/studies/{study}/evaluations")
    assert [row["role"] for row in evaluations[:2]] == ["initial", "gradient"]
    assert len({json.dumps(row["wells"]) for row in evaluations}) == 14
    assert all(row["seconds"] > 0 for row in evaluations)
    assert status["best"]["npv"] == pytest.approx(max(row["npv"] for row in evaluations))
    iterations = user.items(f"/v1/studies/{study}/iterations")
    assert [row["number"] for row in iterations] == list(range(status["iterations"] + 1))
    volumes = user.get(f"/v1/studies/{study}/evaluations/1/volumes").json()["volumes"]
    assert len(volumes["oil"]) == 24

    [best] = status["best"]["wells"]
    alone = decks.study(wells=[decks.well(**best)])
    by_itself = decks.value(decks.write(tmp_path, decks.THREE_PHASE), alone, wheel, tmp_path)
    assert (status["base_npv"], status["best"]["npv"]) == pytest.approx((by_itself.base_npv, by_itself.npv))


def test_one_seed_gives_one_result_on_one_slot_on_two_and_from_the_cache(service):
    user, admin = service.user(), service.user(admin=True)
    # A comment makes it another deck to the cache, and the same one to Flow.
    on_two = user.submit("-- two\n" + decks.THREE_PHASE, optimizer=SPSA)
    user.finish(on_two)
    admin.patch(f"/v1/users/{user.name}", json={"max_slots": 1}).raise_for_status()
    on_one, again = (
        user.finish(user.submit("-- one\n" + decks.THREE_PHASE, optimizer=SPSA)) for _ in range(2)
    )
    assert (on_one["simulations"]["run"], again["simulations"]["cached"]) == (14, 14)
    assert user.history(on_two) == user.history(on_one["id"]) == user.history(again["id"])


def test_another_price_is_worked_out_from_the_cached_volumes(user):
    first, second = (user.finish(user.submit(economics={"oil_price": price})) for price in (300, 600))
    assert second["simulations"] == {"run": 0, "cached": 1, "failed": 0}
    assert second["best"]["npv"] == pytest.approx(2 * first["best"]["npv"])


def test_a_well_with_every_layer_shut_costs_its_price_and_gets_a_warning(user):
    economics = {"oil_price": 400, "well_cost": 1000}
    status = user.finish(user.submit(wells=[decks.well(completion=[0, 0, 0])], economics=economics))
    assert status["best"]["increment"] == pytest.approx(-1000)
    assert status["warnings"] == ["N1 never flowed: none of its open layers has an active, permeable cell"]


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"welz": []}, "welz"),
        ({"economics": {"oil_price": True}}, "economics.oil_price"),
        ({"wells": [decks.well(at=[8, 1])]}, "wells[0].at"),
        ({"wells": [decks.well(name="P1")]}, "wells[0].name"),
        ({"end": "2020-02-01"}, "end"),
        ({"model": "FIELD.DATA"}, "model"),
    ],
)
def test_bad_input_is_a_422_problem_that_names_the_key(user, changes, key):
    response = user.post("/v1/studies", json=decks.study(**{"model": user.upload(), **changes}))
    assert (response.status_code, response.headers["content-type"]) == (422, "application/problem+json")
    assert [error["key"] for error in response.json()["errors"]] == [key]
    assert user.items("/v1/studies") == []


@pytest.mark.parametrize(
    ("body", "status", "detail"),
    [
        ('{"end": 1, "end": 2}', 422, "end: is given twice"),
        ("model: x", 422, "is not JSON"),
        ("[" * 100_000, 422, "is not JSON"),
        ('{"\\ud800": 1}', 422, ""),
        (" " * 2**21, 413, "larger than the limit of 1 MiB"),
    ],
    ids=range(5),
)
def test_a_body_that_is_no_study_is_refused(user, body, status, detail):
    response = user.post("/v1/studies", content=body)
    assert response.status_code == status
    assert detail in response.json()["detail"]


def test_a_retried_submission_makes_one_study(service, user):
    document, key = decks.study(model=user.upload()), {"Idempotency-Key": "once"}
    first, second = (user.post("/v1/studies", json=document, headers=key).json()["id"] for _ in range(2))
    assert [first] == [second] == [status["id"] for status in user.items("/v1/studies")]
    assert user.post("/v1/studies", json={**document, "name": "other"}, headers=key).status_code == 409
    other = service.user()
    assert (
        other.post("/v1/studies", json=decks.study(model=other.upload()), headers=key).json()["id"] != first
    )


def test_lists_are_paged(user):
    studies = [user.submit(name=str(n)) for n in range(3)]
    first = user.get("/v1/studies", params={"limit": 2}).json()
    second = user.get("/v1/studies", params={"limit": 2, "after": first["next"]}).json()
    assert [status["id"] for status in first["items"] + second["items"]] == studies[::-1]
    assert second["next"] is None


def test_the_client_commands_submit_follow_and_list_a_study(user, tmp_path):
    deck = decks.edited(decks.THREE_PHASE, ("PORO\n 144*0.2 /", "INCLUDE\n '..\\Rock\\PORO.INC' /"))
    study = yaml.safe_dump(decks.study(model="m/A.DATA"))
    path = decks.write(
        tmp_path, {"[red]s.yaml": study, "m/A.DATA": deck, "rock/poro.inc": "PORO\n 144*0.2 /"}
    )
    study = infillopt("submit", path, env=user.env).stdout.strip()
    watched = infillopt("watch", study[:8], "--json", env=user.env)
    assert (watched.returncode, json.loads(watched.stdout)) == (0, user.status(study))
    assert re.search(r"N1 +\(3, 5\) +\(3, 5\) +1 0.2 1", infillopt("status", study, env=user.env).stdout)
    assert re.search(rf"{study} +\[red\]s +\S+ +finished", infillopt("list", env=user.env).stdout)
    refused = infillopt("list", env={**user.env, "INFILLOPT_TOKEN": "wrong"})
    assert (refused.returncode, refused.stderr) == (2, "error: the token is not known\n")


def test_submit_shows_warnings_before_it_waits(service, user, tmp_path):
    service.user(admin=True).patch(f"/v1/users/{user.name}", json={"max_slots": 0}).raise_for_status()
    files = {
        "study.yaml": yaml.safe_dump(decks.study()),
        "SMALL.DATA": f"-- {user.name}\n{decks.THREE_PHASE}",
    }
    command = [INFILLOPT, "submit", decks.write(tmp_path, files), "--wait"]
    with subprocess.Popen(command, env=user.env, stderr=subprocess.PIPE, text=True) as waiting:
        study, warning = waiting.stderr.readline().split()[1], waiting.stderr.readline()
        user.post(f"/v1/studies/{study}/cancel").raise_for_status()
        waiting.stderr.read()
    assert warning.startswith("warning: economics.well_cost: none is given")


def test_the_probes_the_metrics_and_the_cluster_tell_how_things_stand(service, user):
    study = user.finish(user.submit())["id"]
    stranger = service.client()
    assert [stranger.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 200]
    assert "infillopt_slots 2.0" in stranger.get("/metrics").text
    cluster = user.get("/v1/cluster").json()
    assert (cluster["slots"], cluster["orchestrators"], len(cluster["workers"])) == (2, 1, 1)
    entries = [json.loads(line) for line in service.log.read_text().splitlines() if line.startswith("{")]
    assert {"study submitted", "study finished"} <= {e["message"] for e in entries if e.get("study") == study}
