"""The Python client, against a real service."""

import pickle
import threading
import tomllib
from datetime import date
from typing import get_args

import httpx
import numpy as np
import pytest
import yaml
from pydantic import BaseModel

import infillopt
from infillopt import _connection
from study.answered.analysis import Revaluation
from study.answered.status import Status
from study.service.settings import Settings
from tests.harness import decks
from tests.harness.service import Service, free_port, until


@pytest.fixture
def client(service, user, tmp_path, monkeypatch):
    decks.write(tmp_path, decks.THREE_PHASE)
    monkeypatch.chdir(tmp_path)
    with infillopt.Client(service.url, user.token) as opened:
        yield opened


def test_a_study_file_is_submitted_followed_and_read_as_typed_results_and_tables(client, tmp_path, capsys):
    study = decks.study(wells=[decks.well()], optimizer={"max_simulations": 3})
    files = {"in/my study.yaml": yaml.safe_dump({**study, "model": "../small.data"})}
    study = client.submit(decks.write(tmp_path, files))
    status = study.wait()
    assert (status.name, status.best.wells[0].open, status.simulations.total) == (
        "my study",
        date(2021, 1, 1),
        3,
    )
    assert capsys.readouterr().err.endswith("3/3 simulations: finished\n")
    assert study.evaluations()["increment"].max() == pytest.approx(status.best.increment, rel=0.005)
    forecast = study.forecast()
    assert study.wells()["plan_oil"].sum() == pytest.approx(forecast["plan_oil"].sum(), rel=1e-4)
    assert (forecast["end"].iloc[-1].year, forecast["plan_discounted_cash"].sum()) == (
        2023,
        pytest.approx(status.best.npv),
    )
    assert study.sensitivity(swing=0.25).loc["oil_price", "low"] == pytest.approx(
        study.revalue(oil_price=300).best.increment
    )

    plans = study.alternatives()
    other = study.plan(number := plans.index[-1])
    assert (len(plans), plans["increment"].iloc[0], other.increment) == (
        3,
        status.best.increment,
        plans["increment"].iloc[-1],
    )
    assert study.estimate(status.best.wells) == pytest.approx(status.best.increment)
    assert study.simulate(other.wells).wait(progress=False).best.increment == pytest.approx(
        other.increment, rel=0.005
    )
    assert f"Plan {number} of" in study.download("infill.inc", "out/deep", plan=number).read_text()


def test_a_dict_may_hold_dates_paths_and_numpy_values_and_a_document_goes_back_as_it_came(client, tmp_path):
    decks.write(tmp_path, {"lease.pol": "1 1 0\n8 1 0\n8 6 0\n1 6 0\n"})
    given = decks.study(
        model=tmp_path / "SMALL.DATA",
        start=date(2021, 1, 1),
        economics={"oil_price": {2021: np.float32(400)}},
        wells=[decks.well(at=np.array([3, 5]))],
        constraints={"inside": tmp_path / "lease.pol"},
    )
    assert client.check(given) == ["economics.well_cost: none is given, so drilling N1 costs nothing"]
    first = client.submit(given)
    second = client.submit({**first.document(), "name": "again"})
    assert second.wait(progress=False).best == first.wait(progress=False).best
    assert [status.name for status in client.studies()] == ["again", "SMALL.DATA"]
    assert client.study(str(first.id)[:8]).rename("renamed").id == client.studies("renamed")[0].id == first.id


def test_a_pattern_gives_realisations_that_are_named_by_their_paths(client, tmp_path):
    decks.write(tmp_path, {f"r{n}/A.DATA": f"-- {n}\n{decks.THREE_PHASE}" for n in (10, 2)})
    study = client.submit(decks.study(model="r*/A.DATA"))
    assert study.document()["realisation_names"] == ["r2/A.DATA", "r10/A.DATA"]
    study.delete()
    with pytest.raises(infillopt.NotFound, match="no such study"):
        study.status()


@pytest.mark.parametrize(
    ("changes", "where", "cause"),
    [
        ({"wells": [decks.well(at=[8, 1])]}, "wells[0].at", "has no active cell"),
        ({"economics": {"oil_prize": 1, "oil_price": 1}}, "economics.oil_prize", "did you mean oil_price"),
        ({"economics": {"oil_price": float("nan")}}, "economics.oil_price", "finite"),
        ({"model": "OTHER.DATA"}, "model", "does not exist"),
        ({"model": ["SMALL.DATA", "OTHER.DATA"]}, "model[1]", "in OTHER.DATA"),
        ({"model": None}, "model", "must be the path"),
        ({"name": object()}, "", "cannot be sent"),
    ],
)
def test_bad_input_names_its_key_and_its_cause(client, changes, where, cause):
    with pytest.raises(infillopt.InputError) as raised:
        client.submit(decks.study(**changes))
    [issue] = pickle.loads(pickle.dumps(raised.value)).issues
    assert issue.where == where
    assert cause in issue.cause
    assert client.studies() == []


def test_waiting_ends_with_a_timeout_or_with_the_status_of_a_study_that_did_not_finish(
    service, user, client, tmp_path
):
    service.user(admin=True).patch(f"/v1/users/{user.name}", json={"max_slots": 0})
    study = client.submit(decks.study(wells=[decks.well(name="HELD")]))
    with pytest.raises(TimeoutError, match="capped"):
        study.wait(0.3, progress=False)
    assert study.pause().state == "paused"
    assert study.resume().is_over is False
    assert study.cancel().state == "cancelled"
    with pytest.raises(infillopt.StudyFailed, match="was cancelled") as raised:
        study.wait(progress=False)
    assert raised.value.status.id == study.id

    kept = decks.write(tmp_path, {"out/plan.csv": "an earlier one"})
    with pytest.raises(infillopt.InputError, match="has valued no plan"):
        study.download("plan.csv", kept.parent)
    assert (list(kept.parent.iterdir()), kept.read_text()) == ([kept], "an earlier one")


def test_the_settings_are_the_defaults_and_a_wrong_one_says_so(service, user, monkeypatch):
    monkeypatch.setattr(_connection, "_PAUSES_BEFORE_RETRIES", (0,))
    monkeypatch.delenv("INFILLOPT_TOKEN", raising=False)
    with pytest.raises(infillopt.AccessDenied, match="INFILLOPT_TOKEN"):
        infillopt.Client()
    monkeypatch.setenv("INFILLOPT_URL", service.url)
    monkeypatch.setenv("INFILLOPT_TOKEN", user.token)
    with infillopt.Client() as client:
        assert client.studies() == []
    with pytest.raises(infillopt.InputError, match="closed"):
        client.studies()
    with (
        infillopt.Client(token="ifo_wrong") as client,
        pytest.raises(infillopt.AccessDenied, match="not known"),
    ):
        client.studies()
    with infillopt.Client(f"http://127.0.0.1:{free_port()}") as client, pytest.raises(infillopt.Unreachable):
        client.studies()


def test_a_submission_whose_answer_is_lost_is_sent_again_and_makes_one_study(client, monkeypatch):
    send, lost = httpx.HTTPTransport.handle_request, []

    def losing(transport, request):
        response = send(transport, request)
        if (request.method, request.url.path) == ("POST", "/v1/studies") and not lost:
            lost.append(response.close())
            raise httpx.ReadError("lost on the way back")
        return response

    monkeypatch.setattr(httpx.HTTPTransport, "handle_request", losing)
    study = client.submit(decks.study())
    assert (len(lost), [status.id for status in client.studies()]) == (1, [study.id])


@pytest.mark.slow
def test_waiting_outlasts_a_restart_of_the_service(tmp_path):
    with Service(tmp_path, slots=0) as service, infillopt.Client(service.url, service.user().token) as client:
        study, seen = client.submit(decks.study(model=decks.write(tmp_path, decks.THREE_PHASE))), []
        waiting = threading.Thread(target=study.wait, args=[300], kwargs={"progress": seen.append})
        waiting.start()
        until(lambda: seen)
        service.stop(service.serve)
        until(lambda: "no service answers" in str(seen[-1].waiting))
        service.start()
        service.start_role("worker", "--slots=1")
        waiting.join()
    assert seen[-1].state == "finished"


def keys_of(annotation, prefix=""):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield prefix + name
            yield from keys_of(field.annotation, f"{prefix}{name}.") if name != "economics" else ()
    for inner in get_args(annotation):
        yield from keys_of(inner, prefix)


@pytest.mark.parametrize("served", [Status, Revaluation])
def test_the_clients_records_have_every_key_that_the_service_gives(served):
    assert set(keys_of(getattr(infillopt, served.__name__))) == set(keys_of(served))


def test_the_client_and_the_whole_have_one_version_one_default_address_and_the_same_dependencies():
    whole, client = (
        tomllib.loads((decks.ROOT / name / "pyproject.toml").read_text())["project"]
        for name in (".", "client")
    )
    assert (client["version"], set(client["dependencies"]) - set(whole["dependencies"])) == (
        whole["version"],
        set(),
    )
    assert Settings.model_fields["url"].default == _connection.DEFAULT_URL
