"""A finished study's ranked list: the stored estimates, and Flow's value wherever it has run that very plan."""

from dataclasses import dataclass
from functools import cached_property
from math import inf

from api.stored.estimating import NO_REDUCED_MODEL
from api.stored.study_results import StudyResults
from reservoir.economics.estimation import Estimator
from reservoir.reporting.remarks import some_of
from store import rankings, studies, what_ifs
from store.tables import StudyRow, UserRow
from study.answered.opportunities import BudgetPoint, Opportunities, Opportunity, PlanOfOne, RunAlone, Source
from study.answered.ranking import Alone, Ranking
from study.answered.status import State, ValuedPlan
from study.decided.plan import Plan
from study.decided.plan_json import as_listed


def opportunities_at_hand(results: StudyResults, reader: UserRow) -> Opportunities | None:
    """With the estimates that have been made so far. None unless the study has finished."""
    if results.study.state != State.FINISHED:
        return None
    return RankedList(results, reader, ranking_so_far(results)).opportunities()


def ranking_so_far(results: StudyResults) -> Ranking:
    """A study that offers one action and takes it needs no estimate."""
    best, ranking = results.dated, rankings.get(results.session, results.study)
    if len(best.plan) == len(list(results.valuation.actions)) == 1 and best.costs:
        [action] = best.plan
        alone = Alone(reported=best.plan, cost=best.costs[action.name])
        return Ranking(basis=ranking.basis, alone={action.name: alone}, budgets=[])
    return ranking


@dataclass(frozen=True)
class RankedList:
    """The list as one reader gets it, since a what-if run counts only for those who may read it."""

    results: StudyResults
    reader: UserRow
    ranking: Ranking

    def opportunities(self) -> Opportunities:
        best, limit = self.results.dated, self.results.resolved.study.constraints.max_capital
        costs = best.costs or {}
        chosen = {each.name: Alone(reported=(each,), cost=costs.get(each.name)) for each in best.plan}
        items = [self._item(name, alone) for name, alone in (chosen | self.ranking.alone).items()]
        return Opportunities(
            items=sorted(items, key=_rank),
            offered=len(list(self.results.valuation.actions)),
            is_complete=self.ranking.is_complete,
            budgets=self._budgets(items),
            max_capital=None if isinstance(limit, dict) else limit,
            notes=self._notes(items),
        )

    def _item(self, name: str, alone: Alone) -> Opportunity:
        plan, run = alone.reported, self._runs.get(alone.reported)
        verb, details = plan[0].in_words if plan else ("drill", "no place and day were found for it")
        # A recompletion that leaves no layer open is told as a shutting, but is listed as it was offered.
        offered = getattr(plan[0], "action", verb) if plan else verb
        value, source = self._value(alone, run)
        contribution, its_source = self._contribution(name, alone)
        return Opportunity(
            name=name,
            well=plan[0].well_name if plan else name,
            action=offered,
            date=plan[0].done_on if plan else None,
            details=details if verb == offered else f"{verb} {details}",
            cost=alone.cost,
            value_alone=value,
            value_per_cost=value / alone.cost if value is not None and alone.cost else None,
            source=source,
            chosen=name in self._chosen,
            contribution=contribution,
            contribution_source=its_source,
            plan=PlanOfOne(**as_listed(plan)) if plan else None,
            what_if=run and RunAlone(id=run.id, state=State(run.state), error=run.error),
        )

    def _value(self, alone: Alone, run: StudyRow | None) -> tuple[float | None, Source | None]:
        if run and run.state == State.FINISHED:
            return ValuedPlan.model_validate(run.best).increment, "flow"
        if alone.reported and alone.reported == self.results.dated.plan:
            return self.results.best.increment, self._source_of_best
        if alone.reported in self._values_in_full:
            return self._values_in_full[alone.reported], "flow"
        return alone.estimate, None if alone.estimate is None else "estimate"

    def _contribution(self, name: str, alone: Alone) -> tuple[float | None, Source | None]:
        best = self.results.best
        if self._chosen == {name}:
            return best.increment, self._source_of_best
        if (share := (best.contributions or {}).get(name)) is not None:
            return share, self._source_of_best
        estimate = best.estimated_contributions.get(name, alone.contribution)
        return estimate, None if estimate is None else "estimate"

    def _budgets(self, items: list[Opportunity]) -> list[BudgetPoint]:
        best = self.results.best
        capital = sum(each.cost or 0 for each in items if each.chosen)
        points = [BudgetPoint(capital=capital, increment=best.increment, source=self._source_of_best)]
        if best.plan and self.results.resolved.study.allows(()):
            everything = tuple(each.name for each in best.plan)
            points.insert(0, BudgetPoint(capital=0, increment=0, source="flow", dropped=everything))
        return sorted([*points, *(self.ranking.budgets or ())], key=lambda point: point.capital)

    def _notes(self, items: list[Opportunity]) -> list[str]:
        results, notes = self.results, []
        lacking = [each.name for each in items if each.value_alone is None and each.plan]
        if not Estimator.is_possible(results.valuation.bases):
            notes += [f"There are no estimates, since {NO_REDUCED_MODEL}."] * bool(lacking)
        elif lacking and self.ranking.is_complete:
            notes.append(f"The reduced model could not value {some_of(lacking)}.")
        if 0 < (used := self.ranking.realisations) < len(results.models):
            notes.append(f"The estimates are from {used} of the {len(results.models)} realisations.")
        if correction := studies.correction(results.study):
            notes.append(correction)
        return notes

    @cached_property
    def _chosen(self) -> set[str]:
        return {action.name for action in self.results.best.plan}

    @cached_property
    def _source_of_best(self) -> Source:
        """That of its contributions too: a study that verifies nothing takes them from its search."""
        return "estimate" if self.results.alternatives.is_best_from_restart else "flow"

    @cached_property
    def _values_in_full(self) -> dict[Plan, float]:
        return self.results.values_in_full()

    @cached_property
    def _runs(self) -> dict[Plan, StudyRow]:
        """The what-if run of each plan: one that has finished, or else the latest."""
        runs = what_ifs.of(self.results.session, self.reader, self.results.study.id)
        best_last = sorted(runs, key=lambda run: (run.state == State.FINISHED, run.number))
        return {plan: run for run in best_last if (plan := what_ifs.plan_of(run))}


def _rank(item: Opportunity) -> tuple[float, float]:
    """What pays and costs nothing comes first, and what has no value last."""
    if item.value_alone is None:
        return inf, 0
    if item.value_alone <= 0:
        return 0, -item.value_alone
    return -(item.value_per_cost or inf), -item.value_alone
