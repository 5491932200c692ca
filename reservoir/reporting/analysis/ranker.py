"""Make the estimates behind a finished study's ranked list, a few actions at a time."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import isnan
from statistics import fmean

from optimizer.budgets import Estimated, Prospect, cheaper_plans, dearer_plans, through_zero
from optimizer.methods.guided.alone import best_alone
from optimizer.space import Space
from optimizer.start import with_one_more
from reservoir.economics.estimation import Estimator
from reservoir.model.state import ReservoirState
from reservoir.planning.search_space import search_space
from reservoir.reporting.analysis.estimates import contributions_in, some_realisations
from study.answered.opportunities import BudgetPoint
from study.answered.ranking import Alone, Ranking
from study.answered.status import ValuedPlan
from study.asked.risk import Sample, measures
from study.decided.plan import Action, Plan
from study.errors import NoEstimate

log = logging.getLogger(__name__)

_ACTIONS_IN_A_STEP = 25
_MOST_REALISATIONS = 5  # the estimator keeps no more models
_EFFORT_FOR_A_LIST = 2e6  # as `Estimator.effort` counts it. A large list has fewer realisations.


@dataclass(frozen=True)
class Ranker:
    """Without a reduced model it still finds a form and a cost for each action."""

    estimator: Estimator
    state: ReservoirState
    best: ValuedPlan
    proposed: Plan | None
    """The best plan as the search has it. None if no estimate may start from Flow's run of it."""

    def step(self, ranking: Ranking) -> Ranking:
        """The chosen actions come first, then the others, and last the budgets."""
        if chosen := [action for action in self.best.plan if action.name not in ranking.alone]:
            found = self._of_chosen(chosen[:_ACTIONS_IN_A_STEP])
        elif others := [own.name for own in self._space.actions if own.name not in ranking.alone]:
            others.sort(
                key=lambda name: bool(self._space.has_site[self._space.index[name]])
            )  # wells are slower
            found = self._of_others(others[:_ACTIONS_IN_A_STEP])
        else:
            return ranking.model_copy(update={"budgets": self._budgets(ranking)})
        return ranking.model_copy(
            update={"alone": ranking.alone | found, "realisations": len(self._realisations)}
        )

    def _of_chosen(self, actions: Sequence[Action]) -> dict[str, Alone]:
        best, shares = self.best, dict[str, float]()
        if self._is_anchored and (lacking := [each for each in actions if self._share_of(each) is None]):
            shares = contributions_in(self.estimator, best.plan, lacking, self._realisations)
        return {
            action.name: Alone(
                reported=(action,) if action.done_on else self._reported(action),
                cost=best.costs[action.name] if best.costs else self._cost(action),
                estimate=_if_known(self._increment((action,), anchor=())) if self._realisations else None,
                contribution=shares.get(action.name),
            )
            for action in actions
        }

    def _of_others(self, names: Sequence[str]) -> dict[str, Alone]:
        valued, found = self._best_alone(names) if self._realisations else {}, {}
        for name in names:
            action, estimate = valued.get(name) or (self._as_it_starts(name), None)
            found[name] = (
                Alone(
                    proposed=(action,),
                    reported=self._reported(action),
                    cost=self._cost(action),
                    estimate=estimate,
                )
                if action
                else Alone()
            )
        return found

    def _best_alone(self, names: Sequence[str]) -> dict[str, tuple[Action, float]]:
        space, risk = self._space.only(set(names)), self.estimator.valuation.resolved.study.risk
        try:
            return best_alone(space, risk, self._realisations)
        except NoEstimate as error:
            log.warning("the reduced model failed on the base", extra={"error": str(error)})
            return {}

    def _as_it_starts(self, name: str) -> Action | None:
        plan = with_one_more(self._space.only({name}), (), None)
        return plan[0] if plan else None

    def _budgets(self, ranking: Ranking) -> list[BudgetPoint]:
        if self.proposed is None or not self._is_anchored or not self._space.optional.any():
            return []
        best = Estimated(self.estimator.valuation.actions.as_a_start(self.proposed), self.best.increment)
        # The estimates are of a few realisations, and Flow's value is of all.
        level = best.increment - self._increment(self.best.plan, anchor=self.best.plan)
        if isnan(level):
            return []

        def estimate(plan: Plan) -> float:
            return level + self._increment(plan, anchor=self.best.plan)

        chosen = [
            Prospect(each, own.cost or 0, self._share_of(each) or own.contribution or 0)
            for each in best.plan
            if (own := ranking.alone[each.name])
        ]
        others = [
            Prospect(own.proposed[0], own.cost or 0, own.estimate)
            for own in ranking.alone.values()
            if own.proposed and own.estimate is not None
        ]
        capital = sum(each.cost for each in chosen)
        limit = self.estimator.valuation.resolved.study.constraints.max_capital
        twice = 2 * max(capital, 0 if isinstance(limit, dict) else limit or 0)
        cheaper = through_zero(
            cheaper_plans(self._space, best, chosen, estimate), best.increment, estimate(())
        )
        dearer = dearer_plans(self._space, best, others, estimate, twice - capital)
        return [self._point(each, ranking) for each in (*cheaper, *dearer) if each.plan]

    def _point(self, estimated: Estimated, ranking: Ranking) -> BudgetPoint:
        own, of_best = ([action.name for action in plan] for plan in (estimated.plan, self.best.plan))
        costs = (
            ranking.alone[each.name].cost or 0 if each.name in of_best else self._cost(each)
            for each in estimated.plan
        )
        return BudgetPoint(
            capital=sum(costs),
            increment=estimated.increment,
            source="estimate",
            dropped=tuple(name for name in of_best if name not in own),
            added=tuple(name for name in own if name not in of_best),
        )

    def _increment(self, plan: Plan, anchor: Plan) -> float:
        """NaN if the reduced model fails on the plan."""
        increments = [
            self.estimator.increments([plan], n, anchor, anchor)[0] for n in self._realisations.numbers
        ]
        return float(
            measures(self.estimator.valuation.resolved.study.risk, [increments], self._realisations.weights)[
                0
            ]
        )

    def _cost(self, action: Action) -> float:
        valuation, some = self.estimator.valuation, some_realisations(self.estimator, _MOST_REALISATIONS)
        expenses = (valuation.expenses((action,), n, valuation.bases[n])[0] for n in some.numbers)
        return fmean([sum(each.amount for each in own.payments) for own in expenses], some.weights)

    def _reported(self, action: Action) -> Plan:
        return self.estimator.valuation.actions.as_reported((action,))

    def _share_of(self, action: Action) -> float | None:
        """Its contribution as the study has found it."""
        of_flow = (self.best.contributions or {}).get(action.name)
        return self.best.estimated_contributions.get(action.name) if of_flow is None else of_flow

    @property
    def _is_anchored(self) -> bool:
        return bool(self._realisations) and self.proposed is not None

    @cached_property
    def _realisations(self) -> Sample:
        """Those that the estimates are made on. There are none without a reduced model."""
        if not Estimator.is_possible(self.estimator.valuation.bases):
            return Sample.of_all([])
        affordable = int(_EFFORT_FOR_A_LIST / self.estimator.effort(0) / len(self._space.actions))
        return some_realisations(self.estimator, min(max(affordable, 1), _MOST_REALISATIONS))

    @cached_property
    def _space(self) -> Space:
        """With no limit on capital, since the list has what the study could not afford too."""
        space = search_space(self.estimator.valuation.resolved, self.state)
        return replace(space, capital=None, misses=None, estimator=self.estimator)


def _if_known(estimate: float) -> float | None:
    return None if isnan(estimate) else estimate
