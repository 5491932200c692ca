"""Move one study on: enter its results, and when it has none left to wait for, order its next batch."""

import io
import logging
from datetime import UTC, datetime
from itertools import groupby

from sqlalchemy.orm import Session

from optimizer.protocol import Batch, Trial
from reservoir.choice import preference
from reservoir.model import Model
from reservoir.npv import npv
from reservoir.setting import Setting
from reservoir.state import ReservoirState
from store import blobs, evaluations, nodes, queue, studies
from store.tables import EvaluationRow, ModelRow, StudyRow
from study.document import Study
from study.model import ModelFacts, SimulatorId
from study.simulation import Baseline, Order, Outcome
from study.status import State, StopReason
from worker import orders
from worker.replay import Replay
from worker.tally import PLAN, enter_failure, enter_value

log = logging.getLogger(__name__)

MAX_FAILURES_IN_A_ROW = 20


class Conductor:
    """It remembers only what it can work out again from Postgres, so any orchestrator can take any step."""

    def __init__(self, session: Session, study: StudyRow) -> None:
        model = session.get_one(ModelRow, study.model_id)
        self._deck = model.deck
        facts = ModelFacts.model_validate(model.facts)
        self._setting = Setting(Study.model_validate(study.document), Model.unpack(facts, model.active))
        self._begun: tuple[Baseline, Replay] | None = None

    def step(self, session: Session, study: StudyRow) -> bool:
        """False if the study is waiting for a first worker, and nothing could be done."""
        done, has_other_jobs = queue.take_done(session, study.id)
        if done:
            self._enter(session, study, done)
        if has_other_jobs or study.state not in (State.QUEUED, State.RUNNING):
            return True
        if study.state == State.QUEUED and not self._begin(session, study):
            return False
        if study.base_key or self._has_base(session, study):
            self._go_on(session, study)
        return True

    def _enter(self, session: Session, study: StudyRow, done: list[queue.Done]) -> None:
        rows = evaluations.numbered(session, study.id, [job.evaluation for job in done if job.evaluation])
        for job in done:
            if job.evaluation and job.outcome:
                simulated = evaluations.Simulated(Outcome.model_validate_json(job.outcome), job.seconds)
                enter_value(study, self._setting, rows[job.evaluation], simulated, cached=job.cached)
            elif job.evaluation:
                enter_failure(study, rows[job.evaluation], job)
            elif job.error:
                study.log = job.log
                _fail(session, study, f"the run without new wells failed: {job.error}")

    def _begin(self, session: Session, study: StudyRow) -> bool:
        facts = self._setting.model.facts
        offered = {
            SimulatorId.parse(name) for node in nodes.alive(session, study.pool) for name in node.simulators
        }
        if study.simulator:
            simulator, reason = SimulatorId(**study.simulator), "the study that this one continues ran on it"
        elif facts.simulator in offered:
            simulator, reason = facts.simulator, facts.simulator_reason
        elif offered:
            newest_first = sorted(offered, key=lambda simulator: simulator.version, reverse=True)
            simulator = min(newest_first, key=lambda simulator: preference(facts.phases, simulator))
            reason = "it is the best that the workers offer"
        else:
            return False
        studies.begin(session, study, simulator)
        study.notes = [f"The simulator is {simulator}, since {reason}."]
        log.info("study started", extra={"study": study.id, "simulator": str(simulator)})
        return True

    def _base_order(self, study: StudyRow) -> Order:
        return orders.base_order(self._setting, self._deck, SimulatorId.model_validate(study.simulator))

    def _has_base(self, session: Session, study: StudyRow) -> bool:
        """Enter the run without new wells if the cache has it, and order it if not."""
        order, facts = self._base_order(study), self._setting.model.facts
        simulated = evaluations.cached(session, [order.key]).get(order.key)
        if simulated is None:
            queue.add(session, study.id, [(None, order)])
            return False
        baseline = simulated.outcome.baseline
        assert baseline
        study.base_key = order.key
        study.base_npv = npv(simulated.outcome.volumes, self._setting.study.economics, facts.units, 0)
        study.notes = [*study.notes, *baseline.notes]
        of_whole_deck = facts.passed_over if order.simulator == facts.simulator else ()
        study.passed_over = list(dict.fromkeys([*of_whole_deck, *baseline.passed_over]))
        return True

    def _go_on(self, session: Session, study: StudyRow) -> None:
        baseline, replay = self._begun = self._begun or self._start_search(session, study)
        now = datetime.now(UTC)
        study.busy_seconds += max(0, (now - (study.batch_began_at or now)).total_seconds())
        study.batch_began_at = now
        stored = evaluations.after(session, study.id, replay.told)
        for _, rows in groupby(stored, key=lambda row: row.batch):
            replay.tell([Trial(PLAN.validate_python(row.wells), row.increment, row.oil_cuts) for row in rows])
        upcoming = replay.upcoming()
        evaluations.add_iterations(session, study.id, replay.iterations)
        replay.iterations.clear()
        study.iterations = replay.steps
        ends_with_nothing = isinstance(upcoming, StopReason) and study.best is None
        if replay.failures_in_a_row >= MAX_FAILURES_IN_A_ROW or ends_with_nothing:
            _fail(session, study, _why_failing(session, study, replay))
        elif isinstance(upcoming, StopReason):
            studies.end(session, study, State.FINISHED, reason=upcoming)
            log.info("study finished", extra={"study": study.id, "reason": upcoming})
        else:
            self._order(session, study, baseline, replay, upcoming)

    def _start_search(self, session: Session, study: StudyRow) -> tuple[Baseline, Replay]:
        assert study.base_key
        assert study.base_npv is not None
        baseline = evaluations.cached(session, [study.base_key])[study.base_key].outcome.baseline
        assert baseline
        state = ReservoirState.load(io.BytesIO(blobs.read(session, baseline.state)))
        space = orders.space_of(self._setting, state)
        return baseline, Replay(space, self._setting.study.optimizer, study.base_npv)

    def _order(
        self, session: Session, study: StudyRow, baseline: Baseline, replay: Replay, batch: Batch
    ) -> None:
        base = self._base_order(study)
        wanted = [orders.plan_order(self._setting, base, baseline, plan) for plan in batch.plans]
        keys = [order.key for order in wanted]
        results = evaluations.cached(session, keys)
        failures = evaluations.failures(session, study.continues, keys) if study.continues else {}
        jobs: list[tuple[int | None, Order]] = []
        for number, (plan, order, key) in enumerate(
            zip(batch.plans, wanted, keys, strict=True), replay.told + 1
        ):
            evaluation = EvaluationRow(
                study_id=study.id,
                number=number,
                batch=replay.batches,
                iteration=replay.steps + 1 if replay.batches else 0,
                role=batch.role,
                wells=PLAN.dump_python(plan, mode="json"),
                key=key,
                state="pending",
            )
            session.add(evaluation)
            if key in failures:
                enter_failure(study, evaluation, failures[key])
            elif key in results:
                enter_value(study, self._setting, evaluation, results[key], cached=True)
            else:
                jobs.append((number, order))
        queue.add(session, study.id, jobs)


def _why_failing(session: Session, study: StudyRow, replay: Replay) -> str:
    last = session.get_one(EvaluationRow, (study.id, replay.told))
    if replay.failures_in_a_row == 1:
        return f"the plan's simulation failed: {last.error}"
    return f"{replay.failures_in_a_row} simulations in a row failed; the last: {last.error}"


def _fail(session: Session, study: StudyRow, error: str) -> None:
    studies.end(session, study, State.FAILED, error=error)
    log.warning("study failed", extra={"study": study.id, "error": error})
