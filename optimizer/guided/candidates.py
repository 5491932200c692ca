"""Many plans at once, as arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.space import Space
from study.plan import Placement, Plan

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


class Plans(NamedTuple):
    at: Integers
    """By [plan, well, axis], from 0."""
    eta: Floats
    """By [plan, well, layer]."""

    @classmethod
    def of(cls, plans: Sequence[Plan]) -> "Plans":
        at = np.array([[well.at for well in plan] for plan in plans]) - 1
        return cls(at, np.array([[well.completion for well in plan] for plan in plans], float))

    @classmethod
    def joined(cls, *parts: "Plans") -> "Plans":
        return cls(np.concatenate([part.at for part in parts]), np.concatenate([part.eta for part in parts]))

    @property
    def size(self) -> int:
        return len(self.at)

    def take(self, rows: NDArray[np.int64] | NDArray[np.bool_] | slice | list[int]) -> "Plans":
        return Plans(self.at[rows], self.eta[rows])

    def plan(self, row: int, space: Space) -> Plan:
        wells = zip(space.wells, (self.at[row] + 1).tolist(), self.eta[row].tolist(), strict=True)
        return tuple(Placement(name=well.name, at=at, completion=eta) for well, at, eta in wells)

    def keys(self, space: Space) -> list[bytes]:
        """Equal for plans that differ only in inactive cells, and so are one simulation."""
        is_active = space.maps.pore_volume[self.at[..., 0], self.at[..., 1]] > 0
        table = np.concatenate([self.at, self.eta * is_active], axis=2)
        return [row.tobytes() for row in table]

    def unseen(self, space: Space, seen: set[bytes]) -> "Plans":
        """One of each plan whose key is not in `seen`, to which they are added."""
        rows = {key: row for row, key in enumerate(self.keys(space)) if key not in seen}
        seen.update(rows)
        return self.take(list(rows.values()))
