"""The history of a search: all that it has been told, by plan."""

from collections.abc import Callable, Iterable

from optimizer.protocol import Evaluated, EvaluationRequest, Trial
from study.asked.risk import Risk, measure
from study.decided.plan import Plan, merit


class TrialHistory:
    """Collects evaluations, gives a plan its value once it has run on every realisation, and keeps the best."""

    def __init__(
        self, realisations: int = 1, risk: Risk = "mean", is_allowed: Callable[[Plan], bool] = bool
    ) -> None:
        """Only a plan for which `is_allowed` is true can be the best."""
        self.realisations, self.risk, self._is_allowed = realisations, risk, is_allowed
        self._told: dict[Plan, dict[int, Evaluated]] = {}
        self._trials: dict[Plan, Trial] = {(): Trial((), 0.0)}
        self.spent = 0
        self.best = Trial((), None)
        """Of the plans that take an action."""

    def enter(self, evaluations: Iterable[Evaluated]) -> list[Trial]:
        """Add evaluations, and return a trial for each of their plans."""
        plans: dict[Plan, None] = {}
        for evaluated in evaluations:
            plan, realisation = evaluated.request
            plans[plan] = None
            self._told.setdefault(plan, {})[realisation] = evaluated
            self.spent += 1
        for plan in plans:
            increments = self.increments(plan)
            value = (
                measure(self.risk, list(increments.values()))
                if len(increments) == self.realisations
                else None
            )
            trial = self._trials[plan] = Trial(plan, value)
            if self._is_better(trial):
                self.best = trial
        return list(map(self.trial, plans))

    def trial(self, plan: Plan) -> Trial:
        return self._trials.get(plan, Trial(plan, None))

    def increments(self, plan: Plan) -> dict[int, float]:
        """The plan's increments that are known, by realisation and in their order."""
        told = sorted(self._told.get(plan, {}).items())
        return {realisation: each.increment for realisation, each in told if each.increment is not None}

    def has_failed(self, plan: Plan) -> bool:
        return any(each.increment is None for each in self._told.get(plan, {}).values())

    def missing(self, plan: Plan) -> list[EvaluationRequest]:
        """The requests that would give the plan a value. There are none if it has one, or has failed."""
        if not plan or self.has_failed(plan):
            return []
        told = self._told.get(plan, {})
        return [
            EvaluationRequest(plan, realisation)
            for realisation in range(self.realisations)
            if realisation not in told
        ]

    def _is_better(self, trial: Trial) -> bool:
        if trial.value is None or not self._is_allowed(trial.plan):
            return False
        return self.best.value is None or merit(trial.plan, trial.value) > merit(
            self.best.plan, self.best.value
        )
