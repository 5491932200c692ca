"""The plans that a study allows."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from optimizer.maps import Maps
from study.plan import Column


@dataclass(frozen=True, eq=False)
class WellSpace:
    """One new well: what it may do, and what the study gives it to start from."""

    name: str
    is_producer: bool
    allowed: NDArray[np.bool_]
    """By [I - 1, J - 1]: the columns within its bounds that have an active cell and no existing well."""
    layers: range
    """Indices, from 0, of the layers that it may open."""
    at: Column | None
    completion: tuple[float, ...]

    @cached_property
    def columns(self) -> NDArray[np.int64]:
        """The allowed columns as rows of (I, J), in order."""
        return np.argwhere(self.allowed) + 1

    def nearest(self, i: int, j: int, taken: Collection[Column]) -> Column | None:
        """The closest allowed column that is not taken; of equals, the one with the lowest I, then J."""
        distance = np.square(self.columns - (i, j)).sum(axis=1)
        for index in np.argsort(distance, kind="stable")[: len(taken) + 1]:
            column = (int(self.columns[index, 0]), int(self.columns[index, 1]))
            if column not in taken:
                return column
        return None


@dataclass(frozen=True, eq=False)
class Space:
    wells: Sequence[WellSpace]
    maps: Maps
    existing: Sequence[Column]
    """The columns of the deck's own wells."""

    @property
    def grid(self) -> tuple[int, ...]:
        return self.maps.pore_volume.shape
