"""Record the results of simulations in their evaluations and in their study's status."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from sqlalchemy.orm import Session

from reservoir.economics.valuation import Valuation
from reservoir.reporting.analysis.plan_warnings import plan_warnings
from store import evaluations
from store.evaluations import Simulated
from store.queue import Done
from store.tables import EvaluationRow, Json, StudyRow
from study.answered.status import Leader, ValuedPlan
from study.asked.risk import measure
from study.decided.plan import Plan, merit
from study.decided.plan_json import PLAN, as_listed
from study.jobs.simulation import Outcome


@dataclass(frozen=True)
class ResultRecorder:
    """Writes results into a study's rows within one transaction, and keeps its counts and its best plan."""

    session: Session
    study: StudyRow
    valuation: Valuation
    _outcomes: dict[str, Outcome] = field(default_factory=dict)
    """Those that have just been entered, by key, so that they need not be read again."""

    def enter_jobs(self, done: Mapping[int, Done]) -> None:
        """`done` is by the number of the evaluation."""
        rows = evaluations.numbered(self.session, self.study.id, done)
        for row in rows:
            job = done[row.number]
            if job.outcome:
                simulated = Simulated(Outcome.model_validate_json(job.outcome), job.seconds)
                self.enter_value(row, simulated, cached=job.cached)
            else:
                self.enter_failure(row, job)
        self.value_plans(rows)

    def enter_value(self, evaluation: EvaluationRow, simulated: Simulated, *, cached: bool) -> None:
        outcome, evaluation.seconds = simulated
        self._outcomes[evaluation.key] = outcome
        plan, realisation = PLAN.validate_python(evaluation.wells), evaluation.realisation
        if evaluation.key in self.study.run_ahead:
            cached, self.study.run_ahead = (
                False,
                [key for key in self.study.run_ahead if key != evaluation.key],
            )
        evaluation.state = "cached" if cached else "run"
        evaluation.npv = self.valuation.npv(plan, realisation, outcome)
        evaluation.increment = evaluation.npv - self.valuation.base_npvs[realisation]
        self.study.cached += cached
        self.study.run += not cached

    def enter_failure(self, evaluation: EvaluationRow, failure: Done | EvaluationRow) -> None:
        """A failed simulation has no value: never a zero, never a neighbour's."""
        evaluation.state = "failed"
        evaluation.error, evaluation.log, evaluation.seconds = failure.error, failure.log, failure.seconds
        self.study.failed += 1

    def value_plans(self, entered: Sequence[EvaluationRow]) -> None:
        """Each plan that these evaluations complete gets its value, and may become the best."""
        resolved, count = self.valuation.resolved, self.valuation.resolved.study.searched_realisations
        if count > 1:  # or else they are all that their plans have
            entered = evaluations.of_plans(self.session, self.study.id, {row.plan_number for row in entered})
        for rows in evaluations.whole_plans(entered, count):
            plan = PLAN.validate_python(rows[0].wells)
            if resolved.study.allows(plan) and self.study.sample:
                self._estimate(plan, rows)
            elif resolved.study.allows(plan):
                outcomes = [self._outcomes.get(row.key) or self._stored(row.key) for row in rows]
                valued = self.valuation.valued(plan, outcomes)
                last = max(rows, key=lambda row: row.number)
                last.plan_npv = valued.npv
                if last.batch == 0:
                    self.study.initial = valued.model_dump(mode="json")
                if self._is_best(valued, last.number, last.plan_offset):
                    self._set_best(valued, last.number, outcomes)
                if resolved.study.allows(()) and self._is_best(self.valuation.doing_nothing, 0, 0):
                    self._set_best(self.valuation.doing_nothing, 0, self.valuation.bases)

    def _estimate(self, plan: Plan, rows: Sequence[EvaluationRow]) -> None:
        """A plan that has run on only a sample has no value to report, and can be no more than the leader."""
        assert self.study.sample
        risk, last = self.valuation.resolved.study.risk, max(rows, key=lambda row: row.number)
        estimate = (
            measure(risk, [row.increment or 0 for row in rows], self.study.sample["weights"])
            + last.plan_offset
        )
        last.plan_estimate = self.valuation.base_npv + estimate
        leader = self.study.leader
        if leader is None or self._beats(leader, leader["estimate"], merit(plan, estimate), last.number):
            self.study.leader = Leader(estimate=estimate, **as_listed(plan)).model_dump(mode="json")
            self.study.best_number = last.number

    def _stored(self, key: str) -> Outcome:
        [outcome] = evaluations.outcomes(self.session, [key])
        return outcome

    def _is_best(self, valued: ValuedPlan, number: int, offset: float) -> bool:
        """Plans are ranked with their offsets, as the search ranks them."""
        if (best := self.study.best) is None:
            return True
        has_offset = self.valuation.resolved.study.constraints.target_tolerance and self.study.best_number
        row = self.session.get(EvaluationRow, (self.study.id, self.study.best_number)) if has_offset else None
        to_beat = best["increment"] + (row.plan_offset if row else 0)
        return self._beats(best, to_beat, merit(valued.plan, valued.increment + offset), number)

    def _beats(self, best: Json, value: float, own: tuple[float, int], number: int) -> bool:
        """Of equals the first asked for wins, whichever ends first."""
        return (own, -number) > (
            merit([*best["wells"], *best.get("workovers", ())], value),
            -self.study.best_number,
        )

    def _set_best(self, valued: ValuedPlan, number: int, outcomes: Sequence[Outcome]) -> None:
        self.study.best, self.study.best_number = valued.model_dump(mode="json"), number
        self.study.plan_warnings = plan_warnings(self.valuation, valued.plan, outcomes)
