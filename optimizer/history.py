"""The history of a search: all that it has been told, by plan."""

from collections.abc import Callable, Iterable, Sequence

from optimizer.protocol import Evaluated, EvaluationRequest, Trial
from study.asked.risk import Risk, Sample, measure
from study.decided.plan import Plan, merit

_ONE = Sample.of_all([1])


class TrialHistory:
    """Collects evaluations, values a plan once it has run on every realisation searched, and keeps the best."""

    def __init__(
        self,
        ensemble: Sample = _ONE,
        risk: Risk = "mean",
        is_allowed: Callable[[Plan], bool] = bool,
        searched: int | None = None,
    ) -> None:
        """Only a plan that `is_allowed` can be the best. Flow runs `searched` of the `ensemble`, or all."""
        self.ensemble, self.risk, self._is_allowed = ensemble, risk, is_allowed
        self.realisations = searched or len(ensemble)
        """The number that each plan runs on."""
        self.sample = ensemble
        """Those realisations. If they are not all, whoever tells of the first batch sets this beforehand."""
        self._told: dict[Plan, dict[int, Evaluated]] = {}
        self._trials: dict[Plan, Trial] = {(): Trial((), 0.0)}
        self.offsets: dict[Plan, float] = {(): 0}
        """What is added to each plan's measure over the sample: see `offsets.py`."""
        self.spent = 0
        self.best = Trial((), None)
        """Of the plans that take an action."""

    @property
    def is_sampled(self) -> bool:
        return self.realisations < len(self.ensemble)

    @property
    def candidates(self) -> list[Trial]:
        """Those that take an action and could be the best, in the order in which they were tried."""
        valued = (trial for trial in self._trials.values() if trial.plan and trial.value is not None)
        return [trial for trial in valued if self._is_allowed(trial.plan)]

    def enter(self, evaluations: Iterable[Evaluated]) -> list[Trial]:
        """Add evaluations, and return a trial for each of their plans."""
        plans: dict[Plan, None] = {}
        for evaluated in evaluations:
            plan, realisation = evaluated.request
            plans[plan], self.offsets[plan] = None, evaluated.offset
            self._told.setdefault(plan, {})[realisation] = evaluated
            self.spent += 1
        for plan in plans:
            increments = list(self.increments(plan).values())
            value = (
                self.measure(increments) + self.offsets[plan]
                if len(increments) == self.realisations
                else None
            )
            trial = self._trials[plan] = Trial(plan, value)
            if self._is_better(trial):
                self.best = trial
        return list(map(self.trial, plans))

    def measure(self, increments: Sequence[float]) -> float:
        """Of an increment for each realisation of the sample."""
        return measure(self.risk, increments, self.sample.weights)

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
            for realisation in self.sample.numbers
            if realisation not in told
        ]

    def _is_better(self, trial: Trial) -> bool:
        if trial.value is None or not self._is_allowed(trial.plan):
            return False
        return self.best.value is None or merit(trial.plan, trial.value) > merit(
            self.best.plan, self.best.value
        )
