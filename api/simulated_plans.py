"""The plans that one study has simulated, each with the value that may be shown for it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil

from sqlalchemy.orm import Session

from api.access import not_found
from reservoir.economics.valuation import Valuation
from reservoir.reporting.differences import Likeness, changes
from store import evaluations
from store.evaluations import RankedPlan
from store.tables import EvaluationRow, StudyRow
from study.decision import Alternative, Alternatives
from study.plan import PLAN, Plan
from study.simulation import Outcome
from study.status import ValuedPlan

_MOST_DISTINCT = 5
_PLANS_TO_LOOK_AT = 150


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
        ordered = list(dict.fromkeys([*self._distinct, *self._unique]))
        return Alternatives(
            items=[self._alternative(*each) for each in self._with_outcomes(ordered[after : after + limit])],
            next=after + limit if after + limit < len(ordered) else None,
            total=len(ordered),
            resolution=self._resolution,
        )

    def numbered(self, number: int) -> Alternative:
        if number not in self._ranked:
            raise not_found("plan among the study's alternatives")
        return self._alternative(*next(self._with_outcomes([number])))

    def outcomes(self, number: int) -> Sequence[Outcome]:
        return next(self._with_outcomes([number]))[2]

    @cached_property
    def _ranked(self) -> dict[int, RankedPlan]:
        return {
            each.number: each
            for each in evaluations.ranked(self.session, self.study, self.best.plan, self._verified)
        }

    @cached_property
    def _unique(self) -> list[int]:
        firsts: dict[int, int] = {}
        for each in self._ranked.values():
            firsts.setdefault(each.fingerprint, each.number)
        return list(firsts.values())

    @cached_property
    def _distinct(self) -> list[int]:
        """Reading a plan takes long, so of very many only the best and a sample of the rest are looked at."""
        best, rest = self._unique[:_PLANS_TO_LOOK_AT], self._unique[_PLANS_TO_LOOK_AT:]
        numbers = [*best, *rest[:: ceil(len(rest) / _PLANS_TO_LOOK_AT) or 1]]
        plans = [PLAN.validate_python(rows[0].wells) for rows in self._evaluations(numbers)]
        return [numbers[index] for index in Likeness(self.valuation.resolved).distinct(plans, _MOST_DISTINCT)]

    @cached_property
    def _resolution(self) -> float | None:
        verification = self.study.verification
        searched = next((each.npv for each in self._ranked.values() if each.is_best), None)
        if not verification or verification["finer_increment"] is None or searched is None:
            return None
        return float(
            abs(verification["finer_increment"] - verification["increment"]) + abs(searched - self.best.npv)
        )

    @cached_property
    def _verified(self) -> set[Plan]:
        return {PLAN.validate_python(run["wells"]) for run in self.study.full_runs}

    def _evaluations(self, numbers: Sequence[int]) -> list[list[EvaluationRow]]:
        """For each of these plans, by realisation."""
        rows = evaluations.of_plans(self.session, self.study.id, numbers)
        by_number = {
            own[0].plan_number: own for own in evaluations.whole_plans(rows, len(self.valuation.bases))
        }
        return [by_number[number] for number in numbers]

    def _with_outcomes(self, numbers: Sequence[int]) -> Iterator[tuple[RankedPlan, Plan, Sequence[Outcome]]]:
        by_plan = self._evaluations(numbers)
        outcomes = evaluations.each_outcome(self.session, [row.key for rows in by_plan for row in rows])
        for number, rows in zip(numbers, by_plan, strict=True):
            plan, searched = PLAN.validate_python(rows[0].wells), [next(outcomes) for _ in rows]
            yield self._ranked[number], plan, self.reported.get(plan, searched)

    def _alternative(self, ranked: RankedPlan, plan: Plan, outcomes: Sequence[Outcome]) -> Alternative:
        valued = self.best if ranked.is_best else self.valuation.valued(plan, outcomes)
        behind, resolution = self.best.increment - valued.increment, self._resolution
        return Alternative(
            **dict(valued),
            number=ranked.number,
            is_best=ranked.is_best,
            is_distinct=ranked.number in self._distinct,
            is_from_restart=plan not in self._verified and self._may_have_restarted(ranked),
            behind=behind,
            is_too_close=None if resolution is None else not ranked.is_best and abs(behind) <= resolution,
            changes=changes(plan, self.best.plan),
        )

    def _may_have_restarted(self, ranked: RankedPlan) -> bool:
        """Release 0.1.0 restarted any plan if it could, and kept no record of that."""
        if "verify" not in self.study.document["simulation"]:
            return any(base.baseline and base.baseline.history for base in self.valuation.bases)
        return bool(self.study.restarts and ranked.batch)
