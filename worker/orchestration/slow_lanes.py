"""Step the studies that are slow to step in side processes, so that no other study waits for them."""

import logging
from collections import Counter
from collections.abc import Collection
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress
from functools import cache, partial
from logging.handlers import BufferingHandler
from sys import maxsize
from uuid import UUID

from runtime.side_process import ProcessLost, SideProcess
from store.database import UNAVAILABLE, Database, notify
from worker.orchestration.stepper import Stepper

log = logging.getLogger(__name__)

_MOST_LANES = 3
_MOST_LOSSES_IN_A_ROW = 5


class SlowLanes:
    """The slow studies of one orchestrator. Those of one user share a lane, and take turns in it.

    If more users have such studies than there are lanes, they share too.
    """

    def __init__(self, database_url: str) -> None:
        self._database_url = database_url
        self._by_owner: dict[int, _Lane] = {}
        self._owners: dict[UUID, int] = {}
        self._steps: dict[UUID, Future[bool]] = {}

    def __contains__(self, study_id: UUID) -> bool:
        return study_id in self._owners

    def add(self, study_id: UUID, owner_id: int) -> None:
        if owner_id not in self._by_owner:
            users = Counter(self._by_owner.values())
            is_full = len(users) >= _MOST_LANES
            self._by_owner[owner_id] = (
                min(users, key=users.__getitem__) if is_full else _Lane(self._database_url)
            )
        self._owners[study_id] = owner_id

    def step(self, study_id: UUID) -> None:
        """Have the study stepped, unless that is under way. It does not wait."""
        if earlier := self._steps.get(study_id):
            if not earlier.done():
                return
            self._steps.pop(study_id).result()
        self._steps[study_id] = self._by_owner[self._owners[study_id]].step(study_id, frozenset(self._owners))

    def keep_only(self, study_ids: Collection[UUID]) -> None:
        """Forget the other studies, and end the lanes that have none left."""
        # A study that its step has just ended is kept until that step's log is in.
        busy = {study_id for study_id, step in self._steps.items() if not step.done()}
        self._owners = {key: owner for key, owner in self._owners.items() if key in study_ids or key in busy}
        for study_id in self._steps.keys() - self._owners.keys():
            if error := self._steps.pop(study_id).exception():
                log.error("the last step of a study failed", extra={"study": study_id}, exc_info=error)
        before = set(self._by_owner.values())
        self._by_owner = {owner: self._by_owner[owner] for owner in self._owners.values()}
        for lane in before - set(self._by_owner.values()):
            lane.close()

    def close(self) -> None:
        """Postgres undoes a step that is under way."""
        for lane in set(self._by_owner.values()):
            lane.close()


class _Lane:
    """A side process, and the thread that hands it one step after another."""

    def __init__(self, database_url: str) -> None:
        self._database_url, self._database = database_url, Database(database_url)
        self._thread, self._process = ThreadPoolExecutor(1), SideProcess()
        self._losses = Counter[UUID]()
        self._is_closed = False

    def step(self, study_id: UUID, slow_studies: Collection[UUID]) -> Future[bool]:
        moved = self._thread.submit(self._step, study_id, slow_studies)
        # Only once the step counts as done, or the orchestrator would wake to find it still under way.
        moved.add_done_callback(self._wake_the_orchestrator)
        return moved

    def close(self) -> None:
        self._is_closed = True
        self._thread.shutdown(wait=False, cancel_futures=True)
        self._process.kill()
        with closing(self._database):
            self._thread.shutdown()
        self._process.kill()  # in case the thread has just replaced it

    def _step(self, study_id: UUID, slow_studies: Collection[UUID]) -> bool:
        """Whether the study has moved."""
        try:
            moved, records = self._process.call(
                partial(_step_here, self._database_url, study_id, slow_studies)
            )
        except ProcessLost as error:
            if not self._is_closed:
                self._recover(study_id, error)
            return False
        del self._losses[study_id]
        for record in records:
            logging.getLogger(record.name).handle(record)
        return moved

    def _recover(self, study_id: UUID, error: ProcessLost) -> None:
        log.warning("a step was lost", extra={"study": study_id, "error": str(error)})
        self._process.kill()
        self._process = SideProcess()
        self._losses[study_id] += 1
        if self._losses[study_id] >= _MOST_LOSSES_IN_A_ROW:
            with suppress(*UNAVAILABLE):  # the next loss tries again
                Stepper(self._database).fail(study_id, f"its step was tried again and again, but {error}")

    def _wake_the_orchestrator(self, step: Future[bool]) -> None:
        if not (step.cancelled() or step.exception()) and step.result():
            with suppress(*UNAVAILABLE), self._database.transaction() as session:
                notify(session)


def _step_here(
    database_url: str, study_id: UUID, slow_studies: Collection[UUID]
) -> tuple[bool, list[logging.LogRecord]]:
    """In the side process: whether the study has moved, and the lines for the orchestrator's log."""
    stepper, lines = _stepper(database_url), _Lines(maxsize)
    logging.basicConfig(handlers=[lines], force=True)
    logging.getLogger("worker").setLevel(logging.INFO)
    stepper.keep_only(slow_studies)
    try:
        return stepper.step(study_id), lines.buffer
    except UNAVAILABLE as error:
        log.warning("Postgres cannot be reached", extra={"error": str(error).partition("\n")[0]})
        return False, lines.buffer


@cache
def _stepper(database_url: str) -> Stepper:
    return Stepper(Database(database_url))


class _Lines(BufferingHandler):
    """Collects log records in a form that can be pickled."""

    def emit(self, record: logging.LogRecord) -> None:
        if record.exc_info:
            record.traceback = logging.Formatter().formatException(record.exc_info)
        record.msg, record.args, record.exc_info = record.getMessage(), None, None
        super().emit(record)
