"""The plans that a study allows."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from optimizer.maps import Maps
from study.plan import Column

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class WellSpace:
    """One new well: what it may do, and what the study gives it to start from."""

    name: str
    is_producer: bool
    allowed: Mask
    """By [I - 1, J - 1]: the columns that are open to it, if no other new well is in the way."""
    zones: Sequence[range]
    """Indices, from 0, of the layers that it may open, in the groups that move together."""
    at: Column | None
    completion: tuple[float, ...]
    optional: bool
    starts_drilled: bool
    design: int
    """The same for optional wells that differ in nothing but their names and their starts."""

    @property
    def layers(self) -> range:
        return range(self.zones[0].start, self.zones[-1].stop)

    @cached_property
    def columns(self) -> NDArray[np.int64]:
        """The allowed columns as rows of (I, J), in order."""
        return np.argwhere(self.allowed) + 1


@dataclass(frozen=True, eq=False)
class Space:
    wells: Sequence[WellSpace]
    maps: Maps
    existing: Sequence[Column]
    """The columns of the deck's own wells."""
    clash: Callable[[ArrayLike, ArrayLike], Mask]
    """Whether new wells at these (I - 1, J - 1) would be too near each other."""
    arrangement: Mapping[str, Column]
    """A way to fit the wells that must be drilled and have no starting column, for when room is tight."""
    eta_steps: Sequence[float] | None

    @property
    def grid(self) -> tuple[int, ...]:
        return self.maps.pore_volume.shape

    @cached_property
    def optional(self) -> Mask:
        """By well."""
        return np.array([well.optional for well in self.wells])

    @cached_property
    def openable(self) -> Mask:
        """By [well, layer]."""
        return np.array([[k in well.layers for k in range(self.grid[2])] for well in self.wells])

    def well(self, name: str) -> WellSpace:
        return next(well for well in self.wells if well.name == name)

    def only(self, names: Collection[str]) -> "Space":
        return replace(self, wells=[well for well in self.wells if well.name in names])

    def free_columns(self, well: WellSpace, others: Iterable[Column]) -> NDArray[np.int64]:
        """The rows of its `columns` that new wells in these leave to it."""
        columns = well.columns
        for other in others:
            columns = columns[~self.clash(columns - 1, np.subtract(other, 1))]
        return columns

    def nearest(self, well: WellSpace, wanted: Column, others: Collection[Column]) -> Column | None:
        """The closest free column; of equals, the one with the lowest I, then J."""
        index = np.subtract(wanted, 1)
        if (
            well.allowed[tuple(index)]
            and not self.clash(np.reshape([*others], (-1, 2)).astype(int) - 1, index).any()
        ):
            return wanted
        if not len(columns := self.free_columns(well, others)):
            return None
        i, j = columns[np.square(columns - wanted).sum(axis=1).argmin()]
        return int(i), int(j)
