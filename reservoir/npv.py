"""Net present value, from monthly volumes."""

import numpy as np
from numpy.typing import NDArray

from study.document import Economics
from study.simulation import Volumes
from study.units import SM3_PER, UNITS, UnitSystem


def priced_units(economics: Economics, deck: UnitSystem) -> tuple[str, str]:
    """The units of liquid and of gas that the prices are for."""
    if economics.volume_unit is None:
        return UNITS[deck].liquid, UNITS[deck].gas
    return economics.volume_unit, "Mscf" if economics.volume_unit == "stb" else "sm3"


def cash_flows(
    volumes: Volumes, economics: Economics, deck: UnitSystem, new_wells: int
) -> dict[str, NDArray[np.float64]]:
    """Each kind of income and cost in each month, discounted to `start`."""
    liquid_unit, gas_unit = priced_units(economics, deck)
    discount = (1 + economics.discount_rate) ** (-np.array(volumes.days) / 365)
    liquid = discount * (SM3_PER[UNITS[deck].liquid] / SM3_PER[liquid_unit])
    gas = discount * (SM3_PER[UNITS[deck].gas] / SM3_PER[gas_unit])
    drilling = np.zeros(len(discount))
    drilling[0] = -economics.well_cost * new_wells
    return {
        "oil": economics.oil_price * liquid * volumes.oil,
        "gas": economics.gas_price * gas * volumes.gas,
        "water_production": -economics.water_production_cost * liquid * volumes.water,
        "water_injection": -economics.water_injection_cost * liquid * volumes.injected,
        "drilling": drilling,
    }


def npv(volumes: Volumes, economics: Economics, deck: UnitSystem, new_wells: int) -> float:
    return float(sum(flow.sum() for flow in cash_flows(volumes, economics, deck, new_wells).values()))
