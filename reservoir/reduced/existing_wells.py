"""The deck's own wells and groups, as Flow ran them between two of its states.

Reading what Flow did, and not the schedule, covers history control, lift tables, economic limits and actions alike.
"""

import numpy as np
from numpy.typing import NDArray

from reservoir.output.files import Arrays
from reservoir.output.wells import UNSET, WellTables
from reservoir.reduced.field import GAS, LIQUID, WATER, Bores, Cells, Floats, Groups, Integers, Period, Wells

_PHASE_BY_TYPE = {3: WATER, 4: GAS}
_PHASE_BY_CONTROL = {1: 0, 2: WATER, 3: GAS}
_ON_PRESSURE = (6, 7)
_BINDING = 0.05  # how near to a group's limit Flow's rates are, if that is what holds them


def period_between(
    before: Arrays, after: Arrays, duration: float, cells: Cells, added_resistance: float
) -> Period:
    """`added_resistance` is as in `ReducedField`."""
    earlier, tables = WellTables(before), WellTables(after)
    count = len(tables.wells)
    injects = np.array([_PHASE_BY_TYPE.get(kind, -1) for kind in tables.type], np.int64)
    totals = tables.totals.copy()
    totals[: len(earlier.wells)] -= earlier.totals
    produced, injected = totals[:, :3], np.column_stack([np.zeros(count), totals[:, 3:]])
    means = _with_liquid(np.where(injects[:, None] < 0, produced, injected).clip(0) / duration)
    rates = _with_liquid(np.abs(tables.rates))
    uptime = np.where(tables.uptime > 0, tables.uptime, 1)
    groups, is_held = _groups(tables, injects, rates * uptime[:, None])

    efficiency = uptime.astype(float)
    limits, bhp = _set(tables.rate_limits[:, :4]) * uptime[:, None], tables.bhp_limit.astype(float)
    for well, control in enumerate(tables.active_mode):
        main = GAS if injects[well] == GAS else LIQUID
        if rates[well].any() and control in _ON_PRESSURE:
            bhp[well] = tables.bhp[well]
            uptime[well] = min(uptime[well], means[well, main] / max(rates[well, main], 1e-30))
            if tables.is_on_history[well]:  # the observed rates of single phases are no limits
                limits[well, :LIQUID] = np.inf
        elif not (rates[well].any() and control < 0 and is_held[well]):
            phase = _PHASE_BY_CONTROL.get(control, main) if injects[well] < 0 else main
            limits[well] = np.where(np.arange(4) == phase, means[well, phase], np.inf)

    bores = _bores(tables, efficiency, cells, added_resistance)
    is_open = (means.any(axis=1) & (uptime > 0))[bores.well]
    owner = bores.well[is_open]
    flows = np.isin(np.arange(count), owner)
    wells = Wells(
        name=bores.name[flows],
        group=tables.group[flows],
        injects=injects[flows],
        limits=limits[flows],
        bhp=bhp[flows],
        datum=bores.datum[flows],
        well=(np.cumsum(flows) - 1)[owner],
        node=bores.node[is_open],
        factor=uptime[owner] * bores.factor[is_open],
        depth=bores.depth[is_open],
    )
    return Period(wells, groups, bores)


def _bores(tables: WellTables, uptime: Floats, cells: Cells, added_resistance: float) -> Bores:
    (where, is_open), what = tables.connections(), tables.connection_factors()
    has_factor = what[..., 0] > 0
    is_open &= has_factor
    # A well whose connections were all shut on the way had them for part of the time.
    is_open |= ~is_open.any(axis=1, keepdims=True) & has_factor
    nodes = cells.node[tuple(np.moveaxis(where - 1, -1, 0))]
    is_open &= nodes >= 0
    factor, depth, kh = what[is_open].T.astype(float)
    return Bores(
        name=np.array(tables.wells, str),
        group=tables.group,
        uptime=uptime,
        datum=tables.datum.astype(float),
        well=np.nonzero(is_open)[0],
        node=nodes[is_open].astype(np.int64),
        layer=where[is_open][:, 2].astype(np.int64),
        factor=1 / (1 / np.maximum(factor, 1e-30) + added_resistance / np.maximum(kh, 1e-30)),
        depth=depth,
    )


def _groups(tables: WellTables, injects: Integers, rates: Floats) -> tuple[Groups, NDArray[np.bool_]]:
    """The groups, and for each well whether a limit of theirs explains why Flow held it back."""
    count = len(tables.groups)
    holds = np.zeros((count, count), bool)
    above = np.arange(count)
    while not holds[above, range(count)].all():
        holds[above, range(count)] = True
        above = tables.parent[above]
    production, injection = _set(tables.production_limits), _set(tables.injection_limits[:, :3])
    members = holds[:, tables.group]
    produced, injected = (members * (injects < 0)) @ rates, (members * (injects == WATER)) @ rates[:, WATER]
    # Flow lets a group pass a limit for which the deck names no remedy.
    production[produced > (1 + _BINDING) * production] = np.inf
    production_binds = (produced > (1 - _BINDING) * production).any(axis=1)
    injection_binds = (injected > (1 - _BINDING) * injection[:, 0]) | np.isfinite(injection[:, 1:]).any(
        axis=1
    )
    is_held = np.where(
        injects < 0, production_binds @ members, (injects == WATER) & (injection_binds @ members)
    )
    return Groups(np.array(tables.groups, str), holds, production, injection), is_held


def _set(limits: Floats) -> Floats:
    return np.where((limits > 0) & (limits < UNSET), limits, np.inf).astype(float)


def _with_liquid(by_phase: Floats) -> Floats:
    return np.column_stack([by_phase, by_phase[:, :2].sum(axis=1)])
