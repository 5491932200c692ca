"""The kinds of array that the equations are written in, and the order of the phases."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]
Names = NDArray[np.str_]

OIL, WATER, GAS = range(3)

Phases = tuple[int, ...]
"""Those that a deck has. Numba compiles a kernel for each length of it, which lets it unroll the inner loops."""


def sums(places: Integers, values: Floats, count: int) -> Floats:
    """The sum of the values at each of `count` places."""
    return np.asarray(np.bincount(places, values, count), float)
