"""The orchestrator's loop: step the studies that are due, wake idle slots, and take back lost work."""

import logging
import threading
import time
from uuid import UUID

from kombu.exceptions import OperationalError as BrokerError
from redis import RedisError

from store import nodes, queue, studies
from store.database import UNAVAILABLE, Database, Listener
from study.errors import InputError
from study.settings import Settings
from study.status import State
from worker.celery_app import SIMULATE, make_app, queue_name
from worker.heartbeat import Heartbeat
from worker.orchestration.driver import StudyDriver

log = logging.getLogger(__name__)

_SWEEP_SECONDS = 1.0
_MESSAGE_SECONDS = 600


class Orchestrator:
    """Moves all the studies of a pool on.

    Any number can run at once: each step is one transaction, under a lock on the study's row.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._database = Database(str(settings.database_url), retries=True)
        self._celery = make_app(settings)
        self._drivers: dict[UUID, StudyDriver] = {}
        self._broker_is_back_at = 0.0

    def run(self, stopping: threading.Event) -> None:
        heartbeat = Heartbeat(self._settings, "orchestrator")
        heartbeat.start()
        while not stopping.is_set():
            try:
                self._database.close()
                with self._database.listening() as listener:
                    self._work(listener, stopping)
            except UNAVAILABLE as error:
                log.warning("Postgres cannot be reached", extra={"error": str(error).partition("\n")[0]})
                stopping.wait(0.5)
        heartbeat.stop()

    def _work(self, listener: Listener, stopping: threading.Event) -> None:
        # No worker could renew while Postgres was away, so each gets a whole term to do so.
        leases_count_from = time.monotonic() + self._settings.lease_seconds
        sweep_at = 0.0
        while not stopping.is_set():
            if is_sweep := time.monotonic() >= sweep_at:
                self._sweep(take_back=time.monotonic() >= leases_count_from)
                sweep_at = time.monotonic() + _SWEEP_SECONDS
            with self._database.reading() as session:
                # A batch that is only partly done changes just the status, which can wait for a sweep.
                due = queue.due(session, self._settings.pool, partly_done=is_sweep)
            moved = [study_id for study_id in due if self._step(study_id)]
            self._wake_slots()
            listener.wait(0 if moved else max(0, sweep_at - time.monotonic()))

    def _step(self, study_id: UUID) -> bool:
        # After a step that does not commit, the driver may be ahead of Postgres, and must not be kept.
        driver = self._drivers.pop(study_id, None)
        try:
            with self._database.transaction() as session:
                study = studies.take(session, study_id)
                moved = False
                if study and not State(study.state).is_over:
                    driver = driver or StudyDriver(session, study, self._database)
                    moved = driver.step(session, study)
        except UNAVAILABLE:
            raise
        except Exception as error:
            log.exception("study failed", extra={"study": study_id})
            self._fail(
                study_id, str(error) if isinstance(error, InputError) else f"internal error: {error!r}"
            )
            return True
        if driver and moved:
            self._drivers[study_id] = driver
        return moved

    def _fail(self, study_id: UUID, error: str) -> None:
        with self._database.transaction() as session:
            study = studies.take(session, study_id)
            if study and not State(study.state).is_over:
                studies.end(session, study, State.FAILED, error=error)

    def _sweep(self, *, take_back: bool) -> None:
        with self._database.transaction() as session:
            for study_id in queue.requeue_lapsed(session) if take_back else ():
                log.warning("a worker was lost with its simulation", extra={"study": study_id})
            for study_id in self._drivers.keys() - set(studies.unfinished(session, self._settings.pool)):
                del self._drivers[study_id]

    def _wake_slots(self) -> None:
        """Send a message for each job that an idle slot could take. A busy slot looks for more by itself."""
        pool = self._settings.pool
        if time.monotonic() < self._broker_is_back_at:
            return
        with self._database.reading() as session:
            demand = nodes.demand(session, pool)
        try:
            for simulator, jobs, idle in demand:
                for _ in range(min(jobs, idle)):
                    self._celery.send_task(
                        SIMULATE, queue=queue_name(pool, simulator), expires=_MESSAGE_SECONDS
                    )
        except (BrokerError, RedisError, OSError) as error:
            log.warning("Redis cannot be reached", extra={"error": str(error)})
            self._broker_is_back_at = time.monotonic() + _SWEEP_SECONDS
