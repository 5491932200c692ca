"""The fluid that the nodes give up in a time step as their pressure falls."""

from typing import NamedTuple

import numpy as np

from reservoir.reduced.field import Floats, Fluids, Network, State
from reservoir.reduced.fluids import gas_swelling

_NEGLIGIBLE = 0.02  # of the field's storage


class Expansion(NamedTuple):
    """How one plan's storage differs from that in the matrix."""

    sources: Floats
    """By node: what it would give up if its potential fell to 0."""
    pooled: Floats | None
    """Storage to add to the matrix's, which answers to the mean pressure of its nodes."""
    total: float


class Storage:
    """Below its bubble point a node stores many times as much as above it, so this is far from linear.

    The matrix has the storage of one plan. What another plan has more or less is pooled over the field: that keeps
    its material balance right, and needs no new factorisation.
    """

    def __init__(
        self, network: Network, fluids: Fluids, head: Floats, duration: float, before: State, pressure: Floats
    ) -> None:
        """The matrix is for a step from `before` to that pressure."""
        self._network, self._fluids, self._head = network, fluids, head
        self._per_time = network.pore_volume / duration
        self._has_gas = bool(fluids.gas_release.any() or before.gas.any())
        self.in_matrix = self._at(before, pressure)[0]

    def expansion(self, before: State, pressure: Floats) -> Expansion:
        """For a step that is expected to end near this pressure."""
        potential = before.pressure - self._head
        if not self._has_gas:
            return Expansion(self.in_matrix * potential, None, 1)
        storage, sources = self._at(before, pressure)
        sources += self.in_matrix * potential
        extra, total = storage - self.in_matrix, float(storage.sum())
        if abs(extra.sum()) < _NEGLIGIBLE * total:
            return Expansion(sources, None, total)
        pooled = np.where(extra * extra.sum() > 0, extra, 0)
        pooled *= extra.sum() / pooled.sum()
        return Expansion(sources + pooled * (pooled @ potential) / pooled.sum(), pooled, total)

    def _at(self, before: State, pressure: Floats) -> tuple[Floats, Floats]:
        """By node: its storage, and what it gives up regardless. Oil above its bubble point has a debt of gas."""
        swelling = gas_swelling(self._network, self._fluids, before)
        has_free_gas = before.gas + swelling * (before.pressure - pressure) >= 0
        fixed = before.gas * has_free_gas - np.maximum(before.gas, 0)
        return self._per_time * (
            self._fluids.compressibility + swelling * has_free_gas
        ), self._per_time * fixed
