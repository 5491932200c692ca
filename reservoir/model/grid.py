"""The shape of a grid's cells on the map, and the rock in them."""

import io
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Grid:
    """A corner-point grid in map coordinates, and in the deck's unit of length. Its indices count from 0."""

    feet: Floats
    """By [I, J, axis]: x and y of each pillar at depth 0. There are nx + 1 by ny + 1 pillars."""
    slants: Floats
    """The same: how far a pillar moves for each unit of depth."""
    depths: NDArray[np.float32]
    """By [I, J, K, side along I, side along J, top or bottom]: the depth of each corner of each cell."""
    mesh: Floats
    """By [I, J, axis]: x and y of each pillar at the depth of the reservoir."""
    axes: Floats
    """The origin of the grid's own coordinates on the map, and the directions of their x and y."""

    def corners(self, cells: Integers) -> Floats:
        """By [cell, side along I, side along J, top or bottom, axis]."""
        depths = self.depths[cells[:, 0], cells[:, 1], cells[:, 2]].astype(float)[..., None]
        sides = np.arange(2)
        pillars = cells[:, 0, None, None] + sides[:, None], cells[:, 1, None, None] + sides
        on_map = self.feet[pillars][:, :, :, None] + depths * self.slants[pillars][:, :, :, None]
        return np.concatenate([on_map, depths], axis=-1)

    def faces(self, cells: Integers) -> Floats:
        """By [cell, top or bottom, axis]: the centre of that face."""
        return np.asarray(self.corners(cells).mean(axis=(1, 2)))

    def on_map(self, own: Floats) -> Floats:
        """From x and y in the grid's own coordinates."""
        return np.asarray(self.axes[0] + own @ self.axes[1:])

    @cached_property
    def boxes(self) -> Floats:
        """By [low or high, axis, I, J]: a box around each column."""
        nx, ny = self.depths.shape[:2]
        depths = np.array([self.depths.min(axis=(2, 3, 4, 5)), self.depths.max(axis=(2, 3, 4, 5))], float)
        sides = [np.s_[i : nx + i, j : ny + j] for i in (0, 1) for j in (0, 1)]
        ends = [self.feet[side] + depth[..., None] * self.slants[side] for side in sides for depth in depths]
        on_map = np.moveaxis(np.array([np.min(ends, axis=0), np.max(ends, axis=0)]), -1, 1)
        return np.ascontiguousarray(np.concatenate([on_map, depths[:, None]], axis=1))


class Rock(NamedTuple):
    """What a connection factor needs to know of each cell, by [I - 1, J - 1, K - 1]."""

    permeability: NDArray[np.float32]
    """With a last index for the direction: along I, J and K."""
    net_to_gross: NDArray[np.float32]


@dataclass(frozen=True)
class ArrayFile:
    """Arrays that are large, and so are read only when they are needed. The latest few are kept in memory."""

    digest: str
    """Their content hash."""
    read: Callable[[str], bytes] = field(compare=False, repr=False)


@lru_cache(maxsize=4)
def grid_in(file: ArrayFile) -> Grid:
    with np.load(io.BytesIO(file.read(file.digest))) as arrays:
        return Grid(**arrays)


@lru_cache(maxsize=8)
def rock_in(file: ArrayFile) -> Rock:
    with np.load(io.BytesIO(file.read(file.digest))) as arrays:
        return Rock(**arrays)
