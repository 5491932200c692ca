"""Move one study on: enter its results, and when it has none left to wait for, order its next batch."""

import logging
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import partial
from itertools import groupby

from sqlalchemy.orm import Session

from optimizer.protocol import Evaluated, Pair
from reservoir.setting import Setting
from reservoir.state import ReservoirState
from reservoir.valuation import Valuation
from store import blobs, evaluations, queue, realisations, studies
from store.tables import EvaluationRow, StudyRow
from study.model import SimulatorId
from study.plan import PLAN, contributions
from study.simulation import Order, Outcome
from study.status import Role, State, StopReason, ValuedPlan
from study.verdict import verdict
from worker import orders
from worker.preparation import choose_simulator, enter_bases
from worker.problem import ledger_of, space_of
from worker.replay import Replay
from worker.tally import Tally

log = logging.getLogger(__name__)

MAX_FAILURES_IN_A_ROW = 20


class Conductor:
    """It remembers only what it can work out again from Postgres, so any orchestrator can take any step."""

    def __init__(self, session: Session, study: StudyRow) -> None:
        models = realisations.models(session, study.id)
        self._decks = [model.deck for model in models]
        self._setting = Setting.unpack(study.document, models)
        self._valuation: Valuation | None = None
        self._replay: Replay | None = None

    def step(self, session: Session, study: StudyRow) -> bool:
        """False if the study is waiting for a first worker, and nothing could be done."""
        done, has_other_jobs = queue.take_done(session, study.id)
        if failed := [job for job in done if job.error and not job.evaluation]:
            realisation = [order.key for order in self._base_orders(study)].index(failed[0].key)
            study.log = failed[0].log
            _fail(
                session, study, f"the run without new wells{self._of(realisation)} failed: {failed[0].error}"
            )
        elif of_plans := {job.evaluation: job for job in done if job.evaluation}:
            self._enter(self._tally(session, study), of_plans)
        if has_other_jobs or study.state not in (State.QUEUED, State.RUNNING):
            return True
        if study.state == State.QUEUED and not choose_simulator(session, study, self._setting):
            return False
        if study.reservoir or enter_bases(session, study, self._setting, self._base_orders(study)):
            self._go_on(session, study)
        return True

    def _base_orders(self, study: StudyRow) -> list[Order]:
        simulator = SimulatorId.model_validate(study.simulator)
        return [orders.base_order(self._setting, deck, simulator) for deck in self._decks]

    def _of(self, realisation: int) -> str:
        return f" of {self._setting.study.names[realisation]}" if len(self._decks) > 1 else ""

    def _tally(self, session: Session, study: StudyRow) -> Tally:
        if self._valuation is None:
            bases = realisations.bases(session, study.id)
            self._valuation = Valuation(self._setting, bases, partial(blobs.read, session))
        return Tally(session, study, self._valuation)

    def _enter(self, tally: Tally, done: dict[int, queue.Done]) -> None:
        rows = evaluations.numbered(tally.session, tally.study.id, done)
        for row in rows:
            job = done[row.number]
            if job.outcome:
                simulated = evaluations.Simulated(Outcome.model_validate_json(job.outcome), job.seconds)
                tally.enter_value(row, simulated, cached=job.cached)
            else:
                tally.enter_failure(row, job)
        tally.value_plans(rows)

    def _go_on(self, session: Session, study: StudyRow) -> None:
        replay = self._replay = self._replay or self._start_search(session, study)
        now = datetime.now(UTC)
        study.busy_seconds += max(0, (now - (study.batch_began_at or now)).total_seconds())
        study.batch_began_at = now
        stored = evaluations.after(session, study.id, replay.ledger.spent)
        for batch, rows in groupby(stored, key=lambda row: row.batch):
            told = [
                Evaluated(Pair(PLAN.validate_python(row.wells), row.realisation), row.increment, row.oil_cuts)
                for row in rows
            ]
            replay.tell(batch, told)
        upcoming = replay.upcoming()
        evaluations.add_iterations(session, study.id, replay.iterations)
        replay.iterations.clear()
        study.iterations = replay.steps
        ends_with_nothing = isinstance(upcoming, StopReason) and study.best is None
        if replay.failures_in_a_row >= MAX_FAILURES_IN_A_ROW or ends_with_nothing:
            last = evaluations.last_failure(session, study.id)
            count, which = replay.failures_in_a_row, f"simulation{self._of(last.realisation)}"
            lead = (
                f"the plan's {which} failed"
                if count == 1
                else f"{count} plans in a row failed; the last {which}"
            )
            _fail(session, study, f"{lead}: {last.error}")
        elif isinstance(upcoming, StopReason):
            self._conclude(study, replay)
            studies.end(session, study, State.FINISHED, reason=upcoming)
            log.info("study finished", extra={"study": study.id, "reason": upcoming})
        else:
            self._order(self._tally(session, study), replay, *upcoming)

    def _start_search(self, session: Session, study: StudyRow) -> Replay:
        assert study.reservoir
        assert study.base_npv is not None
        space = space_of(self._setting, ReservoirState.load(blobs.read(session, study.reservoir)))
        return Replay(space, self._setting.study.optimizer, ledger_of(self._setting.study), study.base_npv)

    def _order(self, tally: Tally, replay: Replay, role: Role, pairs: Sequence[Pair]) -> None:
        session, study, bases = tally.session, tally.study, self._base_orders(tally.study)
        wanted = [
            orders.plan_order(
                self._setting, bases[pair.realisation], tally.valuation.bases[pair.realisation], pair
            )
            for pair in pairs
        ]
        keys = [order.key for order in wanted]
        results = evaluations.cached(session, keys)
        failures = evaluations.failures(session, study.continues, keys) if study.continues else {}
        jobs: list[tuple[int | None, Order]] = []
        answered = []
        for number, (pair, order, key) in enumerate(
            zip(pairs, wanted, keys, strict=True), replay.ledger.spent + 1
        ):
            evaluation = EvaluationRow(
                study_id=study.id,
                number=number,
                plan_number=replay.number_of(pair.plan),
                realisation=pair.realisation,
                batch=replay.batches,
                iteration=replay.steps + 1 if replay.batches else 0,
                role=role,
                wells=PLAN.dump_python(pair.plan, mode="json"),
                key=key,
                state="pending",
            )
            session.add(evaluation)
            if key in failures:
                tally.enter_failure(evaluation, failures[key])
            elif key in results:
                tally.enter_value(evaluation, results[key], cached=True)
                answered.append(evaluation)
            else:
                jobs.append((number, order))
        tally.value_plans(answered)
        queue.add(session, study.id, jobs)

    def _conclude(self, study: StudyRow, replay: Replay) -> None:
        best = ValuedPlan.model_validate(study.best)
        study.verdict = verdict(self._setting.study, best)
        if self._setting.study.has_optional_wells:
            shares = contributions(best.wells, lambda plan: replay.ledger.trial(plan).value)
            study.best = best.model_copy(update={"contributions": shares}).model_dump(mode="json")
            if unknown := [name for name, share in shares.items() if share is None]:
                cause = "the run without it failed, or the budget was spent"
                study.plan_warnings = [
                    *study.plan_warnings,
                    *(f"whether {name} pays is not known: {cause}" for name in unknown),
                ]


def _fail(session: Session, study: StudyRow, error: str) -> None:
    studies.end(session, study, State.FAILED, error=error)
    log.warning("study failed", extra={"study": study.id, "error": error})
