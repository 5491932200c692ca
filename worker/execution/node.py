"""A worker: a Celery process with a slot in each of its children."""

import logging
import mmap
import os
import signal
import sys
import time
from collections.abc import Callable, Sequence
from functools import cache

from celery import signals

from reservoir.simulator.check_up import why_no_mpi
from reservoir.simulator.engines import Simulator
from runtime.memory import memory_gb
from store.database import Database
from study.service.settings import Settings
from worker.broker import SIMULATE, make_app, queue_name
from worker.execution.chooser import Chooser
from worker.execution.runner import SimulationRunner
from worker.execution.slot import Slot
from worker.execution.wall_time import WallTime
from worker.execution.watch import Activity, Stay, Watch
from worker.heartbeat import Heartbeat

log = logging.getLogger(__name__)

MakeRunner = Callable[[Settings, Database, Sequence[Simulator]], SimulationRunner]
_FOR_EVER = Stay()
RESTART_ME = 3
"""The exit status of a worker that has found itself stuck."""


def run_worker(
    settings: Settings,
    simulators: Sequence[Simulator],
    slots: int,
    make_runner: MakeRunner = SimulationRunner,
    stay: Stay = _FOR_EVER,
) -> None:
    """Run a worker until SIGTERM or SIGINT, on which its slots stop their simulations and hand them back."""
    offered = [str(simulator.id) for simulator in simulators]
    about = {"memory_gb": settings.memory_gb or memory_gb(), "slurm_job": os.environ.get("SLURM_JOB_ID")}
    has_mpi = slots > 1 and _has_mpi(simulators, settings)
    heartbeat = Heartbeat(
        settings, "worker", slots, simulators=offered, max_processes=slots if has_mpi else 1, **about
    )
    # Shared with the children, and with no lock that a killed one could leave held.
    stopping, activity = mmap.mmap(-1, 1), memoryview(mmap.mmap(-1, 16)).cast("d")
    began = memoryview(mmap.mmap(-1, 8)).cast("d")
    began[0] = time.monotonic()
    parent, left = os.getpid(), list[bool]()

    @cache
    def slot() -> Slot:
        """This child's slot. It is made here, since a connection must not cross a fork."""
        database = Database(str(settings.database_url), retries=True)
        runner = make_runner(settings, database, simulators)
        return Slot(
            settings,
            database,
            runner,
            Chooser(database),
            heartbeat.name,
            simulators,
            lambda: bool(stopping[0]) or os.getppid() != parent,
            lambda: WallTime(stay.total, time.monotonic() - began[0]),
        )

    def simulate() -> None:
        activity[0] = time.monotonic()
        for _ in slot().work():
            activity[1] = time.monotonic()

    def leave(to_restart: bool) -> None:
        if not (left or stopping[0]):
            left.append(to_restart)
            os.kill(parent, signal.SIGTERM)

    def ready(**_: object) -> None:
        began[0] = time.monotonic()
        heartbeat.start()
        Watch(settings, heartbeat.name, simulators, stay, lambda: Activity(*activity), leave).start()

    def stop(**_: object) -> None:
        stopping[0] = 1

    app = make_app(settings)
    app.task(name=SIMULATE)(simulate)
    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.worker_ready.connect(ready, weak=False)
    signals.worker_shutting_down.connect(stop, weak=False)
    # Celery's worry about root is pickle, and only JSON is accepted.
    os.environ["C_FORCE_ROOT"] = "1"
    try:
        app.Worker(
            hostname=heartbeat.name,
            concurrency=slots,
            queues=[queue_name(settings.pool, simulator) for simulator in offered],
            quiet=True,
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
        ).start()
    finally:
        heartbeat.stop()
    if any(left):
        sys.exit(RESTART_ME)


def _has_mpi(simulators: Sequence[Simulator], settings: Settings) -> bool:
    """A failure gets a second try, since the answer stands for as long as the worker runs."""
    if cause := why_no_mpi(simulators, settings.data_dir) and why_no_mpi(simulators, settings.data_dir):
        log.info("it takes no run of several processes", extra={"cause": cause})
    return not cause
