"""The plans that one study has simulated, each with the value that may be shown for it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil

from sqlalchemy import select
from sqlalchemy.orm import Session

from api.requests.access import not_found
from reservoir.economics.valuation import Valuation
from reservoir.reporting.analysis.differences import Likeness, changes
from store import evaluations
from store.evaluations import RankedPlan
from store.tables import EvaluationRow, StudyRow
from study.answered.decision import Alternative, Alternatives
from study.answered.status import ValuedPlan
from study.decided.plan import Plan
from study.decided.plan_json import PLAN, as_stored
from study.jobs.choosing import FullRun
from study.jobs.simulation import Outcome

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

    def number_of(self, plan: Plan) -> int | None:
        """The number of that very plan, if it is one of the alternatives."""
        query = select(EvaluationRow.plan_number).filter_by(study_id=self.study.id, wells=as_stored(plan))
        numbers = {
            *self.session.scalars(query),
            *(n for n, run in self._only_verified.items() if run.wells == plan),
        }
        return next((number for number in self._ranked if number in numbers), None)

    @property
    def is_best_from_restart(self) -> bool:
        is_searched = self.best.plan not in self._verified
        return is_searched and any(
            each.is_best and self._may_have_restarted(each) for each in self._ranked.values()
        )

    def of_one_action(self) -> list[ValuedPlan]:
        """The plans with a single action that the search has run on every realisation, and never from a restart."""
        numbers = evaluations.plans_of_one_action(self.session, self.study.id)
        in_full = [
            n for n, each in self._ranked.items() if n in numbers and not self._may_have_restarted(each)
        ]
        return [self.valuation.valued(plan, outcomes) for _, plan, outcomes in self._with_outcomes(in_full)]

    def outcomes(self, number: int) -> Sequence[Outcome]:
        return next(self._with_outcomes([number]))[2]

    @cached_property
    def _ranked(self) -> dict[int, RankedPlan]:
        """The best plan, and then the others by value."""
        ranked = evaluations.ranked(self.session, self.study, self.best.plan, self._verified)
        ranked += [
            RankedPlan(number, 0, run.npv or 0, fingerprint=number, is_best=run.wells == self.best.plan)
            for number, run in self._only_verified.items()
        ]
        return {each.number: each for each in sorted(ranked, key=lambda each: (not each.is_best, -each.npv))}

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
        plans = [plan for plan, _ in self._runs(numbers)]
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
    def _verified(self) -> dict[Plan, FullRun]:
        return evaluations.full_runs(self.study)

    @cached_property
    def _only_verified(self) -> dict[int, FullRun]:
        """The plans that have no evaluations, by number."""
        return {run.number: run for run in self._verified.values() if run.number}

    def _runs(self, numbers: Sequence[int]) -> list[tuple[Plan, Sequence[str]]]:
        """Each of these plans, with the keys of its simulations by realisation."""
        rows = evaluations.of_plans(self.session, self.study.id, numbers)
        by_number: dict[int, tuple[Plan, Sequence[str]]] = {
            own[0].plan_number: (PLAN.validate_python(own[0].wells), [row.key for row in own])
            for own in evaluations.whole_plans(rows, len(self.valuation.bases))
        }
        by_number |= {number: (run.wells, run.keys) for number, run in self._only_verified.items()}
        return [by_number[number] for number in numbers]

    def _with_outcomes(self, numbers: Sequence[int]) -> Iterator[tuple[RankedPlan, Plan, Sequence[Outcome]]]:
        runs = self._runs(numbers)
        outcomes = evaluations.each_outcome(self.session, [key for _, keys in runs for key in keys])
        for number, (plan, keys) in zip(numbers, runs, strict=True):
            searched = [next(outcomes) for _ in keys]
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
