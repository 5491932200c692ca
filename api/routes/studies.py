"""Find, poll and control studies."""

import logging
from collections.abc import Sequence
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Depends, HTTPException, Query
from sqlalchemy.orm import Session

from api.requests.access import Caller, Service, TheService, not_found
from api.requests.bodies import described, json_body
from api.requests.paging import Page, Paging
from api.requests.problems import problems
from api.stored.outdated_models import bring_up_to_date
from store import realisations, studies
from store.tables import ModelRow, StudyRow, UserRow
from study.answered.status import State, Status
from study.asked.document import Study
from study.service.requests import NewName
from study.terms.values import Matching

log = logging.getLogger(__name__)
router = APIRouter(prefix="/studies", tags=["studies"])

Search = Annotated[
    str,
    Query(max_length=200, description="Words of the name or the owner, a state, or the start of an id."),
    Matching(r"^[^\x00]*$", "must not hold a null character"),
]


@router.get("")
def list_studies(
    service: TheService,
    caller: Caller,
    paging: Paging,
    search: Search = "",
    model: Annotated[UUID | None, Query(description="Only those that use this model.")] = None,
) -> Page[Status]:
    """Your studies and those that are shared with you, newest first. An admin sees everyone's."""
    with service.database.transaction() as session:
        query = studies.matching(studies.visible_to(caller), search)
        if model:
            query = studies.of_models(query, [model])
        rows, after = paging.read(session, query, StudyRow.number, newest_first=True)
        return Page(items=studies.statuses(session, rows), next=after)


@router.get("/{study_id}", responses=problems(404))
def get_status(study_id: UUID, service: TheService, caller: Caller) -> Status:
    """The state, the counts and the best plan so far."""
    with service.database.reading() as session:
        return studies.status(session, find_study(session, caller, study_id))


@router.get("/{study_id}/document", responses=problems(404))
def get_document(study_id: UUID, service: TheService, caller: Caller) -> Study:
    """The study as it was submitted, under its present name."""
    with service.database.transaction() as session:
        return Study.model_validate(studies.document(find_study(session, caller, study_id)))


@router.patch(
    "/{study_id}",
    responses=problems(403, 404, 413),
    openapi_extra=described(NewName, {"name": "north flank"}),
)
def rename_study(
    study_id: UUID,
    change: Annotated[NewName, Depends(json_body(NewName))],
    service: TheService,
    caller: Caller,
) -> Status:
    """Give the study another name."""
    with service.database.transaction() as session:
        study = find_study(session, caller, study_id, to_change=True)
        study.name = change.name
        return studies.status(session, study)


@router.post("/{study_id}/pause", responses=problems(403, 404, 409))
def pause_study(study_id: UUID, service: TheService, caller: Caller) -> Status:
    """Start no more simulations. Those under way finish, and are kept."""
    return _set_paused(service, caller, study_id, paused=True)


@router.post("/{study_id}/resume", responses=problems(403, 404, 409))
def resume_study(study_id: UUID, service: TheService, caller: Caller) -> Status:
    """Go on from where the study was paused."""
    return _set_paused(service, caller, study_id, paused=False)


@router.post("/{study_id}/cancel", responses=problems(403, 404, 409))
def cancel_study(study_id: UUID, service: TheService, caller: Caller) -> Status:
    """End the study and its running simulations. Its results so far are kept."""
    with service.database.transaction() as session:
        study = find_study(session, caller, study_id, to_change=True)
        if study.state != State.CANCELLED:
            _require_not_over(study)
            studies.end(session, study, State.CANCELLED)
            log.info("study cancelled", extra={"study": study.id, "user": caller.name})
        return studies.status(session, study)


@router.delete("/{study_id}", status_code=204, responses=problems(403, 404))
def delete_study(study_id: UUID, service: TheService, caller: Caller) -> None:
    """Cancel the study if it is running, and forget it. Its simulations stay in the model's cache."""
    with service.database.transaction() as session:
        study = find_study(session, caller, study_id, to_change=True)
        studies.end(session, study, State.CANCELLED)
        studies.remove(session, study, by=caller.name)
        log.info("study deleted", extra={"study": study_id, "user": caller.name})


def find_study(session: Session, caller: UserRow, study_id: UUID, *, to_change: bool = False) -> StudyRow:
    if study := studies.get(session, caller, study_id, to_change=to_change):
        return study
    if (study := studies.shared_with(session, caller, study_id)) is None:
        raise not_found("study")
    if to_change:
        raise HTTPException(
            403, f"the study is {study.owner.name}'s, and is shared with you only to read and to copy"
        )
    return study


def with_models_up_to_date(service: Service, caller: UserRow, study_id: UUID) -> Sequence[ModelRow]:
    """Take the study's models in again if an earlier release took them in. They are returned as they were."""
    with service.database.reading() as session:
        own = realisations.models(session, find_study(session, caller, study_id).id, left_out_too=True)
    bring_up_to_date(service, [row.id for row in own])
    return own


def _set_paused(service: Service, caller: UserRow, study_id: UUID, *, paused: bool) -> Status:
    with service.database.transaction() as session:
        study = find_study(session, caller, study_id, to_change=True)
        _require_not_over(study)
        studies.set_paused(session, study, paused)
        return studies.status(session, study)


def _require_not_over(study: StudyRow) -> None:
    if State(study.state).is_over:
        raise HTTPException(409, f"the study is already {study.state}")
