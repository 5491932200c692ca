"""Choose a few realisations that stand for all."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from optimizer.variables import Floats
from study.asked.risk import Risk, Sample, influences


def representatives(values: Floats, weights: Sequence[float], count: int, risk: Risk = "mean") -> Sample:
    """`values` are by [realisation, plan]. Under CVaR, half of the sample is from the tail of their mean."""
    numbers, chances = np.arange(len(values)), np.array(weights)
    in_tail = np.array(influences(risk, values.mean(axis=1).tolist(), weights)) != 0
    if risk == "mean" or risk.cvar is None or in_tail.all():
        groups = [(numbers, count)]
    elif count == 1:
        groups = [(numbers[in_tail], 1)]
    else:
        of_tail = ceil(count * max(risk.cvar, 0.5))
        of_tail = int(np.clip(of_tail, count - (~in_tail).sum(), min(in_tail.sum(), count - 1)))
        groups = [(numbers[in_tail], of_tail), (numbers[~in_tail], count - of_tail)]
    found = sorted(
        (int(group[place]), weight)
        for group, size in groups
        for place, weight in _medoids(values[group], chances[group], size).items()
    )
    return Sample(numbers=tuple(n for n, _ in found), weights=tuple(weight for _, weight in found))


def _medoids(points: Floats, weights: Floats, count: int) -> dict[int, float]:
    """Rows of `points`, each with the weight of all that are nearest to it.

    They are added one by one, each so that the weighted distance to the nearest chosen row falls most.
    """
    distances = np.array([np.linalg.norm(points - point, axis=1) for point in points])
    chosen, nearest = list[int](), np.full(len(points), np.inf)
    for _ in range(count):
        totals = np.minimum(distances, nearest) @ weights
        totals[chosen] = np.inf
        chosen.append(int(totals.argmin()))
        nearest = np.minimum(nearest, distances[chosen[-1]])
    owners = distances[chosen].argmin(axis=0)
    owners[chosen] = range(count)  # of two equal rows, each keeps its own weight
    return dict(zip(chosen, np.bincount(owners, weights).tolist(), strict=True))
