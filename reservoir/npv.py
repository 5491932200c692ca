"""Net present value, from monthly volumes."""

import numpy as np

from study.document import Economics
from study.simulation import Volumes
from study.units import SM3_PER, UNITS, UnitSystem


def priced_units(economics: Economics, deck: UnitSystem) -> tuple[str, str]:
    """The units of liquid and of gas that the prices are for."""
    if economics.volume_unit is None:
        return UNITS[deck].liquid, UNITS[deck].gas
    return economics.volume_unit, "Mscf" if economics.volume_unit == "stb" else "sm3"


def npv(volumes: Volumes, economics: Economics, deck: UnitSystem, new_wells: int) -> float:
    liquid_unit, gas_unit = priced_units(economics, deck)
    liquids = (
        economics.oil_price * np.array(volumes.oil)
        - economics.water_production_cost * np.array(volumes.water)
        - economics.water_injection_cost * np.array(volumes.injected)
    )
    cash = liquids * (SM3_PER[UNITS[deck].liquid] / SM3_PER[liquid_unit])
    cash += economics.gas_price * np.array(volumes.gas) * (SM3_PER[UNITS[deck].gas] / SM3_PER[gas_unit])
    discounted = cash / (1 + economics.discount_rate) ** (np.array(volumes.days) / 365)
    return float(discounted.sum() - economics.well_cost * new_wells)
