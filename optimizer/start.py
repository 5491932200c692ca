"""The starting plan: the study's own columns, and oil-rich ones for the wells that have none."""

import numpy as np
from numpy.typing import NDArray

from optimizer.space import Space, WellSpace
from study.errors import InputError
from study.plan import Column, Placement, Plan


def starting_plan(space: Space) -> Plan:
    columns = {well.name: well.at for well in space.wells if well.at}
    # Wells with the least choice go first, so that the others cannot take their only columns.
    for well in sorted(space.wells, key=lambda well: len(well.columns)):
        if well.name not in columns:
            columns[well.name] = _richest_column(space, well, [*space.existing, *columns.values()])
    return tuple(
        Placement(name=well.name, at=columns[well.name], completion=well.completion) for well in space.wells
    )


def _richest_column(space: Space, well: WellSpace, taken: list[Column]) -> Column:
    oil = space.oil[:, :, well.layers.start : well.layers.stop].sum(axis=2, dtype=np.float64)
    distance = _distance_to(taken, oil.shape)
    # Oil near another well is partly that well's, or the wells would stand side by side.
    drainage_radius = np.sqrt(
        max(1, int(np.count_nonzero(oil))) / (len(space.existing) + len(space.wells)) / np.pi
    )
    worth = np.where(well.allowed & (distance > 0), oil * np.minimum(distance / drainage_radius, 1), -np.inf)
    if worth.max() == -np.inf:
        raise InputError.at(f"well {well.name}", "other wells take every column within its bounds")
    i, j = np.unravel_index(np.argmax(worth), worth.shape)
    return int(i) + 1, int(j) + 1


def _distance_to(columns: list[Column], shape: tuple[int, ...]) -> NDArray[np.float64]:
    i, j = np.indices(shape) + 1
    distance = np.full(shape, np.inf)
    for column in columns:
        distance = np.minimum(distance, np.hypot(i - column[0], j - column[1]))
    return distance
