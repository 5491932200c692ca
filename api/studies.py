"""Submit, poll and control studies."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Depends, Header, HTTPException
from sqlalchemy.orm import Session

from api.access import Caller, Service, TheService, not_found, within_quota
from api.bodies import described, json_body
from api.outdated_models import bring_up_to_date
from api.paging import Page, Paging
from api.problems import problems
from reservoir.model.model import Model
from reservoir.planning.checks import check
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.reporting.study_warnings import study_warnings
from reservoir.simulator.selection import memory_gb_for
from store import blobs, evaluations, models, realisations, studies, usage
from store.tables import ModelRow, StudyRow, UserRow
from study.continuation import Continuation, continued
from study.document import Study
from study.errors import InputError, InputIssue
from study.status import State, Status

log = logging.getLogger(__name__)
router = APIRouter(prefix="/studies", tags=["studies"])

IdempotencyKey = Annotated[
    str | None,
    Header(
        max_length=200, pattern="^[ -~]*$", description="With the same key, a retry returns the first study."
    ),
]

_EXAMPLE = {
    "model": "3f2b6c1e-5a44-4b0c-9d57-0c8e1f7a9b21",
    "start": "2020-01-01",
    "end": "2030-01-01",
    "economics": {"oil_price": 440, "water_production_cost": 20, "well_cost": 800000},
    "wells": [{"name": "N1", "type": "producer", "liquid_rate": 60, "bhp": 90}],
}


@router.post("", status_code=201, responses=problems(403, 409, 413), openapi_extra=described(Study, _EXAMPLE))
def submit_study(
    study: Annotated[Study, Depends(json_body(Study))],
    service: TheService,
    caller: Caller,
    idempotency_key: IdempotencyKey = None,
) -> Status:
    """Check the study against its models, and queue it."""
    with service.database.transaction() as session:
        named = [row.id for row in _named_models(session, caller, study)]
    bring_up_to_date(service, named)
    with service.database.transaction() as session:
        return _queue(session, service, caller, study, idempotency_key)


@router.get("")
def list_studies(service: TheService, caller: Caller, paging: Paging) -> Page[Status]:
    """Your studies and those that are shared with you, newest first. An admin sees everyone's."""
    with service.database.transaction() as session:
        rows, after = paging.read(session, studies.visible_to(caller), StudyRow.number, newest_first=True)
        return Page(items=studies.statuses(session, rows), next=after)


@router.get("/{study_id}", responses=problems(404))
def get_status(study_id: UUID, service: TheService, caller: Caller) -> Status:
    """The state, the counts and the best plan so far."""
    with service.database.reading() as session:
        return studies.status(session, find_study(session, caller, study_id))


@router.get("/{study_id}/document", responses=problems(404))
def get_document(study_id: UUID, service: TheService, caller: Caller) -> Study:
    """The study as it was submitted."""
    with service.database.transaction() as session:
        return Study.model_validate(find_study(session, caller, study_id).document)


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


@router.post(
    "/{study_id}/continue",
    status_code=201,
    responses=problems(403, 404, 409, 413),
    openapi_extra=described(Continuation, {"optimizer": {"strategy": "completion"}}),
)
def continue_study(
    study_id: UUID,
    change: Annotated[Continuation, Depends(json_body(Continuation))],
    service: TheService,
    caller: Caller,
    idempotency_key: IdempotencyKey = None,
) -> Status:
    """Start a new study that goes on from one that is over, with a larger budget or another strategy.

    If that one is only shared with you, the new one is yours.
    """
    layers = with_models_up_to_date(service, caller, study_id)[0].facts["grid"][2]
    with service.database.transaction() as session:
        earlier = studies.get(session, caller, study_id, to_change=True) or find_study(
            session, caller, study_id
        )
        if not State(earlier.state).is_over:
            raise HTTPException(409, f"the study is {earlier.state}; only one that is over can be continued")
        best = evaluations.best_as_proposed(session, earlier)
        study = continued(Study.model_validate(earlier.document), earlier.stop_reason, best, change, layers)
        return _queue(session, service, caller, study, idempotency_key, continues=earlier)


@router.post("/{study_id}/copy", status_code=201, responses=problems(403, 404, 409))
def copy_study(
    study_id: UUID, service: TheService, caller: Caller, idempotency_key: IdempotencyKey = None
) -> Status:
    """Submit the same study as your own. The cache answers what has been simulated.

    To change it first, post its `document` to /studies: a shared study's models may be named as if they were yours.
    """
    with_models_up_to_date(service, caller, study_id)
    with service.database.transaction() as session:
        study = Study.model_validate(find_study(session, caller, study_id).document)
        return _queue(session, service, caller, study, idempotency_key)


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
        own = realisations.models(session, find_study(session, caller, study_id).id)
    bring_up_to_date(service, [row.id for row in own])
    return own


def _named_models(session: Session, caller: UserRow, study: Study) -> list[ModelRow]:
    found, issues = [], []
    for index, name in enumerate(study.models):
        model = None
        with suppress(ValueError):
            model = models.get(session, caller, UUID(name)) or models.shared_with(session, caller, UUID(name))
        if model:
            found.append(model)
        else:
            key = f"model[{index}]" if len(study.models) > 1 else "model"
            issues.append(
                InputIssue(key, f"you have no model with the id {name!r}; POST /v1/models gives one")
            )
    if issues:
        raise InputError(*issues)
    return found


def _queue(
    session: Session,
    service: Service,
    caller: UserRow,
    study: Study,
    key: str | None,
    continues: StudyRow | None = None,
) -> Status:
    owner = continues.owner if continues and caller.admin else caller
    rows = (
        list(realisations.models(session, continues.id))
        if continues
        else _named_models(session, caller, study)
    )
    # An admin reaches every model. Anyone else gets a copy of a shared one, which then outlasts the share.
    rows = [
        row if caller.admin or row.owner_id == caller.id else models.copy_for(session, caller, row)
        for row in rows
    ]
    within_quota(usage.over_storage(session, owner) or usage.over_cpu(session, owner))
    study = study.of_models([str(row.id) for row in rows], [row.name for row in rows])
    study = study.model_copy(update={"name": study.name or rows[0].name})
    resolved = ResolvedStudy(study, [Model.unpack(row, partial(blobs.read, session)) for row in rows])
    check(resolved)
    row = studies.add(
        session,
        owner,
        study,
        pool=service.settings.pool,
        warnings=study_warnings(resolved),
        memory_gb=memory_gb_for(resolved.model.facts.active_cells),
        idempotency_key=key or None,
        continues=continues,
    )
    if Study.model_validate(row.document) != study:
        raise HTTPException(409, f"this Idempotency-Key was used for a different study, {row.id}")
    log.info("study submitted", extra={"study": row.id, "user": owner.name})
    return studies.status(session, row)


def _set_paused(service: Service, caller: UserRow, study_id: UUID, *, paused: bool) -> Status:
    with service.database.transaction() as session:
        study = find_study(session, caller, study_id, to_change=True)
        _require_not_over(study)
        studies.set_paused(session, study, paused)
        return studies.status(session, study)


def _require_not_over(study: StudyRow) -> None:
    if State(study.state).is_over:
        raise HTTPException(409, f"the study is already {study.state}")
