"""Estimates from a study's reduced flow model: of a plan, and of a well in each column."""

import hashlib
from functools import partial
from importlib.metadata import version
from typing import Annotated
from uuid import UUID

from anyio import to_thread
from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response

from api.requests.access import Caller, Service, TheService
from api.requests.bodies import described, json_body
from api.requests.problems import problems
from api.routes.studies import find_study
from api.stored.estimating import StoredStudy, draw_value_map, estimate
from infillopt.errors import InputError
from store import studies, value_maps
from store.tables import StudyRow
from study.answered.analysis import ColumnMap, Estimate, PlanToEstimate
from study.answered.status import ValuedPlan
from study.asked.offer import Offer

router = APIRouter(prefix="/studies", tags=["results"], responses=problems(404, 409))

EXAMPLE_PLAN = {"wells": [{"name": "N1", "at": [29, 16], "completion": [1, 1, 0.1, 0]}]}
_RELEASE = version("infillopt")


def _study_with_bases(study_id: UUID, service: TheService, caller: Caller) -> StudyRow:
    with service.database.reading() as session:
        study = find_study(session, caller, study_id)
    if study.reservoir is None:
        raise HTTPException(409, "the study's run without new wells has not been made")
    return study


StudyWithBases = Annotated[StudyRow, Depends(_study_with_bases)]


@router.get("/{study_id}/value-map", response_model=ColumnMap)
async def get_value_map(
    request: Request,
    study: StudyWithBases,
    service: TheService,
    caller: Caller,
    well: Annotated[
        str | None, Query(description="The name of one of the study's wells. Default: its first.")
    ] = None,
) -> Response:
    """What the well alone is estimated to add in each column, after its cost. Flow has run none of these plans."""
    names = [well.name for well in Offer.of_document(study.document).study.wells]
    if not names:
        raise HTTPException(409, "the study has no new wells, and so no value map")
    if well is not None and well not in names:
        raise InputError.at("well", f"must be one of the study's wells: {', '.join(names)}")
    well, basis = well or names[0], _basis_of_maps(study)

    def stored_map() -> str | None:
        with service.database.reading() as session:
            return value_maps.get(session, study.id, well, basis)

    if (drawn := await to_thread.run_sync(stored_map)) is None:
        initial = ValuedPlan.model_validate(study.initial).plan if study.initial else ()
        draw = partial(draw_value_map, stored_study(service, study), well, initial, basis)
        drawn = await service.value_maps.result(request, caller.id, study.id, (well, basis), draw)
    return Response(drawn, media_type="application/json")


@router.post(
    "/{study_id}/estimate", responses=problems(413), openapi_extra=described(PlanToEstimate, EXAMPLE_PLAN)
)
async def estimate_plan(
    request: Request,
    study: StudyWithBases,
    body: Annotated[PlanToEstimate, Depends(json_body(PlanToEstimate))],
    service: TheService,
    caller: Caller,
) -> Estimate:
    """An estimate of a plan's increment, from the reduced flow model. It runs no simulation and changes nothing."""
    # The model estimates the change from the best plan, which Flow must have run with the same meaning.
    best = ValuedPlan.model_validate(study.best) if study.best and not studies.correction(study) else None
    work = partial(estimate, stored_study(service, study), body, best)
    question = body.model_dump_json(), best and best.increment
    if (answer := await service.estimates.result(request, caller.id, study.id, question, work)) is None:
        raise HTTPException(409, "the reduced model fails on this plan; only Flow can value it")
    return answer


def stored_study(service: Service, study: StudyRow) -> StoredStudy:
    return StoredStudy(str(service.settings.database_url), study.id, study.cache_version)


def _basis_of_maps(study: StudyRow) -> str:
    """A map is drawn again by a new release, from new base runs, and once the starting plan has its value."""
    start = study.initial and [study.initial.get(key) for key in ("wells", "workovers", "increment")]
    return hashlib.sha256(repr((_RELEASE, study.cache_version, start)).encode()).hexdigest()
