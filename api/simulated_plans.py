"""The plans that one study has simulated, each with the value that may be shown for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from sqlalchemy.orm import Session

from api.access import not_found
from reservoir.economics.valuation import Valuation
from reservoir.reporting.differences import Likeness, changes
from store import evaluations
from store.tables import EvaluationRow, StudyRow
from study.decision import Alternative, Alternatives
from study.plan import PLAN, Plan
from study.simulation import Outcome
from study.status import ValuedPlan

_MOST_DISTINCT = 5


@dataclass(frozen=True)
class SimulatedPlans:
    """A study's alternatives. A plan that verification ran has that value, and any other the search's."""

    session: Session
    study: StudyRow
    valuation: Valuation
    best: ValuedPlan
    reported: Mapping[Plan, Sequence[Outcome]]
    """The outcomes behind the values in the study's status."""

    def page(self, after: int, limit: int) -> Alternatives:
        ordered = [*self._distinct, *(plan for plan in self._rows if plan not in self._distinct)]
        return Alternatives(
            items=[self._alternative(plan) for plan in ordered[after : after + limit]],
            next=after + limit if after + limit < len(ordered) else None,
            total=len(ordered),
            resolution=self._resolution,
        )

    def numbered(self, number: int) -> Alternative:
        rows = evaluations.of_plans(self.session, self.study.id, [number])
        if not rows or (plan := PLAN.validate_python(rows[0].wells)) not in self._rows:
            raise not_found("plan among the study's alternatives")
        return self._alternative(plan)

    def outcomes(self, plan: Plan) -> Sequence[Outcome]:
        if plan in self.reported:
            return self.reported[plan]
        return evaluations.outcomes(self.session, evaluations.keys_of(self.session, self._rows[plan]))

    @cached_property
    def _rows(self) -> dict[Plan, EvaluationRow]:
        """The best plan first, and then the others by value. A value that proved misleading is left out."""
        rows: dict[Plan, EvaluationRow] = {}
        for row in evaluations.ranked(self.session, self.study.id):
            plan = PLAN.validate_python(row.wells)
            if plan and (row.number > self.study.superseded or plan in self.reported):
                rows.setdefault(plan, row)
        return dict(sorted(rows.items(), key=lambda item: item[0] != self.best.plan))

    @cached_property
    def _distinct(self) -> list[Plan]:
        plans = list(self._rows)
        return [plans[index] for index in Likeness(self.valuation.resolved).distinct(plans, _MOST_DISTINCT)]

    @cached_property
    def _resolution(self) -> float | None:
        verification, row = self.study.verification, self._rows.get(self.best.plan)
        if not (verification and row) or verification["finer_increment"] is None or row.plan_npv is None:
            return None
        of_steps = verification["finer_increment"] - verification["increment"]
        return float(abs(of_steps) + abs(row.plan_npv - self.best.npv))

    def _alternative(self, plan: Plan) -> Alternative:
        is_best, resolution = plan == self.best.plan, self._resolution
        valued = self.best if is_best else self.valuation.valued(plan, self.outcomes(plan))
        behind = self.best.increment - valued.increment
        return Alternative(
            **dict(valued),
            number=self._rows[plan].plan_number,
            is_best=is_best,
            is_distinct=plan in self._distinct,
            is_from_restart=plan not in self._verified and self._may_have_restarted(self._rows[plan]),
            behind=behind,
            is_too_close=None if resolution is None else not is_best and abs(behind) <= resolution,
            changes=changes(plan, self.best.plan),
        )

    @cached_property
    def _verified(self) -> set[Plan]:
        return {PLAN.validate_python(run["wells"]) for run in self.study.full_runs}

    def _may_have_restarted(self, row: EvaluationRow) -> bool:
        """Release 0.1.0 restarted any plan if it could, and kept no record of that."""
        if "verify" not in self.study.document["simulation"]:
            return any(base.baseline and base.baseline.history for base in self.valuation.bases)
        return bool(self.study.restarts and row.batch)
