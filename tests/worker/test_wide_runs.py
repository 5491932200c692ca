"""Runs that take several slots: whose turn it is, and real Flow under MPI."""

import os
import signal
from datetime import UTC, datetime, timedelta
from uuid import UUID

import pytest
import yaml
from sqlalchemy import delete, select, update

from reservoir.simulator.check_up import why_no_mpi
from store import claiming, queue
from store.tables import JobRow, NodeRow, QueueRow, UserRow
from study.deck.model import SimulatorId
from study.jobs.simulation import SimulationRequest
from tests.harness import decks
from tests.harness.forked import infillopt
from tests.harness.service import ranks_of, until

FLOW = SimulatorId(engine="flow", version="0")


class Pool:
    """A queue in a pool of its own, which no real worker serves. Nothing is committed."""

    def __init__(self, session, studies):
        self.session, self.studies, self._count = session, studies, 0
        for name, (study, user) in studies.items():
            owner = session.scalar(select(UserRow.id).filter_by(name=user))
            session.add(QueueRow(study_id=study, owner_id=owner, pool="own", simulator=str(FLOW)))
            self.studies[name] = study
        session.flush()

    def worker(self, name, slots, *, mpi=True):
        alive = datetime.now(UTC) + timedelta(hours=1)
        about = {"role": "worker", "pool": "own", "simulators": [str(FLOW)], "alive_until": alive}
        self.session.add(NodeRow(name=name, slots=slots, max_processes=slots if mpi else 1, **about))
        self.session.flush()

    def queue(self, study, count, processes=1, **how):
        day = datetime.now(UTC).date()
        same = {
            "simulator": FLOW,
            "start": day,
            "end": day,
            "lenient": False,
            "restart": False,
            "time_limit": 1,
        }
        decks, self._count = range(self._count, self._count + count), self._count + count
        requests = [(None, SimulationRequest(deck=str(n), processes=processes, **same)) for n in decks]
        queue.add(self.session, self.studies[study], requests, **how)

    def claim(self, worker="a"):
        claim = claiming.claim(self.session, "own", [str(FLOW)], worker, timedelta(hours=1))
        return claim and next(name for name, study in self.studies.items() if study == claim.study)

    def end_one(self, study):
        own = select(JobRow.id).filter_by(study_id=self.studies[study], state="running").limit(1)
        self.session.execute(delete(JobRow).where(JobRow.id.in_(own)))

    def cap(self, study, slots):
        owner = select(QueueRow.owner_id).filter_by(study_id=self.studies[study]).scalar_subquery()
        self.session.execute(update(UserRow).where(UserRow.id == owner).values(max_slots=slots))


@pytest.fixture(scope="module")
def finished_studies(service):
    one, other = service.user(), service.user()
    owners = {"narrow": one, "wide": other, "also narrow": other}
    return {name: (user.finish(user.submit())["id"], user.name) for name, user in owners.items()}


@pytest.fixture
def pool(service, finished_studies):
    with service.database.transaction() as session:
        yield Pool(session, {name: (UUID(study), user) for name, (study, user) in finished_studies.items()})
        session.rollback()


def test_narrow_jobs_do_not_starve_a_wide_one(pool):
    pool.worker("a", 3)
    pool.queue("narrow", 20)
    assert [pool.claim() for _ in range(3)] == ["narrow"] * 3
    pool.queue("wide", 1, processes=3)
    for _ in range(2):
        pool.end_one("narrow")
        assert pool.claim() is None
    pool.end_one("narrow")
    assert pool.claim() == "wide"
    assert pool.claim() is None, "its other slots are taken too"
    pool.end_one("wide")
    assert pool.claim() == "narrow"


def test_only_one_worker_waits_for_one_wide_job(pool):
    for name in "ab":
        pool.worker(name, 2)
    pool.queue("narrow", 20)
    assert [pool.claim(name) for name in "ab"] == ["narrow"] * 2
    pool.queue("wide", 1, processes=2)
    assert [pool.claim(name) for name in "ab"] == [None, "narrow"]


def test_a_worker_without_mpi_passes_over_a_wide_job(pool):
    pool.worker("a", 4, mpi=False)
    pool.queue("wide", 1, processes=2)
    pool.queue("narrow", 1)
    assert [pool.claim(), pool.claim()] == ["narrow", None]


def test_shares_count_cores(pool):
    pool.worker("a", 8)
    pool.queue("wide", 5, processes=4)
    assert pool.claim() == "wide"
    pool.queue("narrow", 20)
    assert [pool.claim() for _ in range(4)] == ["narrow"] * 4


def test_a_cap_counts_cores_and_the_owners_narrow_jobs_wait_their_turn(pool):
    pool.worker("a", 8)
    pool.cap("wide", 2)
    pool.queue("also narrow", 20)
    assert pool.claim() == "also narrow"
    pool.queue("wide", 2, processes=2)
    pool.queue("narrow", 1)
    assert [pool.claim(), pool.claim()] == ["narrow", None]
    pool.end_one("also narrow")
    assert [pool.claim(), pool.claim()] == ["wide", None]


def test_a_job_that_runs_ahead_gets_only_a_slot_that_nobody_wants(pool):
    pool.worker("a", 3)
    pool.queue("also narrow", 1, ahead_as="finer")
    pool.queue("narrow", 2)
    assert [pool.claim() for _ in range(3)] == ["narrow", "narrow", "also narrow"]


def test_without_mpi_check_says_so_and_a_study_waits(user, tmp_path):
    study = decks.study(model=user.upload(), simulation={"processes": 2})
    lack = "simulation.processes: is 2, but no worker has an installed `flow` with MPI"
    assert any(lack in each for each in user.post("/v1/studies/check", json=study).json()["warnings"])
    assert lack in user.post("/v1/studies", json=study).json()["waiting"]
    path = decks.write(
        tmp_path, {"study.yaml": yaml.safe_dump({**study, "model": "A.DATA"}), "A.DATA": decks.THREE_PHASE}
    )
    assert "needs a `flow` with MPI" in infillopt("check", path, env=user.env).stdout
    assert "needs a `flow` with MPI" in infillopt("run", path, env=user.env).stderr


def test_two_processes_give_the_value_of_one_and_a_killed_rank_loses_nothing(auto_service, flow, tmp_path):
    if lack := why_no_mpi([flow], tmp_path):
        pytest.skip(lack)
    user = auto_service.user()
    keys = {"deck": decks.OIL_WATER, "optimizer": {"max_simulations": 2, "strategy": "completion"}}
    narrow = user.finish(user.submit(**keys))
    before = user.get(f"/v1/users/{user.name}/usage").json()["cpu_hours"]
    # The time limit keeps these runs out of those that tests share, so that there is a rank to kill.
    study = user.submit(**keys, simulation={"processes": 2, "time_limit": 60})
    os.kill(until(lambda: ranks_of(auto_service), every=0.01)[0].pid, signal.SIGKILL)
    wide = user.finish(study)
    assert wide["state"] == "finished", wide["error"]
    assert wide["simulations"] == {"run": 2, "cached": 0, "failed": 0}
    assert wide["initial"]["increment"] == pytest.approx(narrow["initial"]["increment"], rel=0.01)
    assert wide["best"]["increment"] == pytest.approx(narrow["best"]["increment"], rel=0.01)
    assert wide["reduced_model"]["gradients"] == narrow["reduced_model"]["gradients"]
    spent = user.get(f"/v1/users/{user.name}/usage").json()["cpu_hours"] - before
    assert spent == pytest.approx(wide["bill"]["spent_cpu_hours"])
    assert 3600 * spent > 2 * sum(row["seconds"] for row in user.items(f"/v1/studies/{study}/evaluations"))
    assert not ranks_of(auto_service)
