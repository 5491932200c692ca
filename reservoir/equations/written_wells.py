"""The wells and groups of a state that Flow has written, in the terms of the equations."""

import numpy as np

from reservoir.equations.arrays import GAS, OIL, WATER, Floats, Integers
from reservoir.equations.wells import GROUP, LIQUID, PRESSURE_LIMIT, PRODUCER, VOIDAGE, Groups
from reservoir.output.wells import UNSET, WellTables

ON_THP = 6
MODES = {1: OIL, 2: WATER, 3: GAS, 4: LIQUID, 5: VOIDAGE, ON_THP: PRESSURE_LIMIT, 7: PRESSURE_LIMIT}
"""By Flow's number for a well's control."""
_PHASE_BY_TYPE = {3: WATER, 4: GAS}


def injected_phases(tables: WellTables) -> Integers:
    return np.array([_PHASE_BY_TYPE.get(kind, PRODUCER) for kind in tables.type], np.int64)


def active_modes(tables: WellTables) -> Integers:
    """By well. A mode that the equations lack counts as the rate of all its liquid, or of what it injects."""
    injects = injected_phases(tables)
    modes = np.array(
        [GROUP if mode == -1 else MODES.get(mode, LIQUID) for mode in tables.active_mode], np.int64
    )
    return np.where((injects != PRODUCER) & (modes < VOIDAGE), injects, modes)


def groups_of(tables: WellTables) -> Groups:
    count = len(tables.groups)
    holds, above = np.zeros((count, count), bool), np.arange(count)
    while not holds[above, range(count)].all():
        holds[above, range(count)] = True
        above = tables.parent[above]
    # The file has no limit on a group's voidage.
    production = np.column_stack([where_set(tables.production_limits), np.full(count, np.inf)])
    return Groups(np.array(tables.groups, str), holds, production, where_set(tables.injection_limits))


def uptimes(tables: WellTables, groups: Groups) -> Floats:
    """By well: its own, times those of its groups."""
    own, of_groups = (
        np.where((each > 0) & (each < 1), each, 1.0) for each in (tables.uptime, tables.group_uptime)
    )
    return np.asarray(
        own * np.where(groups.holds[:, tables.group], of_groups[:, None], 1).prod(axis=0), float
    )


def where_set(limits: Floats) -> Floats:
    return np.where((limits > 0) & (limits < UNSET), limits, np.inf).astype(float)
