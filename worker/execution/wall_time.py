"""What becomes of a job whose worker stops: a job that is longer than any worker's stay must not repeat for ever."""

from math import inf
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from store import queue, usage
from store.tables import StudyRow

_FRESH_SHARE, _FRESH_SECONDS = 0.1, 10


class WallTime(NamedTuple):
    """A worker's `--max-seconds`, and how many of them have passed."""

    total: float = inf
    passed: float = 0

    @property
    def is_fresh(self) -> bool:
        """Whether a job that begins now has about as long as such a worker can ever give it."""
        return self.passed <= max(_FRESH_SHARE * self.total, _FRESH_SECONDS)

    @property
    def is_ending(self) -> bool:
        """Whether a stop now is put down to the wall time. Slurm's signal may come before the worker's own timer."""
        return self.passed > self.total / 2

    @property
    def longest_stopped_job(self) -> float:
        """A job that was stopped after more seconds than this is left to a worker with more time."""
        return inf if self.is_fresh else max(self.total - self.passed, 0) / 2


def record_stop(session: Session, claim: queue.Claim, seconds: float, began: WallTime) -> None:
    """Count the CPU of a job that was stopped, and put it back. If it had a whole wall time, that was an attempt.

    Rows are locked in the orchestrator's order: study, usage, job.
    """
    query = select(StudyRow).filter_by(id=claim.study).with_for_update(key_share=True, of=StudyRow)
    if (study := session.scalar(query)) is None:
        return
    usage.add(session, study.owner_id, seconds * claim.slots)
    if not began._replace(passed=began.passed + seconds).is_ending:
        queue.hand_back(session, claim)
        return
    queue.note_stop(session, claim, seconds)
    if not began.is_fresh:
        queue.hand_back(session, claim)
        return
    cause = (
        f"it took longer than a worker's wall time of {began.total:g} s; "
        "raise --minutes of `infillopt slurm`, or --max-seconds of the worker"
    )
    queue.give_up(session, claim, cause)
    warning = f"A job was stopped, and fails after {queue.MAX_ATTEMPTS} such attempts: {cause}."
    if study.finished_at is None and warning not in study.study_warnings:
        study.study_warnings = [*study.study_warnings, warning]
