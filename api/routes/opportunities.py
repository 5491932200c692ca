"""The ranked list of a finished study's actions. Its estimates are made on the first request, and kept."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, TypeVar
from uuid import UUID

from anyio import to_thread
from fastapi import APIRouter, HTTPException, Query, Request, Response

from api.exports.opportunities import opportunities_csv
from api.requests.access import Caller, Service, TheService
from api.requests.problems import problems
from api.routes.estimates import stored_study
from api.routes.exports import attachment
from api.routes.studies import find_study, with_models_up_to_date
from api.stored.estimating import StoredStudy, rank_further
from api.stored.ranked_list import RankedList, ranking_so_far
from api.stored.study_results import StudyResults
from store.tables import UserRow
from study.answered.opportunities import Opportunities
from study.answered.ranking import Ranking
from study.answered.status import State

Result = TypeVar("Result")

router = APIRouter(prefix="/studies/{study_id}", responses=problems(404, 409))


@router.get("/opportunities", tags=["results"])
async def get_opportunities(
    request: Request,
    study_id: UUID,
    service: TheService,
    caller: Caller,
    start: Annotated[
        bool, Query(description="Whether to make the estimates that are lacking, and wait for them.")
    ] = True,
) -> Opportunities:
    """Every action that the study offered, with its cost and its value alone; and the increment against capital.

    The estimates take about a second for each action. A request that is broken off keeps those that it has made.
    """

    async def in_turn(work: Callable[[], Result]) -> Result:
        async with service.computing.of(caller.id):
            return await to_thread.run_sync(work)

    study, ranking = await in_turn(partial(_so_far, service, caller, study_id, start=start))
    while start and not ranking.is_complete:
        step = partial(rank_further, study, ranking)
        ranking = await service.rankings.result(request, caller.id, study_id, len(ranking.alone), step)
    return await in_turn(partial(_listed, service, caller, study_id, ranking))


@router.get(
    "/opportunities.csv",
    tags=["exports"],
    response_class=Response,
    responses={200: {"content": {"text/csv": {}}}},
)
async def get_opportunities_csv(
    request: Request, study_id: UUID, service: TheService, caller: Caller
) -> Response:
    """A row for each item of /opportunities. It waits for the estimates. `source` is that of `value_alone`."""
    ranked = await get_opportunities(request, study_id, service, caller)
    return Response(opportunities_csv(ranked), 200, attachment("opportunities.csv"), "text/csv")


def _so_far(service: Service, caller: UserRow, study_id: UUID, *, start: bool) -> tuple[StoredStudy, Ranking]:
    if start:
        with_models_up_to_date(service, caller, study_id)
    with service.database.transaction() as session:
        study = find_study(session, caller, study_id)
        if study.state != State.FINISHED:
            raise HTTPException(
                409, f"only a finished study has a ranked list, and this one is {study.state}"
            )
        return stored_study(service, study), ranking_so_far(StudyResults(session, study))


def _listed(service: Service, caller: UserRow, study_id: UUID, ranking: Ranking) -> Opportunities:
    with service.database.transaction() as session:
        results = StudyResults(session, find_study(session, caller, study_id))
        return RankedList(results, caller, ranking).opportunities()
