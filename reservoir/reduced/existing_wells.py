"""The deck's own wells and groups, as Flow ran them between two of its states.

Reading what Flow did, and not the schedule, covers history control, lift tables, economic limits and actions alike.
"""

import numpy as np

from reservoir.equations.arrays import Floats, Mask
from reservoir.equations.wells import GROUP, LIQUID, PRESSURE_LIMIT, PRODUCER, VOIDAGE, Groups, Wells
from reservoir.equations.written_wells import active_modes, groups_of, injected_phases, uptimes, where_set
from reservoir.output.files import Arrays
from reservoir.output.wells import WellTables
from reservoir.reduced.field import Bores, Cells, Period

_BINDING = 0.05  # how near to a group's limit Flow's rates are, if that is what holds them


def period_between(
    before: Arrays, after: Arrays, duration: float, cells: Cells, added_resistance: float, measures: Floats
) -> Period:
    """`added_resistance` is as in `ReducedField`, and `measures` gives each kind of rate."""
    earlier, tables = WellTables(before), WellTables(after)
    count, injects, groups = len(tables.wells), injected_phases(tables), groups_of(tables)
    totals = tables.totals.copy()
    totals[: len(earlier.wells)] -= earlier.totals
    produced, injected = totals[:, :3], np.column_stack([np.zeros(count), totals[:, 3:]])
    means = np.where(injects[:, None] == PRODUCER, produced, injected).clip(0) / duration @ measures.T
    bores = _bores(tables, uptimes(tables, groups), cells, added_resistance)
    wells = Wells(
        name=bores.name,
        group=bores.group,
        injects=injects,
        limits=where_set(tables.rate_limits) * bores.uptime[:, None],
        bhp=tables.bhp_limit.astype(float),
        datum=bores.datum,
        uptime=bores.uptime.copy(),
        has_crossflow=bores.has_crossflow,
        span=np.zeros((count, 2)),
        well=bores.well,
        node=bores.node,
        cell=bores.cell,
        factor=bores.factor,
    )
    rates = np.abs(tables.rates)
    groups, is_held = _as_they_bind(groups, wells, rates * bores.uptime[:, None], measures)
    for well, mode in enumerate(active_modes(tables)):
        voidage = rates[well] @ measures[VOIDAGE]
        if voidage > 0 and mode == PRESSURE_LIMIT:
            wells.bhp[well] = tables.bhp[well]
            wells.uptime[well] = min(wells.uptime[well], means[well, VOIDAGE] / voidage)
            if tables.is_on_history[well]:  # the observed rates of single phases are no limits
                wells.limits[well, :LIQUID] = np.inf
        elif not (voidage > 0 and mode == GROUP and is_held[well]):
            kind = mode if mode < PRESSURE_LIMIT else LIQUID if injects[well] == PRODUCER else injects[well]
            wells.limits[well] = np.where(np.arange(len(measures)) == kind, means[well, kind], np.inf)
    flows = (means[:, VOIDAGE] > 0) & np.isin(np.arange(count), bores.well)
    return Period(wells._replace(factor=bores.factor * wells.uptime[bores.well]).only(flows), groups, bores)


def _bores(tables: WellTables, uptime: Floats, cells: Cells, added_resistance: float) -> Bores:
    (where, is_open), what = tables.connections(), tables.connection_factors()
    has_factor = what[..., 0] > 0
    is_open &= has_factor
    # A well whose connections were all shut on the way had them for part of the time.
    is_open |= ~is_open.any(axis=1, keepdims=True) & has_factor
    nodes = cells.node[tuple(np.moveaxis(where - 1, -1, 0))]
    is_open &= nodes >= 0
    factor, kh = what[is_open].T.astype(float)
    return Bores(
        name=np.array(tables.wells, str),
        group=tables.group,
        uptime=uptime,
        datum=tables.datum.astype(float),
        has_crossflow=tables.allows_crossflow,
        well=np.nonzero(is_open)[0],
        node=nodes[is_open].astype(np.int64),
        cell=where[is_open].astype(np.int64),
        factor=1 / (1 / np.maximum(factor, 1e-30) + added_resistance / np.maximum(kh, 1e-30)),
    )


def _as_they_bind(groups: Groups, wells: Wells, rates: Floats, measures: Floats) -> tuple[Groups, Mask]:
    """The groups, and for each well whether a limit of theirs explains why Flow held it back."""
    produced = (groups.holds[:, wells.group] * (wells.injects == PRODUCER)) @ rates @ measures.T
    # Flow lets a group pass a limit for which the deck names no remedy.
    groups.production[produced > (1 + _BINDING) * groups.production] = np.inf
    is_held = np.zeros(len(rates), bool)
    for limit in (limit for limits in groups.limits(wells, measures) for limit in limits):
        # A share of what is produced always binds, though Flow follows it with some delay.
        if not limit.amount or np.vdot(limit.weights, rates) > (1 - _BINDING) * limit.amount:
            is_held |= limit.shared_by
    return groups, is_held
