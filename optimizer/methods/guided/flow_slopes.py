"""Flow's gradients at a search's best and latest plans, as far as it has them and they hold."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.history import TrialHistory
from optimizer.methods.guided.ascent import Continuous
from optimizer.methods.guided.candidates import Plans
from optimizer.methods.guided.settings import SETTINGS
from optimizer.methods.guided.slope_correction import is_borne_out
from optimizer.space import Space
from optimizer.variables import Floats
from study.asked.risk import weights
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
        wanted = with_gradients(space, variables, history, tried)
        plans, slopes = Plans.of(wanted or [history.best.plan], space), list[Floats]()
        try:
            for row, plan in enumerate(wanted):
                assert space.flow_slopes
                shares = weights(history.risk, list(history.increments(plan).values()))
                own = [(share, space.flow_slopes(plan, n)) for n, share in enumerate(shares) if share]
                slopes.append(
                    np.sum([share * variables.slopes(plans.take([row]), each) for share, each in own], axis=0)
                )
        except NoGradient as reason:
            note = f"The search did without the gradient of some of Flow's runs, since {reason}."
            return cls(plans, slopes, [note])
        if is_borne_out(variables, plans, [history.trial(plan).value or 0 for plan in wanted], slopes):
            return cls(plans, slopes, [])
        return cls(
            plans,
            [],
            ["Flow's values did not bear out its gradients, so some plans were chosen without those."],
        )


def with_gradients(
    space: Space, variables: Continuous, history: TrialHistory, tried: Sequence[Plan]
) -> list[Plan]:
    """The plans whose gradients are of use."""
    if not (space.flow_slopes and variables.moves.any() and history.best.value is not None):
        return []
    latest = (plan for plan in reversed(tried) if history.trial(plan).value is not None)
    return list(dict.fromkeys([history.best.plan, *latest]))[: SETTINGS.gradients]
