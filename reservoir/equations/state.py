"""The state of the fluids: a row for each node, with the columns below."""

import numpy as np

from reservoir.equations.arrays import GAS, OIL, WATER, Floats, Integers
from reservoir.equations.network import Network
from reservoir.equations.tables import RATIO, SHRINKAGE, Tables
from reservoir.output.files import Arrays

# The oil has its own bubble point only where there is no free gas, and the gas its own ratio only where there is no
# oil. Elsewhere they are saturated, but the bubble point stays below a cap if gas cannot go back into solution.
PRESSURE, WATER_SATURATION, GAS_SATURATION, BUBBLE_POINT, OIL_GAS_RATIO, BUBBLE_POINT_CAP = range(6)

CELL_ARRAYS = ("PRESSURE", "SWAT", "SGAS", "RS", "RV")

_TRACE = 1e-6  # of a saturation, which Flow writes in single precision
_CLEARLY_BELOW = 0.98


def state_of(arrays: Arrays, regions: Integers, tables: Tables) -> Floats:
    """From the `CELL_ARRAYS` of a restart file. `regions` are the PVT regions."""
    state = np.zeros((len(regions), 6))
    state[:, PRESSURE], state[:, WATER_SATURATION] = arrays["PRESSURE"], arrays["SWAT"]
    state[:, BUBBLE_POINT_CAP] = np.inf
    if GAS in tables.phases:
        gas, most = arrays["SGAS"], 1 - state[:, WATER_SATURATION]
        state[:, GAS_SATURATION] = np.where(gas > _TRACE, np.where(gas > most - _TRACE, most, gas), 0)
    if tables.is_wet:
        state[:, OIL_GAS_RATIO] = arrays["RV"] * tables.units[GAS]
    if tables.is_live:
        state[:, BUBBLE_POINT] = own = tables.bubble_points(regions, arrays["RS"] / tables.units[GAS])
        has_both = (state[:, GAS_SATURATION] > 0) & (state[:, GAS_SATURATION] < most)
        is_capped = has_both & (own < _CLEARLY_BELOW * state[:, PRESSURE])
        state[is_capped, BUBBLE_POINT_CAP] = own[is_capped]
    return state


def with_aquifers(state: Floats, pressures: Floats) -> Floats:
    rows = np.zeros((len(pressures), 6))
    rows[:, PRESSURE], rows[:, WATER_SATURATION], rows[:, BUBBLE_POINT_CAP] = pressures, 1, np.inf
    return np.vstack([state, rows])


def voidage_weights(state: Floats, network: Network, tables: Tables) -> Floats:
    """By component: the reservoir volume of a surface volume. Flow takes that at the oil zone's mean state."""
    cells = state[: len(state) - network.aquifers]
    shares = network.pore_volume[: len(cells)] * np.maximum(1 - cells[:, WATER_SATURATION], _TRACE)
    pressure, region = np.array([shares @ cells[:, PRESSURE] / shares.sum()]), network.pvt_region[:1]
    oil, water, gas = (tables.at(region, pressure, phase, SHRINKAGE)[0] or 1 for phase in (OIL, WATER, GAS))
    dissolved = 0.0
    if tables.is_live:
        own = np.where(cells[:, GAS_SATURATION] > 0, cells[:, PRESSURE], cells[:, BUBBLE_POINT])
        bubble_point = np.minimum(pressure, shares @ own / shares.sum())
        oil, dissolved = (tables.at(region, bubble_point, OIL, column)[0] for column in (SHRINKAGE, RATIO))
    return np.asarray(np.array([1 / oil - dissolved / gas, 1 / water, 1 / gas]) / tables.units)
