"""The connection factors of a well that crosses cells at any angle, by projection.

The piece in a cell is split along the cell's own three axes. Each part gets Peaceman's factor, and the cell's is the
root of the sum of their squares. So a piece along an axis has the factor that Flow gives for that direction.
"""

from typing import NamedTuple

import numpy as np

from reservoir.model.grid import Floats, Integers
from reservoir.model.model import Model
from study.terms.units import DARCY

# Peaceman's formula has no meaning in a cell that is hardly thicker than the bore.
LEAST_RESISTANCE = 0.1
_NEXT, _LAST = [1, 2, 0], [2, 0, 1]


class Productivity(NamedTuple):
    """By cell, for a unit of length in it."""

    factor: Floats
    kh: Floats


def productivity(model: Model, cells: Integers, along: Floats, diameter: float, skin: float) -> Productivity:
    """Of a well in these cells, counted from 0, that runs in the direction of the unit vector `along`."""
    axes, sizes, permeability, radius = _shapes(model, cells)
    with np.errstate(all="ignore"):
        normals = np.cross(axes[:, _NEXT], axes[:, _LAST])
        lengths = np.abs(normals @ along / (normals * axes).sum(axis=2)) * sizes
        kh = permeability * lengths
        resistance = np.maximum(np.log(2 * radius / diameter) + skin, LEAST_RESISTANCE)
        factor = 2 * np.pi * DARCY[model.facts.units] * kh / resistance
    return Productivity(*(np.linalg.norm(np.where(np.isfinite(x), x, 0), axis=1) for x in (factor, kh)))


def along_axes(model: Model, cells: Integers) -> tuple[Floats, Floats]:
    """By [cell, axis]: Peaceman's radius and Kh, for a well that crosses the whole cell along that axis."""
    _, sizes, permeability, radius = _shapes(model, cells)
    return radius, permeability * sizes


def _shapes(model: Model, cells: Integers) -> tuple[Floats, Floats, Floats, Floats]:
    """By [cell, axis]: the axis as a vector, its length, the permeability across it and Peaceman's radius."""
    corners, index = model.grid.corners(cells), tuple(cells.T)
    axes = np.stack([np.diff(corners, axis=axis).mean(axis=(1, 2, 3)) for axis in (1, 2, 3)], axis=1)
    # As Flow has them: DX and DY on the map, and the net thickness.
    sizes = np.column_stack([np.linalg.norm(axes[:, :2, :2], axis=2), np.abs(axes[:, 2, 2])])
    sizes[:, 2] *= model.rock.net_to_gross[index]
    permeability = model.rock.permeability[index].astype(float)
    one, other = permeability[:, _NEXT], permeability[:, _LAST]
    with np.errstate(all="ignore"):
        radius = 0.28 * np.sqrt(other * sizes[:, _NEXT] ** 2 + one * sizes[:, _LAST] ** 2)
        radius /= np.sqrt(one) + np.sqrt(other)
        return axes, sizes, np.sqrt(one * other), radius
