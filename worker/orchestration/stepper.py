"""Take one step of a study, in one transaction, and deal with whatever goes wrong in it."""

import logging
import time
from collections.abc import Collection
from contextlib import suppress
from uuid import UUID

from infillopt.errors import InputError
from store import gradient_jobs, studies
from store.database import UNREACHABLE, Database, OverLimit, Strained
from study.answered.status import State
from worker.orchestration.driver import StudyDriver

log = logging.getLogger(__name__)

_SECONDS_AFTER_A_STRAIN = 5


class Stepper:
    """Steps studies, and keeps their drivers from one step to the next."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._drivers: dict[UUID, StudyDriver] = {}
        self._put_aside_until: dict[UUID, float] = {}

    def knows(self, study_id: UUID) -> bool:
        """Whether the study's last step was taken here."""
        return study_id in self._drivers

    def keep_only(self, study_ids: Collection[UUID]) -> None:
        self._drivers = {key: driver for key, driver in self._drivers.items() if key in study_ids}

    def step(self, study_id: UUID) -> bool:
        """Whether the study has moved."""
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
                elif study:
                    gradient_jobs.enter_done(session, study)
        except UNREACHABLE:
            raise
        except Strained as error:
            self._put_aside(
                study_id, f"the database refused its last step, which will be tried again: {error}"
            )
            return False
        except Exception as error:
            log.exception("study failed", extra={"study": study_id})
            return self.fail(study_id, _in_words(error))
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

    def fail(self, study_id: UUID, error: str) -> bool:
        try:
            with self._database.transaction() as session:
                study = studies.take(session, study_id)
                if study and not State(study.state).is_over:
                    studies.end(session, study, State.FAILED, error=error)
        except (Strained, OverLimit):
            self._put_aside(study_id, error)
            return False
        return True


def _in_words(error: Exception) -> str:
    if isinstance(error, OverLimit):
        return f"its results pass a limit of the database: {error}"
    return str(error) if isinstance(error, InputError) else f"internal error: {error!r}"
