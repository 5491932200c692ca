"""The open fractions that `guided` tries."""

from collections.abc import Sequence

import numpy as np

from optimizer.variables import Floats, Integers

_USUAL = (0, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.14, 0.2, 0.27, 0.35, 0.45, 0.6, 0.8, 1)
# Below about this, a layer is as good as shut. Above it, the fraction matters on a log scale.
_SMALL_FRACTION = 0.02


def log_scale(fractions: Floats) -> Floats:
    """Open fractions on the scale on which they matter, from 0 to 1."""
    return np.asarray(np.log1p(fractions / _SMALL_FRACTION) / np.log1p(1 / _SMALL_FRACTION))


class OpeningLevels:
    """A short, rising list of open fractions: the study's own steps, or else some that are finest near 0."""

    def __init__(self, steps: Sequence[float] | None) -> None:
        self._fractions = np.array(steps or _USUAL, float)
        scaled = log_scale(self._fractions)
        self._midpoints = (scaled[1:] + scaled[:-1]) / 2

    def __len__(self) -> int:
        return len(self._fractions)

    def index(self, fractions: Floats) -> Integers:
        """The place in the list of the level that is nearest to each."""
        return np.searchsorted(self._midpoints, log_scale(fractions))

    def at(self, indices: Integers) -> Floats:
        """The levels at these places. A place beyond either end gives that end."""
        return self._fractions.take(indices, mode="clip")

    def nearest(self, fractions: Floats, shift: Floats | float = 0) -> Floats:
        """The nearest levels, after a `shift` on the log scale."""
        return self._fractions[np.searchsorted(self._midpoints, log_scale(fractions) + shift)]
