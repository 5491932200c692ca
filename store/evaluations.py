"""The plans that a study has valued, and the cache of simulations that answers them."""

from collections.abc import Collection, Sequence
from typing import NamedTuple
from uuid import UUID

from sqlalchemy import Row as Columns
from sqlalchemy import select
from sqlalchemy.orm import Session, undefer

from store.tables import EvaluationRow, JsonList, SimulationRow
from study.simulation import Outcome


class Simulated(NamedTuple):
    outcome: Outcome
    seconds: float


def cached(session: Session, keys: Collection[str]) -> dict[str, Simulated]:
    query = select(SimulationRow.key, SimulationRow.outcome, SimulationRow.seconds)
    rows = session.execute(query.where(SimulationRow.key.in_(keys)))
    return {key: Simulated(Outcome.model_validate(outcome), seconds) for key, outcome, seconds in rows}


def numbered(session: Session, study_id: UUID, numbers: Collection[int]) -> dict[int, EvaluationRow]:
    query = select(EvaluationRow).where(EvaluationRow.study_id == study_id, EvaluationRow.number.in_(numbers))
    return {row.number: row for row in session.scalars(query)}


def after(
    session: Session, study_id: UUID, number: int
) -> Sequence[Columns[int, JsonList, float | None, str | None]]:
    """The batch, wells, increment and error of each later evaluation, in order."""
    query = select(EvaluationRow.batch, EvaluationRow.wells, EvaluationRow.increment, EvaluationRow.error)
    later = query.where(EvaluationRow.study_id == study_id, EvaluationRow.number > number)
    return session.execute(later.order_by(EvaluationRow.number)).all()


def failures(session: Session, study_id: UUID, keys: Collection[str]) -> dict[str, EvaluationRow]:
    query = (
        select(EvaluationRow).filter_by(study_id=study_id, state="failed").where(EvaluationRow.key.in_(keys))
    )
    return {row.key: row for row in session.scalars(query.options(undefer(EvaluationRow.log)))}
