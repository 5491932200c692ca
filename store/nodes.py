"""The workers and orchestrators that are running, and how busy they are."""

from collections.abc import Sequence
from datetime import timedelta

from sqlalchemy import delete, func, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from store.tables import JobRow, NodeRow, QueueRow


def report(session: Session, node: NodeRow, term: timedelta) -> None:
    until = {"alive_until": func.now() + term}
    row = insert(NodeRow).values(
        name=node.name, role=node.role, pool=node.pool, slots=node.slots, simulators=node.simulators, **until
    )
    session.execute(row.on_conflict_do_update(index_elements=[NodeRow.name], set_=until))


def leave(session: Session, node: NodeRow) -> None:
    """Those that left without a word a day ago go too."""
    long_gone = NodeRow.alive_until < func.now() - timedelta(days=1)
    session.execute(delete(NodeRow).where((NodeRow.name == node.name) | long_gone))


def alive(session: Session, pool: str | None = None) -> Sequence[NodeRow]:
    query = select(NodeRow).where(NodeRow.alive_until > func.now()).order_by(NodeRow.name)
    return session.scalars(query if pool is None else query.filter_by(pool=pool)).all()


def busy_slots(session: Session) -> dict[str | None, int]:
    """By the node's name."""
    query = select(JobRow.node, func.count()).where(JobRow.state == "running").group_by(JobRow.node)
    return dict(session.execute(query).all())


def pending_jobs(session: Session, pool: str) -> dict[str | None, int]:
    """By simulator, for the studies that are not paused."""
    query = select(QueueRow.simulator, func.count()).join(JobRow).group_by(QueueRow.simulator)
    query = query.where(JobRow.state == "pending", QueueRow.pool == pool, ~QueueRow.paused)
    return dict(session.execute(query).all())
