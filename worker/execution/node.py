"""A worker: a Celery process with a slot in each of its children."""

import mmap
import os
from collections.abc import Callable, Sequence
from functools import cache

from celery import signals

from reservoir.simulator.engines import Simulator
from store.database import Database
from study.settings import Settings
from worker.celery_app import SIMULATE, make_app, queue_name
from worker.execution.chooser import Chooser
from worker.execution.runner import SimulationRunner
from worker.execution.slot import Slot
from worker.heartbeat import Heartbeat

MakeRunner = Callable[[Settings, Database, Sequence[Simulator]], SimulationRunner]


def run_worker(
    settings: Settings,
    simulators: Sequence[Simulator],
    slots: int,
    make_runner: MakeRunner = SimulationRunner,
) -> None:
    """Run a worker until SIGTERM or SIGINT, on which its slots stop their simulations and hand them back."""
    offered = [str(simulator.id) for simulator in simulators]
    heartbeat = Heartbeat(settings, "worker", slots, offered)
    # Shared with the children, and with no lock that a killed one could leave held.
    stopping = mmap.mmap(-1, 1)
    parent = os.getpid()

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
            offered,
            lambda: bool(stopping[0]) or os.getppid() != parent,
        )

    def simulate() -> None:
        slot().work()

    def stop(**_: object) -> None:
        stopping[0] = 1

    app = make_app(settings)
    app.task(name=SIMULATE)(simulate)
    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.worker_ready.connect(lambda **_: heartbeat.start(), weak=False)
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
