"""What flows through the wells' connections, given the fluids in their nodes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reservoir.reduced.field import GAS, LIQUID, OIL, WATER, Floats, Fluids, State, Wells, sums
from reservoir.reduced.mobility import Mobilities
from reservoir.reduced.transport import WellFlows

_PHASES = np.array([[OIL], [WATER], [GAS]])


class Inflow(NamedTuple):
    """By connection: it takes `productivity * (the node's potential - the well's - lift)` out of its node."""

    productivity: Floats
    lift: Floats


@dataclass(frozen=True)
class Connections:
    """The connections of some wells in one time step."""

    wells: Wells
    fluids: Fluids
    mobilities: Mobilities

    def expected(self, state: State, head: Floats) -> tuple[Inflow, Floats]:
        """The inflow in a step that starts from this state, and a guess at each well's mix."""
        wells, water = self.wells, state.flooded[self.wells.node]
        # An injector soon floods its own cells.
        water = np.where(wells.injects[wells.well] == WATER, np.maximum(water, 1), water)
        mobility = self.mobilities.at(wells.node, water, state.gas[wells.node])
        index, shares = wells.factor * mobility.sum(axis=0), self._shares(mobility)
        gradient = self._by_well(index, (shares * self.fluids.gradient[:, wells.node]).sum(axis=0))
        lift = gradient[wells.well] * (wells.depth - wells.datum[wells.well]) - head[wells.node]
        return Inflow(index, lift), self._by_well(index, self._at_surface(shares))

    def mixes(self, state: State, weights: Floats) -> Floats:
        """By [well, phase]: the surface volume in a reservoir volume of its flow. `weights` are by connection."""
        nodes = self.wells.node
        shares = self._shares(self.mobilities.at(nodes, state.flooded[nodes], state.gas[nodes]))
        return self._by_well(weights, self._at_surface(shares))

    def flows(self, drawn: Floats, mixes: Floats) -> WellFlows:
        """From what each connection takes out of its node. What a producer lets back in is its own mix."""
        nodes, own = self.wells.node, mixes[self.wells.well].T
        free = np.array([own[WATER], own[GAS] - own[OIL] * self.fluids.dissolved_gas[nodes]])
        put_in = np.maximum(-drawn, 0) * np.clip(free / self.fluids.shrinkage[WATER:, nodes], 0, 1)
        count = len(self.fluids.compressibility)
        return WellFlows(*(sums(nodes, each, count) for each in (np.maximum(drawn, 0), *put_in)))

    def _shares(self, mobility: Floats) -> Floats:
        """By [phase, connection]: the share of what flows through it."""
        injects = self.wells.injects[self.wells.well]
        return np.asarray(np.where(injects < 0, mobility / mobility.sum(axis=0), injects == _PHASES))

    def _at_surface(self, shares: Floats) -> Floats:
        """By [connection, phase]: the surface volumes in a reservoir volume with these shares of the phases."""
        nodes = self.wells.node
        volumes = np.empty((4, len(nodes)))
        volumes[:LIQUID] = shares * self.fluids.shrinkage[:, nodes]
        volumes[GAS] += volumes[OIL] * self.fluids.dissolved_gas[nodes]
        volumes[LIQUID] = volumes[OIL] + volumes[WATER]
        return volumes.T

    def _by_well(self, weights: Floats, of_connections: Floats) -> Floats:
        """The weighted mean over each well's connections."""
        members = (self.wells.well == np.arange(len(self.wells.name))[:, None]) * weights
        return np.asarray(members / members.sum(axis=1, keepdims=True) @ of_connections)
