"""The queue of jobs. Celery's messages only wake slots; what a slot runs is decided in `claiming.py`."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NamedTuple
from uuid import UUID, uuid4

from sqlalchemy import case, func, insert, select, text, update
from sqlalchemy.orm import Session

from store.database import CHANNEL, notify
from store.tables import DeckRow, JobRow, Json
from study.jobs.choosing import ChoosingTask
from study.jobs.simulation import GradientJob, Outcome, SimulationRequest

MAX_ATTEMPTS = 5
GIVEN_UP = "given up after"
CHOOSING = "choosing"
"""The kind of a job that is a task."""

_NO_SYNC = {"synchronize_session": False}

# Nothing is stored for a deck that has been deleted meanwhile.
_SUCCEED = text(f"""
    WITH stored AS (
        INSERT INTO simulations (key, deck, outcome, seconds)
        SELECT :key, digest, :outcome, :seconds FROM decks WHERE digest = :deck FOR KEY SHARE
        ON CONFLICT DO NOTHING
    ), answered AS (
        UPDATE jobs SET state = 'done', cached = id <> :job
        WHERE key = :key AND state <> 'done'
    )
    SELECT pg_notify('{CHANNEL}', '')
""")
_DUE = text("""
    SELECT study_id FROM queues WHERE pool = :pool AND (
        NOT paused AND NOT EXISTS (
            SELECT FROM jobs WHERE jobs.study_id = queues.study_id AND state <> 'done' AND NOT is_ahead
        )
        OR :partly_done AND EXISTS (SELECT FROM jobs WHERE jobs.study_id = queues.study_id AND state = 'done')
    )
""")
_TAKE_DONE = text("""
    WITH done AS (
        DELETE FROM jobs WHERE study_id = :study AND state = 'done' RETURNING *
    ), others AS (
        SELECT EXISTS (SELECT FROM jobs WHERE study_id = :study AND state <> 'done' AND NOT is_ahead) AS has_others
    )
    SELECT has_others, id, evaluation, done.key, cached, coalesce(simulations.seconds, done.seconds),
           outcome, error, log, "order" -> 'task', answer, kind, slots, is_ahead
    FROM others LEFT JOIN done ON true LEFT JOIN simulations ON simulations.key = done.key AND error IS NULL
""")


class Done(NamedTuple):
    """A job that has ended, with its outcome or its error."""

    evaluation: int | None
    key: str
    cached: bool
    seconds: float | None
    outcome: str | None
    error: str | None
    log: str | None
    task: Json | None
    """The `ChoosingTask`, if the job was one."""
    answer: Json | None
    kind: str
    slots: int
    is_ahead: bool

    @property
    def cpu_seconds(self) -> float:
        return 0 if self.cached else (self.seconds or 0) * self.slots


class Claim(NamedTuple):
    """A job that a slot has taken, and the lease under which it holds it."""

    job: int
    study: UUID
    lease: UUID
    key: str
    """As it was when the job was queued. An upgrade since then may have changed `request.key`."""
    request: SimulationRequest | ChoosingTask | GradientJob
    slots: int = 1


def add(
    session: Session,
    study_id: UUID,
    requests: Sequence[tuple[int | None, SimulationRequest]],
    *,
    ahead_as: str = "",
) -> None:
    """Queue jobs. Each request comes with the number of its evaluation, or None for a base run or a check.

    Jobs that nobody waits for yet are queued `ahead_as` their kind.
    """
    rows = [
        {
            "study_id": study_id,
            "evaluation": number,
            "key": request.key,
            "order": request.model_dump(mode="json"),
            "kind": ahead_as or ("search" if number else _kind_of_check(request)),
            "slots": request.processes,
            "is_ahead": bool(ahead_as),
        }
        for number, request in requests
    ]
    if rows:
        session.execute(insert(JobRow), rows)


def add_tasks(session: Session, study_id: UUID, tasks: Sequence[ChoosingTask]) -> None:
    rows = [
        {
            "study_id": study_id,
            "key": uuid4().hex,
            "order": {"task": task.model_dump(mode="json", exclude_none=True)},
            "kind": CHOOSING,
        }
        for task in tasks
    ]
    session.execute(insert(JobRow), rows)


def renew(session: Session, claim: Claim, term: timedelta) -> bool:
    """Extend the lease. False if the job is no longer the claim's: it was cancelled, or given to another worker."""
    return _change(session, claim, lease_ends_at=func.now() + term)


def succeed(session: Session, claim: Claim, deck: str, outcome: Outcome, seconds: float) -> None:
    """Answer every job with the same key. A result is good even if its lease has lapsed."""
    values = {"key": claim.key, "deck": deck, "job": claim.job, "seconds": seconds}
    session.execute(_SUCCEED, {**values, "outcome": outcome.model_dump_json()})


def answer(session: Session, claim: Claim, answer: Json, seconds: float) -> None:
    """Record what a task came to. A `GradientJob` has stored its gradient, and comes to nothing more."""
    _change(session, claim, state="done", answer=answer, seconds=seconds)
    notify(session)


def deck_is_kept(session: Session, deck: str) -> bool:
    """Whether the deck is still there, in which case it stays until the transaction ends."""
    query = select(DeckRow.digest).filter_by(digest=deck)
    return session.scalar(query.with_for_update(read=True, key_share=True)) is not None


def fail(session: Session, claim: Claim, error: str, log: str, seconds: float) -> None:
    """Record that the plan failed for its own reasons. It is not run again."""
    _change(session, claim, state="done", error=error, log=log, seconds=seconds)
    notify(session)


def hand_back(session: Session, claim: Claim) -> None:
    """Put the job back because the worker is stopping, or is broken. The attempt does not count."""
    _change(session, claim, state="pending", lease=None, attempts=JobRow.attempts - 1)
    notify(session)


def note_stop(session: Session, claim: Claim, seconds: float) -> None:
    """Keep the longest that the job has run before a wall time stopped it."""
    _change(session, claim, seconds=func.greatest(JobRow.seconds, seconds))


def give_up(session: Session, claim: Claim, cause: str) -> None:
    """Put the job back for another machine if there is one, or fail it if this was its last attempt."""
    _change(
        session, claim, failed_on=func.array_append(JobRow.failed_on, JobRow.node), **_again_or_never(cause)
    )
    notify(session)


def requeue_lapsed(session: Session) -> Sequence[UUID]:
    """Take back the jobs of workers that have fallen silent, and return their studies."""
    lapsed = update(JobRow).where(JobRow.state == "running", JobRow.lease_ends_at < func.now())
    query = lapsed.values(_again_or_never("its worker was lost")).returning(JobRow.study_id)
    return session.scalars(query, execution_options=_NO_SYNC).all()


def due(session: Session, pool: str, *, partly_done: bool) -> Sequence[UUID]:
    """The studies that have nothing left to wait for and, if asked for, those with any result to enter."""
    return session.scalars(_DUE, {"pool": pool, "partly_done": partly_done}).all()


def take_done(session: Session, study_id: UUID) -> tuple[list[Done], bool]:
    """Remove the study's jobs that are done. Returns them, and whether it has others."""
    rows = session.execute(_TAKE_DONE, {"study": study_id}).all()
    return [Done(*row[2:]) for row in rows if row.id], rows[0].has_others


def _kind_of_check(request: SimulationRequest) -> str:
    if request.is_base_run:
        return "base"
    return "finer" if request.step_parts > 1 else "restart_check" if request.history else "verification"


def _change(session: Session, claim: Claim, **values: Any) -> bool:
    query = update(JobRow).filter_by(id=claim.job, lease=claim.lease, state="running").values(values)
    return session.scalar(query.returning(JobRow.id), execution_options=_NO_SYNC) is not None


def _again_or_never(cause: str) -> dict[str, Any]:
    is_last = JobRow.attempts >= MAX_ATTEMPTS
    return {
        "lease": None,
        "state": case((is_last, "done"), else_="pending"),
        # Those of `note_stop` are in the owner's usage already.
        "seconds": case((is_last, None), else_=JobRow.seconds),
        "error": case((is_last, f"{GIVEN_UP} {MAX_ATTEMPTS} attempts; in the last, {cause}")),
    }
