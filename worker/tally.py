"""Enter the ends of simulations in their evaluations and in their study's status."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy.orm import Session

from reservoir.cautions import plan_cautions
from reservoir.valuation import Valuation
from store import evaluations
from store.evaluations import Simulated
from store.queue import Done
from store.tables import EvaluationRow, StudyRow
from study.plan import PLAN, merit
from study.status import ValuedPlan


@dataclass(frozen=True)
class Tally:
    session: Session
    study: StudyRow
    valuation: Valuation

    def enter_value(self, evaluation: EvaluationRow, simulated: Simulated, *, cached: bool) -> None:
        outcome, evaluation.seconds = simulated
        plan, realisation = PLAN.validate_python(evaluation.wells), evaluation.realisation
        evaluation.state = "cached" if cached else "run"
        evaluation.npv = self.valuation.npv(plan, realisation, outcome)
        evaluation.increment = evaluation.npv - self.valuation.base_npvs[realisation]
        evaluation.oil_cuts = outcome.oil_cuts(plan)
        self.study.cached += cached
        self.study.run += not cached

    def enter_failure(self, evaluation: EvaluationRow, failure: Done | EvaluationRow) -> None:
        """A failed simulation has no value: never a zero, never a neighbour's."""
        evaluation.state = "failed"
        evaluation.error, evaluation.log, evaluation.seconds = failure.error, failure.log, failure.seconds
        self.study.failed += 1

    def value_plans(self, entered: Sequence[EvaluationRow]) -> None:
        """Each plan that these evaluations complete gets its value, and may become the best."""
        setting, count = self.valuation.setting, len(self.valuation.bases)
        if count > 1:  # or else they are all that their plans have
            entered = evaluations.of_plans(self.session, self.study.id, {row.plan_number for row in entered})
        for rows in evaluations.whole_plans(entered, count):
            plan = PLAN.validate_python(rows[0].wells)
            if setting.study.could_drill(plan):
                valued = self.valuation.valued(plan, [row.npv or 0 for row in rows])
                last = max(rows, key=lambda row: row.number)
                last.plan_npv = valued.npv
                if last.plan_number == 1:
                    self.study.initial = valued.model_dump(mode="json")
                if self._is_best(valued, last.number):
                    outcomes = evaluations.outcomes(self.session, [row.key for row in rows])
                    self._set_best(valued, last.number, plan_cautions(setting, plan, outcomes))
                if setting.study.could_drill(()) and self._is_best(self.valuation.no_drilling, 0):
                    self._set_best(self.valuation.no_drilling, 0, [])

    def _is_best(self, valued: ValuedPlan, number: int) -> bool:
        """Of equals the first asked for is best, in whatever order the simulations end."""
        if (best := self.study.best) is None:
            return True
        to_beat = merit(best["wells"], best["increment"]), -self.study.best_number
        return (merit(valued.wells, valued.increment), -number) > to_beat

    def _set_best(self, valued: ValuedPlan, number: int, warnings: list[str]) -> None:
        self.study.best, self.study.best_number = valued.model_dump(mode="json"), number
        self.study.plan_warnings = warnings
