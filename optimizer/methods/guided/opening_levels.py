"""The open fractions that `guided` tries."""

from collections.abc import Sequence

import numpy as np

from optimizer.methods.guided.candidates import Floats, Integers
from optimizer.methods.guided.features import level

_USUAL = (0, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.14, 0.2, 0.27, 0.35, 0.45, 0.6, 0.8, 1)


class OpeningLevels:
    def __init__(self, steps: Sequence[float] | None) -> None:
        self._etas = np.array(steps or _USUAL, float)
        levels = level(self._etas)
        self._between = (levels[1:] + levels[:-1]) / 2

    def __len__(self) -> int:
        return len(self._etas)

    def rung(self, eta: Floats) -> Integers:
        return np.searchsorted(self._between, level(eta))

    def at(self, rungs: Integers) -> Floats:
        """Beyond either end, that end."""
        return self._etas.take(rungs, mode="clip")

    def nearest(self, eta: Floats, shift: Floats | float = 0) -> Floats:
        """`shift` is on the scale of `level`."""
        return self._etas[np.searchsorted(self._between, level(eta) + shift)]
