"""A study's search, brought up to date from the evaluations that are stored."""

from collections.abc import Callable
from dataclasses import replace
from itertools import groupby

from sqlalchemy.orm import Session

from optimizer.protocol import Evaluated, EvaluationRequest
from optimizer.replay import Replay, Resumption
from reservoir.economics.estimation import Estimator
from reservoir.economics.valuation import Valuation
from reservoir.model.state import ReservoirState
from reservoir.planning.requests import PlanRequests
from reservoir.planning.search_space import empty_history, search_space
from store import blobs, evaluations, realisations
from store.database import Database
from store.results import StoredResults
from store.tables import StudyRow
from study.asked.risk import Sample
from study.decided.plan_json import PLAN
from study.deck.model import SimulatorId
from worker.search.flow_slopes import MakeGradient, StoredSlopes, uses_gradients


def new_search(
    session: Session,
    database: Database,
    study: StudyRow,
    valuation: Valuation,
    between_plans: Callable[[], None] = lambda: None,
    make_gradient: MakeGradient | None = None,
) -> Replay:
    """The search at its beginning. Its estimator and its slopes read from the `database` later, if they are used."""
    assert study.reservoir
    assert study.base_npv is not None
    resolved = valuation.resolved
    space = search_space(
        resolved, ReservoirState.load(blobs.read(session, study.reservoir)), valuation.depths
    )
    space = replace(space, base_npvs=valuation.base_npvs)
    if Estimator.is_possible(valuation.bases):
        estimator = Estimator(valuation, StoredResults(database, study.id), between_plans)
        space = replace(space, estimator=estimator)
    if uses_gradients(resolved.study.optimizer, space.actions):
        decks, simulator = realisations.decks(session, study.id), SimulatorId.model_validate(study.simulator)
        requests = PlanRequests.of_study(resolved, valuation.actions, decks, simulator, valuation.bases)
        space = replace(
            space, flow_slopes=StoredSlopes(database, study.id, valuation, requests, make_gradient)
        )
    resumption = Resumption.model_validate(study.resumption or {})
    return Replay(space, resolved.study.optimizer, empty_history(resolved.study), study.base_npv, resumption)


def catch_up(session: Session, study: StudyRow, replay: Replay) -> None:
    """Tell the search of the batches up to the study's own. Until that one is chosen, it has no evaluations."""
    if study.sample:
        replay.history.sample = Sample.model_validate(study.sample)
    stored = evaluations.after(session, study.id, replay.evaluations)
    for batch, rows in groupby(stored, key=lambda row: row.batch):
        # A worker that is late with its task may find that the study has gone on.
        if study.choosing and batch >= study.batch:
            break
        told = [
            Evaluated(
                EvaluationRequest(PLAN.validate_python(row.wells), row.realisation),
                row.increment,
                row.plan_offset,
            )
            for row in rows
        ]
        replay.tell(batch, told)
    replay.skip_to(study.batch)
