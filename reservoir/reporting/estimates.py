"""What the reduced model tells users: the worth of a plan of their own, and of a well in each column."""

from collections.abc import Sequence
from itertools import count

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

from reservoir.economics.estimation import Estimator
from reservoir.reduced.field import Floats
from reservoir.reporting.maps import column_map
from study.analysis import ColumnMap
from study.plan import Plan
from study.risk import measures
from study.status import ValuedPlan

_REALISATIONS_FOR_A_PLAN, _REALISATIONS_FOR_A_MAP = 10, 3
# An estimate takes as long as this many nodes more, and a map may take so many nodes in all.
_OVERHEAD, _NODES_FOR_A_MAP = 2500, 1e7


def estimated_increment(estimator: Estimator, plan: Plan, best: ValuedPlan | None) -> float:
    """Flow's increment for the best plan, and the reduced model's change from there. NaN if the model fails."""
    anchor, level = (best.plan, best.increment) if best and plan else ((), 0)
    own, of_anchor = _measured(estimator, [plan, anchor], _some(estimator, _REALISATIONS_FOR_A_PLAN), anchor)
    return float(level + own - of_anchor)


def value_map(estimator: Estimator, name: str, initial: Plan) -> ColumnMap:
    """The estimated increment of that well alone, as it starts. `initial` is the starting plan, if it is valued."""
    valuation, realisations = estimator.valuation, _some(estimator, _REALISATIONS_FOR_A_MAP)
    own = valuation.actions[name].variables()
    assert own.site
    allowed, columns = own.site.allowed, own.site.columns
    quantity = f"the estimated increment of {name} alone"
    values = np.full(allowed.shape, np.nan)
    if len(columns):
        most = _NODES_FOR_A_MAP / (estimator.nodes(0) + _OVERHEAD) / len(realisations)
        stride, sample = next(
            (n, rows) for n in count(1) if len(rows := _one_in_each_block(columns, n)) <= max(most, 9)
        )
        plans = [(own.at_start((i, j)),) for i, j in sample.tolist()]
        like = tuple(action for action in initial if action.name == name) or plans[len(plans) // 2]
        anchor = initial if initial == like else ()
        values[tuple(sample.T - 1)] = _measured(estimator, plans, realisations, anchor, like)
        if stride > 1:
            quantity += f", interpolated from one column in each {stride} by {stride}"
            values = np.where(allowed, _filled(values, stride), np.nan)
    return column_map(valuation.resolved.model, quantity, "estimated increment", values)


def _some(estimator: Estimator, most: int) -> list[int]:
    """Realisations that are spread evenly over the study's list."""
    total = len(estimator.valuation.bases)
    return sorted({n * total // most for n in range(most)})


def _measured(
    estimator: Estimator,
    plans: Sequence[Plan],
    realisations: Sequence[int],
    anchor: Plan,
    like: Plan | None = None,
) -> Floats:
    by_plan = np.transpose([estimator.increments(plans, number, anchor, like) for number in realisations])
    return np.array(measures(estimator.valuation.resolved.study.risk, by_plan.tolist()))


def _one_in_each_block(columns: NDArray[np.int64], width: int) -> NDArray[np.int64]:
    """Of the columns in each square block, the one that is nearest to its middle."""
    central_first = columns[
        np.argsort(np.abs((columns - 1) % width - (width - 1) / 2).sum(axis=1), kind="stable")
    ]
    return np.asarray(central_first[np.unique((central_first - 1) // width, axis=0, return_index=True)[1]])


def _filled(values: Floats, stride: int) -> Floats:
    """The values, with each gap filled by a weighted mean of those around it."""
    is_known = np.isfinite(values)
    sums, weights = (gaussian_filter(each, stride / 2) for each in (np.nan_to_num(values), 1.0 * is_known))
    return np.where(is_known, values, sums / np.where(weights > 0, weights, np.nan))
