"""Analytical aquifers, as tanks of water that are added to the network. Numerical ones are cells already."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import resfo

from reservoir.deck.output import Arrays
from reservoir.reduced.field import WATER, Cells, Floats, Fluids, Integers, Network

AQUIFER_ARRAYS = ("IAAQ", "SAAQ", "XAAQ")

# Positions from 0, as in OPM's VectorItems headers.
_WIDTHS = {"IAAQ": 42, "SAAQ": 43, "XAAQ": 44, "ICAQ": 45, "SCAQ": 46}  # in INTEHEAD
_CONNECTIONS, _TYPE = 0, 9  # in IAAQ
_COMPRESSIBILITY, _VOLUME, _PRODUCTIVITY, _FIRST_PRESSURE, _DATUM = 0, 1, 2, 4, 5  # in SAAQ
_PRESSURE, _INVERSE_TIME_CONSTANT, _INFLUX_CONSTANT, _DIMENSIONLESS_TIME = 1, 4, 5, 8  # in XAAQ
_FETKOVICH, _CARTER_TRACY = 0, 1


class Tank(NamedTuple):
    """An aquifer at the study's `start`."""

    pressure: float
    depth: float
    capacity: float
    """The water that it gives for a unit of pressure."""
    nodes: Integers
    productivity: Floats
    """Towards each of those nodes."""


def tanks(restart_file: Path, state: Arrays, cells: Cells, duration: float) -> Iterator[Tank]:
    """The aquifers of a state in that file, as they act over so long a forecast."""
    if "IAAQ" not in state:
        return
    width = {name: state["INTEHEAD"][item] for name, item in _WIDTHS.items()}
    rows = zip(*(state[name].reshape(-1, width[name]) for name in AQUIFER_ARRAYS), strict=True)
    connections = _connections(restart_file)
    for number, (integers, reals, now) in enumerate(rows, 1):
        if not (count := integers[_CONNECTIONS]) or integers[_TYPE] not in (_FETKOVICH, _CARTER_TRACY):
            continue
        i, j, k = connections["ICAQ", number].reshape(-1, width["ICAQ"])[:count, :3].T - 1
        shares = connections["SCAQ", number].reshape(-1, width["SCAQ"])[:count, 0]
        if integers[_TYPE] == _FETKOVICH:
            pressure, productivity = now[_PRESSURE], reals[_PRODUCTIVITY]
            capacity = reals[_COMPRESSIBILITY] * reals[_VOLUME]
        else:
            # An endless aquifer, with the resistance that it has built up by the middle of the forecast.
            time = now[_DIMENSIONLESS_TIME] + now[_INVERSE_TIME_CONSTANT] * duration / 2
            productivity = now[_INFLUX_CONSTANT] * now[_INVERSE_TIME_CONSTANT] / np.log1p(1.5 * np.sqrt(time))
            pressure, capacity = reals[_FIRST_PRESSURE], 1000 * productivity * duration
        nodes = cells.node[i, j, k].astype(np.int64)
        if productivity > 0 and capacity > 0 and (nodes >= 0).any():
            yield Tank(
                pressure, reals[_DATUM], capacity, nodes[nodes >= 0], productivity * shares[nodes >= 0]
            )


def with_tanks(network: Network, aquifers: Sequence[Tank]) -> Network:
    """The network with a node for each aquifer, which has the rock of the first node that it touches."""
    count = len(network.depth)
    like = np.array([*range(count), *(tank.nodes[0] for tank in aquifers)])
    faces = [[tank.nodes, np.full_like(tank.nodes, node)] for node, tank in enumerate(aquifers, count)]
    return Network(
        pore_volume=network.pore_volume[like],
        depth=np.append(network.depth, [tank.depth for tank in aquifers]),
        critical_water=network.critical_water[like],
        mobile_range=network.mobile_range[like],
        saturation_region=network.saturation_region[like],
        pvt_region=network.pvt_region[like],
        dissolved_gas=network.dissolved_gas[like],
        faces=np.concatenate([network.faces, *faces], axis=1),
        transmissibility=np.concatenate(
            [network.transmissibility, *(tank.productivity for tank in aquifers)]
        ),
    )


def sized_tanks(network: Network, aquifers: Sequence[Tank], fluids: Fluids, curves: Floats) -> Network:
    """The network of `with_tanks`, in which each aquifer has its capacity and productivity with these fluids."""
    pore_volume, transmissibility = network.pore_volume.copy(), network.transmissibility.copy()
    for node, tank in enumerate(aquifers, len(pore_volume) - len(aquifers)):
        pore_volume[node] = tank.capacity / fluids.compressibility[node]
        mobility = curves[network.saturation_region[node], WATER, -1] / fluids.viscosity[WATER, node]
        transmissibility[network.faces[1] == node] /= mobility
    return network._replace(pore_volume=pore_volume, transmissibility=transmissibility)


def _connections(restart_file: Path) -> dict[tuple[str, int], Floats]:
    """ICAQ and SCAQ, by name and aquifer. Each comes after an array that holds the aquifer's number."""
    found, number = {}, 0
    for entry in resfo.lazy_read(restart_file):
        name = entry.read_keyword().strip()
        if name in ("ICAQNUM", "SCAQNUM"):
            number = int(np.asarray(entry.read_array())[0])
        elif name in ("ICAQ", "SCAQ"):
            found[name, number] = np.asarray(entry.read_array())
    return found
