"""Flow's gradients at a search's best and latest plans, as far as it has them and they hold."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.ensemble.estimates import Estimates
from optimizer.history import TrialHistory
from optimizer.methods.guided.ascent import Continuous
from optimizer.methods.guided.candidates import Plans
from optimizer.methods.guided.settings import SETTINGS
from optimizer.methods.guided.slope_correction import is_borne_out
from optimizer.space import Space
from optimizer.variables import Floats
from study.asked.risk import Risk, influences
from study.decided.plan import Plan
from study.errors import NoGradient


class FlowSlopes(NamedTuple):
    """The slopes of the study's measure of risk."""

    plans: Plans
    """The best is first, even if it has no slopes."""
    slopes: list[Floats]
    notes: list[str]

    @classmethod
    def of(
        cls, space: Space, variables: Continuous, history: TrialHistory, tried: Sequence[Plan]
    ) -> "FlowSlopes":
        wanted, sample = with_gradients(space, variables, history, tried), history.sample
        plans, slopes = Plans.of(wanted or [history.best.plan], space), list[Floats]()
        try:
            for row, plan in enumerate(wanted):
                assert space.flow_slopes
                shares = influences(history.risk, list(history.increments(plan).values()), sample.weights)
                by_number = zip(sample.numbers, shares, strict=True)
                own = [(share, space.flow_slopes(plan, n)) for n, share in by_number if share]
                slopes.append(variables.summed(plans.take([row]), own))
        except NoGradient as reason:
            note = f"The search did without the gradient of some of Flow's runs, since {reason}."
            return cls(plans, slopes, [note])
        values = [history.measure(list(history.increments(plan).values())) for plan in wanted]
        if is_borne_out(variables, plans, values, slopes):
            return cls(plans, slopes, [])
        return cls(
            plans,
            [],
            ["Flow's values did not bear out its gradients, so some plans were chosen without those."],
        )

    def for_all(
        self, variables: Continuous, risk: Risk, of_all: Estimates, of_sample: Sequence[Estimates]
    ) -> tuple["FlowSlopes", list[Floats]]:
        """The slopes that Flow would have on all realisations; and the reduced model's error in each.

        The model's own are `of_all` at the best plan, and `of_sample` at each plan. Gradients add up, so what all
        have beyond the sample is added to Flow's.
        """

        def summed(row: int, estimates: Estimates) -> Floats:
            weighted = estimates.weighted_slopes(risk) or [(1, {})]
            return variables.summed(self.plans.take([row]), weighted)

        if not self.slopes:
            return self._replace(slopes=[summed(0, of_all)]), []
        beyond = np.nan_to_num(summed(0, of_all) - summed(0, of_sample[0]))
        errors = [slopes - summed(row, of_sample[row]) for row, slopes in enumerate(self.slopes)]
        return self._replace(slopes=[slopes + beyond for slopes in self.slopes]), errors


def with_gradients(
    space: Space, variables: Continuous, history: TrialHistory, tried: Sequence[Plan]
) -> list[Plan]:
    """The plans whose gradients are of use."""
    if not (space.flow_slopes and variables.moves.any() and history.best.value is not None):
        return []
    latest = (plan for plan in reversed(tried) if history.trial(plan).value is not None)
    return list(dict.fromkeys([history.best.plan, *latest]))[: SETTINGS.gradients]
