"""The jobs that make gradients for a finished study. It has a queue again while they last, and stays finished."""

from collections.abc import Sequence
from uuid import UUID

from sqlalchemy import delete, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from store import queue, usage
from store.database import Lock, lock, notify
from store.tables import JobRow, QueueRow, StudyRow
from study.jobs.simulation import SimulationRequest


def keys(session: Session, study_id: UUID) -> Sequence[str]:
    """Those of the gradients that the study has jobs for."""
    return session.scalars(select(JobRow.key).filter_by(study_id=study_id)).all()


def add(
    session: Session, study_id: UUID, requests: Sequence[SimulationRequest], *, pool: str, memory_gb: float
) -> bool:
    """Queue those that are not queued already, and have not failed. False if the study has been deleted meanwhile.

    The jobs go to this `pool`, since that of an `infillopt run` has no workers once the run is over.
    """
    query = select(StudyRow.owner_id, StudyRow.failed_checks).filter_by(id=study_id)
    if (study := session.execute(query.with_for_update(key_share=True)).first()) is None:
        return False
    own = {"study_id": study_id, "owner_id": study.owner_id, "simulator": str(requests[0].simulator)}
    row = insert(QueueRow).values(**own, pool=pool, memory_gb=memory_gb)
    session.execute(
        row.on_conflict_do_update("queues_pkey", set_={"pool": pool}, where=QueueRow.pool != pool)
    )
    known = {*keys(session, study_id), *study.failed_checks}
    if new := {request.gradient_key: request for request in requests if request.gradient_key not in known}:
        rows = [
            {
                "study_id": study_id,
                "key": key,
                "order": {"gradient": request.model_dump(mode="json")},
                "slots": request.processes,
            }
            for key, request in new.items()
        ]
        session.execute(insert(JobRow), rows)
        notify(session)
    return True


def enter_done(session: Session, study: StudyRow) -> None:
    """Keep the errors of those that have ended, and count their time. The caller has locked the study."""
    done, has_others = queue.take_done(session, study.id)
    if errors := {job.key: job.error for job in done if job.error}:
        study.failed_checks = {**study.failed_checks, **errors}
    if not has_others:
        lock(session, Lock.QUEUE)
        session.execute(delete(QueueRow).filter_by(study_id=study.id))
    usage.add(session, study.owner_id, sum(job.cpu_seconds for job in done))
