"""Open fractions, on the scale of logarithms on which they matter."""

from collections.abc import Sequence

import numpy as np

from optimizer.variables import DECIMALS, Floats

# Below about this, a layer is as good as shut. It is so small since wells in a mature field flow at little drawdown.
_SMALL_FRACTION = 0.003
_SPAN = float(np.log1p(1 / _SMALL_FRACTION))


def log_scale(fractions: Floats) -> Floats:
    """From 0 to 1, as the fractions are."""
    return np.log1p(fractions / _SMALL_FRACTION) / _SPAN


def per_log_scale(fractions: Floats) -> Floats:
    """The derivative of a fraction by its place on the scale."""
    return (fractions + _SMALL_FRACTION) * _SPAN


def from_log_scale(places: Floats) -> Floats:
    return np.clip(_SMALL_FRACTION * np.expm1(places * _SPAN), 0, 1)


def at_log_scale(places: Floats, steps: Sequence[float] | None) -> Floats:
    """The nearest of the study's own steps. Without those, the fractions to about two figures."""
    if steps:
        scaled = log_scale(np.array(steps))
        return np.asarray(np.take(steps, np.searchsorted((scaled[1:] + scaled[:-1]) / 2, places)), float)
    fractions = from_log_scale(places)
    return np.where(fractions < 0.1, fractions.round(DECIMALS), fractions.round(DECIMALS - 1))
