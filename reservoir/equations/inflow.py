"""What flows between the wells and their nodes, and its derivatives.

A connection flows in proportion to its drawdown. What flows back into the rock is the mixture in the bore.
"""

from typing import NamedTuple

import numpy as np

from reservoir.equations.arrays import GAS, WATER, Floats, Integers, Mask, Phases
from reservoir.equations.compiled import NUDGE, compiled
from reservoir.equations.properties import CARRIED, INVERSE_VOLUME, MOBILITY, PHASE_PRESSURE
from reservoir.equations.wells import PRODUCER

# The columns that describe a connection's node: its pressure, its total mobility, and by component what a unit of
# drawdown brings in, and what it puts out of fluid that has come down from the surface.
_PRESSURE, _MOBILITY, _COMING, _GOING = 0, 1, 2, 5
_LEAK = 1e-6  # through a connection that allows no crossflow, so that the well's equation keeps a slope
_FACTOR_NUDGE = 1e-4


class Connections(NamedTuple):
    """The wells, as the kernels take them."""

    starts: Integers
    """By well, and one more: its first connection."""
    injects: Integers
    has_crossflow: Mask
    node: Integers
    factor: Floats
    head: Floats
    """The pressure in the bore at the connection, less the BHP."""
    usual_pressure: float
    phases: Phases


@compiled
def flows_of(wells: Connections, properties: Floats, bhp: Floats) -> tuple[Floats, Floats, Floats]:
    """What each connection takes out of its node; and by well, the sum of those and its derivative by the drawdown."""
    nodes, count = _described(wells, properties), len(wells.phases)
    flows, nudged = np.zeros((len(nodes), 3)), np.zeros((len(nodes), 3))
    totals, slopes, nudge = np.zeros((len(bhp), 3)), np.zeros((len(bhp), 3)), NUDGE * wells.usual_pressure
    for well in range(len(bhp)):
        _flow(wells, well, nodes, bhp[well], flows)
        _flow(wells, well, nodes, bhp[well] - nudge, nudged)
        for row in range(wells.starts[well], wells.starts[well + 1]):
            for component in range(count):
                totals[well, component] += flows[row, component]
                slopes[well, component] += (nudged[row, component] - flows[row, component]) / nudge
    return flows, totals, slopes


@compiled
def derivatives_of(
    wells: Connections,
    properties: Floats,
    bhp: Floats,
    duration: float,
    of_totals: Floats,
    of_limits: Floats,
    diagonal: Floats,
) -> tuple[Integers, Integers, Floats]:
    """The rows, columns and values that the wells add to the Jacobian. What stays in one node is added to `diagonal`.

    A well's equation has its totals times `of_totals`, and a group's has them times `of_limits`, which is by
    [limit, well, component]. The unknowns and equations of the wells follow the nodes', and the groups' those.
    """
    nodes, count = _described(wells, properties), len(wells.phases)
    first_well, room = count * len(properties), 0
    for well in range(len(bhp)):
        size = count * (wells.starts[well + 1] - wells.starts[well]) + 1
        room += size * (size + len(of_limits))
    rows, columns, values, used = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room), 0
    flows, nudged, totals = np.zeros((len(nodes), 3)), np.zeros((len(nodes), 3)), np.zeros(3)
    for well in range(len(bhp)):
        first, last = wells.starts[well], wells.starts[well + 1]
        _flow(wells, well, nodes, bhp[well], flows)
        for place in range(count * first, count * last + 1):
            changed, unknown = divmod(place, count)
            if changed == last:
                node, column = -1, first_well + well
                _flow(wells, well, nodes, bhp[well] + NUDGE * wells.usual_pressure, nudged)
            else:
                node, column = wells.node[changed], count * wells.node[changed] + unknown
                _describe(wells, well, changed, properties, 1 + unknown, nodes)
                _flow(wells, well, nodes, bhp[well], nudged)
                _describe(wells, well, changed, properties, 0, nodes)
            for component in range(count):
                totals[component] = 0
                for row in range(first, last):
                    slope = (nudged[row, component] - flows[row, component]) * (1 / NUDGE)
                    totals[component] += slope
                    if wells.node[row] == node:
                        diagonal[node, component, unknown] += duration * slope
                    elif slope != 0:
                        rows[used] = count * wells.node[row] + component
                        columns[used] = column
                        values[used] = duration * slope
                        used += 1
            for limit in range(-1, len(of_limits)):
                slope = 0.0
                for component in range(count):
                    weight = of_totals[well, component] if limit < 0 else of_limits[limit, well, component]
                    slope += weight * totals[component]
                if slope != 0:
                    rows[used] = first_well + (well if limit < 0 else len(bhp) + limit)
                    columns[used], values[used] = column, slope
                    used += 1
    return rows[:used], columns[:used], values[:used]


@compiled
def factor_slopes(wells: Connections, properties: Floats, bhp: Floats, worth: Floats) -> Floats:
    """By connection: the derivative of `sum(worth * flows)` by the logarithm of its factor."""
    nodes, slopes = _described(wells, properties), np.zeros(len(wells.node))
    flows, nudged = np.zeros((len(nodes), 3)), np.zeros((len(nodes), 3))
    for well in range(len(bhp)):
        first, last = wells.starts[well], wells.starts[well + 1]
        _flow(wells, well, nodes, bhp[well], flows)
        for changed in range(first, last):
            for column in range(_MOBILITY, nodes.shape[1]):
                nodes[changed, column] *= 1 + _FACTOR_NUDGE
            _flow(wells, well, nodes, bhp[well], nudged)
            _describe(wells, well, changed, properties, 0, nodes)
            for row in range(first, last):
                for component in range(len(wells.phases)):
                    change = nudged[row, component] - flows[row, component]
                    slopes[changed] += worth[row, component] * change / _FACTOR_NUDGE
    return slopes


@compiled
def _described(wells: Connections, properties: Floats) -> Floats:
    nodes = np.zeros((len(wells.node), 8))
    for well in range(len(wells.injects)):
        for row in range(wells.starts[well], wells.starts[well + 1]):
            _describe(wells, well, row, properties, 0, nodes)
    return nodes


@compiled
def _describe(wells: Connections, well: int, row: int, properties: Floats, slot: int, nodes: Floats) -> None:
    """Fill that connection's row of `nodes`, with the unknown of that slot nudged. Slot 0 nudges none."""
    node, count, nudge = wells.node[row], len(wells.phases), NUDGE * (slot > 0)
    for column in range(nodes.shape[1]):
        nodes[row, column] = 0
    pressure = properties[node, 0, PHASE_PRESSURE, 0] + nudge * properties[node, slot, PHASE_PRESSURE, 0]
    nodes[row, _PRESSURE] = pressure - wells.head[row]
    injected = 0.0
    for phase in range(count):
        mobility = wells.factor[row] * (
            properties[node, 0, MOBILITY, phase] + nudge * properties[node, slot, MOBILITY, phase]
        )
        shrinkage = (
            properties[node, 0, INVERSE_VOLUME, phase] + nudge * properties[node, slot, INVERSE_VOLUME, phase]
        )
        nodes[row, _MOBILITY] += mobility / shrinkage
        nodes[row, _COMING + phase] += mobility
        if count == 3 and phase != WATER:
            carried = properties[node, 0, CARRIED, phase] + nudge * properties[node, slot, CARRIED, phase]
            nodes[row, _COMING + GAS - phase] += mobility * carried
        injected = shrinkage if phase == wells.injects[well] else injected
    for phase in range(count):
        if (
            wells.injects[well] == PRODUCER
        ):  # only on the way to a solution does a producer put out more than it takes
            nodes[row, _GOING + phase] = nodes[row, _COMING + phase]
        elif wells.injects[well] == phase:
            nodes[row, _GOING + phase] = nodes[row, _MOBILITY] * injected


@compiled
def _flow(wells: Connections, well: int, nodes: Floats, bhp: float, flows: Floats) -> None:
    """Fill one well's rows of `flows`."""
    first, last, count = wells.starts[well], wells.starts[well + 1], len(wells.phases)
    against = 1.0 if wells.has_crossflow[well] else _LEAK
    inwards, outwards = (1.0, against) if wells.injects[well] == PRODUCER else (against, 1.0)
    inflow = outflow = 0.0
    for row in range(first, last):
        drawdown = nodes[row, _PRESSURE] - bhp
        inflow += max(drawdown, 0.0) * inwards * nodes[row, _MOBILITY]
        outflow -= min(drawdown, 0.0) * outwards * nodes[row, _MOBILITY]
    # A well at rest has as much of the one as of the other, and its derivatives would be wrong at a kink there.
    in_the_bore = max(inflow, outflow / 2) if wells.injects[well] == PRODUCER else max(outflow, inflow / 2)
    for component in range(count):
        mixture = 0.0
        for row in range(first, last):
            flows[row, component] = (
                max(nodes[row, _PRESSURE] - bhp, 0.0) * inwards * nodes[row, _COMING + component]
            )
            mixture += flows[row, component]
        for row in range(first, last if outflow else first):
            going = nodes[row, _MOBILITY] * mixture + nodes[row, _GOING + component] * (in_the_bore - inflow)
            flows[row, component] += min(nodes[row, _PRESSURE] - bhp, 0.0) * outwards * going / in_the_bore
