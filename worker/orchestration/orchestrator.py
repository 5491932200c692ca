"""The orchestrator's loop: step the studies that are due, wake idle slots, and take back lost work."""

import logging
import threading
import time
from contextlib import suppress
from uuid import UUID

from infillopt.errors import InputError
from store import nodes, queue, studies
from store.database import UNAVAILABLE, UNREACHABLE, Database, Listener, OverLimit, Strained
from study.errors import SetupError
from study.settings import Settings
from study.status import State
from worker.broker import Broker
from worker.heartbeat import Heartbeat
from worker.orchestration.chores import start_chores
from worker.orchestration.driver import StudyDriver

log = logging.getLogger(__name__)

_SWEEP_SECONDS = 1.0
_SECONDS_AFTER_A_STRAIN = 5


class Orchestrator:
    """Moves all the studies of a pool on.

    Any number can run at once: each step is one transaction, under a lock on the study's row.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._database = Database(str(settings.database_url), retries=True)
        self._broker = Broker(settings)
        self._drivers: dict[UUID, StudyDriver] = {}
        self._put_aside_until: dict[UUID, float] = {}
        self._broker_is_back_at = 0.0

    def run(self, stopping: threading.Event) -> None:
        heartbeat = Heartbeat(self._settings, "orchestrator")
        heartbeat.start()
        start_chores(self._settings, stopping)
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
        if time.monotonic() < self._put_aside_until.get(study_id, 0):
            return False
        self._put_aside_until.pop(study_id, None)
        # After a step that does not commit, the driver may be ahead of Postgres, and must not be kept.
        driver = self._drivers.pop(study_id, None)
        try:
            with self._database.transaction() as session:
                study = studies.take(session, study_id)
                moved = False
                if study and not State(study.state).is_over:
                    driver = driver or StudyDriver(session, study, self._database)
                    moved, study.trouble = driver.step(session, study), None
        except UNREACHABLE:
            raise
        except Strained as error:
            self._put_aside(
                study_id, f"the database refused its last step, which will be tried again: {error}"
            )
            return False
        except Exception as error:
            log.exception("study failed", extra={"study": study_id})
            return self._fail(study_id, _in_words(error))
        if driver and moved:
            self._drivers[study_id] = driver
        return moved

    def _put_aside(self, study_id: UUID, trouble: str) -> None:
        """Let the other studies go on. Postgres may refuse even to store the reason."""
        log.warning("study put aside", extra={"study": study_id, "error": trouble})
        self._put_aside_until[study_id] = time.monotonic() + _SECONDS_AFTER_A_STRAIN
        with suppress(Strained, OverLimit), self._database.transaction() as session:
            if study := studies.take(session, study_id):
                study.trouble = trouble

    def _fail(self, study_id: UUID, error: str) -> bool:
        try:
            with self._database.transaction() as session:
                study = studies.take(session, study_id)
                if study and not State(study.state).is_over:
                    studies.end(session, study, State.FAILED, error=error)
        except (Strained, OverLimit):
            self._put_aside(study_id, error)
            return False
        return True

    def _sweep(self, *, take_back: bool) -> None:
        with suppress(Strained), self._database.transaction() as session:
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
                self._broker.wake(simulator, min(jobs, idle))
        except SetupError as error:
            log.warning(str(error))
            self._broker_is_back_at = time.monotonic() + _SWEEP_SECONDS


def _in_words(error: Exception) -> str:
    if isinstance(error, OverLimit):
        return f"its results pass a limit of the database: {error}"
    return str(error) if isinstance(error, InputError) else f"internal error: {error!r}"
