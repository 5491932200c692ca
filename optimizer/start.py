"""The starting plan: the study's own columns, and promising ones for the wells that have none."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from optimizer.space import Space, WellSpace
from study.plan import Column, Placement, Plan

Map = NDArray[np.float64]


def starting_plan(space: Space) -> Plan:
    drilled = space.only({well.name for well in space.wells if well.starts_drilled})
    given = {well.name: well.at for well in drilled.wells if well.at}
    plan = spread_out(drilled, given) or spread_out(drilled, {**given, **space.arrangement})
    assert plan
    return plan


def with_one_more(space: Space, plan: Plan, tried: Sequence[Column] | None) -> Plan | None:
    """The first undrilled well that fits, apart from the places `tried`. With None, it keeps to its own column."""
    columns = {placed.name: placed.at for placed in plan}
    for well in (well for well in space.wells if well.name not in columns):
        given = columns
        if well.at and tried is None:
            if any(space.clash(np.subtract(well.at, 1), np.subtract(at, 1)) for at in columns.values()):
                continue
            given = {**columns, well.name: well.at}
        larger = spread_out(space.only({*columns, well.name}), given, tried or ()) or ()
        if len(larger) > len(plan):
            own = {placed.name: placed for placed in plan}
            return tuple(own.get(placed.name, placed) for placed in larger)
    return None


def spread_out(space: Space, given: Mapping[str, Column], tried: Sequence[Column] = ()) -> Plan | None:
    """A column for each well that has none: promising, and apart from other wells and those `tried`.

    An optional well that finds no room is left out. If another finds none, there is no plan.
    """
    columns = dict(given)
    # Wells with the least choice go first, so that the others cannot take their only columns.
    for well in sorted(space.wells, key=lambda well: (well.optional, len(well.columns))):
        if well.name not in columns:
            # Oil near another well is partly that well's.
            radius = space.maps.width / np.sqrt(np.pi * (len(space.existing) + len(space.wells)))
            room = np.minimum(distance_to([*space.existing, *columns.values()], space) / radius, 1)
            novelty = np.minimum(distance_to(tried, space) / radius / 1.5, 1) + 1e-3
            if len(free := space.free_columns(well, columns.values())):
                i, j = free[np.argmax((opportunity_map(space, well) * room * novelty)[tuple(free.T - 1)])]
                columns[well.name] = (int(i), int(j))
            elif not well.optional:
                return None
    return tuple(
        Placement(name=well.name, at=columns[well.name], completion=well.completion)
        for well in space.wells
        if well.name in columns
    )


def opportunity_map(space: Space, well: WellSpace) -> Map:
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
