"""A study's realisations: their models, and their runs without new wells.

Those that a study has left out are passed over, and the others are numbered from 0. Users count as in its `model`.
"""

from collections.abc import Sequence
from statistics import fmean
from typing import Any, TypeVar
from uuid import UUID

from sqlalchemy import Select, Text, cast, func, select, update
from sqlalchemy.orm import Session, undefer

from store import evaluations
from store.tables import ChunkRow, ModelRow, RealisationRow, StudyRow
from study.jobs.simulation import BaseCost, Baseline, Outcome

_Query = TypeVar("_Query", bound=Select[Any])
_TO_TIME_BY = 10


def models(session: Session, study_id: UUID, *, left_out_too: bool = False) -> Sequence[ModelRow]:
    query = select(ModelRow).join(RealisationRow).options(undefer(ModelRow.cells), undefer(ModelRow.rules))
    return session.scalars(_of_study(query, study_id, left_out_too=left_out_too)).all()


def decks(session: Session, study_id: UUID) -> Sequence[str]:
    return session.scalars(_of_study(select(ModelRow.deck).join(RealisationRow), study_id)).all()


def indices(study: StudyRow) -> list[int]:
    """By the number of a realisation: its index in the study's `model`."""
    count = 1 if isinstance(given := study.document["model"], str) else len(given)
    return [index for index in range(count) if str(index) not in study.left_out]


def set_bases(session: Session, study: StudyRow, keys: Sequence[str]) -> None:
    by_index = zip(indices(study), keys, strict=True)
    rows = [{"study_id": study.id, "number": index, "base_key": key} for index, key in by_index]
    session.execute(update(RealisationRow), rows)


def bases(session: Session, study_id: UUID) -> list[Outcome]:
    return evaluations.outcomes(session, _base_keys(session, study_id))


def baseline(session: Session, study_id: UUID, number: int) -> Baseline | None:
    """That of one realisation, without the cost of reading the others."""
    own = evaluations.outcomes(session, _base_keys(session, study_id)[number : number + 1])
    return own[0].baseline if own else None


def base_cost(session: Session, study: StudyRow) -> BaseCost | None:
    """The mean of a few of the study's base runs. None if it has none."""
    found = evaluations.cached(session, _base_keys(session, study.id)[:_TO_TIME_BY]).values()
    if not (
        runs := [(own, seconds or 0, outcome) for outcome, seconds in found if (own := outcome.baseline)]
    ):
        return None
    first, _, outcome = runs[0]
    files = ChunkRow.blob.in_(filter(None, (first.state, first.reduced, first.history)))
    return BaseCost(
        job_seconds=fmean(seconds for _, seconds, _ in runs),
        flow_seconds=fmean(own.full_seconds for own, _, _ in runs),
        processes=study.document.get("simulation", {}).get("processes", 1),
        days=outcome.volumes.days[-1],
        file_bytes=session.scalar(select(func.sum(func.octet_length(ChunkRow.packed))).where(files)) or 0,
        outcome_bytes=len(outcome.model_dump_json()),
        can_restart=any(own.history for own, _, _ in runs),
    )


def _base_keys(session: Session, study_id: UUID) -> list[str]:
    """One that is left out has none."""
    query = select(RealisationRow.base_key).filter_by(study_id=study_id).order_by(RealisationRow.number)
    return [key for key in session.scalars(query) if key]


def _of_study(query: _Query, study_id: UUID, *, left_out_too: bool = False) -> _Query:
    query = query.where(RealisationRow.study_id == study_id).order_by(RealisationRow.number)
    is_left_out = StudyRow.left_out.has_key(cast(RealisationRow.number, Text))
    return query if left_out_too else query.join(StudyRow, StudyRow.id == study_id).where(~is_left_out)
