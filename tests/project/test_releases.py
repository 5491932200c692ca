"""What worked with a release still works, and what it stored still opens. Never edit a folder in tests/releases."""

import csv
import gzip
import io
import json
import subprocess
from contextlib import contextmanager

import pytest

from cli.embedded.lifetime import embedded_servers
from cli.study_file import StudyFile
from tests.harness import decks
from tests.harness.forked import Cluster
from tests.harness.release import RELEASES, exchange, interface, migrations
from tests.harness.service import postgres_program, until

# Sentences may be reworded.
PROSE = {"detail", "cause", "title", "waiting", "quantity", "changes", "understood"}
# These are not the same when a request is made anew, or made on a later simulator.
NEW_EACH_TIME = {
    *("created_at", "finished_at", "seconds_left", "token", "ends_with", "notes", "warnings", "verdict"),
    *("simulator", "simulator_reason", "simulations", "bill"),
}
# These did not hold Flow's output against the plan, and could simulate a workover other than it was meant.
BEFORE_READBACK = {"0.1.0", "0.2.0"}


@pytest.fixture(scope="module", params=sorted(path.name for path in RELEASES.iterdir()))
def release(request):
    return RELEASES / request.param


@pytest.fixture(scope="module")
def offered(release):
    return json.loads((release / "offered.json").read_text())


@contextmanager
def restored(release, folder, slots=2, more_sql=""):
    """Today's service on the release's database, and a user who is signed in with the release's own token."""
    service = Cluster(folder, slots)
    with embedded_servers(service.data_dir) as layout:
        psql = [postgres_program("psql"), "--quiet", "--no-psqlrc", "--set=ON_ERROR_STOP=1"]
        dump = gzip.decompress((release / "database.sql.gz").read_bytes()) + more_sql.encode()
        subprocess.run([*psql, layout.database_url], input=dump, check=True, stdout=subprocess.DEVNULL)
        with service:
            yield service.client(json.loads((release / "offered.json").read_text())["token"])


@pytest.fixture(scope="module")
def user(release, tmp_path_factory):
    """It has the `statuses` that the release stored, and the `losses` of its recorded requests, made in their order."""
    with restored(release, tmp_path_factory.mktemp("release")) as user:
        user.statuses = user.items("/v1/studies")
        user.losses = {"reading": list(lost_in_reading(release, user))}
        user.losses["acting"] = list(lost_in_acting(release, user))
        yield user


def losses(old, new, where="", *, free=PROSE, tolerance=1e-9):
    """Where `new` no longer has what `old` had. It may have more keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key not in new:
                yield f"{where}.{key} is gone"
            elif key not in free:
                yield from losses(value, new[key], f"{where}.{key}", free=free, tolerance=tolerance)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for n, pair in enumerate(zip(old, new, strict=True)):
            yield from losses(*pair, f"{where}[{n}]", free=free, tolerance=tolerance)
    elif new != (pytest.approx(old, rel=tolerance, abs=1e-6) if isinstance(old, float) else old):
        yield f"{where} was {old!r:.200}, and is {new!r:.200}"


def parsed(answer):
    """A spreadsheet may gain columns, and the comments of a deck may change."""
    if answer["type"] == "text/csv":
        return {**answer, "body": list(csv.DictReader(io.StringIO(answer["body"])))}
    if answer["type"] == "text/plain":
        return {**answer, "body": [line for line in answer["body"].splitlines() if not line.startswith("--")]}
    return answer


def lost_in_reading(release, user):
    for recorded in map(json.loads, (release / "reading.jsonl").read_text().splitlines()):
        answer = exchange(user, release, recorded["request"])
        yield from losses(parsed(recorded["answer"]), parsed(answer), str(recorded["request"]))


def lost_in_acting(release, user):
    ids = {}
    for line in (release / "acting.jsonl").read_text().splitlines():
        for old, new in ids.items():
            line = line.replace(old, new)
        recorded = json.loads(line)
        answer = exchange(user, release, recorded["request"])
        free = PROSE | NEW_EACH_TIME
        if answer["status"] == 201:
            made = recorded["answer"]["body"].get("id")
            if isinstance(made, str):
                ids[made] = answer["body"]["id"]
                recorded = json.loads(line.replace(made, ids[made]))
        if answer["type"] == "application/json" and "waits_for" not in recorded["request"]:
            # How far a study has come by now is a matter of timing.
            free |= {"state", "stop_reason", "base_npv", "initial", "best"}
        yield from losses(recorded["answer"], answer, str(recorded["request"]), free=free, tolerance=0.02)


def test_the_comparison_sees_a_changed_value_and_a_lost_key_but_allows_a_new_one():
    old = {"a": [1.0, {"b": "x"}], "c": 1, "detail": "p"}
    new = {"a": [1.1, {"b": "x", "d": 0}], "detail": "q"}
    assert list(losses(old, new)) == [".a[0] was 1.0, and is 1.1", ".c is gone"]


def test_every_route_flag_setting_and_study_key_is_still_there(user, offered):
    assert set(offered["interface"]) - set(interface(user)) == set()


def test_its_migrations_are_unchanged(offered):
    assert offered["migrations"].items() <= migrations().items()


def test_its_study_files_mean_what_they_did(release, offered):
    read = {
        name: StudyFile.read(release / f"{name}.yaml").study.model_dump(mode="json")
        for name in offered["studies"]
    }
    assert list(losses(offered["studies"], read)) == []


def test_a_program_written_for_it_gets_the_same_answers(user):
    assert user.losses["acting"] == []


def test_its_database_opens_whole(release, user):
    assert user.losses["reading"] == []
    [finished, *_] = (each for each in user.statuses if each["state"] == "finished" and each["best"]["wells"])
    number = user.get(f"/v1/studies/{finished['id']}/alternatives").json()["items"][0]["number"]
    for part, text in (
        ("report.html", '"sections":['),
        ("wells.dev", "WELLNAME: "),
        ("sections", '"strips"'),
        ("alternatives", '"is_best":true'),
        ("sensitivity", '"oil_price"'),
        ("forecast.csv", "plan_oil"),
        ("wells.csv", "An earlier release ran this study" if release.name in BEFORE_READBACK else "P1"),
        (f"plan.csv?plan={number}", "drill"),
    ):
        assert text in user.get(f"/v1/studies/{finished['id']}/{part}").text


def test_its_finished_studies_get_marginal_values(user):
    simulator = user.post("/v1/models", files={"file": decks.OIL_WATER}).json()["simulator"]
    finished = [each for each in user.statuses if each["state"] == "finished"]
    if any(each["simulator"] != simulator for each in finished):
        pytest.skip("a study's marginal values wait for its own version of Flow")
    for status in finished:
        path = f"/v1/studies/{status['id']}/marginal-values"
        until(lambda path=path: user.get(path).status_code != 202)
        assert user.get(path).raise_for_status().json()["layers"]


def test_its_paused_study_goes_on(user):
    [paused] = [status for status in user.statuses if status["state"] == "paused"]
    path = f"/v1/studies/{paused['id']}"
    before = [row for row in user.items(f"{path}/evaluations") if row["state"] != "pending"]
    if paused["simulator"] != user.post("/v1/models", files={"file": decks.OIL_WATER}).json()["simulator"]:
        pytest.skip("a study that has begun waits for its own version of Flow")
    user.post(f"{path}/resume").raise_for_status()
    status = user.finish(paused["id"])
    assert status["state"] == "finished"
    assert "choosing the next failed" not in "".join(status["notes"])
    assert status["best"]["increment"] >= paused["best"]["increment"]
    assert [row for row in user.items(f"{path}/evaluations") if row in before] == before


def test_only_its_studies_with_workovers_say_that_their_values_may_be_corrected(release, user):
    for status in user.statuses:
        path = f"/v1/studies/{status['id']}"
        if release.name not in BEFORE_READBACK or not user.get(f"{path}/document").json()["workovers"]:
            assert status["correction"] is None
            continue
        assert "Continue the study" in status["correction"]
        assert user.post(f"{path}/revalue", json={}).json()["correction"] == status["correction"]
        assert "Release 0.2.0 valued" in user.get(f"{path}/infill.inc").text
        sequel = user.post(f"{path}/continue", json={"optimizer": {"max_simulations": 7}}).json()
        user.post(f"/v1/studies/{sequel['id']}/cancel")
        assert sequel["correction"] is None
        assert "do not compare its values" in "".join(sequel["warnings"])


AS_A_RENAMED_WHAT_IF = """
    UPDATE public.studies SET continues = (SELECT id FROM public.studies WHERE name = 'spsa'),
    document = document || '{"name": "spsa: what if"}' WHERE name = 'fixed_plan';
"""


@pytest.mark.slow
def test_the_second_releases_what_if_runs_are_kept_with_their_studies(tmp_path):
    with restored(RELEASES / "0.2.0", tmp_path, slots=None, more_sql=AS_A_RENAMED_WHAT_IF) as user:
        [run] = (each for each in user.items("/v1/studies") if each["what_if_number"])
        [kept] = user.items(f"/v1/studies/{run['continues']}/what-ifs")
    assert kept["status"]["name"] == "fixed_plan"
    assert kept["changes"] == []  # that search kept its starting plan, which is this one
