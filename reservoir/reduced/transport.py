"""Move the gas and the water through one time step, along a flow that is known."""

from typing import NamedTuple

import numpy as np

from reservoir.reduced import kernels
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
from reservoir.reduced.fluids import gas_swelling
from reservoir.reduced.mobility import Mobilities

# Gravity is left out between two nodes if it could move less than this share of a node's pore volume in a step.
_LEAST_SEGREGATION = 0.005


class WellFlows(NamedTuple):
    """By node, in reservoir volumes for a unit of time: all that wells take out, and what they put in."""

    withdrawn: Floats
    water: Floats
    gas: Floats


class Transport:
    """Gas moves first and then water, each implicitly. Afterwards, gravity parts them from the oil."""

    def __init__(
        self, network: Network, fluids: Fluids, mobilities: Mobilities, conductance: Floats, duration: float
    ) -> None:
        self._network, self._fluids, self._mobilities = network, fluids, mobilities
        self._may_have_gas = bool(fluids.gas_release.any())
        per_time = network.pore_volume / duration
        self._water_room = per_time * network.mobile_range / CURVE_POINTS_PER_UNIT
        self._gas_room = per_time / LAST_POINT
        self._water_storage = per_time * fluids.water_compressibility

        rise = network.transmissibility * np.subtract(*network.depth[network.faces])
        nodes, others = np.append(*network.faces), np.append(*network.faces[::-1])
        by_node = np.lexsort((others, nodes))
        starts = np.searchsorted(nodes[by_node], np.arange(len(per_time) + 1))
        # Unsigned indices spare Numba a test for negative ones.
        indices = starts.astype(np.uint32), others[by_node].astype(np.uint32)
        self._faces = *indices, np.tile(conductance, 2)[by_node], np.append(rise, -rise)[by_node]
        self._sinking, self._rising = (self._segregating(phase, rise, per_time) for phase in (WATER, GAS))

    def moved(self, before: State, pressure: Floats, potential: Floats, wells: WellFlows) -> State:
        flow = np.argsort(-potential), self._faces, potential, wells.withdrawn
        fall, gas = before.pressure - pressure, before.gas
        if self._may_have_gas or gas.any() or wells.gas.any():
            gas = gas + fall * gas_swelling(self._network, self._fluids, before)
            if gas.max() > 0 or wells.gas.any():
                held = self._gas_room * LAST_POINT * gas + wells.gas
                gas = kernels.displace(*flow, self._gas_room, held, self._mobilities.of_gas(before.flooded))
                gas /= LAST_POINT
        held = (
            self._water_room * CURVE_POINTS_PER_UNIT * before.flooded
            + self._water_storage * fall
            + wells.water
        )
        points = kernels.displace(*flow, self._water_room, held, self._mobilities.of_water(gas))
        return State(pressure, np.maximum(points, 0) / CURVE_POINTS_PER_UNIT, gas)

    def segregated(self, state: State) -> State:
        flooded, gas = state.flooded, state.gas
        if len(self._sinking[1]):
            points = flooded * CURVE_POINTS_PER_UNIT
            kernels.segregate(*self._sinking, self._water_room, points, self._mobilities.of_water(gas))
            flooded = points / CURVE_POINTS_PER_UNIT
        if gas.max() > 0:
            points = gas * LAST_POINT
            kernels.segregate(*self._rising, self._gas_room, points, self._mobilities.of_gas(flooded))
            gas = points / LAST_POINT
        return State(state.pressure, flooded, gas)

    def _segregating(self, phase: int, rise: Floats, per_time: Floats) -> tuple[Integers, Floats]:
        """The pairs of nodes between which gravity moves the phase, in the order that it passes them; and its pull."""
        network, fluids = self._network, self._fluids
        pull = rise * (fluids.gradient[phase] - fluids.gradient[OIL])[network.faces].mean(axis=0)
        pairs, pull = np.where(pull < 0, network.faces, network.faces[::-1]), np.abs(pull)
        matters = np.flatnonzero(
            pull / fluids.viscosity[OIL, pairs[1]] > _LEAST_SEGREGATION * per_time[pairs].min(axis=0)
        )
        depths = network.depth[pairs[0, matters]]
        matters = matters[np.argsort(depths if phase == WATER else -depths, kind="stable")]
        return np.ascontiguousarray(pairs[:, matters]), pull[matters]
