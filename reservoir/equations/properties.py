"""The properties of the fluids in each node, with their derivatives by the node's unknowns.

The unknowns are the pressure, the water saturation and, with gas, a third: the gas saturation, or the bubble point
where there is no gas, or the oil-gas ratio where there is no oil. Pressures count in units of the usual one.
"""

import numpy as np

from reservoir.equations.arrays import GAS, OIL, WATER, Floats
from reservoir.equations.compiled import NUDGE, compiled
from reservoir.equations.end_points import FROM, OF_SATURATION, OF_VALUE, SLOPE_ABOVE, SLOPE_BELOW, TO
from reservoir.equations.network import Network
from reservoir.equations.state import (
    BUBBLE_POINT,
    BUBBLE_POINT_CAP,
    GAS_SATURATION,
    OIL_GAS_RATIO,
    PRESSURE,
    WATER_SATURATION,
)
from reservoir.equations.tables import (
    FLUIDITY,
    FLUIDITY_SLOPE,
    KRG,
    KROG,
    KROW,
    KRW,
    PCGO,
    PCOW,
    RATIO,
    SATURATION_STEPS,
    SHRINKAGE,
    SHRINKAGE_SLOPE,
    Tables,
)

# The amount in the node is by component. The rest are by phase: its pressure and its weight for a unit of depth;
# 1 / B; kr / (B mu); and how much it carries of the other hydrocarbon, which is Rs or Rv.
AMOUNT, PHASE_PRESSURE, WEIGHT, INVERSE_VOLUME, MOBILITY, CARRIED = range(6)

# A phase that is absent counts as this saturation for what it could carry. Otherwise its ratio would be undetermined.
_LEAST_SATURATION = 1e-4


@compiled
def properties_of(state: Floats, network: Network, tables: Tables) -> Floats:
    """By [node, slot, property, phase]. Slot 0 has the values, and each later one the derivatives by an unknown."""
    count, table = len(tables.phases), tables.by_pressure
    curves, stretches = tables.by_saturation, network.stretches
    found = np.empty((len(state), 1 + count, 6, count))
    for node in range(len(state)):
        third = third_unknown(
            state[node, WATER_SATURATION], state[node, GAS_SATURATION], tables.is_live, tables.is_wet
        )
        region = network.pvt_region[node]
        rock = network.saturation_region[node]
        for slot in range(1 + count):
            pressure = state[node, PRESSURE] + (slot == 1) * NUDGE * tables.usual_pressure
            water, of_third = state[node, WATER_SATURATION] + (slot == 2) * NUDGE, (slot == 3) * NUDGE
            gas, bubble_point = 0.0, min(pressure, state[node, BUBBLE_POINT_CAP])
            if third == BUBBLE_POINT:
                bubble_point = state[node, BUBBLE_POINT] + of_third * tables.usual_pressure
            elif count == 3:
                gas = 1 - water if third == OIL_GAS_RATIO else state[node, GAS_SATURATION] + of_third
            oil, pores = 1 - water - gas, network.pore_volume[node] + network.expansion[node] * pressure

            step, part = _place(pressure / tables.pressure_step, table.shape[1])
            b_water = _between(table, region, step, part, WATER, SHRINKAGE)
            water_mobility = _between(table, region, step, part, WATER, FLUIDITY)
            water_mobility *= _on_curve(curves, stretches, node, rock, KRW, water)
            kro = _on_curve(curves, stretches, node, rock, KROW, oil)

            oil_step, oil_part = _place(bubble_point / tables.pressure_step, table.shape[1])
            b_oil = _between(table, region, oil_step, oil_part, OIL, SHRINKAGE)
            oil_fluidity, dissolved = _between(table, region, oil_step, oil_part, OIL, FLUIDITY), 0.0
            if count == 3:
                above = pressure - bubble_point
                b_oil += above * _between(table, region, oil_step, oil_part, OIL, SHRINKAGE_SLOPE)
                oil_fluidity += above * _between(table, region, oil_step, oil_part, OIL, FLUIDITY_SLOPE)
                dissolved = _between(table, region, oil_step, oil_part, OIL, RATIO)
                if gas > 0:  # Flow's default rule for three phases
                    free_water = max(water - network.connate_water[node], 0.0)
                    against_gas = _on_curve(curves, stretches, node, rock, KROG, oil)
                    kro = (gas * against_gas + free_water * kro) / (gas + free_water)
            oil_mobility, water_pressure = kro * oil_fluidity, pressure
            if node < len(state) - network.aquifers:
                water_pressure -= _on_curve(curves, stretches, node, rock, PCOW, water)
            else:  # the transmissibility of an aquifer is its productivity index
                oil_mobility, water_mobility = 0.0, b_water

            of_oil = tables.weights[region, OIL]
            of_water = tables.weights[region, WATER]
            of_gas = tables.weights[region, GAS]
            amount, weight = pores * oil * b_oil, (of_oil + dissolved * of_gas) * b_oil
            _put(found, node, slot, OIL, (amount, pressure, weight, b_oil, oil_mobility, dissolved))
            amount, weight = pores * water * b_water, of_water * b_water
            _put(found, node, slot, WATER, (amount, water_pressure, weight, b_water, water_mobility, 0.0))
            if count == 3:
                most = _between(table, region, step, part, GAS, RATIO)
                vaporised = state[node, OIL_GAS_RATIO] + of_third if third == OIL_GAS_RATIO else most
                b_gas = _between(table, region, step, part, GAS, SHRINKAGE)
                b_gas += (vaporised - most) * _between(table, region, step, part, GAS, SHRINKAGE_SLOPE)
                gas_mobility = _between(table, region, step, part, GAS, FLUIDITY)
                gas_mobility += (vaporised - most) * _between(table, region, step, part, GAS, FLUIDITY_SLOPE)
                gas_mobility *= _on_curve(curves, stretches, node, rock, KRG, gas)
                amount = pores * (gas * b_gas + (max(oil, 0.0) + _LEAST_SATURATION) * b_oil * dissolved)
                gas_pressure = pressure + _on_curve(curves, stretches, node, rock, PCGO, gas)
                weight = (of_gas + vaporised * of_oil) * b_gas
                _put(found, node, slot, GAS, (amount, gas_pressure, weight, b_gas, gas_mobility, vaporised))
                found[node, slot, AMOUNT, OIL] += (
                    pores * (max(gas, 0.0) + _LEAST_SATURATION) * b_gas * vaporised
                )
        for slot in range(1, 1 + count):
            for row in range(6):
                for phase in range(count):
                    change = found[node, slot, row, phase] - found[node, 0, row, phase]
                    found[node, slot, row, phase] = change * (1 / NUDGE)
    return found


@compiled
def third_unknown(water: float, gas: float, is_live: bool, is_wet: bool) -> int:
    """Its column in the state, in a node with these saturations."""
    if is_live and gas <= 0:
        return BUBBLE_POINT
    return OIL_GAS_RATIO if is_wet and gas > 0 and gas >= 1 - water else GAS_SATURATION


@compiled
def _put(found: Floats, node: int, slot: int, phase: int, values: tuple[float, ...]) -> None:
    for row in range(6):
        found[node, slot, row, phase] = values[row]


@compiled
def _place(steps: float, rows: int) -> tuple[int, float]:
    """The row of a table that lies below, and the part of the way to the next."""
    row = min(max(int(steps), 0), rows - 2)
    return row, steps - row


@compiled
def _between(table: Floats, region: int, row: int, part: float, phase: int, column: int) -> float:
    low: float = table[region, row, phase, column]
    high: float = table[region, row + 1, phase, column]
    return low + part * (high - low)


@compiled
def _on_curve(
    curves: Floats, stretches: Floats, node: int, region: int, curve: int, saturation: float
) -> float:
    if len(stretches):
        saturation = _stretched(stretches, node, curve, OF_SATURATION, saturation)
    row, part = _place(min(max(saturation, 0.0), 1.0) * SATURATION_STEPS, SATURATION_STEPS + 1)
    value: float = curves[region, curve, row] + part * (
        curves[region, curve, row + 1] - curves[region, curve, row]
    )
    return _stretched(stretches, node, curve, OF_VALUE, value) if len(stretches) else value


@compiled
def _stretched(stretches: Floats, node: int, curve: int, what: int, number: float) -> float:
    beyond = number - stretches[node, curve, what, FROM]
    slope = stretches[node, curve, what, SLOPE_ABOVE if beyond > 0 else SLOPE_BELOW]
    return float(stretches[node, curve, what, TO] + beyond * slope)
