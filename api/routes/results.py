"""Maps, the course of a study in brief, the analysis of its best plan, and its value at other prices."""

from functools import partial
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Depends, Query

from api.requests.access import Caller, TheService
from api.requests.bodies import described, json_body
from api.requests.paging import Page, Paging
from api.requests.problems import problems
from api.routes.models import ModelDescription, find_model
from api.routes.studies import find_study
from api.stored.study_results import PlanNumber, Realisation, StudyResults
from reservoir.model.model import Model
from reservoir.reporting.analysis.maps import layer_map
from store import blobs, evaluations, realisations, studies
from study.answered.analysis import Analysis, ColumnMap, NewPrices, Point, Revaluation, WellSection
from study.answered.well_table import WellTable

router = APIRouter(tags=["results"], responses=problems(404))


@router.get("/models/{model_id}/map")
def get_model_map(model_id: UUID, service: TheService, caller: Caller) -> ColumnMap:
    """The remaining oil, from your latest study of the model. Before there is one, the active layers."""
    with service.database.transaction() as session:
        model = find_model(session, caller, model_id)
        study = studies.latest_with_base(session, caller, [model.id])
        if study:
            return StudyResults(session, study).map()
        return layer_map(Model.unpack(model, partial(blobs.read, session)))


@router.get("/studies/{study_id}/model")
def get_study_model(
    study_id: UUID, service: TheService, caller: Caller, realisation: Realisation = None
) -> ModelDescription:
    """What was understood of the study's deck."""
    with service.database.reading() as session:
        results = StudyResults(session, find_study(session, caller, study_id))
        if str(realisation) in results.study.left_out:
            return ModelDescription.of(
                realisations.models(session, study_id, left_out_too=True)[realisation or 0]
            )
        return ModelDescription.of(results.models[results.number_of(realisation)])


@router.get("/studies/{study_id}/map", responses=problems(409))
def get_oil_map(
    study_id: UUID,
    service: TheService,
    caller: Caller,
    layer: Annotated[
        int | None, Query(ge=1, description="Gives the oil saturation in this layer instead.")
    ] = None,
) -> ColumnMap:
    """The oil in each column at the study's start."""
    with service.database.transaction() as session:
        return StudyResults(session, find_study(session, caller, study_id)).map(layer)


@router.get("/studies/{study_id}/sections", responses=problems(409))
def get_sections(
    study_id: UUID, service: TheService, caller: Caller, plan: PlanNumber = None
) -> list[WellSection]:
    """A vertical section along each well of the best plan, through the first realisation's grid."""
    with service.database.transaction() as session:
        return StudyResults(session, find_study(session, caller, study_id), plan).sections()


@router.get("/studies/{study_id}/points")
def list_points(study_id: UUID, service: TheService, caller: Caller, paging: Paging) -> Page[Point]:
    """The evaluations in brief, up to the first that is pending. They never change, so ask only for new ones."""
    with service.database.reading() as session:
        indices = realisations.indices(find_study(session, caller, study_id))
        points = evaluations.points(session, study_id, indices, paging.after or 0, paging.limit + 1)
    return Page(items=points[: paging.limit], next=points[-2].number if len(points) > paging.limit else None)


@router.get("/studies/{study_id}/analysis", responses=problems(409))
def get_analysis(study_id: UUID, service: TheService, caller: Caller, plan: PlanNumber = None) -> Analysis:
    """Where the best plan's increment comes from, and the forecasts with and without it."""
    with service.database.transaction() as session:
        return StudyResults(session, find_study(session, caller, study_id), plan).analysis()


@router.get("/studies/{study_id}/wells", responses=problems(409))
def get_wells(study_id: UUID, service: TheService, caller: Caller, plan: PlanNumber = None) -> WellTable:
    """Every well, old and new: its volumes with and without the plan, and when and why it stops in each."""
    with service.database.transaction() as session:
        return StudyResults(session, find_study(session, caller, study_id), plan).well_table()


@router.post(
    "/studies/{study_id}/revalue",
    responses=problems(409, 413),
    openapi_extra=described(NewPrices, {"economics": {"oil_price": {"2020": 440, "2025": 300}}}),
)
def revalue_study(
    study_id: UUID,
    change: Annotated[NewPrices, Depends(json_body(NewPrices))],
    service: TheService,
    caller: Caller,
) -> Revaluation:
    """Value the study's plans at other prices, from their stored volumes. It runs nothing and changes nothing."""
    with service.database.transaction() as session:
        return StudyResults(session, find_study(session, caller, study_id)).revaluation(change)
