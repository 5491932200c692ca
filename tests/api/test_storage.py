"""Uploads, quotas and clean-up."""

import hashlib
import json
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml
from sqlalchemy import func, select

from cli.client import CommandClient
from cli.study_file import StudyFile
from store.retention import clean_up
from store.tables import BlobRow, DeckRow, SimulationRow
from tests.harness import decks
from tests.harness.forked import Cluster, infillopt
from tests.harness.service import OVER, slow_upload, until

ROCK = "PORO\n 144*0.2 /\n"
SEARCH = {"method": "spsa", "strategy": "location", "gradients": 1, "max_simulations": 4}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    """One of its own, since clean-up goes through everybody's data."""
    with Cluster(tmp_path_factory.mktemp("storage")) as running:
        yield running


def study_file(folder, rock=ROCK):
    deck = decks.edited(decks.THREE_PHASE, (ROCK, "INCLUDE\n 'rock/poro.inc' /\n"))
    files = {"study.yaml": yaml.safe_dump(decks.study()), "SMALL.DATA": deck, "rock/poro.inc": rock}
    return StudyFile.read(decks.write(folder, files))


def stored(service):
    with service.database.reading() as session:
        return [
            session.scalar(select(func.count()).select_from(table))
            for table in (DeckRow, BlobRow, SimulationRow)
        ]


def test_a_user_has_two_uploads_at_once_and_they_hold_up_nobody_and_spool_in_the_data_folder(
    service, user, tmp_path
):
    other = service.user()
    study = other.finish(other.submit())["id"]

    def spooled():
        links = (os.path.realpath(path) for path in Path(f"/proc/{service.child('api').pid}/fd").iterdir())
        return sum(str(service.data_dir / "spool") in link for link in links)

    with ThreadPoolExecutor(1) as thread:
        with ExitStack() as uploads:
            for uploader in (user, *(service.user() for _ in range(20))):
                for _ in range(2):
                    uploads.enter_context(slow_upload(service, uploader))
            until(lambda: spooled() == 42)
            refusal = user.post("/v1/models", files={"file": decks.THREE_PHASE})
            assert (refusal.status_code, refusal.headers["retry-after"]) == (429, "2")
            assert other.get(f"/v1/studies/{study}/deck.zip").is_success
            waits = []
            retrying = thread.submit(
                CommandClient(user, lambda: waits.append(1)).submit_file, study_file(tmp_path)
            )
            until(lambda: waits)
        assert user.finish(retrying.result().id)["state"] == "finished"


def test_files_that_the_user_has_stored_are_not_sent_again_and_anothers_cannot_be_had_by_their_hash(
    service, user, tmp_path
):
    sent = []
    user.event_hooks["request"] = [
        lambda request: request.url.path == "/v1/models" and sent.append(request.read())
    ]
    models = [
        CommandClient(user).submit_file(study_file(tmp_path, rock)).status().model
        for rock in (ROCK, ROCK, "PORO\n 144*0.23 /\n")
    ]
    zipped = [body.partition(b'name="file"')[2] for body in sent]
    assert [(b"SMALL.DATA" in body, b"poro.inc" in body) for body in zipped] == [
        (True, True),
        (False, False),
        (False, True),
    ]
    assert models[0] == models[1] != models[2]

    other, digest = service.user(), hashlib.sha256((tmp_path / "SMALL.DATA").read_bytes()).hexdigest()
    assert other.post("/v1/files/missing", json={"files": [digest]}).json() == {"files": [digest]}
    for claim, cause in (
        (json.dumps({"B.DATA": digest}), "in none of your models"),
        ("[1]", "must be a JSON object"),
    ):
        assert (
            cause in other.post("/v1/models", files={"file": decks.THREE_PHASE}, data={"stored": claim}).text
        )


def test_quotas_refuse_what_would_pass_them_and_hold_a_study_that_runs(service, user):
    admin, path = service.user(admin=True), f"/v1/users/{user.name}"
    admin.patch(path, json={"max_gb": 1e-6})
    assert "over the quota" in user.post("/v1/models", files={"file": decks.THREE_PHASE}).json()["detail"]
    assert user.get(f"{path}/usage").json()["bytes"] == 0

    admin.patch(path, json={"max_gb": None, "max_cpu_hours": 1e-9})
    study = user.submit(end="2022-11-11", optimizer=SEARCH)
    until(lambda: "has spent this month's quota" in (user.status(study)["waiting"] or ""))
    document = user.get(f"/v1/studies/{study}/document").json()
    assert user.post("/v1/studies", json=document).status_code == 403
    assert user.status(study)["simulations"]["run"] <= 1, "the starting plan may have run beside the base"
    assert infillopt("user", "quota", user.name, "--cpu-hours=5", env=service.env).returncode == 0
    user.finish(study)
    [usage] = json.loads(infillopt("usage", "--json", env=user.env).stdout)
    of_plans = sum(row["seconds"] for row in user.items(f"/v1/studies/{study}/evaluations"))
    assert 3600 * usage["cpu_hours"] > of_plans > 0
    assert usage["bytes"] > 10_000
    assert usage["max_cpu_hours"] == 5


def test_clean_up_beside_running_studies_takes_only_what_nothing_uses_and_in_the_end_everything(
    service, user
):
    def clean(*options):
        return infillopt("clean-up", *options, env=service.env).stdout

    deck = decks.edited(decks.THREE_PHASE, ("144*0.2", "144*0.17"))
    kept, dropped = (
        user.finish(user.submit(deck, end=end, optimizer=SEARCH)) for end in ("2022-06-01", "2022-07-01")
    )
    path = f"/v1/studies/{kept['id']}"
    shown = [user.get(f"{path}/{part}").json() for part in ("analysis", "map", "sections", "value-map")]
    user.delete(f"/v1/studies/{dropped['id']}")
    before = stored(service)
    assert "simulations 0, files 0" in clean()
    assert "files 0" not in clean("--days=0", "--dry-run")
    assert stored(service) == before
    clean("--days=0")
    assert stored(service)[1] < before[1]
    assert [
        user.get(f"{path}/{part}").json() for part in ("analysis", "map", "sections", "value-map")
    ] == shown

    longer = user.post(f"{path}/continue", json={"optimizer": {"max_simulations": 7}}).json()["id"]
    again = user.submit(model=kept["model"], end="2022-07-01", optimizer=SEARCH)
    while any(user.status(study)["state"] not in OVER for study in (longer, again)):
        clean_up(service.database, 0, None, by="a test")
    assert user.status(longer)["simulations"] == {"run": 3, "cached": 4, "failed": 0}
    assert user.status(again)["best"] == dropped["best"]

    assert kept["model"] in infillopt("model", "list", env=user.env).stdout
    assert "studies use this model" in infillopt("model", "delete", kept["model"][:8], env=user.env).stderr
    admin = service.user(admin=True)
    for status in admin.items("/v1/studies"):
        admin.finish(status["id"])
    clean("--days=0", "--study-days=0")
    assert (stored(service), admin.items("/v1/studies")) == ([0, 0, 0], [])


def test_a_study_that_has_started_is_given_again_for_its_key_when_the_quota_is_spent(service, user):
    document, headers = decks.study(model=user.upload()), {"Idempotency-Key": "once"}
    first = user.post("/v1/studies", json=document, headers=headers).json()
    service.user(admin=True).patch(f"/v1/users/{user.name}", json={"max_gb": 1e-6})
    assert user.post("/v1/studies", json=document).status_code == 403
    assert user.post("/v1/studies", json=document, headers=headers).json()["id"] == first["id"]
