"""How easily each phase flows in each node."""

from typing import NamedTuple

import numpy as np

from reservoir.reduced.field import (
    CURVE_POINTS_PER_UNIT,
    GAS,
    LAST_POINT,
    OIL,
    WATER,
    Floats,
    Fluids,
    Integers,
    Network,
    State,
)

_LEAST_MOBILITY = 1e-6
_HEAD_INTERVALS = 100
_PHASES = np.array([[OIL], [WATER], [GAS]])


class Displacement(NamedTuple):
    """Water or gas as it takes the place of oil, with the third phase standing still.

    Its saturation is counted in points of its curve. The curves are by [region, point], and the rest by node.
    """

    curve: Floats
    oil_curve: Floats
    region: Integers
    fluidity: Floats
    """1 / viscosity."""
    oil_fluidity: Floats
    oil_start: Floats
    """The oil's point on its curve, where there is none of this phase."""
    oil_stride: Floats
    """How far each of this phase's points takes the oil along its curve."""
    third_mobility: Floats
    excess_weight: Floats
    """Its pressure gradient less the oil's."""


class Mobilities:
    """Relative permeability over viscosity, for any saturations. That of oil goes by the oil's saturation alone."""

    def __init__(self, network: Network, curves: Floats, fluids: Fluids) -> None:
        self._curves, self._regions = np.ascontiguousarray(curves.swapaxes(0, 1)), network.saturation_region
        self._fluidity, self._excess_weight = 1 / fluids.viscosity, fluids.gradient - fluids.gradient[OIL]
        self._points_per_gas = CURVE_POINTS_PER_UNIT / network.mobile_range
        zeros = np.zeros(len(self._regions))
        self._water_alone = self._displacement(WATER, zeros, zeros + 1, zeros)

    def at(self, nodes: Integers | slice, flooded: Floats, gas: Floats) -> Floats:
        """By [phase, node], for these nodes with that much water and gas in them."""
        of_water, gas = flooded * CURVE_POINTS_PER_UNIT, np.maximum(gas, 0)
        points = np.array([of_water + gas * self._points_per_gas[nodes], of_water, gas * LAST_POINT])
        mobility = self._on_curves(_PHASES, nodes, points) * self._fluidity[:, nodes]
        mobility[OIL] += _LEAST_MOBILITY
        return mobility

    def of_water(self, gas: Floats) -> Displacement:
        if gas.max() <= 0:
            return self._water_alone
        gas = np.maximum(gas, 0)
        third = self._on_curves(GAS, slice(None), gas * LAST_POINT) * self._fluidity[GAS]
        return self._water_alone._replace(oil_start=gas * self._points_per_gas, third_mobility=third)

    def of_gas(self, flooded: Floats) -> Displacement:
        points = flooded * CURVE_POINTS_PER_UNIT
        third = self._on_curves(WATER, slice(None), points) * self._fluidity[WATER]
        return self._displacement(GAS, points, self._points_per_gas / LAST_POINT, third)

    def _displacement(self, phase: int, oil_start: Floats, oil_stride: Floats, third: Floats) -> Displacement:
        curves, fluidities = self._curves[[phase, OIL]], (self._fluidity[phase], self._fluidity[OIL])
        return Displacement(
            curves[0],
            curves[1],
            self._regions,
            *fluidities,
            oil_start,
            oil_stride,
            third,
            self._excess_weight[phase],
        )

    def _on_curves(self, phase: int | Integers, nodes: Integers | slice, points: Floats) -> Floats:
        points = np.minimum(points, LAST_POINT - 1e-6)
        below = points.astype(np.int64)
        places = (phase * self._curves.shape[1] + self._regions[nodes]) * (LAST_POINT + 1) + below
        low = self._curves.take(places)
        return np.asarray(low + (points - below) * (self._curves.take(places + 1) - low))


def hydrostatic_head(network: Network, curves: Floats, fluids: Fluids, state: State) -> Floats:
    """As `ReducedField.head`: at each depth, the fluid is the mean of what would flow there.

    With one head for the whole field, flow never goes round in a circle, so fluids can be moved node by node.
    """
    mobility = Mobilities(network, curves, fluids).at(slice(None), state.flooded, state.gas)
    gradient = (mobility * fluids.gradient).sum(axis=0) / mobility.sum(axis=0)
    order = np.argsort(network.depth, kind="stable")
    slices = np.array_split(order, min(_HEAD_INTERVALS, len(order)))
    middles = [network.depth[nodes].mean() for nodes in slices]
    means = [np.average(gradient[nodes], weights=network.pore_volume[nodes]) for nodes in slices]
    depths, head = network.depth[order], np.zeros(len(order))
    head[order[1:]] = np.cumsum(np.diff(depths) * np.interp((depths[1:] + depths[:-1]) / 2, middles, means))
    return head
