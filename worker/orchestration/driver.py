"""Move one study on: enter its results, and when it has none left to wait for, request its next batch."""

import logging
from contextlib import suppress
from datetime import UTC, datetime
from functools import cached_property, partial

from sqlalchemy.orm import Session

from optimizer.replay import Replay, Resumption
from optimizer.search import SearchDiverged
from reservoir.economics.valuation import Valuation
from reservoir.planning.requests import PlanRequests, base_request
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.reporting.advice.study_warnings import study_warnings
from store import blobs, evaluations, queue, realisations, studies, usage
from store.database import Database
from store.models import is_outdated
from store.tables import StudyRow
from study.answered.status import State, StopReason
from study.deck.model import SimulatorId
from study.errors import SimulationError
from study.jobs.simulation import CACHE_VERSION, BaseCost, SimulationRequest
from worker.orchestration import ahead
from worker.orchestration.batches import request_batch
from worker.orchestration.check_runs import CheckRuns, CheckRunsPending
from worker.orchestration.choices import enter_answer
from worker.orchestration.conclusion import conclude
from worker.orchestration.full_runs import FullRuns, enter_estimates
from worker.orchestration.preparation import choose_simulator, enter_bases, leave_out
from worker.orchestration.recorder import ResultRecorder
from worker.orchestration.restarts import check_shortcuts
from worker.orchestration.spending import Spending, enter_costs, is_over_the_cap
from worker.search.flow_slopes import uses_gradients
from worker.search.stored_search import catch_up, new_search

log = logging.getLogger(__name__)

MAX_FAILURES_IN_A_ROW = 20


class StudyDriver:
    """Advances one study by one batch. Its state can be rebuilt from Postgres, so any orchestrator can take over."""

    def __init__(self, session: Session, study: StudyRow, database: Database) -> None:
        self._database = database
        self._replay: Replay | None = None
        self._base_cost: BaseCost | None = None
        self._load(session, study)

    def _load(self, session: Session, study: StudyRow) -> None:
        models = realisations.models(session, study.id)
        self._decks, self._loaded_with = [model.deck for model in models], (study.left_out, study.sample)
        self._resolved = ResolvedStudy.unpack(study, models, partial(blobs.read_apart, self._database))
        self._has_outdated_models = any(map(is_outdated, models))
        self._valuation: Valuation | None = None

    def step(self, session: Session, study: StudyRow) -> bool:
        """Move the study on. False if it must wait for a worker, or for the API to take its models in again."""
        if self._has_outdated_models:
            return False
        if self._loaded_with != (study.left_out, study.sample):
            self._load(session, study)
        done, has_other_jobs = queue.take_done(session, study.id)
        enter_costs(study, done)
        moved = self._step(session, study, done, has_other_jobs=has_other_jobs)
        # This comes last, since the steps of the owner's other studies wait for the row that it locks.
        usage.add(session, study.owner_id, sum(job.cpu_seconds for job in done))
        return moved

    def _step(
        self, session: Session, study: StudyRow, done: list[queue.Done], *, has_other_jobs: bool
    ) -> bool:
        if of_plans := {job.evaluation: job for job in done if job.evaluation}:
            self._recorder(session, study).enter_jobs(of_plans)
        for job in done:
            if not job.evaluation and not State(study.state).is_over:
                self._enter_other_job(session, study, job)
        if has_other_jobs and study.cache_version is None and is_over_the_cap(study, self._resolved):
            _fail(
                session,
                study,
                "simulation.max_cpu_hours: the runs without new wells alone take more than that",
            )
        if has_other_jobs or study.state not in (State.QUEUED, State.RUNNING):
            return True
        if study.state == State.QUEUED:
            if not choose_simulator(session, study, self._resolved):
                return False
            bases = self._base_requests(study)
            if not evaluations.cached(session, [bases[0].key]):
                ahead.with_the_bases(session, study, self._resolved, bases)
        with suppress(CheckRunsPending):
            if study.cache_version != CACHE_VERSION:
                self._valuation = None
                enter_bases(session, study, self._resolved, self._base_requests(study))
            self._go_on(session, study)
        if study.cache_version and not State(study.state).is_over:
            self._spending(session, study).enter_bill()
        return True

    def _enter_other_job(self, session: Session, study: StudyRow, job: queue.Done) -> None:
        """One that is no evaluation. What such a simulation gives is read from the cache when it is needed."""
        if job.task and (job.task.get("contributions_of") or job.task.get("misses_of")):
            enter_estimates(study, job)
        elif job.task and study.superseded < study.uncorrected:
            return  # it was to choose plans for a search that will begin again
        elif job.task:
            enter_answer(study, job)
        elif job.error and not (job.is_ahead and job.error.startswith(queue.GIVEN_UP)):
            self._enter_failed_run(session, study, job)

    def _enter_failed_run(self, session: Session, study: StudyRow, job: queue.Done) -> None:
        """Note the failure of a check run, or of a base run."""
        keys = [request.key for request in self._base_requests(study)]
        if job.key not in keys:
            study.failed_checks = {**study.failed_checks, job.key: job.error}
        elif error := leave_out(
            study, self._resolved, [n for n, key in enumerate(keys) if key == job.key], str(job.error)
        ):
            study.log = job.log
            _fail(session, study, error)
        else:
            self._load(session, study)
            study.budget = self._resolved.study.budget

    def _base_requests(self, study: StudyRow) -> list[SimulationRequest]:
        simulator = SimulatorId.model_validate(study.simulator)
        return [base_request(self._resolved, deck, simulator) for deck in self._decks]

    def _of(self, realisation: int) -> str:
        return f" of {self._resolved.study.names[realisation]}" if len(self._decks) > 1 else ""

    def _recorder(self, session: Session, study: StudyRow) -> ResultRecorder:
        if self._valuation is None:
            bases = realisations.bases(session, study.id)
            self._valuation = Valuation(self._resolved, bases, partial(blobs.read, session))
        return ResultRecorder(session, study, self._valuation)

    def _go_on(self, session: Session, study: StudyRow) -> None:
        now = datetime.now(UTC)
        study.busy_seconds += max(0, (now - (study.batch_began_at or now)).total_seconds())
        study.batch_began_at = now
        recorder = self._recorder(session, study)
        actions = recorder.valuation.actions
        simulator, bases = SimulatorId.model_validate(study.simulator), recorder.valuation.bases
        requests = PlanRequests.of_study(self._resolved, actions, self._decks, simulator, bases)
        checks, spending = CheckRuns(session, study), self._spending(session, study)
        try:
            if study.superseded < study.uncorrected:
                raise SearchDiverged
            replay = self._replayed(session, study)
            is_searching = replay.history.best.value is not None and not replay.is_over
            if study.restarts is None and is_searching and spending.has_time_for():
                check_shortcuts(checks, requests, recorder.valuation, replay.history)
        except SearchDiverged:
            replay = self._replay = self._begun_again(session, study)

        if not replay.evaluations and (error := spending.why_too_little()):
            _fail(session, study, error)
            return
        upcoming = spending.next_batch(replay)
        evaluations.add_iterations(session, study.id, replay.take_iterations(actions.as_reported))
        study.iterations = replay.steps
        ends_with_nothing = isinstance(upcoming, StopReason) and not (study.best or study.leader)
        if replay.failures_in_a_row >= MAX_FAILURES_IN_A_ROW or ends_with_nothing:
            last = evaluations.failed(session, study.id)[-1]
            count, which = replay.failures_in_a_row, f"simulation{self._of(last.realisation)}"
            lead = (
                f"the plan's {which} failed"
                if count <= 1
                else f"{count} plans in a row failed; the last {which}"
            )
            _fail(session, study, f"{lead}: {last.error}")
        elif isinstance(upcoming, StopReason):
            runs = FullRuns(checks, requests, recorder.valuation, self._resolved.study.ensemble)
            self._finish(runs, replay, upcoming)
        elif upcoming:
            request_batch(recorder, requests, replay, *upcoming, with_gradients=self._uses_gradients)
            if not replay.evaluations:
                plans, numbers = zip(*upcoming[1].requests, strict=True)
                ahead.with_the_first_plan(session, study, requests, actions.as_reported(plans[0]), numbers)

    def _finish(self, runs: FullRuns, replay: Replay, reason: StopReason) -> None:
        session, study = runs.checks.session, runs.checks.study
        try:
            conclude(runs, replay.history, self._spending(session, study).allowance())
        except SimulationError as error:
            _fail(session, study, str(error))
            return
        studies.end(session, study, State.FINISHED, reason=reason)
        log.info("study finished", extra={"study": study.id, "reason": reason})

    def _spending(self, session: Session, study: StudyRow) -> Spending:
        self._base_cost = self._base_cost or realisations.base_cost(session, study)
        return Spending(session, study, self._resolved, self._base_cost)

    @cached_property
    def _uses_gradients(self) -> bool:
        assert self._valuation
        variables = [each.variables() for each in self._valuation.actions]
        return uses_gradients(self._resolved.study.optimizer, variables)

    def _replayed(self, session: Session, study: StudyRow) -> Replay:
        """The search, told of every evaluation that is stored."""
        replay = self._replay = self._replay or self._new_search(session, study)
        catch_up(session, study, replay)
        return replay

    def _new_search(self, session: Session, study: StudyRow) -> Replay:
        return new_search(session, self._database, study, self._recorder(session, study).valuation)

    def _begun_again(self, session: Session, study: StudyRow) -> Replay:
        """A new search from the study's best plan, with the budget that is left."""
        spent, plans = evaluations.last_numbers(session, study.id)
        best = self._recorder(session, study).valuation.actions.as_a_start(
            evaluations.best_as_proposed(session, study)
        )
        resumption = Resumption(plan=best, evaluations=spent, plans=plans, iterations=study.iterations + 1)
        study.superseded, study.resumption = spent, resumption.model_dump(mode="json")
        study.batch, study.choosing, study.choice_failed = 0, False, False
        study.notes = [
            *study.notes,
            f"An earlier release made the first {spent} evaluations, and this one cannot build on them. "
            "The search goes on from their best plan.",
        ]
        study.study_warnings = study_warnings(self._resolved)
        replay = self._new_search(session, study)
        if not replay.is_over:
            study.initial = study.best = study.leader = None
        return replay


def _fail(session: Session, study: StudyRow, error: str) -> None:
    studies.end(session, study, State.FAILED, error=error)
    log.warning("study failed", extra={"study": study.id, "error": error})
