"""A study whose steps are slow holds up no other. Plans run on the stand-in."""

import time
from contextlib import closing
from datetime import date
from itertools import count
from uuid import uuid4

import pytest

from runtime.side_process import SideProcess
from study.terms.months import month_ends
from tests.harness import slow_study
from tests.harness.forked import Cluster
from tests.harness.service import until
from worker.orchestration.cpu_limit import TooSlow, cpu_limit
from worker.orchestration.slow_lanes import SlowLanes


def test_computing_is_broken_off_at_the_limit():
    with pytest.raises(TooSlow), cpu_limit(0.01):
        list(filter(None, (not month_ends(date(2020, 1, 1), date(2100, 1, 1)) for _ in count())))


def test_code_that_may_hold_a_connection_is_not_broken_off():
    deadline = time.thread_time() + 0.05
    with cpu_limit(0.01):
        while time.thread_time() < deadline:
            sum(range(10_000))
    assert month_ends(date(2020, 1, 1), date(3000, 1, 1))


def test_the_error_of_an_ended_studys_last_step_is_logged(monkeypatch, caplog):
    def fail(*_):
        raise RuntimeError("a made-up error")

    monkeypatch.setattr(SideProcess, "call", fail)
    study = uuid4()
    with closing(SlowLanes("postgresql:///unused")) as lanes:
        lanes.add(study, owner_id=1)
        lanes.step(study)
        until(lambda: lanes.keep_only([]) or study not in lanes)
    assert "a made-up error" in caplog.text


def test_a_slow_study_holds_up_no_other_and_outlives_its_lane(tmp_path, standin):
    with Cluster(tmp_path, **standin.environment) as service:
        heavy, other = service.user(), service.user()
        study = slow_study.submit(heavy, gradients=10, max_simulations=3)
        [lane] = until(service.child("orchestrator").children, seconds=300)
        lane.suspend()
        assert other.finish(other.submit())["state"] == "finished"
        assert heavy.status(study)["state"] == "running"

        lane.kill()
        status = heavy.finish(study)
        assert (status["state"], status["error"]) == ("finished", None)
        # Each plan is counted once. The stand-in fails on those that recomplete a well.
        assert sum(status["simulations"].values()) == 3
        until(lambda: not service.child("orchestrator").children())
        assert any(
            "study finished" in line and study in line for line in service.log.read_text().splitlines()
        )
