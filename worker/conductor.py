"""Move one study on: enter its results, and when it has none left to wait for, order its next batch."""

import logging
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from itertools import groupby

from sqlalchemy.orm import Session

from optimizer.protocol import Evaluated, Pair
from optimizer.search import SearchDiverged
from reservoir.setting import Setting
from reservoir.state import ReservoirState
from reservoir.valuation import Valuation
from store import blobs, evaluations, queue, realisations, studies
from store.tables import StudyRow
from study.model import SimulatorId
from study.plan import PLAN
from study.simulation import RECIPE, Order
from study.status import State, StopReason
from worker.batches import order_batch
from worker.checks import Checks, ChecksPending
from worker.conclusion import conclude
from worker.orders import PlanOrders, base_order
from worker.preparation import choose_simulator, enter_bases
from worker.problem import ledger_of, space_of
from worker.replay import Replay, Resumption
from worker.restarts import check_shortcuts
from worker.tally import Tally
from worker.verification import Verifier

log = logging.getLogger(__name__)

MAX_FAILURES_IN_A_ROW = 20


class Conductor:
    """It remembers only what it can work out again from Postgres, so any orchestrator can take any step."""

    def __init__(self, session: Session, study: StudyRow) -> None:
        models = realisations.models(session, study.id)
        self._decks = [model.deck for model in models]
        self._setting = Setting.unpack(study.document, models)
        self._has_outdated_models = any(model.rules is None for model in models)
        self._valuation: Valuation | None = None
        self._replay: Replay | None = None

    def step(self, session: Session, study: StudyRow) -> bool:
        """False if nothing could be done: there is no worker yet, or the API is taking the models in again."""
        if self._has_outdated_models:
            return False
        done, has_other_jobs = queue.take_done(session, study.id)
        if of_plans := {job.evaluation: job for job in done if job.evaluation}:
            self._tally(session, study).enter_jobs(of_plans)
        for job in done:
            if job.error and not job.evaluation and not State(study.state).is_over:
                self._enter_failed_run(session, study, job)
        if has_other_jobs or study.state not in (State.QUEUED, State.RUNNING):
            return True
        if study.state == State.QUEUED and not choose_simulator(session, study, self._setting):
            return False
        if study.cache_version != RECIPE:
            self._valuation = None
            if not enter_bases(session, study, self._setting, self._base_orders(study)):
                return True
        with suppress(ChecksPending):
            self._go_on(session, study)
        return True

    def _enter_failed_run(self, session: Session, study: StudyRow, job: queue.Done) -> None:
        """Of a base run, which fails the study, or of a check."""
        keys = [order.key for order in self._base_orders(study)]
        if job.key in keys:
            study.log = job.log
            _fail(
                session,
                study,
                f"the run without new wells{self._of(keys.index(job.key))} failed: {job.error}",
            )
        else:
            study.failed_checks = {**study.failed_checks, job.key: job.error}

    def _base_orders(self, study: StudyRow) -> list[Order]:
        simulator = SimulatorId.model_validate(study.simulator)
        return [base_order(self._setting, deck, simulator) for deck in self._decks]

    def _of(self, realisation: int) -> str:
        return f" of {self._setting.study.names[realisation]}" if len(self._decks) > 1 else ""

    def _tally(self, session: Session, study: StudyRow) -> Tally:
        if self._valuation is None:
            bases = realisations.bases(session, study.id)
            self._valuation = Valuation(self._setting, bases, partial(blobs.read, session))
        return Tally(session, study, self._valuation)

    def _go_on(self, session: Session, study: StudyRow) -> None:
        now = datetime.now(UTC)
        study.busy_seconds += max(0, (now - (study.batch_began_at or now)).total_seconds())
        study.batch_began_at = now
        tally = self._tally(session, study)
        baselines = [base.baseline for base in tally.valuation.bases if base.baseline]
        orders = PlanOrders(self._setting, self._base_orders(study), baselines)
        verifier = Verifier(Checks(session, study), orders, tally.valuation)
        try:
            replay = self._replayed(session, study)
            if study.restarts is None and replay.ledger.best.value is not None and not replay.is_over:
                check_shortcuts(verifier.checks, orders, tally.valuation, replay.ledger)
        except SearchDiverged:
            replay = self._replay = self._begun_again(session, study)

        upcoming = replay.upcoming()
        evaluations.add_iterations(session, study.id, replay.take_iterations(self._setting.as_drilled))
        study.iterations = replay.steps
        ends_with_nothing = isinstance(upcoming, StopReason) and study.best is None
        if replay.failures_in_a_row >= MAX_FAILURES_IN_A_ROW or ends_with_nothing:
            last = evaluations.last_failure(session, study.id)
            count, which = replay.failures_in_a_row, f"simulation{self._of(last.realisation)}"
            lead = (
                f"the plan's {which} failed"
                if count <= 1
                else f"{count} plans in a row failed; the last {which}"
            )
            _fail(session, study, f"{lead}: {last.error}")
        elif isinstance(upcoming, StopReason):
            conclude(verifier, replay.ledger)
            studies.end(session, study, State.FINISHED, reason=upcoming)
            log.info("study finished", extra={"study": study.id, "reason": upcoming})
        else:
            order_batch(tally, orders, replay, *upcoming)

    def _replayed(self, session: Session, study: StudyRow) -> Replay:
        """The search, told of every evaluation that is stored."""
        replay = self._replay = self._replay or self._new_search(session, study)
        stored = evaluations.after(session, study.id, replay.evaluations)
        for batch, rows in groupby(stored, key=lambda row: row.batch):
            told = [
                Evaluated(Pair(PLAN.validate_python(row.wells), row.realisation), row.increment, row.oil_cuts)
                for row in rows
            ]
            replay.tell(batch, told)
        return replay

    def _new_search(self, session: Session, study: StudyRow) -> Replay:
        assert study.reservoir
        assert study.base_npv is not None
        space = space_of(self._setting, ReservoirState.load(blobs.read(session, study.reservoir)))
        options, resumption = self._setting.study.optimizer, Resumption.model_validate(study.resumption or {})
        return Replay(space, options, ledger_of(self._setting.study), study.base_npv, resumption)

    def _begun_again(self, session: Session, study: StudyRow) -> Replay:
        """A new search from the study's best plan, with the budget that is left."""
        spent, plans = evaluations.last_numbers(session, study.id)
        best = evaluations.best_as_proposed(session, study)
        resumption = Resumption(plan=best, evaluations=spent, plans=plans, iterations=study.iterations + 1)
        study.superseded, study.resumption = spent, resumption.model_dump(mode="json")
        study.notes = [
            *study.notes,
            f"An earlier release made the first {spent} evaluations, and this one cannot build on them. "
            "The search goes on from their best plan.",
        ]
        replay = self._new_search(session, study)
        if not replay.is_over:
            study.initial = study.best = None
        return replay


def _fail(session: Session, study: StudyRow, error: str) -> None:
    studies.end(session, study, State.FAILED, error=error)
    log.warning("study failed", extra={"study": study.id, "error": error})
