"""Where to try a well next, and in which layers, by what the adjoint says a unit of its rate would add in each cell."""

import numpy as np
from scipy.ndimage import gaussian_filter

from optimizer.methods.guided.fractions import at_log_scale, log_scale
from optimizer.space import Space
from optimizer.variables import Floats, Integers


def best_layers(space: Space, index: int, of_cells: Floats) -> Floats:
    """By cell: open fractions for a vertical well, from 0 in a zone of average worth in its column to 1 in the best."""
    kh, worth = space.maps.kh, np.full(space.grid, np.nan)
    for zone in space.actions[index].zones:
        total, weight = (_blurred(each[..., zone].sum(axis=2)) for each in (kh * of_cells, kh))
        worth[..., zone] = np.where(kh[..., zone].any(axis=2), total / np.maximum(weight, 1e-20), np.nan)[
            ..., None
        ]
    is_known = np.isfinite(worth)
    mean = np.nan_to_num(worth).sum(axis=2, keepdims=True) / np.maximum(
        is_known.sum(axis=2, keepdims=True), 1
    )
    above = np.where(is_known, np.maximum(worth - mean, 0) + 1e-9, 0)
    shares = (above / np.maximum(above.max(axis=2, keepdims=True), 1e-9)) ** 2
    return at_log_scale(log_scale(shares), space.fraction_steps)


def promising_columns(
    space: Space, index: int, of_cells: Floats, fractions: Floats, random: np.random.Generator, count: int
) -> Integers:
    """Rows of (I - 1, J - 1) for the well's site, the best first, and apart. `fractions` are by layer, or by cell."""
    own = space.actions[index]
    assert own.site
    kh, columns = (space.maps.kh * fractions)[..., own.layers], own.site.columns - 1
    at = tuple(columns.T)
    total, weight = _blurred((kh * of_cells[..., own.layers]).sum(axis=2))[at], kh.sum(axis=2)
    worth = total / np.maximum(_blurred(weight)[at], 1e-20)
    # A well needs some permeability to reach its rate.
    scores = (worth - worth.min() + 1e-12) * weight[at] / (weight[at] + 0.1 * np.median(weight[at]) + 1e-20)
    scores *= random.uniform(0.8, 1, len(scores))
    chosen, apart = [], np.sqrt(len(scores) / count) / 2
    for _ in range(min(count, len(scores))):
        chosen.append(columns[scores.argmax()])
        scores *= np.minimum(np.linalg.norm(columns - chosen[-1], axis=1) / apart, 1) ** 2
    return np.array(chosen)


def _blurred(by_column: Floats) -> Floats:
    """A well draws on more than its own cell."""
    return gaussian_filter(by_column, 1)
