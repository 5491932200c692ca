"""What each new well of a plan would be worth one cell away, by the reduced model."""

from collections.abc import Iterator
from statistics import fmean

import numpy as np

from reservoir.economics.estimation import Estimator
from reservoir.planning.actions.possible_action import SIDES
from reservoir.reporting.analysis.estimates import some_realisations
from study.answered.status import NearMiss, ValuedPlan
from study.asked.risk import measures
from study.decided.plan import Plan, without

_MOST_REALISATIONS, _WELLS_TIMES_REALISATIONS = 5, 20
_MUCH = 1 / 3  # of the plan's increment


def near_misses(estimator: Estimator, plan: Plan) -> dict[str, NearMiss]:
    """By name. They start from the base runs, so Flow need not have run the plan. A well that fails is left out."""
    valuation, wells = estimator.valuation, [action for action in plan if action.drills]
    sample = some_realisations(
        estimator, int(np.clip(_WELLS_TIMES_REALISATIONS // len(wells), 1, _MOST_REALISATIONS))
    )
    plans = [plan]
    for well in wells:
        missed = (valuation.actions[well.name].missed(well, side) for side in SIDES.values())
        plans += [
            without(plan, well),
            *(tuple(own if each is well else each for each in plan) for own in missed),
        ]
    increments = np.transpose([estimator.increments(plans, n, (), like=plan) for n in sample.numbers])
    whole, *others = measures(valuation.resolved.study.risk, increments.tolist(), sample.weights)
    found = {}
    for well, (rest, *by_side) in zip(wells, np.reshape(others, (len(wells), -1)).tolist(), strict=True):
        if np.isfinite([whole, rest, *by_side]).all():
            worst, side = min(zip(by_side, SIDES, strict=True))
            found[well.name] = NearMiss(
                on_target=whole - rest, mean=fmean(by_side) - rest, worst=worst - rest, worst_side=side
            )
    return found


def miss_warnings(best: ValuedPlan, *, has_tolerance: bool) -> Iterator[str]:
    for name, own in best.near_misses.items():
        if (loss := own.on_target - own.worst) > _MUCH * best.increment > 0:
            yield (
                f"much of the gain hangs on the exact place of {name}: one cell away, at {own.worst_side}, the plan is "
                f"estimated to lose {loss:,.0f} of its {best.increment:,.0f}"
                + "; constraints.target_tolerance has the search allow for misses"
                * (not has_tolerance)
            )
