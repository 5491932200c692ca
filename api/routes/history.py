"""What a study has done: its iterations, its evaluations and the logs of its failures."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, HTTPException, Path
from fastapi.responses import PlainTextResponse
from sqlalchemy import select
from sqlalchemy.orm import Session

from api.requests.access import Caller, TheService, not_found
from api.requests.paging import Page, Paging
from api.requests.problems import problems
from api.routes.studies import find_study
from store import evaluations, realisations
from store.tables import EvaluationRow, IterationRow, StudyRow, UserRow
from study.answered.status import Evaluation, Iteration
from study.jobs.simulation import Outcome

router = APIRouter(prefix="/studies/{study_id}", tags=["history"], responses=problems(404))

Number = Annotated[int, Path(ge=1, lt=2**31, description="The evaluation's number in its study.")]


@router.get("/iterations")
def list_iterations(study_id: UUID, service: TheService, caller: Caller, paging: Paging) -> Page[Iteration]:
    """The NPV history: the starting plan, and then each accepted step."""
    with service.database.transaction() as session:
        query = select(IterationRow).filter_by(study_id=find_study(session, caller, study_id).id)
        rows, after = paging.read(session, query, IterationRow.number)
        return Page(items=[evaluations.as_shown(Iteration, row) for row in rows], next=after)


@router.get("/evaluations")
def list_evaluations(study_id: UUID, service: TheService, caller: Caller, paging: Paging) -> Page[Evaluation]:
    """Every pair of plan and realisation that the study has asked the value of, in that order."""
    with service.database.transaction() as session:
        indices = realisations.indices(find_study(session, caller, study_id))
        rows, after = paging.read(
            session, select(EvaluationRow).filter_by(study_id=study_id), EvaluationRow.number
        )
        shown = (evaluations.as_shown(Evaluation, row) for row in rows)
        return Page(
            items=[each.model_copy(update={"realisation": indices[each.realisation]}) for each in shown],
            next=after,
        )


@router.get("/evaluations/{number}/volumes", response_model_exclude={"records"})
def get_volumes(study_id: UUID, number: Number, service: TheService, caller: Caller) -> Outcome:
    """The field's monthly volumes under that plan, and what each well that it drills or works over did."""
    with service.database.transaction() as session:
        evaluation = _find_evaluation(session, caller, study_id, number)
        if evaluation.npv is None:
            raise HTTPException(404, f"the evaluation is {evaluation.state}, and has no volumes")
        [outcome] = evaluations.outcomes(session, [evaluation.key])
        return outcome.model_copy(update={"baseline": None})


@router.get("/evaluations/{number}/log", response_class=PlainTextResponse)
def get_log(study_id: UUID, number: Number, service: TheService, caller: Caller) -> str:
    """The end of Flow's output, for a simulation that failed."""
    with service.database.transaction() as session:
        return _log_of(_find_evaluation(session, caller, study_id, number))


@router.get("/log", response_class=PlainTextResponse)
def get_base_log(study_id: UUID, service: TheService, caller: Caller) -> str:
    """The end of Flow's output, if the run without new wells failed."""
    with service.database.transaction() as session:
        return _log_of(find_study(session, caller, study_id))


def _find_evaluation(session: Session, caller: UserRow, study_id: UUID, number: int) -> EvaluationRow:
    evaluation = session.get(EvaluationRow, (find_study(session, caller, study_id).id, number))
    if evaluation is None:
        raise not_found("evaluation")
    return evaluation


def _log_of(row: EvaluationRow | StudyRow) -> str:
    if row.error is None:
        raise HTTPException(404, "a log is kept only for a simulation that failed")
    return row.log or row.error
