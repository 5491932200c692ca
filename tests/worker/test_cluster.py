"""Shares, control and failures, on a real Postgres, Redis and Celery with the stand-in for Flow."""

from itertools import count

import pytest

from store.queue import MAX_ATTEMPTS
from tests.harness import decks
from tests.harness.forked import Cluster, infillopt
from tests.harness.service import free_port, until
from tests.harness.standin import NO_CHECKS, StandIn
from worker.orchestration.driver import MAX_FAILURES_IN_A_ROW

LEASE = 3
NAMES = (f"W{number}" for number in count())


@pytest.fixture(scope="module")
def service(tmp_path_factory, installed_standin):
    settings = {"INFILLOPT_LEASE_SECONDS": str(LEASE), "SOME_SECRET": "hush", **installed_standin.environment}
    with Cluster(tmp_path_factory.mktemp("cluster"), **settings) as running:
        yield running


@pytest.fixture(autouse=True)
def _idle_afterwards(service, standin):
    yield
    service.cancel_all()
    until(lambda: not standin.running())


def submit(user, budget=1, gradients=2, changes=None, **well):
    """A study with a well of a new name, so that the cache knows none of its plans. Returns both."""
    name = next(NAMES)
    optimizer = {
        "method": "spsa",
        "strategy": "simultaneous",
        "gradients": gradients,
        "max_simulations": budget,
    }
    changes = {"simulation": NO_CHECKS} | (changes or {})
    return user.submit(wells=[decks.well(name=name, **well)], optimizer=optimizer, **changes), name


def submit_wide(user):
    """Returns once it has some 60 simulations queued."""
    names = [next(NAMES), next(NAMES)]
    wells = [decks.well(name=name, at=[3, row], completion=[0.5] * 3) for row, name in enumerate(names, 2)]
    study = user.submit(
        wells=wells, optimizer={"method": "spsa", "strategy": "simultaneous", "gradients": 30}
    )
    until(lambda: len(user.items(f"/v1/studies/{study}/evaluations")) > 1)
    return study, names[0]


def test_a_small_study_is_not_stuck_behind_a_wide_one_of_anyones(service, standin):
    standin.behave(seconds=0.3)
    wide_user = service.user()
    _, wide = submit_wide(wide_user)
    until(lambda: len(standin.running()) == 2)
    for user in (service.user(), wide_user):
        user.post(f"/v1/studies/{(study := submit(user)[0])}/pause")
        before = len(standin.runs(well=wide))
        user.post(f"/v1/studies/{study}/resume")
        assert user.finish(study)["state"] == "finished"
        assert len(standin.runs(well=wide)) - before < 20


def test_slots_go_round_users_first_and_then_round_their_studies(service, standin):
    standin.behave(seconds=0.2)
    many, one = service.user(), service.user()
    wells = [submit_wide(user)[1] for user in (many, many, one)]
    before = len(standin.runs())
    until(lambda: len(standin.runs()) >= before + 24)
    first, second, third = (
        sum(well in run["names"] for run in standin.runs()[before:][:24]) for well in wells
    )
    assert abs(first - second) <= 2
    assert abs(first + second - third) <= 4


def test_a_capped_user_never_holds_more_slots(service, user, standin):
    standin.behave(seconds=0.1)
    admin = service.user(admin=True)
    admin.patch(f"/v1/users/{user.name}", json={"max_slots": 0})
    study, well = submit(user, budget=9, gradients=4)
    assert "capped" in user.status(study)["waiting"]
    admin.patch(f"/v1/users/{user.name}", json={"max_slots": 1})
    user.finish(study)
    starts, ends = ([run["time"] for run in standin.runs(event, well)] for event in ("start", "end"))
    assert len(starts) == 9
    assert all(end < start for end, start in zip(ends, starts[1:], strict=False))


def test_two_studies_that_want_one_plan_at_once_share_its_simulation(service, standin):
    standin.behave(seconds=1)
    users, well = (service.user(), service.user()), decks.well(name=next(NAMES))
    models = [user.upload() for user in users]
    studies = [
        user.submit(model=model, wells=[well], simulation=NO_CHECKS)
        for user, model in zip(users, models, strict=True)
    ]
    counts = [user.finish(study)["simulations"] for user, study in zip(users, studies, strict=True)]
    assert sorted((each["run"], each["cached"]) for each in counts) == [(0, 1), (1, 0)]
    assert len(standin.runs(well=well["name"])) == 1


def test_a_paused_study_starts_nothing_loses_nothing_and_resumes(service, user, standin):
    standin.behave(seconds=0.3)
    study, well = submit(user, budget=12, gradients=4)
    until(lambda: user.status(study)["seconds_left"])
    assert "paused" in infillopt("pause", study, env=user.env).stdout
    until(lambda: user.get("/v1/cluster").json()["busy"] == 0)
    started = len(standin.runs(well=well))
    user.finish(submit(user)[0])
    until(lambda: user.status(study)["simulations"]["run"] == started)
    assert len(standin.runs(well=well)) == started
    user.post(f"/v1/studies/{study}/resume")
    assert user.finish(study)["simulations"]["run"] == len(standin.runs(well=well)) == 12


@pytest.mark.parametrize(("method", "path"), [("POST", "/cancel"), ("DELETE", "")])
def test_cancelling_or_deleting_ends_the_running_simulation(user, standin, method, path):
    standin.behave(seconds=3600)
    study, _ = submit(user)
    until(standin.running)
    user.request(method, f"/v1/studies/{study}{path}").raise_for_status()
    until(lambda: not standin.running())
    assert [status["state"] for status in user.items("/v1/studies")] == ["cancelled"] * bool(path)
    assert user.post(f"/v1/studies/{study}/resume").status_code == (409 if path else 404)


def test_a_study_is_continued_with_more_budget_or_another_strategy_and_repeats_no_simulation(user, standin):
    def go_on(study, **optimizer):
        return user.finish(
            user.post(f"/v1/studies/{study}/continue", json={"optimizer": optimizer}).json()["id"]
        )

    standin.behave(fails=[2])
    study, well = submit(user, budget=8)
    first = user.finish(study)
    longer = go_on(study, max_simulations=16)
    completed = go_on(longer["id"], strategy="completion")
    assert first["simulations"]["failed"] > 0
    assert user.history(longer["id"])["evaluations"][:8] == user.history(study)["evaluations"]
    assert (completed["initial"], completed["continues"]) == (longer["best"], longer["id"])
    assert completed["best"]["wells"][0]["at"] == longer["best"]["wells"][0]["at"]
    plans = [run["plan"] for run in standin.runs(well=well)]
    assert len(plans) == len(set(plans))


def test_a_failed_plan_keeps_flows_words_gets_no_value_and_is_not_run_again(user, standin):
    standin.behave(fails=[3])
    study, well = submit(user, budget=10)
    status, [failed, *_] = user.finish(study), user.items(f"/v1/studies/{study}/evaluations")
    assert status["state"] == "finished"
    assert status["initial"] is None
    assert status["best"]
    assert (failed["state"], failed["npv"], failed["error"]) == (
        "failed",
        None,
        "the stand-in did not converge",
    )
    assert "did not converge" in user.get(f"/v1/studies/{study}/evaluations/1/log").text
    assert len(standin.runs(well=well)) == sum(status["simulations"].values())


def test_a_study_whose_simulations_keep_failing_stops_and_says_why(user, standin):
    standin.behave(fails=True)
    status = user.finish(submit(user, budget=500, gradients=4, completion=[0.5] * 3)[0])
    assert status["state"] == "failed"
    assert "plans in a row failed; the last simulation: the stand-in did not converge" in status["error"]
    assert MAX_FAILURES_IN_A_ROW <= status["simulations"]["failed"] < MAX_FAILURES_IN_A_ROW + 8


def test_a_failed_base_run_fails_the_study_and_says_why(user, standin):
    standin.behave(base_fails=True)
    status = user.finish(user.submit(end="2022-02-02"))
    assert status["error"] == "the run without new wells failed: the stand-in's base run fails"
    assert "base run fails" in user.get(f"/v1/studies/{status['id']}/log").text


def test_a_hung_flow_is_ended_at_its_limit(user, standin):
    user.finish(submit(user)[0])
    standin.behave(seconds=3600)
    study, well = submit(user, changes={"simulation": NO_CHECKS | {"time_limit": 1}})
    assert "ended at the time limit of 1 s" in user.finish(study)["error"]
    assert (len(standin.runs(well=well)), standin.running()) == (1, [])


def test_a_healthy_simulation_that_outlasts_its_lease_is_run_once_and_sees_no_secret(user, standin):
    standin.behave(seconds=2.5 * LEASE)
    study, well = submit(user)
    assert user.finish(study)["state"] == "finished"
    [run] = standin.runs(well=well)
    assert not [key for key in run["environment"] if "INFILLOPT" in key or "SECRET" in key]


def test_a_simulation_that_is_always_killed_is_given_up(user, standin):
    standin.behave(killed=True)
    study, well = submit(user)
    assert f"given up after {MAX_ATTEMPTS} attempts" in user.finish(study)["error"]
    assert len(standin.runs(well=well)) == MAX_ATTEMPTS


def test_single_roles_double_up_hand_work_back_and_keep_to_the_studys_simulator(tmp_path, standin):
    newer = StandIn(tmp_path / "newer", version="0.2-stand-in")
    # A lease that outlasts the test: only a hand-back can free the job.
    with Cluster(tmp_path, slots=0, INFILLOPT_LEASE_SECONDS="3600", **standin.environment) as service:
        user = service.user()
        standin.behave(seconds=3600)
        study, well = submit(user, budget=12)
        assert user.status(study)["waiting"] == "no worker is running"
        with service.role("worker", "--slots=1"):
            until(standin.running)
        assert standin.running() == []

        urls = {
            "INFILLOPT_DATABASE_URL": service.layout.database_url,
            "INFILLOPT_REDIS_URL": service.layout.redis_url,
        }
        elsewhere = {**urls, "INFILLOPT_DATA_DIR": str(tmp_path / "another machine")}
        with service.role("worker", "--slots=1", **elsewhere, **newer.environment):
            until(lambda: "they have flow-0.2-stand-in" in user.status(study)["waiting"])
            assert user.finish(submit(user)[0])["simulator"]["version"] == "0.2-stand-in"
            standin.behave()
            with (
                service.role("orchestrator", **elsewhere),
                service.role("api", f"--port={(port := free_port())}", **elsewhere) as api,
            ):
                service.wait_until_ready(url := f"http://127.0.0.1:{port}", api)
                until(lambda: user.get("/v1/cluster").json()["orchestrators"] == 2)
                with service.role("worker", "--slots=2", **elsewhere):
                    status = service.client(user.token, url).finish(study)
        assert status["simulations"] == {"run": 12, "cached": 0, "failed": 0}
        assert (len(standin.runs(well=well)), newer.runs(well=well)) == (13, [])


def test_a_plan_that_fails_in_one_realisation_has_no_value_and_the_error_names_it(user, standin):
    standin.behave(fails_with="144*0.19")
    models = [
        user.upload(decks.edited(decks.THREE_PHASE, ("144*0.2", f"144*{value}"))) for value in (0.2, 0.19)
    ]
    study, _ = submit(user, budget=2, changes={"model": models, "realisation_names": ["good", "bad"]})
    status = user.finish(study)
    assert (status["state"], status["best"], status["simulations"]) == (
        "failed",
        None,
        {"run": 1, "cached": 0, "failed": 1},
    )
    assert status["error"].startswith("the plan's simulation of bad failed")
    assert [point["npv"] for point in user.items(f"/v1/studies/{study}/points")] == [None, None]


def test_flow_gets_a_second_thread_only_on_a_large_grid_and_while_slots_are_idle(tmp_path, standin):
    small = decks.THREE_PHASE
    inactive = f"ACTNUM\n 144*1 {50_400 - 144}*0 /\n"
    large = decks.edited(
        small,
        (" 8 6 3 /", " 8 6 1050 /"),
        (small[small.index("ACTNUM") : small.index("PORO")], inactive),
        ("144*5", "50400*5"),
        ("144*0.2", "50400*0.2"),
        ("48*100 48*600 48*50", "50400*100"),
    )
    standin.behave(version="2026.04", seconds=1)
    with Cluster(tmp_path, **standin.environment) as service:
        user, options = service.user(), {"simulation": {"verify": False, "restart": False}}
        spsa = {"method": "spsa", "strategy": "location", "gradients": 2, "max_simulations": 4}
        for name, deck, optimizer in (("SMALL", small, {"method": "none"}), ("LARGE", large, spsa)):
            user.finish(
                user.submit(deck, wells=[decks.well(name=name, at=None)], optimizer=optimizer, **options)
            )
    threads = {
        name: [run["environment"]["OMP_NUM_THREADS"] for run in standin.runs() if run["names"] == [name]]
        for name in ("SMALL", "LARGE")
    }
    assert (threads["SMALL"], threads["LARGE"][:3]) == (["1"], ["2", "1", "1"])
