"""What the reduced model tells users: the worth of a plan, of each of its actions, and of a well in each column."""

from collections.abc import Sequence
from itertools import count

import numpy as np
from numpy.typing import NDArray

from reservoir.economics.estimation import Estimator
from reservoir.equations.arrays import Floats
from reservoir.reporting.analysis.maps import column_map
from study.answered.analysis import ColumnMap, Estimate
from study.answered.status import ValuedPlan
from study.asked.risk import Sample, measures
from study.decided.plan import Action, Plan, without

_REALISATIONS_FOR_A_PLAN, _REALISATIONS_FOR_A_MAP = 10, 3
_EFFORT_FOR_A_MAP = 1.8e6  # as `Estimator.effort` counts it


def estimate_of(estimator: Estimator, plan: Plan, best: ValuedPlan | None) -> Estimate | None:
    """Flow's increment for the best plan, and the reduced model's change from there. None if the model fails."""
    anchor, level = (best.plan, best.increment) if best and plan else ((), 0)
    realisations = some_realisations(estimator, _REALISATIONS_FOR_A_PLAN)
    (own, of_anchor), (not_done, _) = _measured(estimator, [plan, anchor], realisations, anchor)
    increment = float(level + own - of_anchor)
    return None if np.isnan(increment) else Estimate(estimate=increment, not_done=not_done)


def estimated_contributions(
    estimator: Estimator, plan: Plan, sample: Sample | None = None
) -> dict[str, float]:
    """What each action adds to a plan that Flow has run, by name. Those that the model fails on are left out."""
    return contributions_in(
        estimator, plan, plan, sample or some_realisations(estimator, _REALISATIONS_FOR_A_PLAN)
    )


def contributions_in(
    estimator: Estimator, plan: Plan, actions: Sequence[Action], realisations: Sample
) -> dict[str, float]:
    """The same for some of its actions, in these realisations."""
    plans = [plan, *(without(plan, action) for action in actions)]
    (whole, *rests), _ = _measured(estimator, plans, realisations, plan, like=plan)
    shares = {action.name: float(whole - rest) for action, rest in zip(actions, rests, strict=True)}
    return {name: share for name, share in shares.items() if np.isfinite(share)}


def value_map(estimator: Estimator, name: str, initial: Plan) -> ColumnMap:
    """The estimated increment of that well alone, as it starts. `initial` is the starting plan, if it is valued."""
    valuation, realisations = estimator.valuation, some_realisations(estimator, _REALISATIONS_FOR_A_MAP)
    own = valuation.actions[name].variables()
    assert own.site
    allowed, columns = own.site.allowed, own.site.columns
    quantity = f"the estimated increment of {name} alone"
    values, not_done = np.full((2, *allowed.shape), np.nan)
    if len(columns):
        most = _EFFORT_FOR_A_MAP / estimator.effort(0) / len(realisations)
        stride, sample = next(
            (n, rows) for n in count(1) if len(rows := _one_in_each_block(columns, n)) <= max(most, 9)
        )
        # To and fro, so that each column is next to the one before.
        line = (sample[:, 0] - 1) // stride
        sample = sample[np.lexsort((sample[:, 1] * (-1) ** line, line))]
        plans = [(own.at_start((i, j)),) for i, j in sample.tolist()]
        anchor = initial if [action.name for action in initial] == [name] else ()
        values[tuple(sample.T - 1)], too_late = _measured(
            estimator, plans, realisations, anchor, (), in_a_row=True
        )
        not_done[tuple(sample.T - 1)] = list(map(bool, too_late))
        if stride > 1:
            quantity += f", interpolated from one column in each {stride} by {stride}"
            values, not_done = (
                np.where(allowed, _filled(each, stride), np.nan) for each in (values, not_done)
            )
    drawn = column_map(valuation.resolved.model, quantity, "estimated increment", values)
    is_too_late = not_done > 0.5
    return drawn.model_copy(update={"not_done": is_too_late.tolist() if is_too_late.any() else None})


def some_realisations(estimator: Estimator, most: int) -> Sample:
    """The search's sample if it is small enough, or else some that are spread evenly over the study's list."""
    resolved = estimator.valuation.resolved
    if resolved.sample and len(resolved.sample) <= most < len(resolved.models):
        return resolved.sample
    return resolved.study.ensemble.only({n * len(resolved.models) // most for n in range(most)})


def _measured(
    estimator: Estimator,
    plans: Sequence[Plan],
    realisations: Sample,
    anchor: Plan,
    like: Plan | None = None,
    *,
    in_a_row: bool = False,
) -> tuple[Floats, list[tuple[str, ...]]]:
    """By plan: the measure of its increments, and the actions that are done in none of these realisations."""
    increments, not_done = zip(
        *(estimator.estimates(plans, n, anchor, like, in_a_row=in_a_row) for n in realisations.numbers),
        strict=True,
    )
    nowhere_done = [
        tuple(name for name in first if all(name in each for each in others))
        for first, *others in zip(*not_done, strict=True)
    ]
    risk = estimator.valuation.resolved.study.risk
    return np.array(measures(risk, np.transpose(increments).tolist(), realisations.weights)), nowhere_done


def _one_in_each_block(columns: NDArray[np.int64], width: int) -> NDArray[np.int64]:
    """Of the columns in each square block, the one that is nearest to its middle."""
    central_first = columns[
        np.argsort(np.abs((columns - 1) % width - (width - 1) / 2).sum(axis=1), kind="stable")
    ]
    return np.asarray(central_first[np.unique((central_first - 1) // width, axis=0, return_index=True)[1]])


def _filled(values: Floats, stride: int) -> Floats:
    """The values, with each gap filled by a weighted mean of those around it."""
    from scipy.ndimage import gaussian_filter  # slow to import, and the API itself draws no map

    is_known = np.isfinite(values)
    sums, weights = (gaussian_filter(each, stride / 2) for each in (np.nan_to_num(values), 1.0 * is_known))
    return np.where(is_known, values, sums / np.where(weights > 0, weights, np.nan))
