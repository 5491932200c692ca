"""The work on the reduced model that the API has its side processes do. Each keeps one study's model."""

import gc
from contextlib import suppress
from functools import cache, lru_cache, partial
from typing import TYPE_CHECKING, NamedTuple
from uuid import UUID

from fastapi import HTTPException
from sqlalchemy.orm import Session

from api.requests.access import not_found
from reservoir.economics.estimation import Estimator
from reservoir.economics.valuation import Valuation
from reservoir.model.state import ReservoirState
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.reporting.advice.given_plan import checked_plan
from reservoir.reporting.analysis.estimates import estimate_of, value_map
from store import blobs, evaluations, rankings, realisations, studies, value_maps
from store.database import Database, Strained
from store.results import StoredResults
from store.tables import StudyRow
from study.answered.analysis import Estimate, PlanToEstimate
from study.answered.ranking import Ranking
from study.answered.status import ValuedPlan
from study.decided.plan import Plan

if TYPE_CHECKING:
    from reservoir.reporting.analysis.ranker import Ranker

NO_REDUCED_MODEL = "the study has no reduced model: an earlier release ran it, or its notes say why"


class StoredStudy(NamedTuple):
    """Where a side process finds a study."""

    database_url: str
    id: UUID
    cache_version: int | None
    """It changes when an upgrade has the study's base runs made again, and with them its reduced model."""


def draw_value_map(study: StoredStudy, well: str, initial: Plan, basis: str) -> str:
    """The map as JSON. It is stored, unless someone else's request has stored it while this one waited."""
    database = _database(study.database_url)
    with database.reading() as session:
        if stored := value_maps.get(session, study.id, well, basis):
            return stored
    drawn = value_map(_estimator(study), well, initial).model_dump_json()
    # A database that is full still lets the user have the map. It is then drawn again the next time.
    with suppress(Strained), database.transaction() as session:
        value_maps.put(session, study.id, well, basis, drawn)
    return drawn


def estimate(study: StoredStudy, given: PlanToEstimate, best: ValuedPlan | None) -> Estimate | None:
    estimator = _estimator(study)
    return estimate_of(estimator, checked_plan(estimator.valuation.resolved, given), best)


def rank_further(study: StoredStudy, ranking: Ranking) -> Ranking:
    """The ranking after one more step. It is stored, so that work that is broken off goes on from there."""
    further = _ranker(study).step(ranking)
    with suppress(Strained), _database(study.database_url).transaction() as session:
        rankings.put(session, study.id, further)
    return further


@lru_cache(maxsize=1)
def _ranker(stored: StoredStudy) -> "Ranker":
    from reservoir.reporting.analysis.ranker import Ranker  # it needs the search, which is slow to import

    _ranker.cache_clear()
    gc.collect()
    database = _database(stored.database_url)
    with database.reading() as session:
        study = _study(session, stored)
        assert study.reservoir
        return Ranker(
            _estimator_of(session, database, study),
            ReservoirState.load(blobs.read(session, study.reservoir)),
            ValuedPlan.model_validate(study.best),
            # A plan that Flow ran with another meaning is no anchor for estimates.
            None if studies.correction(study) else evaluations.best_as_proposed(session, study),
        )


@cache
def _database(url: str) -> Database:
    return Database(url)


@lru_cache(maxsize=1)
def _estimator(stored: StoredStudy) -> Estimator:
    """Someone who tries one plan tries several."""
    # The last study's goes first. It refers to itself, so only the collector frees it.
    _estimator.cache_clear()
    gc.collect()
    database = _database(stored.database_url)
    with database.reading() as session:
        estimator = _estimator_of(session, database, _study(session, stored))
    if not Estimator.is_possible(estimator.valuation.bases):
        raise HTTPException(409, NO_REDUCED_MODEL)
    return estimator


def _study(session: Session, stored: StoredStudy) -> StudyRow:
    if (study := session.get(StudyRow, stored.id)) is None:
        raise not_found("study")
    return study


def _estimator_of(session: Session, database: Database, study: StudyRow) -> Estimator:
    """It can estimate only if the study has a reduced model."""
    results, bases = StoredResults(database, study.id), realisations.bases(session, study.id)
    resolved = ResolvedStudy.unpack(study, realisations.models(session, study.id), results.read)
    return Estimator(Valuation(resolved, bases, partial(blobs.read, session)), results)
