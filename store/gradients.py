"""The gradients of Flow's runs. They depend on prices, so they are kept apart from the cache of volumes."""

from sqlalchemy import select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from store import queue
from store.tables import GradientRow
from study.errors import NoGradient
from study.jobs.simulation import SimulationRequest


def put(session: Session, key: str, request: SimulationRequest, gradient: bytes | NoGradient) -> None:
    """`key` is the request's `gradient_key`. Nothing is stored for a deck that has been deleted meanwhile."""
    if queue.deck_is_kept(session, request.deck):
        content = {"reason": str(gradient)} if isinstance(gradient, NoGradient) else {"packed": gradient}
        row = {"key": key, "deck": request.deck, "simulation": request.key, **content}
        session.execute(insert(GradientRow).values(row).on_conflict_do_nothing())


def get(session: Session, request: SimulationRequest) -> bytes | NoGradient | None:
    """The packed gradient, or why the run has none. None if it has not been run with these prices."""
    query = select(GradientRow.packed, GradientRow.reason).filter_by(key=request.gradient_key)
    if (row := session.execute(query).first()) is None:
        return None
    return NoGradient(row.reason) if row.packed is None else bytes(row.packed)
