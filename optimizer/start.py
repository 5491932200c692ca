"""The starting plan: the study's own columns, and promising ones for the wells that have none."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from optimizer.space import Space, WellSpace
from study.errors import InputError
from study.plan import Column, Placement, Plan

Map = NDArray[np.float64]


def starting_plan(space: Space) -> Plan:
    columns = spread_out(space, {well.name: well.at for well in space.wells if well.at})
    return tuple(
        Placement(name=well.name, at=columns[well.name], completion=well.completion) for well in space.wells
    )


def spread_out(space: Space, given: dict[str, Column], tried: Sequence[Column] = ()) -> dict[str, Column]:
    """A column for each well that has none: promising, and apart from other wells and those `tried`."""
    columns = dict(given)
    # Wells with the least choice go first, so that the others cannot take their only columns.
    for well in sorted(space.wells, key=lambda well: len(well.columns)):
        if well.name not in columns:
            others = [*space.existing, *columns.values()]
            # Oil near another well is partly that well's.
            radius = space.maps.width / np.sqrt(np.pi * (len(space.existing) + len(space.wells)))
            room = np.minimum(distance_to(others, space) / radius, 1)
            novelty = np.minimum(distance_to(tried, space) / radius / 1.5, 1) + 1e-3
            worth = np.where(well.allowed & (room > 0), promise(space, well) * room * novelty, -np.inf)
            if worth.max() == -np.inf:
                raise InputError.at(f"well {well.name}", "other wells take every column within its bounds")
            i, j = np.unravel_index(np.argmax(worth), worth.shape)
            columns[well.name] = (int(i) + 1, int(j) + 1)
    return columns


def promise(space: Space, well: WellSpace) -> Map:
    """The remaining-oil map as this well sees it. Oil counts as far as it would flow."""
    maps, layers = space.maps, slice(well.layers.start, well.layers.stop)
    kh = maps.kh[:, :, layers].astype(float)
    total = kh.sum(axis=2)
    typical = np.median(total[total > 0]) if total.any() else 1
    can_flow = total / (total + 0.1 * typical)
    oil_left = maps.oil_left_around[:, :, layers].sum(axis=2)
    if not well.is_producer:
        return np.asarray(oil_left * can_flow + 1e-12)
    oil_cut = ((maps.oil_cut + maps.oil_cut_around)[:, :, layers] * kh).sum(axis=2) / np.maximum(total, 1e-20)
    return np.asarray(oil_cut * np.sqrt(oil_left) * can_flow + 1e-12)


def distance_to(columns: Sequence[Column], space: Space) -> Map:
    """From each column to the nearest of these, in cells."""
    i, j = np.indices(space.grid[:2]) + 1
    distance = np.full(i.shape, np.inf)
    for column in columns:
        distance = np.minimum(distance, np.hypot(i - column[0], j - column[1]))
    return distance
