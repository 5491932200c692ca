"""The queue of jobs. Celery's messages only wake slots; what a slot runs is decided here."""

from collections.abc import Collection, Sequence
from datetime import timedelta
from math import inf
from typing import Any, NamedTuple
from uuid import UUID, uuid4

from sqlalchemy import case, func, insert, select, text, update
from sqlalchemy.orm import Session

from store.database import CHANNEL, Lock, notify
from store.tables import DeckRow, JobRow, Json
from store.usage import THIS_MONTH
from study.jobs.choosing import ChoosingTask
from study.jobs.simulation import GradientJob, Outcome, SimulationRequest

MAX_ATTEMPTS = 5
GIVEN_UP = "given up after"

IN_SERVICE = "alive_until > now() AND fault IS NULL AND NOT draining"
"""A condition on `nodes`."""
MAY_RUN = f"""NOT disabled AND (max_cpu_hours IS NULL OR 3600 * max_cpu_hours > coalesce(
    (SELECT seconds FROM usage WHERE user_id = users.id AND month = {THIS_MONTH}), 0
))"""
"""A condition on `users`."""

_NO_SYNC = {"synchronize_session": False}

# A free slot goes to the user who holds the fewest, then to their study that holds the fewest. Among
# equals it goes to the one served longest ago, so that turns go round even on a single slot.
# A worker with no run takes any, since the memory that a run needs is only an estimate.
# The `seconds` of a job that waits are from `note_stop`.
_CLAIM = text(f"""
    WITH worker AS (
        SELECT fault IS NULL AND NOT draining AS is_in_service, nodes.memory_gb - (
            SELECT sum(memory_gb) FROM jobs JOIN queues USING (study_id) WHERE state = 'running' AND node = name
        ) AS free_gb
        FROM nodes WHERE name = :node
    ), held AS (
        SELECT study_id, count(*) AS slots FROM jobs WHERE state = 'running' GROUP BY study_id
    ), shares AS (
        SELECT queues.*, coalesce(held.slots, 0) AS study_slots,
               coalesce(sum(held.slots) OVER owner, 0) AS user_slots,
               max(served_at) OVER owner AS user_served_at
        FROM queues LEFT JOIN held USING (study_id)
        WHERE pool = :pool
        WINDOW owner AS (PARTITION BY owner_id)
    ), deserving AS (
        SELECT shares.* FROM shares JOIN users ON users.id = shares.owner_id
        WHERE simulator = ANY(:simulators) AND NOT paused AND (max_slots IS NULL OR user_slots < max_slots)
            AND {MAY_RUN} AND NOT EXISTS (SELECT FROM worker WHERE NOT is_in_service OR free_gb < memory_gb)
        ORDER BY user_slots, user_served_at NULLS FIRST, study_slots, served_at NULLS FIRST
    ), chosen AS (
        SELECT job.id, deserving.study_id FROM deserving, LATERAL (
            SELECT id FROM jobs
            WHERE study_id = deserving.study_id AND state = 'pending' AND coalesce(seconds, 0) <= :longest
            AND NOT EXISTS (
                SELECT FROM jobs twin WHERE twin.key = jobs.key AND twin.state = 'running'
            ) AND (:node <> ALL(failed_on) OR NOT EXISTS (
                SELECT FROM nodes WHERE pool = :pool AND {IN_SERVICE} AND deserving.simulator = ANY(simulators)
                    AND name <> ALL(failed_on) AND broker = (SELECT broker FROM nodes WHERE name = :node)
            ))
            ORDER BY id LIMIT 1
        ) job
        ORDER BY user_slots, user_served_at NULLS FIRST, study_slots, served_at NULLS FIRST
        LIMIT 1
    ), served AS (
        UPDATE queues SET served_at = clock_timestamp() FROM chosen WHERE queues.study_id = chosen.study_id
    )
    UPDATE jobs SET state = 'running', attempts = attempts + 1, node = :node,
                    lease = :lease, lease_ends_at = clock_timestamp() + :term
    FROM chosen WHERE jobs.id = chosen.id
    RETURNING jobs.id, jobs.study_id, jobs.key, jobs."order",
              EXISTS (SELECT FROM simulations WHERE simulations.key = jobs.key)
              OR EXISTS (SELECT FROM gradients WHERE gradients.key = jobs.key)
""")
# A claim need not wait for the disk: if Postgres crashes and forgets it, the next renewal tells the worker.
_TAKE_TURN = text(
    f"SELECT set_config('synchronous_commit', 'off', true), pg_advisory_xact_lock({Lock.QUEUE})"
)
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
        NOT paused AND NOT EXISTS (SELECT FROM jobs WHERE jobs.study_id = queues.study_id AND state <> 'done')
        OR :partly_done AND EXISTS (SELECT FROM jobs WHERE jobs.study_id = queues.study_id AND state = 'done')
    )
""")
_TAKE_DONE = text("""
    WITH done AS (
        DELETE FROM jobs WHERE study_id = :study AND state = 'done' RETURNING *
    ), others AS (
        SELECT EXISTS (SELECT FROM jobs WHERE study_id = :study AND state <> 'done') AS has_others
    )
    SELECT has_others, id, evaluation, done.key, cached, coalesce(simulations.seconds, done.seconds),
           outcome, error, log, "order" -> 'task', answer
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


class Claim(NamedTuple):
    """A job that a slot has taken, and the lease under which it holds it."""

    job: int
    study: UUID
    lease: UUID
    key: str
    """As it was when the job was queued. An upgrade since then may have changed `request.key`."""
    request: SimulationRequest | ChoosingTask | GradientJob


def add(session: Session, study_id: UUID, requests: Sequence[tuple[int | None, SimulationRequest]]) -> None:
    """Queue jobs. Each request comes with the number of its evaluation, or None for a base run or a check."""
    rows = [
        {
            "study_id": study_id,
            "evaluation": number,
            "key": request.key,
            "order": request.model_dump(mode="json"),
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
        }
        for task in tasks
    ]
    session.execute(insert(JobRow), rows)


def claim(
    session: Session, pool: str, simulators: Collection[str], node: str, term: timedelta, longest: float = inf
) -> Claim | None:
    """Take the most deserving job. Claims are made one at a time, so that shares and caps are exact.

    A job that a wall time has stopped after more than `longest` seconds is passed over.
    """
    session.execute(_TAKE_TURN)
    lease = uuid4()
    arguments = {"pool": pool, "simulators": list(simulators), "node": node, "lease": lease, "term": term}
    while row := session.execute(_CLAIM, {**arguments, "longest": longest}).first():
        job, study, key, request, is_cached = row
        if "task" in request:
            return Claim(job, study, lease, key, ChoosingTask(**request["task"]))
        if not is_cached:
            kind = GradientJob if "gradient" in request else SimulationRequest
            return Claim(job, study, lease, key, kind.model_validate(request))
        # Another study's run of it ended while this job was being added.
        session.execute(update(JobRow).filter_by(id=job).values(state="done", cached=True))
        notify(session)
    return None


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
