"""One search on the reduced model. Gradients move what is continuous, and discrete changes are tried in turn."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from optimizer.methods.guided.ascent import Continuous, ascend
from optimizer.methods.guided.candidates import Plans
from optimizer.methods.guided.flow_slopes import FlowSlopes
from optimizer.methods.guided.moves import Moves
from optimizer.methods.guided.settings import SETTINGS
from optimizer.methods.guided.slope_correction import SlopeCorrection
from optimizer.misses import loss_by_misses
from optimizer.protocol import AnchoredModel
from optimizer.variables import Floats
from study.asked.risk import Risk, Weights, influences, measure, measures
from study.decided.plan import Plan, merit
from study.errors import NoEstimate

_MOST_CLIMBS = 6


class Exploration:
    """It stands at one plan, at first the best so far, and maximises the estimate with its slopes corrected."""

    def __init__(
        self,
        models: Sequence[AnchoredModel],
        risk: Risk,
        moves: Moves,
        variables: Continuous,
        of_flow: FlowSlopes,
        weights: Weights = None,
    ) -> None:
        """There is a model for each realisation that the search sees."""
        self._models, self.moves, self.variables = models, moves, variables
        self._measure = partial(measure, risk, weights=weights)
        self._influences = partial(influences, risk, weights=weights)
        self.values: dict[Plan, float] = {}
        """Of the plans that have been estimated. Some may pass the capital."""
        self.count = self.failures = 0
        self._risk, self._weights, self._losses = risk, weights, dict[bytes, float]()
        runs = [of_flow.plans.take([row]) for row in range(len(of_flow.slopes))]
        differences = [
            slopes - self._uncorrected(run)[1] for run, slopes in zip(runs, of_flow.slopes, strict=True)
        ]
        self.correction = SlopeCorrection(variables, of_flow.plans, differences)
        self._best = of_flow.plans.take([0])
        self.move_to(self._best)

    def move_to(self, plan: Plans) -> None:
        self.here, whole = plan, plan.plan(0, self.moves.space)
        increments = [model.move_to(whole) for model in self._models]
        self.value = self.values[whole] = self._corrected(plan, whole, increments)
        self.count += 1

    def come_back(self) -> float:
        """Bring the models back from an ascent. It gives the value here, solved just as that of a neighbour will be."""
        whole = self.here.plan(0, self.moves.space)
        for model in self._models:
            model.move_to(whole)
        increments = [model.increment(whole) for model in self._models]
        return self._corrected(self.here, whole, increments)

    def ascend(self, reach: float, iterations: int) -> None:
        """Follow the gradient. Actions that are where Flow has run them stay within `reach`."""
        is_new = (self.here.at != self._best.at).any(axis=2) | ~self._best.included
        found = self.uphill(self.here, np.where(is_new[0], 1, reach), iterations)
        # A half step is there for a wide batch, and for steps of open fractions that rounding has overshot.
        halfway = self.variables.plan(
            self.here, (self.variables.point(found) + self.variables.point(self.here)) / 2
        )
        self.take_best(self.moves.allowed(Plans.joined(found, halfway), self.here))

    def sweep(self, places: int, *, only_sites: bool = False) -> bool:
        """Try each action in other places, and then by small steps for as long as those gain. True if any has moved."""
        moves = replace(self.moves, completions=False) if only_sites else self.moves
        before, last = self.here, self.count + SETTINGS.trials
        for index in moves.random.permutation(len(moves.space.actions)).tolist():
            has_site = moves.locations and moves.space.has_site[index]
            if self.count >= last or (only_sites and not has_site):
                continue
            if has_site:
                plans = moves.elsewhere(self.here, index, self.of_cells(), places)
                self.take_best(self.looked_at(moves, index, plans, SETTINGS.second_looks))
                turned = moves.turned(self.here, index)
                self.take_best(self.looked_at(moves, index, turned, SETTINGS.second_looks))
                last += turned.size  # the other actions keep their turn
            elif moves.space.has_site[index] and not self.here.included[0, index]:
                self.take_best(self.looked_at(moves, index, moves.added(self.here, index), 1))
            if moves.space.has_site[index]:
                self.take_best(self.looked_at(moves, index, moves.reopened(self.here, index), 1))
            for _ in range(_MOST_CLIMBS * self.here.included[0, index]):
                if not self.take_best(moves.discrete_steps(self.here, index, may_drop=not only_sites)):
                    break
        self.take_best(moves.swapped_turns(self.here))
        return self.here is not before

    def of_cells(self) -> Floats:
        """Where it stands, by [producing or injecting, I, J, K]: what a unit of rate would add in each cell."""
        return self._uncorrected(self.here)[2]

    def looked_at(self, moves: Moves, index: int, plans: Plans, looks: int) -> Plans:
        """Those that a rough estimate likes best, after some steps uphill for that one action."""
        if plans.size > looks:
            rough = np.array([self.estimate(plans.take([row]), roughly=True) for row in range(plans.size)])
            plans = plans.take(np.argsort(-rough, kind="stable")[:looks])
        if moves.completions and plans.size:
            reach, iterations = 1.0 * (np.arange(len(moves.space.actions)) == index), SETTINGS.iterations // 4
            tuned = [self.uphill(plans.take([row]), reach, iterations) for row in range(plans.size)]
            plans = moves.allowed(Plans.joined(*tuned), self.here)
        return plans

    def uphill(
        self, start: Plans, reach: Floats, iterations: int, way: list[tuple[Floats, Floats]] | None = None
    ) -> Plans:
        """The best plan of an ascent. Each point that it passes is added to `way`, with its slopes."""

        def value_and_slopes(plan: Plans) -> tuple[float, Floats]:
            try:
                (value, slopes, _), (added, of_added) = self._uncorrected(plan), self.correction.at(plan)
            except NoEstimate:
                self.failures += 1
                return -np.inf, np.zeros(self.variables.low.shape)
            if way is not None:
                way.append((self.variables.point(plan), slopes + of_added))
            return value + added, slopes + of_added

        can_move = (self.variables.moves.any(axis=1) & start.included[0] & (reach > 0)).any()
        return ascend(self.variables, start, reach, value_and_slopes, iterations) if can_move else start

    def best_of(self, plans: Plans) -> Plans:
        """The one with the highest estimate, if there is any."""
        values = [self.estimate(plans.take([row])) for row in range(plans.size)]
        return plans.take(np.argsort(-np.array(values), kind="stable")[:1])

    def take_best(self, plans: Plans) -> bool:
        """Move to the best of these, if it gains."""
        rows = [plans.take([row]) for row in range(plans.size)]
        merits = [
            merit(np.flatnonzero(row.included), np.nan_to_num(self.estimate(row), nan=-1e30)) for row in rows
        ]
        if not rows or max(merits) <= merit(np.flatnonzero(self.here.included), self.value):
            return False
        self.move_to(rows[merits.index(max(merits))])
        return True

    def estimate(self, plan: Plans, *, roughly: bool = False) -> float:
        if (whole := plan.plan(0, self.moves.space)) in self.values:
            return self.values[whole]
        increments = [model.increment(whole, roughly=roughly) for model in self._models]
        self.count += 1
        if np.isnan(increments).any():
            self.failures += 1
            return np.nan
        value = self._corrected(plan, whole, increments)
        if not roughly:
            self.values[whole] = value
        return value

    def _corrected(self, plan: Plans, whole: Plan, increments: Sequence[float]) -> float:
        """The loss by misses changes little with rates and layers, so it is estimated once for each layout."""
        value, layout = (
            self._measure(increments),
            self.variables.layout(plan) if self.moves.space.misses else b"",
        )
        if layout not in self._losses:

            def estimate(missed: Plan) -> float:
                return measures(
                    self._risk, [[model.increment(missed) for model in self._models]], self._weights
                )[0]

            self._losses[layout] = loss_by_misses(self.moves.space, whole, value, estimate)
        return float(value + self.correction.at(plan)[0] - np.nan_to_num(self._losses[layout]))

    def _uncorrected(self, plan: Plans) -> tuple[float, Floats, Floats]:
        """The model's own value, slopes, and values of the cells. The models then stand at that plan."""
        whole = plan.plan(0, self.moves.space)
        increments = [model.move_to(whole) for model in self._models]
        shares = self._influences(increments)
        found = [(share, *model.slopes()) for share, model in zip(shares, self._models, strict=True) if share]
        self.count += 1
        slopes = self.variables.summed(plan, [each[:2] for each in found])
        return (
            self._measure(increments),
            slopes,
            np.sum([share * cells for share, _, cells in found], axis=0),
        )
