"""Estimate a few plans on many realisations of the reduced model, in tasks that workers do side by side."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from optimizer.choosing import answers_to
from optimizer.protocol import Answer, Estimator, Staged
from optimizer.variables import Slopes
from study.asked.risk import Risk, Sample, influences, measure
from study.decided.plan import Plan
from study.errors import NoEstimate

_MOST_TASKS = 20


class Estimates(NamedTuple):
    """What the reduced model says of one plan. The realisations that it fails on are left out."""

    sample: Sample
    increments: Mapping[int, float]
    slopes: Mapping[int, Any]
    """By realisation, as JSON. It is empty unless they were asked for."""

    def measure(self, risk: Risk) -> float:
        """NaN if it fails on all."""
        return measure(risk, self._increments, self.sample.weights) if self.sample else np.nan

    def on(self, sample: Sample) -> "Estimates":
        """The same for some of the realisations, with their weights in that sample."""
        return self._replace(sample=sample.only(self.increments))

    def weighted_slopes(self, risk: Risk) -> list[tuple[float, dict[str, Slopes]]]:
        """The slopes of the measure are the sum of these, each times its factor."""
        factors = influences(risk, self._increments, self.sample.weights) if self.sample else []
        return [
            (factor, {name: _of_json(own) for name, own in self.slopes[n].items()})
            for n, factor in zip(self.sample.numbers, factors, strict=True)
            if factor
        ]

    @property
    def _increments(self) -> list[float]:
        return [self.increments[n] for n in self.sample.numbers]


def estimates_on(
    estimator: Estimator, sample: Sample, plans: Sequence[Plan], *, with_slopes: bool = False
) -> Staged[list[Estimates]]:
    """By plan. They start from the base runs, so Flow need not have run any. A failed task raises `NoEstimate`."""
    size = min(len(sample), _MOST_TASKS)

    def work(index: int) -> Answer:
        of_one = _with_slopes if with_slopes else _without_slopes
        return {str(n): of_one(estimator, plans, n) for n in sample.numbers[index::size]}

    answers = (yield from answers_to(size, work)) if plans else ()
    by_number, found = {int(n): own for answer in answers for n, own in answer.items() if n.isdecimal()}, []
    for place in range(len(plans)):
        known = {n: own[place] for n, own in by_number.items() if own[place]}
        increments, slopes = ({n: each[part] for n, each in known.items()} for part in (0, 1))
        found.append(Estimates(sample.only(known), increments, slopes))
    return found


def _without_slopes(estimator: Estimator, plans: Sequence[Plan], realisation: int) -> list[Any]:
    increments = estimator.increments(plans, realisation, (), like=plans[0] if len(plans) > 1 else None)
    return [(each, {}) if np.isfinite(each) else None for each in increments.tolist()]


def _with_slopes(estimator: Estimator, plans: Sequence[Plan], realisation: int) -> list[Any]:
    def of_plan(plan: Plan) -> Any:
        try:
            model = estimator.anchored((), realisation)
            return model.move_to(plan), {name: _as_json(own) for name, own in model.slopes()[0].items()}
        except NoEstimate:  # `Estimates.sample` shows the lack
            return None

    return list(map(of_plan, plans))


def _as_json(slopes: Slopes) -> dict[str, Any]:
    """Postgres takes no NaN."""
    return {key: np.where(np.isfinite(own), own, np.array(None)).tolist() for key, own in slopes.items()}


def _of_json(slopes: Mapping[str, Any]) -> Slopes:
    return {key: np.array(own, float).tolist() for key, own in slopes.items()}
