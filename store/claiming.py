"""Decide which job a free slot takes."""

from collections.abc import Collection
from datetime import timedelta
from math import inf
from typing import Any
from uuid import UUID, uuid4

from sqlalchemy import Row, text, update
from sqlalchemy.orm import Session

from store.database import Lock, notify
from store.queue import Claim
from store.tables import JobRow, NodeRow
from store.usage import THIS_MONTH
from study.jobs.choosing import ChoosingTask
from study.jobs.simulation import GradientJob, SimulationRequest

IN_SERVICE = "alive_until > now() AND fault IS NULL AND NOT draining"
"""A condition on `nodes`."""
MAY_RUN = f"""NOT disabled AND (max_cpu_hours IS NULL OR 3600 * max_cpu_hours > coalesce(
    (SELECT seconds FROM usage WHERE user_id = users.id AND month = {THIS_MONTH}), 0
))"""
"""A condition on `users`."""

# A free slot goes to the user who holds the fewest, then to their study that holds the fewest. Among
# equals it goes to the one served longest ago, so that turns go round even on a single slot.
_FAIR_ORDER = "is_reserved DESC, user_slots, user_served_at NULLS FIRST, study_slots, served_at NULLS FIRST"
# A worker with no run takes any, since the memory that a run needs is only an estimate.
# A slot that asks is free, even if the job that it was killed with still counts, unless a wide run has its core.
# The `seconds` of a job that waits are from `note_stop`.
_NEXT = text(f"""
    WITH worker AS (
        SELECT fault IS NULL AND NOT draining AS is_in_service, max_processes, reserved_for,
               memory_gb - taken.gb AS free_gb,
               greatest(slots - coalesce(taken.cores, 0), (coalesce(taken.widest, 1) = 1)::int) AS free_slots
        FROM nodes, LATERAL (
            SELECT sum(queues.memory_gb) AS gb, sum(jobs.slots) AS cores, max(jobs.slots) AS widest
            FROM jobs JOIN queues USING (study_id) WHERE state = 'running' AND node = name
        ) taken
        WHERE name = :node
    ), held AS (
        SELECT study_id, sum(slots) AS slots FROM jobs WHERE state = 'running' GROUP BY study_id
    ), shares AS (
        SELECT queues.*, coalesce(held.slots, 0) AS study_slots,
               coalesce(sum(held.slots) OVER owner, 0) AS user_slots,
               max(served_at) OVER owner AS user_served_at,
               study_id IS NOT DISTINCT FROM (SELECT reserved_for FROM worker) AS is_reserved
        FROM queues LEFT JOIN held USING (study_id)
        WHERE pool = :pool
        WINDOW owner AS (PARTITION BY owner_id)
    ), deserving AS (
        SELECT shares.*, max_slots FROM shares JOIN users ON users.id = shares.owner_id
        WHERE simulator = ANY(:simulators) AND NOT paused AND (max_slots IS NULL OR user_slots < max_slots)
            AND {MAY_RUN} AND NOT EXISTS (SELECT FROM worker WHERE NOT is_in_service OR free_gb < memory_gb)
            AND study_id <> ALL(:not_studies) AND owner_id <> ALL(:not_owners)
        ORDER BY {_FAIR_ORDER}
    )
    SELECT job.id, job.slots, study_id, owner_id, is_reserved, max_slots - user_slots AS within_cap,
           coalesce((SELECT free_slots FROM worker), 1) AS free_slots
    FROM deserving, LATERAL (
        SELECT id, slots FROM jobs
        WHERE study_id = deserving.study_id AND state = 'pending' AND is_ahead = :ahead
            AND coalesce(seconds, 0) <= :longest
            AND slots <= least(coalesce((SELECT max_processes FROM worker), 1), max_slots)
            AND NOT EXISTS (SELECT FROM jobs twin WHERE twin.key = jobs.key AND twin.state = 'running')
            AND (:node <> ALL(failed_on) OR NOT EXISTS (
                SELECT FROM nodes WHERE pool = :pool AND {IN_SERVICE} AND deserving.simulator = ANY(simulators)
                    AND max_processes >= jobs.slots AND name <> ALL(failed_on)
                    AND broker = (SELECT broker FROM nodes WHERE name = :node)
            ))
        ORDER BY id LIMIT 1
    ) job
    ORDER BY {_FAIR_ORDER}
    LIMIT 1
""")
_TAKE = text("""
    WITH served AS (
        UPDATE queues SET served_at = clock_timestamp() WHERE study_id = :study
    ), released AS (
        UPDATE nodes SET reserved_for = NULL WHERE name = :node AND reserved_for IS NOT NULL
    )
    UPDATE jobs SET state = 'running', attempts = attempts + 1, node = :node,
                    lease = :lease, lease_ends_at = clock_timestamp() + :term
    WHERE id = :job AND state = 'pending'
    RETURNING key, "order",
              EXISTS (SELECT FROM simulations WHERE simulations.key = jobs.key)
              OR EXISTS (SELECT FROM gradients WHERE gradients.key = jobs.key)
""")
_LACKS_A_WORKER = text(f"""
    SELECT (SELECT count(*) FROM nodes WHERE reserved_for = :study AND name <> :node AND {IN_SERVICE})
        < (SELECT count(*) FROM jobs WHERE study_id = :study AND state = 'pending' AND NOT is_ahead AND slots > 1)
""")
# A claim need not wait for the disk: if Postgres crashes and forgets it, the next renewal tells the worker.
_TAKE_TURN = text(
    f"SELECT set_config('synchronous_commit', 'off', true), pg_advisory_xact_lock({Lock.QUEUE})"
)


def claim(
    session: Session, pool: str, simulators: Collection[str], node: str, term: timedelta, longest: float = inf
) -> Claim | None:
    """Take the most deserving job. Claims are made one at a time, so that shares and caps are exact.

    A job that a wall time has stopped after more than `longest` seconds is passed over.
    """
    session.execute(_TAKE_TURN)
    lease, asking = uuid4(), {"pool": pool, "simulators": list(simulators), "node": node, "longest": longest}
    while job := _next_job(session, asking):
        taking = {"job": job.id, "study": job.study_id, "node": node, "lease": lease, "term": term}
        if (taken := session.execute(_TAKE, taking).first()) is None:
            continue  # a run with the same key has just answered it
        key, order, is_cached = taken
        if "task" in order:
            return Claim(job.id, job.study_id, lease, key, ChoosingTask(**order["task"]))
        if not is_cached:
            kind = GradientJob if "gradient" in order else SimulationRequest
            return Claim(job.id, job.study_id, lease, key, kind.model_validate(order), job.slots)
        # Another study's run of it ended while this job was being added.
        session.execute(update(JobRow).filter_by(id=job.id).values(state="done", cached=True))
        notify(session)
    return None


def _next_job(session: Session, asking: dict[str, Any]) -> Row[Any] | None:
    """None also if the worker must let more slots fall free first.

    Narrow jobs would take each slot as it fell free, and a wide one would wait for ever. So once it is a wide job's
    turn, one worker takes nothing else; and if its owner's cap is in the way, that user starts nothing else.
    """
    not_studies, not_owners = list[UUID](), list[int]()
    for ahead in (False, True):
        passed_over = {"ahead": ahead, "not_studies": not_studies, "not_owners": not_owners}
        while job := session.execute(_NEXT, asking | passed_over).first():
            if job.within_cap is not None and job.slots > job.within_cap:
                not_owners.append(job.owner_id)
            elif job.slots <= job.free_slots:
                return job
            elif job.slots == 1:
                return None
            elif not ahead and session.scalar(
                _LACKS_A_WORKER, {"study": job.study_id, "node": asking["node"]}
            ):
                if not job.is_reserved:
                    session.execute(
                        update(NodeRow).filter_by(name=asking["node"]).values(reserved_for=job.study_id)
                    )
                return None
            else:
                not_studies.append(job.study_id)
    return None
