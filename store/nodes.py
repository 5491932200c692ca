"""The workers and orchestrators that are running, and how busy they are."""

from collections.abc import Sequence
from datetime import timedelta

from sqlalchemy import delete, func, select, text
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from store.tables import JobRow, NodeRow

_DEMAND = text("""
    SELECT simulator, count(*), (
        SELECT coalesce(sum(slots - coalesce(busy, 0)), 0)::int FROM nodes LEFT JOIN (
            SELECT node, count(*) AS busy FROM jobs WHERE state = 'running' GROUP BY node
        ) running ON node = name
        WHERE pool = :pool AND alive_until > now() AND simulator = ANY(simulators)
    )
    FROM queues JOIN jobs USING (study_id)
    WHERE pool = :pool AND NOT paused AND state = 'pending' GROUP BY simulator
""")
_HAS_SPARE_SLOTS = text("""
    SELECT slots >= 2 * (
        SELECT count(*) FROM queues JOIN jobs USING (study_id)
        WHERE queues.pool = nodes.pool AND (state = 'pending' AND NOT paused OR state = 'running' AND node = name)
    )
    FROM nodes WHERE name = :name
""")


def report(session: Session, node: NodeRow, term: timedelta) -> None:
    until = {"alive_until": func.now() + term}
    row = insert(NodeRow).values(
        name=node.name, role=node.role, pool=node.pool, slots=node.slots, simulators=node.simulators, **until
    )
    session.execute(row.on_conflict_do_update(index_elements=[NodeRow.name], set_=until))


def leave(session: Session, node: NodeRow) -> None:
    """Remove the node from the list, and any that fell silent over a day ago."""
    long_gone = NodeRow.alive_until < func.now() - timedelta(days=1)
    session.execute(delete(NodeRow).where((NodeRow.name == node.name) | long_gone))


def alive(session: Session, pool: str | None = None) -> Sequence[NodeRow]:
    query = select(NodeRow).where(NodeRow.alive_until > func.now()).order_by(NodeRow.name)
    return session.scalars(query if pool is None else query.filter_by(pool=pool)).all()


def busy_slots(session: Session) -> dict[str | None, int]:
    """The number of busy slots, by the name of their node."""
    query = select(JobRow.node, func.count()).where(JobRow.state == "running").group_by(JobRow.node)
    return dict(session.execute(query).all())


def demand(session: Session, pool: str) -> list[tuple[str, int, int]]:
    """Each simulator that jobs wait for, how many do, and how many idle slots offer it."""
    return [(simulator, jobs, idle) for simulator, jobs, idle in session.execute(_DEMAND, {"pool": pool})]


def has_a_spare_slot_for_each_job(session: Session, name: str) -> bool:
    """Whether half of the worker's slots would stay idle, even if it took every job that waits in its pool."""
    return bool(session.scalar(_HAS_SPARE_SLOTS, {"name": name}))
