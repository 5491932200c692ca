"""Studies: their creation, their changes of state and their status."""

from collections.abc import Sequence
from datetime import UTC, datetime
from uuid import UUID

from sqlalchemy import Boolean, Select, String, bindparam, cast, delete, func, select, update
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session, lazyload

from store import audit, nodes, realisations, shares, usage
from store.database import Lock, database_fault, lock, notify
from store.tables import EvaluationRow, Json, ModelRow, NodeRow, QueueRow, RealisationRow, StudyRow, UserRow
from study.answered.bill import Bill
from study.answered.status import Counts, State, Status, StopReason, left_out_warnings
from study.asked.offer import OFFERED, Offer
from study.deck.model import SimulatorId

_SHORTEST_ID = 6  # or else a word such as 2030 would match ids by chance

_GOES_ON = StudyRow.finished_at.is_(None)  # a finished study has a queue while its marginal values are made

# Built once, since every poll and every step runs one.
_GET = select(StudyRow).where(
    StudyRow.id == bindparam("id"),
    bindparam("admin", type_=Boolean) | (StudyRow.owner_id == bindparam("user")),
)
_GET_TO_CHANGE = _GET.with_for_update(of=StudyRow, key_share=True)
_TAKE = (
    select(StudyRow)
    .options(lazyload(StudyRow.owner))
    .where(StudyRow.id == bindparam("id"))
    .with_for_update(key_share=True, skip_locked=True)
)


def add(
    session: Session,
    owner: UserRow,
    offer: Offer,
    *,
    pool: str,
    warnings: Sequence[str],
    memory_gb: float,
    bill: Bill,
    idempotency_key: str | None,
    continues: StudyRow | None = None,
) -> StudyRow:
    """Queue a study. If the owner has used the key before, return that study, whatever it holds."""
    study = offer.study
    values = insert(StudyRow).values(
        owner_id=owner.id,
        continues=continues.id if continues else None,
        simulator=continues.simulator if continues else None,
        idempotency_key=idempotency_key,
        pool=pool,
        name=study.name,
        document=offer.document,
        state=State.QUEUED,
        budget=study.budget,
        study_warnings=list(warnings),
        left_out=dict(offer.left_out),
        bill=bill.model_dump(mode="json"),
    )
    study_id = session.scalar(values.on_conflict_do_nothing().returning(StudyRow.id))
    if study_id is None:
        earlier = with_key(session, owner, idempotency_key)
        assert earlier
        return earlier
    session.add_all(
        RealisationRow(study_id=study_id, number=n, model_id=UUID(model))
        for n, model in enumerate(offer.asked.models)
    )
    session.add(QueueRow(study_id=study_id, owner_id=owner.id, pool=pool, memory_gb=memory_gb))
    notify(session)
    return session.get_one(StudyRow, study_id)


def with_key(session: Session, owner: UserRow, idempotency_key: str | None) -> StudyRow | None:
    return session.scalar(select(StudyRow).filter_by(owner_id=owner.id, idempotency_key=idempotency_key))


def visible_to(user: UserRow) -> Select[StudyRow]:
    if user.admin:
        return select(StudyRow)
    return select(StudyRow).where((StudyRow.owner_id == user.id) | shares.is_shared_with(user))


def matching(query: Select[StudyRow], search: str) -> Select[StudyRow]:
    """Those in which each word is part of the name or the owner's, is the state, or starts the id."""
    for word in search.split():
        query = query.where(
            StudyRow.name.icontains(word, autoescape=True)
            | StudyRow.owner.has(UserRow.name.icontains(word, autoescape=True))
            | (StudyRow.state == word.lower())
            | (
                cast(StudyRow.id, String).startswith(word.lower(), autoescape=True)
                & (len(word) >= _SHORTEST_ID)
            )
        )
    return query


def of_models(query: Select[StudyRow], model_ids: Sequence[UUID]) -> Select[StudyRow]:
    """Those that have one of the models as a realisation."""
    return query.where(
        StudyRow.id.in_(select(RealisationRow.study_id).where(RealisationRow.model_id.in_(model_ids)))
    )


def document(study: StudyRow) -> Json:
    """As it was submitted, under the name that it has now."""
    return {key: value for key, value in study.document.items() if key != OFFERED} | {"name": study.name}


def get(session: Session, user: UserRow, study_id: UUID, *, to_change: bool = False) -> StudyRow | None:
    """A study that is the user's own, or any for an admin."""
    whose = {"id": study_id, "admin": user.admin, "user": user.id}
    return session.scalar(_GET_TO_CHANGE if to_change else _GET, whose)


def shared_with(session: Session, user: UserRow, study_id: UUID) -> StudyRow | None:
    return session.scalar(select(StudyRow).where(StudyRow.id == study_id, shares.is_shared_with(user)))


def take(session: Session, study_id: UUID) -> StudyRow | None:
    """Lock the study. None if it is gone, or if another orchestrator or a request has it."""
    return session.scalar(_TAKE, {"id": study_id})


def latest_with_base(session: Session, user: UserRow, model_ids: Sequence[UUID]) -> StudyRow | None:
    query = of_models(visible_to(user), model_ids).where(StudyRow.reservoir.is_not(None))
    return session.scalar(query.order_by(StudyRow.number.desc()).limit(1))


def with_a_best_plan(session: Session) -> Sequence[StudyRow]:
    return session.scalars(select(StudyRow).where(StudyRow.best.is_not(None))).all()


def unfinished(session: Session, pool: str) -> Sequence[UUID]:
    return session.scalars(
        select(QueueRow.study_id).join(StudyRow).where(QueueRow.pool == pool, _GOES_ON)
    ).all()


def unfinished_in_pools(session: Session, prefix: str) -> Sequence[StudyRow]:
    return session.scalars(
        select(StudyRow).join(QueueRow).where(QueueRow.pool.startswith(prefix), _GOES_ON)
    ).all()


def begin(session: Session, study: StudyRow, simulator: SimulatorId) -> None:
    study.state, study.simulator = State.RUNNING, simulator.model_dump()
    session.execute(update(QueueRow).filter_by(study_id=study.id).values(simulator=str(simulator)))


def set_paused(session: Session, study: StudyRow, paused: bool) -> None:
    """Pause or resume the study. Simulations that are under way finish, and are kept."""
    if paused == (study.state == State.PAUSED):
        return
    queue = session.get_one(QueueRow, study.id)
    queue.paused = paused
    study.state = State.PAUSED if paused else State.RUNNING if queue.simulator else State.QUEUED
    study.batch_began_at = datetime.now(UTC)
    notify(session)


def end(
    session: Session,
    study: StudyRow,
    state: State,
    *,
    reason: StopReason | None = None,
    error: str | None = None,
) -> None:
    """End the study and remove its jobs. A worker that finds its job gone stops the simulation."""
    study.state, study.stop_reason, study.error, study.finished_at = state, reason, error, datetime.now(UTC)
    study.verifying, study.choosing, study.answers, study.trouble = False, False, None, None
    study.announce_at = study.finished_at
    session.execute(delete(EvaluationRow).filter_by(study_id=study.id, state="pending"))
    lock(session, Lock.QUEUE)
    session.execute(delete(QueueRow).filter_by(study_id=study.id))


def remove(session: Session, study: StudyRow, *, by: str) -> None:
    """Delete the study. What it simulated stays in the cache, for as long as retention allows."""
    audit.record(session, by, "study_deleted", study.id, study.name)
    its_models = select(RealisationRow.model_id).filter_by(study_id=study.id)
    unlocked = (
        select(ModelRow.id)
        .where(ModelRow.id.in_(its_models))
        .with_for_update(key_share=True, skip_locked=True)
    )
    session.execute(update(ModelRow).where(ModelRow.id.in_(unlocked)).values(used_at=func.now()))
    session.execute(delete(StudyRow).where(StudyRow.id == study.id))


def unstarted(session: Session, pool: str) -> int:
    """The number of studies that wait for any worker to offer them a simulator."""
    query = select(func.count()).select_from(QueueRow).filter_by(pool=pool, simulator=None, paused=False)
    return session.scalars(query).one()


def count_by_state(session: Session, pool: str) -> dict[str, int]:
    query = select(StudyRow.state, func.count()).filter_by(pool=pool).group_by(StudyRow.state)
    return dict.fromkeys(map(str, State), 0) | dict(session.execute(query).all())


def total_counts(session: Session, pool: str) -> Counts:
    sums = (func.coalesce(func.sum(getattr(StudyRow, name)), 0).label(name) for name in Counts.model_fields)
    return Counts(**session.execute(select(*sums).where(StudyRow.pool == pool)).one()._asdict())


def statuses(session: Session, studies: Sequence[StudyRow]) -> list[Status]:
    is_active = [study.state in (State.QUEUED, State.RUNNING) for study in studies]
    alive, fault = (nodes.alive(session), database_fault(session)) if any(is_active) else ([], None)
    return [
        _status(
            study,
            (fault or _lack(study, alive, study.pool) or usage.over_cpu(session, study.owner))
            if active
            else None,
        )
        for study, active in zip(studies, is_active, strict=True)
    ]


def status(session: Session, study: StudyRow) -> Status:
    return statuses(session, [study])[0]


def why_waiting(session: Session, study: StudyRow, pool: str) -> str | None:
    """Why no worker of that pool could take a job of the study, if none could."""
    return (
        database_fault(session)
        or _lack(study, nodes.alive(session), pool)
        or usage.over_cpu(session, study.owner)
    )


def correction(study: StudyRow) -> str | None:
    """A warning, if all of the study's values rest on workovers as release 0.2.0 simulated them."""
    if not study.uncorrected or study.run + study.cached + study.failed > study.uncorrected:
        return None
    return (
        "Release 0.2.0 valued this study's plans, and could simulate a workover other than it was meant. "
        "Exports and new runs have the corrected keywords, so their values may differ. "
        + ("Continue the study" if State(study.state).is_over else "Let the study go on")
        + " to correct its values."
    )


def _status(study: StudyRow, waiting: str | None) -> Status:
    counts = Counts(run=study.run, cached=study.cached, failed=study.failed)
    model = study.document["model"]
    pace = study.busy_seconds / (study.run + study.failed) if study.busy_seconds and study.run else None
    is_active = study.state in (State.QUEUED, State.RUNNING)
    stored = {
        name: getattr(study, name) for name in Status.model_fields if name in StudyRow.__table__.columns
    }
    names, bill = (
        study.document.get("realisation_names") or [],
        study.bill and Bill.model_validate(study.bill),
    )
    left_out = {names[int(index)]: cause for index, cause in study.left_out.items()}
    stored["left_out"] = (study.document.get("unreadable_realisations") or {}) | left_out
    stored["bill"] = bill and bill.with_spent(study.spent, is_over=State(study.state).is_over)
    indices, seconds_left = realisations.indices(study), None
    if is_active and pace:
        seconds_left = 0 if study.verifying else pace * (study.budget - counts.total)
        seconds_left = round(seconds_left + 3600 * ((bill and bill.verification_hours) or 0))
    return Status(
        **stored,
        searched_realisations=study.sample and [names[indices[n]] for n in study.sample["numbers"]],
        owner=study.owner.name,
        model=model if isinstance(model, str) else model[0],
        waiting=waiting,
        correction=correction(study),
        simulations=counts,
        max_simulations=study.budget,
        seconds_left=seconds_left,
        warnings=(*study.study_warnings, *left_out_warnings(stored["left_out"]), *study.plan_warnings),
    )


def _lack(study: StudyRow, alive: Sequence[NodeRow], pool: str) -> str | None:
    in_pool = [node for node in alive if node.pool == pool]
    offered = sorted({simulator for node in in_pool for simulator in node.simulators})
    if not offered:
        return "no worker is running"
    if study.simulator and (needed := str(SimulatorId(**study.simulator))) not in offered:
        return f"no worker has this study's simulator, {needed}; they have {', '.join(offered)}"
    if not any(node.role == "orchestrator" for node in in_pool):
        return "no orchestrator is running"
    suitable = [
        node for node in in_pool if (needed in node.simulators if study.simulator else node.simulators)
    ]
    faults = [nodes.why_out_of_service(node, in_pool) for node in suitable]
    if all(faults):
        return f"no worker is in service; {suitable[0].name}: {faults[0]}"
    processes = study.document.get("simulation", {}).get("processes", 1)
    if lack := nodes.why_too_wide(
        [node for node, fault in zip(suitable, faults, strict=True) if not fault], processes
    ):
        return lack
    if study.owner.disabled:
        return f"an admin has disabled {study.owner.name}"
    if (cap := study.owner.max_slots) is not None and cap < processes:
        too_few = f"{cap}, and each run takes {processes} slots" if cap else "no slots"
        return f"an admin has capped {study.owner.name} at {too_few}"
    return study.trouble
