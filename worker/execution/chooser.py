"""Do the tasks by which a study's next plans are chosen."""

from collections.abc import Callable
from functools import partial
from uuid import UUID

from sqlalchemy.orm import Session, undefer

from optimizer.choosing import next_stage
from optimizer.protocol import Answer, Tasks
from optimizer.replay import Replay
from optimizer.search import PendingBatch
from reservoir.economics.estimation import Estimator
from reservoir.economics.valuation import Valuation
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.reporting.analysis.estimates import estimated_contributions
from reservoir.reporting.analysis.near_misses import near_misses
from reservoir.simulator.flow import Interrupted
from store import blobs, realisations
from store.database import Database
from store.results import StoredResults
from store.tables import StudyRow
from study.errors import NoGradient
from study.jobs.choosing import ChoosingTask, FullRun
from study.jobs.simulation import SimulationRequest
from worker.search.flow_slopes import MakeGradient
from worker.search.stored_search import catch_up, new_search


class Chooser:
    """Does one slot's tasks. It keeps the latest study's search, and with it that study's reduced models."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._kept: tuple[object, Replay] | None = None
        self._is_unwanted: Callable[[], bool] = lambda: False
        self._make_gradient: MakeGradient

    def answer(
        self, study_id: UUID, task: ChoosingTask, is_unwanted: Callable[[], bool], make_gradient: MakeGradient
    ) -> Answer:
        # The search that is kept outlives the task, so it reaches these two through this object.
        self._is_unwanted, self._make_gradient = is_unwanted, make_gradient
        if task.contributions_of:
            run = task.contributions_of
            return {
                "contributions": estimated_contributions(
                    self._estimator(study_id, run), run.wells, task.sample
                )
            }
        if task.misses_of:
            found = near_misses(self._estimator(study_id), task.misses_of)
            return {"misses": {name: own.model_dump() for name, own in found.items()}}
        pending, answers = self._search_at(study_id, task)
        tasks = next_stage(pending.choose(), answers[: task.stage])
        assert isinstance(tasks, Tasks)
        return tasks.work(task.index)

    def _search_at(self, study_id: UUID, task: ChoosingTask) -> tuple[PendingBatch, list[list[Answer]]]:
        """The batch that the task helps to choose, and the answers so far."""
        with self._database.reading() as session:
            study = session.get(StudyRow, study_id, options=[undefer(StudyRow.answers)])
            if study is None or not study.answers or study.batch != task.batch:
                raise Interrupted
            # The search is put back only once it is whole again.
            which, kept, self._kept = (study.id, study.resumption), self._kept, None
            if kept and kept[0] == which:
                replay = kept[1]
            else:
                valuation = self._valuation(session, study)
                replay = new_search(
                    session, self._database, study, valuation, self._stop_if_unwanted, self._gradient
                )
            catch_up(session, study, replay)
            self._kept = which, replay
            assert isinstance(replay.pending, PendingBatch)
            return replay.pending, study.answers

    def _estimator(self, study_id: UUID, run: FullRun | None = None) -> Estimator:
        with self._database.reading() as session:
            if (study := session.get(StudyRow, study_id)) is None:
                raise Interrupted
            valuation = self._valuation(session, study)
        return Estimator(valuation, StoredResults(self._database, study_id, run), self._stop_if_unwanted)

    def _valuation(self, session: Session, study: StudyRow) -> Valuation:
        read = partial(blobs.read_apart, self._database)
        resolved = ResolvedStudy.unpack(study, realisations.models(session, study.id), read)
        return Valuation(resolved, realisations.bases(session, study.id), partial(blobs.read, session))

    def _gradient(self, request: SimulationRequest) -> bytes | NoGradient:
        return self._make_gradient(request)

    def _stop_if_unwanted(self) -> None:
        if self._is_unwanted():
            raise Interrupted
