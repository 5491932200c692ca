"""The marginal values of a study's best plan, for which Flow may have to run that plan once more."""

from typing import Annotated, Any
from uuid import UUID

from fastapi import APIRouter, HTTPException, Query, Response
from fastapi.responses import JSONResponse

from api.exports.spreadsheet import marginal_values_csv
from api.requests.access import Caller, Service, TheService, not_found
from api.requests.problems import problems
from api.routes.exports import attachment
from api.routes.studies import find_study, with_models_up_to_date
from api.stored.best_gradients import BestGradients
from api.stored.study_results import StudyResults
from reservoir.simulator.selection import memory_gb_for
from store import gradient_jobs, studies
from store.models import is_outdated
from store.tables import UserRow
from study.answered.marginal_values import MarginalValues, MarginalValuesPending
from study.answered.status import State

_NOT_YET: dict[int | str, dict[str, Any]] = {
    202: {"description": "Flow is yet to run the plan. Ask again.", "model": MarginalValuesPending},
    204: {"description": "With `start=false`: they need a run of Flow, and nobody has asked for it."},
}
_RETRY_SECONDS = 2

router = APIRouter(prefix="/studies/{study_id}", responses={**_NOT_YET, **problems(404, 409)})

Start = Annotated[bool, Query(description="Whether to start the runs of Flow that they need, if any.")]


@router.get("/marginal-values", tags=["results"], response_model=MarginalValues)
def get_marginal_values(
    study_id: UUID, service: TheService, caller: Caller, start: Start = True
) -> MarginalValues | Response:
    """Estimates of what a small change to each well's rate, or to each of its layers, would add to the best plan."""
    return _values_or_why_not(service, caller, study_id, start=start)


@router.get(
    "/marginal_values.csv",
    tags=["exports"],
    response_class=Response,
    responses={200: {"content": {"text/csv": {}}}},
)
def get_marginal_values_csv(
    study_id: UUID, service: TheService, caller: Caller, start: Start = True
) -> Response:
    """A row for each rate and each layer of /marginal-values."""
    values = _values_or_why_not(service, caller, study_id, start=start)
    if isinstance(values, Response):
        return values
    return Response(marginal_values_csv(values), 200, attachment("marginal_values.csv"), "text/csv")


def _values_or_why_not(
    service: Service, caller: UserRow, study_id: UUID, *, start: bool
) -> MarginalValues | Response:
    if start:
        with_models_up_to_date(service, caller, study_id)
    with service.database.transaction() as session:
        study = find_study(session, caller, study_id)
        if study.state != State.FINISHED:
            raise HTTPException(
                409, f"only a finished study has marginal values, and this one is {study.state}"
            )
        results = StudyResults(session, study)
        if not start and any(map(is_outdated, results.models)):
            return Response(status_code=204)
        best, pool = BestGradients(results), service.settings.pool
        if failure := best.failure:
            raise HTTPException(409, f"the best plan has no marginal values: {failure}")
        if not (lacking := best.lacking):
            return best.marginal_values()
        if start:
            memory_gb = memory_gb_for(results.resolved.model.facts.active_cells)
            if not gradient_jobs.add(session, study_id, lacking, pool=pool, memory_gb=memory_gb):
                raise not_found("study")
        elif not gradient_jobs.keys(session, study_id):
            return Response(status_code=204)
        pending = MarginalValuesPending(
            runs_left=len(lacking), waiting=studies.why_waiting(session, study, pool)
        )
    return JSONResponse(pending.model_dump(), 202, {"Retry-After": str(_RETRY_SECONDS)})
