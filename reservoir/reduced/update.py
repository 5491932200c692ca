"""Apply a Newton step to the state. It is cut short where the equations bend, and phases come and go."""

from reservoir.equations.arrays import GAS, Floats
from reservoir.equations.compiled import NUDGE, compiled
from reservoir.equations.network import Network
from reservoir.equations.properties import third_unknown
from reservoir.equations.state import (
    BUBBLE_POINT,
    BUBBLE_POINT_CAP,
    GAS_SATURATION,
    OIL_GAS_RATIO,
    PRESSURE,
    WATER_SATURATION,
)
from reservoir.equations.tables import RATIO, Tables

_WATER_STEP, _GAS_STEP, _PRESSURE_STEP = 0.2, 0.2, 0.3  # the last is a share of the pressure
# A little free gas flows far more easily than oil. So the part above the critical saturation begins small, and then
# changes by these factors at most, until it is only a trace.
_FIRST_MOBILE_GAS, _GAS_GROWTH, _GAS_DECLINE, _TRACE_OF_GAS = 0.01, 2.0, 0.25, 0.002
_LAST_MOBILE_OIL = 0.01  # steps are this short near residual oil, where the equations go flat
_JUST_BELOW = 0.95  # the bubble point
_BEYOND = 0.1  # how far a saturation may leave 0 to 1 on the way


@compiled
def updated(before: Floats, change: Floats, network: Network, tables: Tables) -> Floats:
    """`change` has the unknowns of each node in turn."""
    state, count = before.copy(), len(tables.phases)
    for node in range(len(state)):
        pressure = state[node, PRESSURE]
        water = state[node, WATER_SATURATION]
        gas = state[node, GAS_SATURATION]
        third = third_unknown(water, gas, tables.is_live, tables.is_wet)
        pressure += _within(change[count * node] * tables.usual_pressure, _PRESSURE_STEP * pressure)
        if third == BUBBLE_POINT and water < 1:  # below it, the oil gives far more for each unit of pressure
            pressure = max(pressure, min(_JUST_BELOW * state[node, BUBBLE_POINT], state[node, PRESSURE]))
        mobile_oil = network.flooded_water[node] - water
        rise = mobile_oil - _LAST_MOBILE_OIL if mobile_oil > 2 * _LAST_MOBILE_OIL else 2 * _LAST_MOBILE_OIL
        fall = 2 * (abs(mobile_oil) + _LAST_MOBILE_OIL)
        water += min(max(_within(change[count * node + 1], _WATER_STEP), -fall), rise)
        water = min(max(water, -_BEYOND), 1 + _BEYOND)
        state[node, PRESSURE], state[node, WATER_SATURATION] = pressure, water
        if count < 3:
            continue
        of_third, highest = change[count * node + 2], min(pressure, state[node, BUBBLE_POINT_CAP])
        row, part = divmod(pressure / tables.pressure_step, 1)
        ratios = tables.by_pressure[
            network.pvt_region[node], min(int(row), tables.by_pressure.shape[1] - 2) :, GAS, RATIO
        ]
        most_vaporised = ratios[0] + part * (ratios[1] - ratios[0])
        bubble_point, vaporised = highest, most_vaporised
        if third == BUBBLE_POINT:
            bubble_point = max(
                state[node, BUBBLE_POINT]
                + _within(of_third * tables.usual_pressure, _PRESSURE_STEP * pressure / 2),
                0.0,
            )
            if bubble_point > highest:
                gas = NUDGE
                state[node, WATER_SATURATION] = water = min(water, 1 - 4 * NUDGE)
        elif third == OIL_GAS_RATIO:
            vaporised = max(state[node, OIL_GAS_RATIO] + of_third, 0.0)
            gas = 1 - water - 4 * NUDGE * (vaporised > most_vaporised)
        else:
            mobile = gas - network.critical_gas[node]
            most = _GAS_GROWTH * max(mobile, 0.0) + _FIRST_MOBILE_GAS
            least = _GAS_DECLINE * mobile if mobile > _TRACE_OF_GAS else -1.0
            gas = max(
                network.critical_gas[node] + min(max(mobile + _within(of_third, _GAS_STEP), least), most),
                -_BEYOND,
            )
        gas = min(gas, 1 - water + _BEYOND * (not tables.is_wet))
        state[node, GAS_SATURATION] = max(gas, 0.0) if tables.is_live else gas
        state[node, BUBBLE_POINT] = min(bubble_point, highest)
        state[node, OIL_GAS_RATIO] = min(vaporised, most_vaporised)
    return state


@compiled
def _within(change: float, most: float) -> float:
    return min(max(change, -most), most)
