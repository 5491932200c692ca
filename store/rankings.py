"""The estimates behind a finished study's ranked list. They stand in the study's own row."""

import json
from importlib.metadata import version
from uuid import UUID

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from store.tables import StudyRow
from study.answered.ranking import Ranking

_RELEASE = version("infillopt")


def get(session: Session, study: StudyRow) -> Ranking:
    """It is empty at first, and again for a new release or new base runs."""
    basis = f"{_RELEASE} {study.cache_version}"
    stored = session.scalar(select(StudyRow.ranking).filter_by(id=study.id))
    # Another release's may have other keys, so the basis is looked at before the rest is read.
    if stored and (read := json.loads(stored))["basis"] == basis:
        return Ranking.model_validate(read)
    return Ranking(basis=basis)


def put(session: Session, study_id: UUID, ranking: Ranking) -> None:
    session.execute(update(StudyRow).filter_by(id=study_id).values(ranking=ranking.model_dump_json()))
