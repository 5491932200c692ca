"""The workers and orchestrators that are running, and how busy they are."""

from collections.abc import Sequence
from datetime import timedelta

from sqlalchemy import delete, func, select, text, update
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from store import audit
from store.claiming import IN_SERVICE, MAY_RUN
from store.database import notify
from store.tables import JobRow, NodeRow, QueueRow

_DEMAND = text(f"""
    WITH waiting AS (
        SELECT simulator, least(sum(slots), max(max_slots)) AS jobs
        FROM queues JOIN jobs USING (study_id) JOIN users ON users.id = owner_id
        WHERE pool = :pool AND NOT paused AND state = 'pending' AND {MAY_RUN} GROUP BY simulator, owner_id
    )
    SELECT simulator, sum(jobs)::int, (
        SELECT coalesce(sum(greatest(slots - coalesce(busy, 0), 0)), 0)::int FROM nodes LEFT JOIN (
            SELECT node, sum(slots) AS busy FROM jobs WHERE state = 'running' GROUP BY node
        ) running ON node = name
        WHERE pool = :pool AND {IN_SERVICE} AND simulator = ANY(simulators)
    )
    FROM waiting GROUP BY simulator
""")
_HAS_SPARE_SLOTS = text("""
    SELECT slots >= 2 * (
        SELECT coalesce(sum(jobs.slots), 0) FROM queues JOIN jobs USING (study_id)
        WHERE queues.pool = nodes.pool AND (state = 'pending' AND NOT paused OR state = 'running' AND node = name)
    )
    FROM nodes WHERE name = :name
""")


def report(session: Session, node: NodeRow, term: timedelta) -> None:
    news = {"alive_until": func.now() + term, "broker": node.broker}
    given = {
        key: getattr(node, key)
        for key in ("name", "role", "pool", "slots", "simulators", "max_processes", "memory_gb", "slurm_job")
    }
    row = (
        insert(NodeRow)
        .values(**given, **news)
        .on_conflict_do_update(index_elements=[NodeRow.name], set_=news)
    )
    session.execute(row)


def set_fault(session: Session, name: str, fault: str | None) -> None:
    session.execute(update(NodeRow).filter_by(name=name).values(fault=fault))
    notify(session)


def set_draining(session: Session, name: str, draining: bool, *, by: str) -> list[str]:
    """Of the worker with that name, or all on a host of that name. Returns their names."""
    is_named = (NodeRow.name == name) | (func.regexp_replace(NodeRow.name, "-[^-]*$", "") == name)
    query = update(NodeRow).where(is_named, NodeRow.role == "worker", NodeRow.alive_until > func.now())
    names = list(session.scalars(query.values(draining=draining).returning(NodeRow.name)))
    for each in names:
        audit.record(session, by, "worker_drained", each, "" if draining else "undone")
    notify(session)
    return names


def why_out_of_service(worker: NodeRow, in_pool: Sequence[NodeRow]) -> str | None:
    return "it is being drained" if worker.draining else fault_of(worker, in_pool)


def fault_of(node: NodeRow, in_pool: Sequence[NodeRow]) -> str | None:
    """What is wrong with a worker or an orchestrator, if anything is."""
    marks = {each.broker for each in in_pool if each.role == "orchestrator"}
    if node.broker is None:
        return node.fault or "it cannot reach Redis; see INFILLOPT_REDIS_URL"
    if marks == {None}:
        return node.fault or "no orchestrator reaches Redis to wake it"
    if marks and node.broker not in marks:
        return node.fault or "it listens to another Redis than the orchestrator does; see INFILLOPT_REDIS_URL"
    return node.fault


def leave(session: Session, node: NodeRow) -> None:
    """Remove the node from the list, and any that fell silent over a day ago."""
    long_gone = NodeRow.alive_until < func.now() - timedelta(days=1)
    session.execute(delete(NodeRow).where((NodeRow.name == node.name) | long_gone))


def alive(session: Session, pool: str | None = None) -> Sequence[NodeRow]:
    query = select(NodeRow).where(NodeRow.alive_until > func.now()).order_by(NodeRow.name)
    return session.scalars(query if pool is None else query.filter_by(pool=pool)).all()


def runs_at_once(session: Session, pool: str, processes: int, max_slots: int | None) -> int:
    """Of that many processes each: how many the workers in service could make for a user with that cap."""
    query = (
        select(NodeRow.slots).filter_by(pool=pool).where(text(IN_SERVICE), NodeRow.max_processes >= processes)
    )
    count = sum(slots // processes for slots in session.scalars(query))
    return count if max_slots is None else min(count, max_slots // processes)


def why_too_wide(workers: Sequence[NodeRow], processes: int) -> str | None:
    """Why none of these could make a run of that many processes, if none could."""
    widest = max((node.max_processes for node in workers), default=1)
    if processes <= widest:
        return None
    lack = f"the largest worker with MPI has {widest} slots"
    if widest == 1:
        lack = "no worker has an installed `flow` with MPI, and two slots or more"
    return f"simulation.processes: is {processes}, but {lack}"


def busy_slots(session: Session) -> dict[str | None, int]:
    """The number of busy slots, by the name of their node."""
    query = select(JobRow.node, func.sum(JobRow.slots)).where(JobRow.state == "running").group_by(JobRow.node)
    return dict(session.execute(query).all())


def demand(session: Session, pool: str) -> list[tuple[str, int, int]]:
    """Each simulator that jobs wait for, the slots that their users may have for them, and its idle slots."""
    return [(simulator, jobs, idle) for simulator, jobs, idle in session.execute(_DEMAND, {"pool": pool})]


def queued(session: Session, pool: str) -> int:
    """The jobs that wait, whether or not their users may run them now."""
    query = select(func.count()).select_from(JobRow).filter_by(state="pending").join(QueueRow)
    return session.scalars(query.filter_by(pool=pool, paused=False)).one()


def has_a_spare_slot_for_each_job(session: Session, name: str) -> bool:
    """Whether half of the worker's slots would stay idle, even if it took every job that waits in its pool."""
    return bool(session.scalar(_HAS_SPARE_SLOTS, {"name": name}))
