"""A study's realisations: their models, and their runs without new wells."""

from collections.abc import Sequence
from uuid import UUID

from sqlalchemy import select, update
from sqlalchemy.orm import Session, undefer

from store import evaluations
from store.tables import ModelRow, RealisationRow
from study.jobs.simulation import Baseline, Outcome


def models(session: Session, study_id: UUID) -> Sequence[ModelRow]:
    query = select(ModelRow).join(RealisationRow).filter_by(study_id=study_id).order_by(RealisationRow.number)
    return session.scalars(query.options(undefer(ModelRow.cells), undefer(ModelRow.rules))).all()


def decks(session: Session, study_id: UUID) -> Sequence[str]:
    query = select(ModelRow.deck).join(RealisationRow).filter_by(study_id=study_id)
    return session.scalars(query.order_by(RealisationRow.number)).all()


def set_bases(session: Session, study_id: UUID, keys: Sequence[str]) -> None:
    rows = [{"study_id": study_id, "number": number, "base_key": key} for number, key in enumerate(keys)]
    session.execute(update(RealisationRow), rows)


def bases(session: Session, study_id: UUID) -> list[Outcome]:
    query = select(RealisationRow.base_key).filter_by(study_id=study_id).order_by(RealisationRow.number)
    return evaluations.outcomes(session, [key for key in session.scalars(query) if key])


def baseline(session: Session, study_id: UUID, number: int) -> Baseline | None:
    """That of one realisation, without the cost of reading the others."""
    key = session.scalar(select(RealisationRow.base_key).filter_by(study_id=study_id, number=number))
    return evaluations.outcomes(session, [key])[0].baseline if key else None
