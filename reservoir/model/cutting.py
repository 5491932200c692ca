"""Cut a straight path against the cells of a corner-point grid.

Each face of a cell is the bilinear surface through its four corners. Seen along the path, the path is a point, and it
crosses a face where that point lies in the face's image. That is a quadratic equation, so the cut is exact.
"""

from typing import NamedTuple

import numpy as np

from reservoir.model.grid import Floats, Grid, Integers

# The path is moved by a hair towards higher I, J and K, so that it meets no edge and lies in no face.
_HAIR = 1e-8  # of the diagonal of a column
_AWAY_FROM_EDGES = np.array([0.618, 0.827, 1.0])
# Depths are in single precision, so a shorter piece is only their rounding.
_ROUNDING = 5e-7  # of the depth


class Pieces(NamedTuple):
    """The parts of a path that lie in cells, from its heel on. Inactive cells are among them."""

    cells: Integers
    """By [piece, axis]: I, J and K, from 0."""
    begins: Floats
    ends: Floats
    """These two are distances from the heel."""


def cut(grid: Grid, heel: Floats, toe: Floats) -> Pieces:
    """A path that lies in a face belongs to the cell with the higher index."""
    length = float(np.linalg.norm(toe - heel))
    along, hair = (toe - heel) / length, _hair(grid)
    with np.errstate(all="ignore"):
        cells = _cells_near(grid, heel + hair, along, length)
        crossings = _crossings((grid.corners(cells) - heel - hair) @ _frame(along))
    # The line enters and leaves a cell by turns, and may do so more than once if the cell is warped.
    begins, ends = crossings[:, ::2].clip(0, length), crossings[:, 1::2].clip(0, length)
    rows, turns = np.nonzero(ends - begins > _ROUNDING * abs(heel[2]) + 100 * hair[2])
    order = np.argsort(begins[rows, turns], kind="stable")
    return Pieces(cells[rows[order]], begins[rows, turns][order], ends[rows, turns][order])


def _hair(grid: Grid) -> Floats:
    along_i, along_j = grid.mesh[1, 0] - grid.mesh[0, 0], grid.mesh[0, 1] - grid.mesh[0, 0]
    down = np.linalg.norm(along_i + along_j) or 1
    return np.asarray(_HAIR * _AWAY_FROM_EDGES @ np.array([[*along_i, 0], [*along_j, 0], [0, 0, down]]))


def _cells_near(grid: Grid, heel: Floats, along: Floats, length: float) -> Integers:
    """The cells of the columns whose boxes the path meets, at the depths where it does."""
    low, high = grid.boxes
    first, last = np.sort([heel, heel + length * along], axis=0)
    i, j = np.nonzero(
        (high[0] >= first[0]) & (low[0] <= last[0]) & (high[1] >= first[1]) & (low[1] <= last[1])
    )
    step = np.where(along == 0, 1e-30, along)[:, None]
    near, far = np.sort((grid.boxes[:, :, i, j] - heel[:, None]) / step, axis=0)
    enters, leaves = near.max(axis=0).clip(0), far.min(axis=0).clip(None, length)
    i, j, enters, leaves = (each[enters <= leaves] for each in (i, j, enters, leaves))
    top, bottom = np.sort(heel[2] + along[2] * np.array([enters, leaves]), axis=0)[..., None]
    depths = grid.depths[i, j].reshape(len(i), grid.depths.shape[2], 8)
    column, k = np.nonzero((depths.max(axis=2) >= top) & (depths.min(axis=2) <= bottom))
    return np.column_stack([i[column], j[column], k])


def _frame(along: Floats) -> Floats:
    """Three directions at right angles, as columns. The last is along the path."""
    across = np.cross(along, np.eye(3)[np.abs(along).argmin()])
    across /= np.linalg.norm(across)
    return np.column_stack([across, np.cross(along, across), along])


def _crossings(corners: Floats) -> Floats:
    """By cell: the distances at which the third axis crosses its faces, rising, and then NaN up to twelve."""
    faces = np.concatenate([np.moveaxis(corners, axis, 1) for axis in (1, 2, 3)], axis=1)
    # A face is origin + u * by_u + v * by_v + u * v * twist, for u and v from 0 to 1.
    origin = faces[:, :, 0, 0]
    by_u, by_v = faces[:, :, 1, 0] - origin, faces[:, :, 0, 1] - origin
    twist = faces[:, :, 1, 1] - origin - by_u - by_v
    square, linear = _cross(by_v, twist), _cross(origin, twist) + _cross(by_v, by_u)
    constant = _cross(origin, by_u)
    half = -(linear + np.copysign(np.sqrt(linear**2 - 4 * square * constant), linear)) / 2
    v = np.array([half / square, constant / half])
    start, rung = origin + v[..., None] * by_v, by_u + v[..., None] * twist
    u = -(start * rung)[..., :2].sum(axis=-1) / np.square(rung[..., :2]).sum(axis=-1)
    distances = np.where((u >= 0) & (u <= 1) & (v >= 0) & (v <= 1), start[..., 2] + u * rung[..., 2], np.nan)
    return np.sort(np.concatenate(distances, axis=1), axis=1)


def _cross(one: Floats, other: Floats) -> Floats:
    return np.asarray(one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0])
