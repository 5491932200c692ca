"""Screening: try a plan on a few realisations, and on more only while it may still beat the best.

This is successive halving (Jamieson and Talwalkar, 2016), with realisations as the resource.

How far each realisation lies from the mean of all is learnt from the plans that ran on all. Taking that off
turns a few increments into an estimate of the plan's value. Estimates steer the search, and are never reported.
"""

from collections.abc import Sequence
from math import ceil

import numpy as np

from optimizer.history import TrialHistory
from optimizer.methods.guided.candidates import Plans
from optimizer.methods.guided.features import Features
from optimizer.methods.guided.surrogate import Surrogate
from optimizer.protocol import EvaluationRequest, Trial
from optimizer.space import Space
from optimizer.variables import Floats
from study.asked.risk import influences
from study.decided.plan import Plan

_GROWTH = 3
_MOST_STAGES = 4
_WHOLE_PLANS_KEPT = 150
# A plan goes on if its estimate is within this many of its errors of the best value.
_BENEFIT_OF_DOUBT = 1.0


class Screening:
    """Decides which realisations each plan runs on next, and estimates the plans that have not run on all."""

    def __init__(self, space: Space, features: Features, history: TrialHistory, *, is_on: bool) -> None:
        self._space, self._features, self._history = space, features, history
        self.stages = [history.realisations]
        """The number of realisations that a plan has run on after each stage."""
        while is_on and self.stages[0] > 1 and len(self.stages) < _MOST_STAGES:
            self.stages.insert(0, ceil(self.stages[0] / _GROWTH))

    @property
    def _first(self) -> int:
        """The number that a new plan runs on. It is all of them until some plan has a value to screen against."""
        return self.stages[0 if self._history.best.value is not None else -1]

    def affordable(self, left: int) -> int:
        """The number of new plans whose first stage leaves enough of the budget to run one of them on all."""
        return (left - self._history.realisations) // self._first + 1

    def first_runs(self, plans: Sequence[Plan], tried: int, left: int) -> list[EvaluationRequest]:
        """The first stage, for as many of these new plans as are affordable."""
        turns = enumerate(plans[: self.affordable(left)], tried)
        return [request for turn, plan in turns for request in self._next_runs(plan, turn, self._first)]

    def further_runs(
        self, plans: Sequence[Plan], stage: int, count: int, left: int
    ) -> list[EvaluationRequest]:
        """Bring the `count` most hopeful of the plans that have no value yet up to this stage."""
        history, requests = self._history, list[EvaluationRequest]()
        values, errors = self._estimates(plans)
        hopes = values + _BENEFIT_OF_DOUBT * errors
        turns = [
            turn
            for turn in np.argsort(-(values + hopes), kind="stable").tolist()
            if hopes[turn] > (history.best.value or 0) and history.missing(plans[turn])
        ]
        for turn in turns[:count]:
            runs = self._next_runs(plans[turn], turn, self.stages[stage])
            if len(requests) + len(history.missing(plans[turn])) > left:
                break
            requests += runs
        return requests

    def estimated(self, plans: Sequence[Plan]) -> tuple[list[Trial], Floats]:
        """Trials in which a screened plan has an estimate, below the best value; and the error of each."""
        values, errors = self._estimates(plans)
        ceiling = np.nextafter(self._history.best.value or 0, -np.inf)
        trials = [
            trial._replace(value=min(value, ceiling))
            if trial.value is None and not np.isnan(value)
            else trial
            for trial, value in zip(map(self._history.trial, plans), values, strict=True)
        ]
        return trials, errors

    def _next_runs(self, plan: Plan, turn: int, total: int) -> list[EvaluationRequest]:
        """The requests that bring the plan up to `total` realisations.

        Realisations take turns, so that none is favoured. Those that set the best plan's value go first.
        """
        count, missing = self._history.realisations, self._history.missing(plan)
        idle = self._idle_realisations()
        busy = [n for n in self._history.sample.numbers if n not in idle]
        shift = turn * self.stages[0] % len(busy)
        order = [*busy[shift:], *busy[:shift], *idle]
        missing.sort(key=lambda request: order.index(request.realisation))
        already_run = count - len(missing)
        return missing[: max(total - already_run, 0)]

    def _idle_realisations(self) -> list[int]:
        """The realisations outside the tail that CVaR looks at, from the worst up."""
        history = self._history
        if history.risk == "mean" or not (increments := history.increments(history.best.plan)):
            return []
        shares = influences(history.risk, list(increments.values()), history.sample.weights)
        return sorted(
            (n for n, share in zip(increments, shares, strict=True) if not share), key=increments.__getitem__
        )

    def _estimates(self, plans: Sequence[Plan]) -> tuple[Floats, Floats]:
        """The value of each plan, which is NaN if it failed, and its error."""
        history, count = self._history, self._history.realisations
        values = np.array([history.trial(plan).value for plan in plans], float)
        errors = np.zeros(len(plans))
        if not (screened := [n for n, plan in enumerate(plans) if history.missing(plan)]):
            return values, errors
        whole = [plans[n] for n in np.flatnonzero(~np.isnan(values))[-_WHOLE_PLANS_KEPT:]]
        offsets = np.array([list(history.increments(plan).values()) for plan in whole])
        offsets -= offsets.mean(axis=1, keepdims=True)
        unit = offsets.std() or 1e-9
        surrogate = Surrogate(
            self._features, Plans.of(whole, self._space), offsets / unit, np.zeros(len(whole))
        )
        expected, doubts = surrogate.predict(Plans.of([plans[n] for n in screened], self._space))
        for n, offset, doubt in zip(screened, expected * unit, doubts * unit, strict=True):
            increments = history.increments(plans[n])
            seen, known = list(map(history.sample.numbers.index, increments)), list(increments.values())
            guesses = offset + np.mean(known - offset[seen])
            guesses[seen] = known
            values[n] = history.measure(guesses.tolist()) + history.offsets[plans[n]]
            errors[n] = doubt * np.sqrt((count - len(seen)) / (count - 1) / len(seen))
        return values, errors
