"""One bad machine, or one bad study, stops nobody else. Real servers, with the stand-in for Flow."""

import hmac
import json
import os
import threading
import time
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import count

import pytest
from sqlalchemy import text

from cli.processes.slurm import JobShape, jobs_to_submit
from reservoir.simulator.check_up import machine_fault
from store import claiming
from tests.harness import decks
from tests.harness.forked import Cluster, infillopt
from tests.harness.service import refused_by_postgres, until
from tests.harness.small_disk import filled, small_disk
from tests.harness.standin import NO_CHECKS, StandIn
from worker.execution.wall_time import WallTime, record_stop

NAMES = (f"F{number}" for number in count())


class Webhook(BaseHTTPRequestHandler):
    """It fails at the first post about each study."""

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.posts.append((body, self.headers["X-Infillopt-Signature"]))
        self.send_response(200 if sum(each == body for each, _ in self.server.posts) > 1 else 503)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def webhook():
    with HTTPServer(("127.0.0.1", 0), Webhook) as server:
        server.posts = []
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture(scope="module")
def service(tmp_path_factory, installed_standin, webhook):
    """It has no worker of its own."""
    settings = {
        "INFILLOPT_WEBHOOK_URL": f"http://127.0.0.1:{webhook.server_port}",
        "INFILLOPT_WEBHOOK_SECRET": "key",
    }
    with Cluster(
        tmp_path_factory.mktemp("one_fault"), 0, **settings, **installed_standin.environment
    ) as running:
        yield running


def worker(service, *options, **settings):
    urls = {
        "INFILLOPT_DATABASE_URL": service.layout.database_url,
        "INFILLOPT_REDIS_URL": service.layout.redis_url,
    }
    return service.role("worker", "--slots=1", *options, **urls | settings)


def submit(user, budget=5):
    optimizer = {"method": "spsa", "strategy": "simultaneous", "gradients": 2, "max_simulations": budget}
    return user.submit(wells=[decks.well(name=next(NAMES))], optimizer=optimizer, simulation=NO_CHECKS)


def waits(user, study, words):
    return until(lambda: words in (user.status(study)["waiting"] or ""))


def workers(user):
    return user.get("/v1/cluster").json()["workers"]


def test_a_good_machine_passes_its_check_up(simulator, tmp_path):
    assert machine_fault([simulator], tmp_path) is None


@pytest.mark.parametrize("broken", [[127, ""], [1, "Error: an illegal instruction"]])
def test_a_broken_flow_blames_no_plan_shows_everywhere_and_is_back_once_mended(
    service, user, standin, broken
):
    with worker(service):
        study = submit(user)
        until(lambda: workers(user))
        user.post(f"/v1/studies/{study}/pause")
        standin.behave(broken=broken)
        user.post(f"/v1/studies/{study}/resume")
        waits(user, study, "fails on a deck that is known to be good")
        assert "known to be good" in workers(user)[0]["fault"]
        assert infillopt("healthy", env=service.env).returncode == 1
        assert "infillopt_workers_broken 1" in user.get("/metrics").text
        standin.behave()
        assert user.finish(study)["simulations"] == {"run": 5, "cached": 0, "failed": 0}
        assert infillopt("healthy", env=service.env).returncode == 0


def test_a_worker_with_a_full_disk_leaves_the_work_to_another(service, user, standin, tmp_path):
    with small_disk(tmp_path, megabytes=16 / 1024) as is_mounted:
        if not is_mounted:
            pytest.skip("no small disk can be mounted")
        with filled(tmp_path), worker(service, INFILLOPT_DATA_DIR=str(tmp_path)):
            study = submit(user)
            waits(user, study, "is full")
            with worker(service):
                assert user.finish(study)["simulations"] == {"run": 5, "cached": 0, "failed": 0}


def test_a_job_that_one_machine_cannot_run_goes_to_another(service, user, standin, tmp_path):
    small = StandIn(tmp_path / "small machine")
    small.behave(killed=True)
    standin.behave(seconds=1.5)
    with worker(service, **small.environment), worker(service):
        until(lambda: len(workers(user)) == 2)
        assert user.finish(submit(user))["simulations"] == {"run": 5, "cached": 0, "failed": 0}
    tried = [run["plan"] for run in small.runs()]
    assert len(tried) == len(set(tried)) > 0


def test_continuing_a_failed_study_runs_its_failures_again(service, user, standin):
    standin.behave(fails=True)
    with worker(service):
        assert user.finish(study := submit(user, 1))["state"] == "failed"
        standin.behave()
        assert user.finish(user.post(f"/v1/studies/{study}/continue").json()["id"])["state"] == "finished"


def test_one_studys_database_error_holds_up_no_other_and_only_a_limit_fails_it(service, user, standin):
    full = submit(user)
    with refused_by_postgres(service, full, "53100"), worker(service):
        waits(user, full, "the database refused its last step, which will be tried again: a made-up error")
        assert user.finish(submit(user))["state"] == "finished"
    too_large = submit(user)
    with refused_by_postgres(service, too_large, "54000"), worker(service):
        assert "pass a limit of the database" in user.finish(too_large)["error"]
        assert user.finish(full)["simulations"]["run"] == 5


def test_a_worker_on_the_wrong_redis_says_so_and_no_messages_pile_up(service, user, standin):
    with worker(service, INFILLOPT_REDIS_URL=f"{service.layout.redis_url}?virtual_host=1"):
        waits(user, study := submit(user), "another Redis than the orchestrator")
        time.sleep(3)
        with service.redis() as redis:
            assert redis.llen("infillopt.shared.flow-0.1-stand-in") == 1
    with worker(service):
        assert user.finish(study)["state"] == "finished"


def test_a_drained_worker_finishes_its_run_and_takes_no_more_until_that_is_undone(service, user, standin):
    standin.behave(seconds=2)
    with worker(service):
        study = submit(user, 2)
        until(standin.running)
        with service.database.transaction() as session:
            session.execute(text("UPDATE nodes SET draining = true WHERE role = 'worker'"))
        until(lambda: user.status(study)["simulations"]["run"] == 1)
        waits(user, study, "it is being drained")
        [own] = workers(user)
        assert own["draining"] is True
        assert own["busy"] == 0
        assert standin.running() == []
        assert infillopt("drain", os.uname().nodename, "--undo", env=service.env).stdout == f"{own['name']}\n"
        assert user.finish(study)["simulations"]["run"] == 2
        service.user(admin=True).put(f"/v1/cluster/workers/{own['name']}/drain").raise_for_status()
        assert workers(user)[0]["draining"]


def test_a_worker_takes_no_more_runs_than_its_memory_holds_and_leaves_when_idle(service, user, standin):
    standin.behave(seconds=0.5)
    study, before = submit(user), len(standin.runs())
    with worker(service, "--slots=2", "--idle-seconds=8", INFILLOPT_MEMORY_GB="0.8") as process:
        user.finish(study)
        assert process.wait(60) == 0
    starts, ends = (
        [run["time"] for run in standin.runs()[before:]],
        [run["time"] for run in standin.runs("end")[-5:]],
    )
    assert len(starts) == 5
    assert all(end < start for end, start in zip(ends, starts[1:], strict=False))


def test_a_worker_hands_its_run_back_when_its_time_is_up(service, user, standin):
    standin.behave(seconds=3600)
    study = submit(user, 1)
    with worker(service, "--max-seconds=10") as process:
        until(standin.running)
        assert (process.wait(60), standin.running()) == (0, [])
    assert (user.get("/v1/cluster").json()["queued"], user.status(study)["simulations"]["failed"]) == (1, 0)
    assert "longer than a worker's wall time of 10 s" in user.status(study)["warnings"][-1]
    user.post(f"/v1/studies/{study}/cancel")


def cpu_seconds(user):
    return 3600 * user.get(f"/v1/users/{user.name}/usage").json()["cpu_hours_in_all"]


def stopped_by_a_wall_time(service, began):
    """A worker takes a job when so much of its 1,000 s has passed, and does not finish it. False if it takes none."""
    wall_time = WallTime(1000, began)
    with service.database.transaction() as session:
        simulators, longest = ["flow-0.1-stand-in"], wall_time.longest_stopped_job
        claim = claiming.claim(session, "shared", simulators, "a batch job", timedelta(hours=1), longest)
        if claim:
            record_stop(session, claim, 1000 - began, wall_time)
    return claim is not None


def test_a_job_longer_than_the_wall_time_has_its_cpu_counted_and_fails_after_five_whole_ones(
    service, user, standin
):
    standin.behave(seconds=3600)
    study = submit(user, 1)
    with worker(service):
        until(standin.running)
        while_running = cpu_seconds(user)
    before = cpu_seconds(user)
    assert before > while_running

    assert stopped_by_a_wall_time(service, began=400)
    assert not any("wall time" in warning for warning in user.status(study)["warnings"])
    assert not stopped_by_a_wall_time(service, began=200)
    assert [stopped_by_a_wall_time(service, began=0) for _ in range(6)] == [True] * 5 + [False]
    assert "wall time of 1000 s; raise --minutes" in user.finish(study)["error"]
    assert cpu_seconds(user) == pytest.approx(before + 600 + 5 * 1000)


def test_the_webhook_is_told_of_a_study_that_ends_until_it_has_heard(service, user, webhook):
    user.post(f"/v1/studies/{(study := submit(user))}/cancel")

    def posts():
        return [post for post in webhook.posts if json.loads(post[0])["id"] == study]

    until(lambda: len(posts()) == 2)
    body, signature = posts()[1]
    assert signature == f"sha256={hmac.new(b'key', body, 'sha256').hexdigest()}"
    assert [json.loads(body)[key] for key in ("event", "state", "owner")] == [
        "study.ended",
        "cancelled",
        user.name,
    ]

    def is_settled():
        with service.database.reading() as session:
            return session.scalar(
                text("SELECT announce_at IS NULL FROM studies WHERE id = :id"), {"id": study}
            )

    assert until(is_settled)


def test_a_studys_name_mentions_nobody_in_a_chat_and_hides_no_link(user, webhook):
    name = "<!channel> @here R&D [see](there)"
    user.post(f"/v1/studies/{(study := user.submit(name=name))}/cancel")
    [post, *_] = until(lambda: [json.loads(body) for body, _ in webhook.posts if study.encode() in body])
    assert "study &lt;!channel&gt; @\u200bhere R&amp;D [see]\u200b(there) has ended" in post["text"]
    assert post["name"] == name


@pytest.mark.parametrize(
    ("unserved", "jobs", "expected"),
    [
        (0, {}, 0),
        (9, {}, 3),
        (9, {"1": "PENDING", "2": "RUNNING"}, 1),
        (9, {"7": "RUNNING", "1": "COMPLETING"}, 3),
        (900, {"7": "RUNNING"}, 4),
    ],
)
def test_slurm_is_asked_for_the_jobs_that_the_queue_needs_up_to_the_limit(unserved, jobs, expected):
    assert jobs_to_submit(unserved, slots=4, jobs=jobs, reporting={"7"}, most=5) == expected


def test_a_batch_jobs_worker_stops_a_minute_before_its_wall_time():
    assert "worker --slots=4 --idle-seconds=9 --max-seconds=540 &" in JobShape(4, 10, 9, ()).script
