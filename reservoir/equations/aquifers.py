"""Analytical aquifers, as tanks of water that are added to the network. Numerical ones are cells already."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reservoir.deck.deck import Deck
from reservoir.equations.arrays import Floats, Integers, sums
from reservoir.equations.network import Network
from reservoir.output.aquifers import CARTER_TRACY, FETKOVICH, Aquifer

_LEAST_SLOPE = 1e-9


class Tank(NamedTuple):
    """An aquifer whose pressure falls in proportion to the water that it has given."""

    number: int
    """Its place in the list of aquifers."""
    depth: float
    capacity: float
    """The water that it gives for a unit of pressure."""
    nodes: Integers
    productivity: Floats
    """Towards each of those nodes."""

    def pressure(self, aquifers: Sequence[Aquifer]) -> float:
        """In the state that the aquifers are from."""
        own = aquifers[self.number]
        return float(
            own.pressure if own.type == FETKOVICH else own.first_pressure - own.influx / self.capacity
        )


def tanks_of(aquifers: Sequence[Aquifer], deck: Deck, nodes: Integers, later: float) -> list[Tank]:
    """The aquifers as they act so much later than their state, or earlier. `nodes` is by cell, and -1 if inactive."""
    tanks = []
    for number, aquifer in enumerate(aquifers):
        if aquifer.type == FETKOVICH:
            productivity, capacity = aquifer.productivity, aquifer.compressibility * aquifer.volume
        elif aquifer.type == CARTER_TRACY:
            # At any one time, Carter and Tracy's formula is that of a tank.
            time = max(aquifer.dimensionless_time + aquifer.inverse_time_constant * later, _LEAST_SLOPE)
            before, after = (
                _influence(deck, aquifer.influence_table, time * share) for share in (0.99, 1.01)
            )
            slope, influence = max((after - before) / (0.02 * time), _LEAST_SLOPE), (before + after) / 2
            resistance = max(influence - time * slope, 0.01 * influence) / aquifer.inverse_time_constant
            productivity, capacity = aquifer.influx_constant / resistance, aquifer.influx_constant / slope
        else:
            continue
        touched = nodes[tuple(aquifer.cells.T - 1)]
        own, members = np.unique(touched[touched >= 0], return_inverse=True)
        if productivity > 0 and capacity > 0 and len(own):
            shares = sums(members, aquifer.shares[touched >= 0], len(own))
            tanks.append(Tank(number, aquifer.datum, capacity, own.astype(np.int64), productivity * shares))
    return tanks


def with_tanks(network: Network, tanks: Sequence[Tank]) -> Network:
    """The network with a node for each aquifer, which has the regions of the first node that it touches."""
    count = len(network.depth)
    like = np.array([*range(count), *(tank.nodes[0] for tank in tanks)])
    added = [[tank.nodes, np.full_like(tank.nodes, node)] for node, tank in enumerate(tanks, count)]
    faces = np.concatenate([network.faces, *added], axis=1)
    order = np.argsort(faces[0], kind="stable")
    return Network(
        pore_volume=np.append(network.pore_volume, np.zeros(len(tanks))),
        expansion=np.append(network.expansion, [tank.capacity for tank in tanks]),
        depth=np.append(network.depth, [tank.depth for tank in tanks]),
        saturation_region=network.saturation_region[like],
        pvt_region=network.pvt_region[like],
        connate_water=network.connate_water[like],
        flooded_water=network.flooded_water[like],
        critical_gas=network.critical_gas[like],
        stretches=network.stretches[like] if len(network.stretches) else network.stretches,
        faces=np.ascontiguousarray(faces[:, order]),
        transmissibility=np.concatenate([network.transmissibility, *(tank.productivity for tank in tanks)])[
            order
        ],
        threshold=np.append(network.threshold, np.zeros(len(order) - len(network.threshold)))[order],
        aquifers=len(tanks),
    )


def _influence(deck: Deck, table: int, time: float) -> float:
    """The dimensionless pressure. Table 1 is an endless aquifer's, and the others are in AQUTAB."""
    keyword = deck.find("PROPS", "AQUTAB") or deck.find("SOLUTION", "AQUTAB")
    if table < 2 or keyword is None:
        return float(np.log1p(np.sqrt(time) * (1.128 + 1.5 * time) / (1 + time)))
    record = list(deck.with_body(keyword).records())[table - 2]
    times, pressures = np.reshape([keyword.number(record, n) for n in range(len(record))], (-1, 2)).T
    row = int(np.clip(np.searchsorted(times, time) - 1, 0, len(times) - 2))
    return float(pressures[row] + (time - times[row]) * np.diff(pressures)[row] / np.diff(times)[row])
