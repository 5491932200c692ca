"""Where a grid's columns stand, from its pillars or from the sizes of its blocks."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def column_centres(arrays: Mapping[str, Any], active: NDArray[np.bool_]) -> Floats:
    """By [I - 1, J - 1]: x and y. `arrays` has COORD with ZCORN or DEPTH, or else DX or DXV with DY or DYV."""
    if "COORD" in arrays:
        return _on_pillars(arrays["COORD"], _column_depths(arrays, active))
    nx, ny, _ = active.shape
    centres = np.full((nx, ny, 2), np.nan)
    for axis, name in enumerate(("DX", "DY")):
        if f"{name}V" in arrays:
            sizes = np.expand_dims(arrays[f"{name}V"], 1 - axis)
        elif name in arrays:
            sizes = arrays[name][: nx * ny].reshape((nx, ny), order="F")
        else:
            continue
        centres[:, :, axis] = sizes.cumsum(axis=axis, dtype=float) - sizes / 2
    return centres


def _column_depths(arrays: Mapping[str, Any], active: NDArray[np.bool_]) -> Floats:
    """The mean depth of each column's active cells, or of all if it has none."""
    nx, ny, nz = active.shape
    if "DEPTH" in arrays:
        depths = arrays["DEPTH"].reshape(active.shape, order="F")
    else:
        depths = arrays["ZCORN"].reshape((2, nx, 2, ny, 2, nz), order="F").mean(axis=(0, 2, 4), dtype=float)
    return np.asarray(np.average(depths, axis=2, weights=active | ~active.any(axis=2, keepdims=True)))


def _on_pillars(coord: Floats, depths: Floats) -> Floats:
    """A pillar may slant, so a column's four are taken at its own depth."""
    nx, ny = depths.shape
    pillars = coord.astype(float).reshape(ny + 1, nx + 1, 2, 3).swapaxes(0, 1)
    corners = np.array([pillars[i : nx + i, j : ny + j] for i in (0, 1) for j in (0, 1)])
    top, down = corners[..., 0, :], corners[..., 1, :] - corners[..., 0, :]
    share = (depths - top[..., 2]) / np.where(down[..., 2] == 0, np.inf, down[..., 2])
    return np.asarray((top[..., :2] + share[..., None] * down[..., :2]).mean(axis=0))
