"""Start on idle slots the runs that a study will most likely ask for later, so that it has fewer rounds to wait for.

Nothing depends on them. When the study does ask, the cache has them, or they are under way.
"""

from collections.abc import Sequence

from sqlalchemy.orm import Session

from reservoir.economics.valuation import pricing_of
from reservoir.planning.actions import PossibleActions
from reservoir.planning.requests import PlanRequests
from reservoir.planning.resolved_study import ResolvedStudy
from store import evaluations, queue
from store.tables import StudyRow
from study.asked.allowance import FINER_REALISATIONS
from study.decided.plan import Plan
from study.jobs.simulation import SimulationRequest
from worker.orchestration.restarts import realisations_to_check
from worker.search.flow_slopes import uses_gradients


def with_the_bases(
    session: Session, row: StudyRow, resolved: ResolvedStudy, bases: Sequence[SimulationRequest]
) -> None:
    """The starting plan, if nothing in it can depend on the base: it has only new wells, at given places and days."""
    study = resolved.study
    depends = study.workovers or study.drilling or study.has_optional_actions or study.economics.depth_cost
    if (
        depends
        or study.searches_a_sample
        or study.simulation.min_realisations
        or study.simulation.max_cpu_hours
    ):
        return
    actions = PossibleActions(resolved)
    spaces = [each.variables() for each in actions]
    if not all(own.given_column and own.has_its_shape for own in spaces) or any(
        well.drilling_days for well in study.wells
    ):
        return
    plan, is_priced = (
        tuple(own.at_start(own.given_column) for own in spaces),
        uses_gradients(study.optimizer, spaces),
    )
    requests = [
        base.model_copy(
            update={
                "is_base_run": False,
                "restart": False,
                "events": events,
                "pricing": pricing_of(study.economics, actions, plan, n, None) if is_priced else None,
            }
        )
        for n, base in enumerate(bases)
        if (events := actions.events(plan, n))
    ]
    _queue(session, row, "search", requests)


def with_the_first_plan(
    session: Session, row: StudyRow, requests: PlanRequests, plan: Plan, numbers: Sequence[int]
) -> None:
    """Its trial of a restart, and the base with finer steps. The plan runs on the realisations of these `numbers`."""
    study = requests.resolved.study
    if study.simulation.max_cpu_hours:
        return
    if requests.can_restart and study.optimizer.method != "none" and study.budget >= 2 * len(numbers):
        trial = requests.of(plan, restarted=True, numbers=realisations_to_check(study, numbers))
        _queue(session, row, "restart_check", [each for each in trial if each.history])
    # Of more realisations, the best plan decides which get finer steps. One that does nothing gets none.
    if study.simulation.verify and len(study.models) <= FINER_REALISATIONS and not study.allows(()):
        _queue(session, row, "finer", [requests.finer((), n) for n in range(len(study.models))])


def _queue(session: Session, row: StudyRow, kind: str, requests: Sequence[SimulationRequest]) -> None:
    by_key = {request.key: request for request in requests}
    known = evaluations.cached(session, by_key)
    queue.add(
        session, row.id, [(None, each) for key, each in by_key.items() if key not in known], ahead_as=kind
    )
