"""Check and queue studies: new ones, copies, continuations, and single plans for Flow to value."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Depends, Header, HTTPException
from pydantic import Field
from sqlalchemy.orm import Session

from api.requests.access import Caller, Service, TheService, within_quota
from api.requests.bodies import described, json_body
from api.requests.problems import problems
from api.routes.estimates import EXAMPLE_PLAN
from api.routes.studies import find_study, with_models_up_to_date
from api.routes.what_ifs import kept_as_a_what_if
from api.stored.first_bill import cluster_warnings, first_outlook, runs_at_once
from api.stored.outdated_models import bring_up_to_date
from api.stored.study_results import StudyResults
from infillopt.errors import InputError, InputIssue
from reservoir.model.model import Model
from reservoir.planning.actions import PossibleActions
from reservoir.planning.checks import check
from reservoir.planning.offering import resolve
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.reporting.advice.billing.bill import bill_of
from reservoir.reporting.advice.billing.in_words import bill_in_words
from reservoir.reporting.advice.described_study import understood
from reservoir.reporting.advice.given_plan import study_of_plan
from reservoir.reporting.advice.study_warnings import check_warnings, study_warnings
from reservoir.simulator.selection import memory_gb_for
from store import blobs, evaluations, models, realisations, studies, usage
from store.tables import ModelRow, StudyRow, UserRow
from study.answered.analysis import PlanToEstimate
from study.answered.checked import Checked
from study.answered.continuation import Continuation, continued
from study.answered.status import State, Status
from study.asked.document import Study
from study.asked.offer import Offer
from study.terms.values import Matching

log = logging.getLogger(__name__)
router = APIRouter(prefix="/studies", tags=["studies"])

IdempotencyKey = Annotated[
    Annotated[
        str, Field(max_length=200), Matching("^[ -~]*$", "must hold only ASCII letters, digits and signs")
    ]
    | None,
    Header(description="With the same key, a retry returns the first study."),
]

_INCOMPARABLE = (
    "workovers: release 0.2.0 valued the study that this one goes on from, and could simulate a workover other "
    "than it was meant; do not compare its values with these"
)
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
    _bring_models_up_to_date(service, caller, study)
    with service.database.transaction() as session:
        return _queue(session, service, caller, study, idempotency_key)


@router.post("/check", responses=problems(413), openapi_extra=described(Study, _EXAMPLE))
def check_study(
    study: Annotated[Study, Depends(json_body(Study))], service: TheService, caller: Caller
) -> Checked:
    """Check the study against its models, and say what was understood. It starts nothing."""
    _bring_models_up_to_date(service, caller, study)
    with service.database.transaction() as session:
        resolved = _checked(session, study, rows := _named_models(session, caller, study))
        outlook, pool = first_outlook(session, caller, resolved, rows), service.settings.pool
        at_once = runs_at_once(session, caller, pool, outlook)
        return Checked(
            understood=[*understood(resolved), *bill_in_words(outlook, at_once)],
            warnings=[*check_warnings(resolved), *cluster_warnings(session, pool, outlook)],
            bill=bill_of(outlook, at_once),
        )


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
        earlier = _to_go_on_from(session, caller, study_id)
        if not State(earlier.state).is_over:
            raise HTTPException(409, f"the study is {earlier.state}; only one that is over can be continued")
        resolved = StudyResults(session, earlier).resolved
        best = PossibleActions(resolved).as_a_start(evaluations.best_as_proposed(session, earlier))
        study = continued(resolved.offer, earlier.stop_reason, best, change, layers)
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
        study = Study.model_validate(studies.document(find_study(session, caller, study_id)))
        return _queue(session, service, caller, study, idempotency_key)


@router.post(
    "/{study_id}/simulate",
    status_code=201,
    responses=problems(403, 404, 409, 413),
    openapi_extra=described(PlanToEstimate, EXAMPLE_PLAN),
)
def simulate_plan(
    study_id: UUID,
    plan: Annotated[PlanToEstimate, Depends(json_body(PlanToEstimate))],
    service: TheService,
    caller: Caller,
    idempotency_key: IdempotencyKey = None,
) -> Status:
    """Have Flow value a plan of the study's wells and workovers, from the deck's first day, in a new study.

    That has this one's prices, report dates and simulator, so that the two values compare. A date of the
    plan that is not on this study's calendar is added to it, and moves the NPV a little by itself.
    """
    with_models_up_to_date(service, caller, study_id)
    with service.database.transaction() as session:
        earlier = _to_go_on_from(session, caller, study_id)
        resolved = StudyResults(session, earlier).resolved
        run = _queue(session, service, caller, study_of_plan(resolved, plan), idempotency_key, earlier)
        return kept_as_a_what_if(session, run.id, resolved, plan)


def _to_go_on_from(session: Session, caller: UserRow, study_id: UUID) -> StudyRow:
    """One's own study is locked, so that it is not deleted meanwhile."""
    return studies.get(session, caller, study_id, to_change=True) or find_study(session, caller, study_id)


def _bring_models_up_to_date(service: Service, caller: UserRow, study: Study) -> None:
    with service.database.transaction() as session:
        named = [row.id for row in _named_models(session, caller, study)]
    bring_up_to_date(service, named)


def _checked(session: Session, study: Study, rows: Sequence[ModelRow]) -> ResolvedStudy:
    study = study.of_models([str(row.id) for row in rows], [row.name for row in rows])
    study = study.model_copy(update={"name": study.name or rows[0].name})
    resolved = resolve(study, [Model.unpack(row, partial(blobs.read, session)) for row in rows])
    check(resolved)
    return resolved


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
                InputIssue(
                    key, f"you have no model with the id {name!r}; an upload (POST /v1/models) gives one"
                )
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
    if continues:
        by_id = {str(row.id): row for row in realisations.models(session, continues.id, left_out_too=True)}
        rows = [by_id[model] for model in study.models]
    else:
        rows = _named_models(session, caller, study)
    # An admin reaches every model. Anyone else gets a copy of a shared one, which then outlasts the share.
    rows = [
        row if caller.admin or row.owner_id == caller.id else models.copy_for(session, caller, row)
        for row in rows
    ]
    # A study whose first answer was lost has started, whatever its owner has used since.
    if not (key and studies.with_key(session, owner, key)):
        within_quota(usage.over_storage(session, owner) or usage.over_cpu(session, owner))
    resolved = _checked(session, study, rows)
    outlook = first_outlook(session, owner, resolved, rows)
    row = studies.add(
        session,
        owner,
        resolved.offer,
        pool=service.settings.pool,
        warnings=[
            *study_warnings(resolved),
            *[_INCOMPARABLE] * bool(continues and studies.correction(continues)),
        ],
        memory_gb=memory_gb_for(resolved.model.facts.active_cells),
        bill=bill_of(outlook, runs_at_once(session, owner, service.settings.pool, outlook)),
        idempotency_key=key or None,
        continues=continues,
    )
    if Offer.of_document(row.document).asked != resolved.offer.asked:
        raise HTTPException(409, f"this Idempotency-Key was used for a different study, {row.id}")
    log.info("study submitted", extra={"study": row.id, "user": owner.name})
    return studies.status(session, row)
