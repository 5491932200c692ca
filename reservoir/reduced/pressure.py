"""The pressure equation of one time step, factorised once and then solved for any new wells."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from reservoir.reduced import kernels
from reservoir.reduced.field import Floats, Integers, sums

_RESPONSES_KEPT = 2000


class PressureEquation:
    """A sparse, symmetric system from which fluid is drawn at a few unknowns, its ports.

    With the matrix as L D L', a port's column of inverse(L) is sparse. From those columns alone follows how the
    ports draw on each other. So the wells' rates are found first, and the whole system is solved only once.
    """

    def __init__(self, matrix: csc_array, fixed_ports: Integers) -> None:
        """`fixed_ports` are those that every plan has."""
        factors = splu(
            matrix,
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
            panel_size=4,
            relax=4,
        )
        lower = factors.L
        is_below = lower.indices != np.repeat(
            np.arange(lower.shape[0], dtype=np.int32), np.diff(lower.indptr)
        )
        starts = lower.indptr - np.arange(len(lower.indptr))
        # Unsigned indices spare Numba a test for negative ones.
        self._triangle = (
            starts.astype(np.uint32),
            lower.indices[is_below].astype(np.uint32),
            lower.data[is_below],
        )
        self._weights, self._places = 1 / factors.U.diagonal(), factors.perm_c.astype(np.int64)
        self._response = lru_cache(_RESPONSES_KEPT)(partial(kernels.unit_response, self._triangle))
        self._fixed = fixed_ports
        self._among_fixed = kernels.products(*self._responses(fixed_ports), self._weights, np.empty((0, 0)))

    def solve(
        self,
        sources: Floats,
        added_ports: Integers,
        withdrawals: Callable[[Floats, Floats], Floats],
        pooled: Floats | None = None,
    ) -> Floats:
        """The solution, with the rates at the ports that `withdrawals` chooses.

        That is given the solution at the ports if nothing were drawn, and how far each port's rate lowers it at each.
        With a `pooled` vector w, the matrix has w w' / sum(w) added to it, by Sherman and Morrison's formula.
        """
        starts, places, values = self._responses(np.append(self._fixed, added_ports))
        ports = np.repeat(np.arange(len(starts) - 1), np.diff(starts))

        def at_ports(half_solved: Floats) -> Floats:
            return sums(ports, values * (half_solved * self._weights)[places], len(starts) - 1)

        x = self._half_solved(sources)
        influence = kernels.products(starts, places, values, self._weights, self._among_fixed)
        if pooled is not None:
            pool = self._half_solved(pooled)
            share = 1 / (pooled.sum() + pool @ (pool * self._weights))
            x -= pool * share * (pool @ (x * self._weights))
            of_pool = at_ports(pool)
            influence -= share * np.outer(of_pool, of_pool)
        rates = withdrawals(at_ports(x), influence)
        x -= sums(places, values * rates[ports], len(x))
        if pooled is not None:
            x += pool * share * (of_pool @ rates)
        x *= self._weights
        kernels.solve_upper(self._triangle, x)
        return np.asarray(x[self._places])

    def _half_solved(self, sources: Floats) -> Floats:
        """inverse(L) times the sources."""
        x = np.zeros(len(self._places))
        x[self._places[: len(sources)]] = sources
        kernels.solve_lower(self._triangle, x)
        return x

    def _responses(self, ports: Integers) -> tuple[Integers, Integers, Floats]:
        """The ports' columns of inverse(L), one after the other: their starts, places and values."""
        columns = [(np.empty(0, np.int64), np.empty(0)), *map(self._response, self._places[ports].tolist())]
        places, values = zip(*columns, strict=True)
        return np.cumsum([*map(len, places)]), np.concatenate(places), np.concatenate(values)
