"""Have the workers choose a study's next batch, stage by stage."""

import logging
from collections.abc import Sequence

from sqlalchemy.orm import Session

from optimizer.choosing import next_stage
from optimizer.protocol import ERROR, Answer, Choice, Tasks
from optimizer.replay import Replay
from optimizer.search import PendingBatch
from store import queue
from store.database import UNAVAILABLE
from store.tables import StudyRow
from study.answered.status import ReducedModelUse, Role, StopReason
from study.errors import cause_of
from study.jobs.choosing import ChoosingTask

log = logging.getLogger(__name__)

_SECONDS = "seconds"


def next_batch(session: Session, study: StudyRow, replay: Replay) -> tuple[Role, Choice] | StopReason | None:
    """What the search wants evaluated next, or why it has stopped. None if tasks have been queued to find out."""
    if study.choice_failed:
        return StopReason.BLOCKED
    while isinstance(pending := replay.pending, PendingBatch):
        answers = (study.answers or []) if study.choosing else []
        study.batch = replay.batches
        try:
            stage = next_stage(pending.choose(), answers)
        except UNAVAILABLE:
            raise
        except Exception as error:
            log.exception("choosing the next plans failed", extra={"study": study.id})
            _end_search(study, answers, error)
            return StopReason.BLOCKED
        if isinstance(stage, Tasks):
            tasks = [ChoosingTask(batch=study.batch, stage=len(answers), index=n) for n in range(stage.size)]
            queue.add_tasks(session, study.id, tasks)
            study.choosing, study.answers = True, [*answers, [{}] * stage.size]
            return None
        if study.choosing:
            study.choosing, study.answers = False, None
        _add_notes(study, stage.notes)
        if stage.reduced_model:
            seconds = sum(answer[_SECONDS] for of_stage in answers for answer in of_stage)
            _add_use(study, stage.reduced_model.model_copy(update={"seconds": seconds}))
        if stage.sample:
            study.sample = stage.sample.model_dump(mode="json")
        if stage.requests:
            return pending.role, stage
        replay.skip_to(replay.batches + 1)
        study.batch = replay.batches
    return pending


def enter_answer(study: StudyRow, job: queue.Done) -> None:
    assert job.task
    answer = {ERROR: job.error} if job.answer is None else job.answer
    task, answers = ChoosingTask(**job.task), [list(of_stage) for of_stage in study.answers or []]
    answers[task.stage][task.index] = {**answer, _SECONDS: job.seconds or 0}
    study.answers = answers


def _add_use(study: StudyRow, use: ReducedModelUse) -> None:
    earlier = ReducedModelUse.model_validate(study.reduced_model or {"used": True})
    study.reduced_model = use.after(earlier).model_dump(mode="json")


def _add_notes(study: StudyRow, notes: Sequence[str]) -> None:
    if new := [note for note in dict.fromkeys(notes) if note not in study.notes]:
        study.notes = [*study.notes, *new]


def _end_search(study: StudyRow, answers: Sequence[Sequence[Answer]], error: Exception) -> None:
    """A task of the last stage that has failed is the likelier cause, and the more telling one."""
    of_tasks = (answer[ERROR] for of_stage in answers[-1:] for answer in of_stage if ERROR in answer)
    cause = next(of_tasks, cause_of(error))
    study.choosing, study.answers, study.choice_failed = False, None, True
    _add_notes(
        study, [f"The search ended with its best plan so far, since choosing the next failed: {cause}."]
    )
