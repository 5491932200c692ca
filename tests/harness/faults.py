"""A seeded run of faults against `infillopt serve` on the stand-in, compared with an undisturbed run."""

import os
import random
import signal
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import httpx
import psutil
import redis
from sqlalchemy import func, select

from store.database import UNAVAILABLE
from store.tables import SimulationRow
from tests.harness import decks
from tests.harness.forked import Cluster
from tests.harness.service import OVER, Service, processes_of, refused_by_postgres, slow_upload, until
from tests.harness.slow_study import start_a_slow_study
from tests.harness.small_disk import filled, small_disk, stop_postgres_for_lack_of_room
from tests.harness.standin import StandIn

SLOTS = 2
FULL_DISK = "the disk under Postgres full"


class Scene(NamedTuple):
    service: Service
    chance: random.Random
    standin: StandIn
    behaviour: dict
    user: httpx.Client
    keep_busy: Callable
    lasting: ExitStack
    """What is entered here goes on until the work has been seen to flow beside it."""


def kill_serve(scene):
    service = scene.service
    roles = [service.child(role) for role in ("api", "orchestrator", "worker")]
    os.killpg(service.serve.pid, signal.SIGKILL)
    service.serve.wait()
    psutil.wait_procs(roles, timeout=60)
    service.start()


def wipe_redis(scene):
    if scene.chance.random() < 0.5:
        scene.service.server("valkey-server").kill()
    else:
        with suppress(redis.ConnectionError), scene.service.redis() as client:
            client.flushall()


def break_flow(status, words, scene):
    """Until the worker has taken itself out of service."""
    scene.standin.behave(**scene.behaviour, broken=[status, words])
    until(
        lambda: scene.keep_busy() and any("known to be good" in each for each in _faults(scene.user)),
        every=0.3,
        seconds=300,
    )
    scene.standin.behave(**scene.behaviour)


def fill_the_disk(scene):
    """Until Postgres has stopped, and the API says why."""
    with filled(scene.service.data_dir) as fill:
        stop_postgres_for_lack_of_room(scene.service.database, fill)
        until(lambda: fill() and "is full" in scene.user.get("/v1/cluster").text)


def hold_uploads(scene):
    for user in (scene.service.user() for _ in range(20)):
        for _ in range(2):
            scene.lasting.enter_context(slow_upload(scene.service, user))


def refuse_a_study(scene):
    running = [status["id"] for status in scene.user.items("/v1/studies") if status["state"] not in OVER]
    for study in running[:1]:
        scene.lasting.enter_context(refused_by_postgres(scene.service, study, "53100"))


def add_a_deaf_worker(scene):
    layout = scene.service.layout
    urls = {
        "INFILLOPT_DATABASE_URL": layout.database_url,
        "INFILLOPT_REDIS_URL": f"{layout.redis_url}?virtual_host=1",
    }
    scene.lasting.enter_context(scene.service.role("worker", "--slots=1", **urls))
    until(lambda: any("another Redis" in fault for fault in _faults(scene.user)), every=0.3)


FAULTS = {
    "worker killed": lambda scene: scene.service.child("worker").kill(),
    "orchestrator killed": lambda scene: scene.service.child("orchestrator").kill(),
    "API killed": lambda scene: scene.service.child("api").kill(),
    "serve killed": kill_serve,
    "Redis wiped": wipe_redis,
    "Postgres restarted": lambda scene: scene.service.server("postgres").send_signal(
        scene.chance.choice([signal.SIGINT, signal.SIGQUIT, signal.SIGKILL])
    ),
    "Flow broken": partial(break_flow, 127, "error while loading shared libraries"),
    "Flow finds the disk full": partial(break_flow, 1, "Error: No space left on device"),
    FULL_DISK: fill_the_disk,
    "a slow study": start_a_slow_study,
    "forty slow uploads": hold_uploads,
    "one study's database error": refuse_a_study,
    "a worker on the wrong Redis": add_a_deaf_worker,
}


@dataclass
class Report:
    recoveries: list = field(default_factory=list)
    """(fault, seconds until more simulations were in their studies than could have been under way)."""
    histories: list = field(default_factory=list)
    undisturbed: list = field(default_factory=list)
    lost_results: int = 0
    started: int = 0
    stored: int = 0
    left_running: list = field(default_factory=list)
    skipped: set = field(default_factory=set)
    """The faults that this machine does not allow."""


def fault_run(folder, kinds, seed, rounds=1, seconds=0.3, reduced_model=True, **settings):
    """Each round has one fault of each of these kinds, in a random order."""
    chance = random.Random(seed)
    kinds = [kind for _ in range(rounds) for kind in chance.sample(list(kinds), len(kinds))]
    report, standin = Report(), StandIn(folder / "standin")
    standin.behave(**(behaviour := {"seconds": seconds, "fails": [2]}))
    for name in ("disturbed", "undisturbed"):
        (folder / name).mkdir()
    with (
        small_disk(folder / "disturbed" / "data", megabytes=800) as has_small_disk,
        Service(folder / "disturbed", SLOTS, **standin.environment, **settings) as service,
    ):
        report.skipped = set() if has_small_disk else {FULL_DISK}
        kinds = [kind for kind in kinds if kind not in report.skipped]
        user, studies, seen = service.user(), [], set()
        model = user.upload()

        def progress():
            """Simulations entered so far. Two studies are kept going, so that there is always work."""
            with suppress(httpx.HTTPError, AssertionError):
                listed = user.items("/v1/studies")
                studies[:] = [status["id"] for status in reversed(listed)]
                if sum(status["state"] not in OVER for status in listed) < 2:
                    studies.append(user.submit(**_study(model, len(studies), reduced_model)))
                return sum(sum(status["simulations"].values()) for status in listed) + 1
            return 0

        until(lambda: progress() > 2)
        for kind in kinds:
            time.sleep(chance.uniform(0, 1))
            before = until(progress)
            seen |= _stored(service)
            began = time.monotonic()
            try:
                with ExitStack() as lasting:
                    FAULTS[kind](Scene(service, chance, standin, behaviour, user, progress, lasting))
                    before = max(before, progress())
                    until(lambda before=before: progress() > before + SLOTS + 1, seconds=300, every=0.2)
            except AssertionError as error:
                error.add_note(f"after {kind!r}; the service's log ends:\n{service.log.read_text()[-6000:]}")
                raise
            report.recoveries.append((kind, time.monotonic() - began))
        standin.behave(fails=[2])
        until(lambda: _is_idle(user), seconds=900)
        studies[:] = [status["id"] for status in reversed(user.items("/v1/studies"))]
        report.histories = [user.history(study) for study in studies]
        report.lost_results = len(seen - _stored(service))
        report.started = len(standin.runs())
        report.stored = sum(len(history["evaluations"]) for history in report.histories)
        report.left_running = standin.running()
    report.left_running += [process.pid for process in processes_of(service.data_dir)]
    with Cluster(folder / "undisturbed", 1, **standin.environment) as service:
        user = service.user()
        model = user.upload()
        for number in range(len(studies)):
            study = user.submit(**_study(model, number, reduced_model))
            report.undisturbed.append(user.finish(study) and user.history(study))
    return report


def _study(model, number, reduced_model):
    """Each has a well of its own name, so that none is answered from another's simulations."""
    optimizer = {
        "method": "spsa",
        "strategy": "simultaneous",
        "gradients": 2,
        "max_simulations": 30,
        "seed": number,
    }
    if number % 2 == 0:
        optimizer = {
            "method": "guided",
            "max_simulations": 16,
            "seed": number,
            "reduced_model": reduced_model,
        }
    return {"model": model, "wells": [decks.well(name=f"N{number}")], "optimizer": optimizer}


def _faults(user):
    return list(filter(None, (worker["fault"] for worker in user.get("/v1/cluster").json()["workers"])))


def _is_idle(user):
    with suppress(httpx.HTTPError):
        return all(status["state"] in OVER for status in user.items("/v1/studies"))


def _stored(service):
    def read():
        with suppress(*UNAVAILABLE), service.database.transaction() as session:
            return set(session.execute(select(SimulationRow.key, func.md5(SimulationRow.outcome))))

    return until(read)
