"""Many plans at once, as arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.space import Mask, Space
from study.plan import Placement, Plan

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


class Plans(NamedTuple):
    """An optional well that is not drilled has zeros."""

    at: Integers
    """By [plan, well, axis], from 0."""
    eta: Floats
    """By [plan, well, layer]."""

    @classmethod
    def of(cls, plans: Sequence[Plan], space: Space) -> "Plans":
        wells = {well.name: index for index, well in enumerate(space.wells)}
        at = np.zeros((len(plans), len(wells), 2), int)
        eta = np.zeros((len(plans), len(wells), space.grid[2]))
        for row, plan in enumerate(plans):
            drilled = [wells[well.name] for well in plan]
            at[row, drilled] = np.subtract([well.at for well in plan], 1)
            eta[row, drilled] = [well.completion for well in plan]
        return cls(at, eta)

    @classmethod
    def joined(cls, *parts: "Plans") -> "Plans":
        return cls(np.concatenate([part.at for part in parts]), np.concatenate([part.eta for part in parts]))

    @property
    def size(self) -> int:
        return len(self.at)

    def take(self, rows: NDArray[np.int64] | NDArray[np.bool_] | slice | list[int]) -> "Plans":
        return Plans(self.at[rows], self.eta[rows])

    def drilled(self, space: Space) -> Mask:
        """By [plan, well]."""
        return np.asarray(self.eta.any(axis=2) | ~space.optional)

    def plan(self, row: int, space: Space) -> Plan:
        wells = zip(space.wells, (self.at[row] + 1).tolist(), self.eta[row].tolist(), strict=True)
        return tuple(
            Placement(name=well.name, at=at, completion=eta)
            for well, at, eta in wells
            if any(eta) or not well.optional
        )

    def keys(self, space: Space) -> list[bytes]:
        """Equal for plans that differ only in inactive cells or in which of two like wells is which."""
        is_active = space.maps.pore_volume[self.at[..., 0], self.at[..., 1]] > 0
        designs = np.broadcast_to([[well.design] for well in space.wells], (*self.at.shape[:2], 1))
        table = np.concatenate([designs, self.at, self.eta * is_active], axis=2)
        return [b"".join(sorted(well.tobytes() for well in plan)) for plan in table]

    def unseen(self, space: Space, seen: set[bytes]) -> "Plans":
        """One of each plan whose key is not in `seen`, to which they are added."""
        rows = {key: row for row, key in enumerate(self.keys(space)) if key not in seen}
        seen.update(rows)
        return self.take(list(rows.values()))
