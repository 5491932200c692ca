"""A study's what-if runs, and what is known of a plan before Flow is asked to run it."""

from collections.abc import Sequence
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Depends
from sqlalchemy.orm import Session

from api.requests.access import Caller, TheService
from api.requests.bodies import described, json_body
from api.requests.paging import Page
from api.requests.problems import problems
from api.routes.estimates import EXAMPLE_PLAN
from api.routes.studies import find_study, with_models_up_to_date
from api.stored.study_results import StudyResults
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.reporting.advice.breaches import breaches
from reservoir.reporting.advice.excesses import excesses
from reservoir.reporting.advice.given_plan import checked_plan
from reservoir.reporting.analysis.differences import changes
from store import studies, what_ifs
from store.tables import StudyRow, UserRow
from study.answered.analysis import PlanToEstimate
from study.answered.decision import CheckedPlan, WhatIf
from study.answered.status import State, Status, ValuedPlan
from study.decided.plan import Plan

router = APIRouter(prefix="/studies/{study_id}/what-ifs", tags=["results"], responses=problems(404))


@router.get("")
def list_what_ifs(study_id: UUID, service: TheService, caller: Caller) -> Page[WhatIf]:
    """The runs that /simulate has made from this study and that you may read, newest first."""
    with service.database.reading() as session:
        return Page(items=what_ifs_of(session, caller, find_study(session, caller, study_id)), next=None)


@router.post("/check", responses=problems(413), openapi_extra=described(PlanToEstimate, EXAMPLE_PLAN))
def check_plan(
    study_id: UUID,
    given: Annotated[PlanToEstimate, Depends(json_body(PlanToEstimate))],
    service: TheService,
    caller: Caller,
) -> CheckedPlan:
    """Whether a plan keeps to the grid and the study's constraints, and whether Flow has run it. It starts nothing."""
    with_models_up_to_date(service, caller, study_id)
    with service.database.transaction() as session:
        study = find_study(session, caller, study_id)
        results = StudyResults(session, study)
        plan = _in_order(results.resolved, given)
        runs = [
            run
            for run in what_ifs.of(session, caller, study_id)
            if run.state not in (State.FAILED, State.CANCELLED) and what_ifs.plan_of(run) == plan
        ]
        number = results.alternatives.number_of(plan) if study.best else None
        return CheckedPlan(
            breaches=_breaches(session, study, results.resolved, plan),
            what_if=next(iter(_described(session, study, runs)), None),
            alternative=None if number is None else results.alternatives.numbered(number),
        )


def what_ifs_of(session: Session, caller: UserRow, study: StudyRow) -> list[WhatIf]:
    return _described(session, study, what_ifs.of(session, caller, study.id))


def kept_as_a_what_if(
    session: Session, run_id: UUID, resolved: ResolvedStudy, given: PlanToEstimate
) -> Status:
    """Keep a run that has just been queued with its study. A repeated request finds it kept already."""
    run = session.get_one(StudyRow, run_id)
    if run.what_if_number is None:
        plan = _in_order(resolved, given)
        study = session.get_one(StudyRow, run.continues)
        what_ifs.keep(session, run, plan, _breaches(session, study, resolved, plan))
    return studies.status(session, run)


def _breaches(session: Session, study: StudyRow, resolved: ResolvedStudy, plan: Plan) -> tuple[str, ...]:
    """A well's depth is priced only once the study has valued a plan."""
    is_priced = study.best and resolved.study.economics.depth_cost
    depths = StudyResults(session, study).valuation.depths if is_priced else ()
    return *breaches(resolved, plan), *excesses(resolved, plan, depths)


def _in_order(resolved: ResolvedStudy, given: PlanToEstimate) -> Plan:
    """The plan with its actions in the study's order, so that equal plans compare equal."""
    places = {name: place for place, name in enumerate(resolved.study.actions)}
    return tuple(sorted(checked_plan(resolved, given), key=lambda action: places[action.name]))


def _described(session: Session, study: StudyRow, runs: Sequence[StudyRow]) -> list[WhatIf]:
    best = ValuedPlan.model_validate(study.best) if study.best else None
    found = []
    for run, status in zip(runs, studies.statuses(session, runs), strict=True):
        plan, value = what_ifs.plan_of(run), status.best if status.state == State.FINISHED else None
        found.append(
            WhatIf(
                status=status,
                changes=None if plan is None else changes(plan, best.plan if best else ()),
                breaches=run.what_if["breaches"] if run.what_if else (),
                behind=best.increment - value.increment if best and value else None,
            )
        )
    return found
