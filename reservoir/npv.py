"""Net present value, from monthly volumes."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reservoir.calendar import add_months
from study.economics import Economics, Yearly, amounts
from study.simulation import Volumes
from study.units import SM3_PER, UNITS, UnitSystem

Months = NDArray[np.float64]


class Drilled(NamedTuple):
    cost: float
    """Paid at `start`."""
    flows_until: float
    """Days from `start`."""


def priced_units(economics: Economics, deck: UnitSystem) -> tuple[str, str]:
    """The units of liquid and of gas that the prices are for."""
    if economics.volume_unit is None:
        return UNITS[deck].liquid, UNITS[deck].gas
    return economics.volume_unit, "Mscf" if economics.volume_unit == "stb" else "sm3"


def changes(yearly: Yearly, start: date) -> dict[date, float]:
    """Each amount by the day from which it holds, from `start` on."""
    if isinstance(yearly, dict):
        return {max(date(year, 1, 1), start): amount for year, amount in sorted(yearly.items())}
    return {add_months(start, 12 * year): amount for year, amount in enumerate(amounts(yearly))}


class Tariff:
    """A study's prices in each of its months, for the deck's units and discounted to `start`."""

    def __init__(self, economics: Economics, deck: UnitSystem, start: date, days: Sequence[int]) -> None:
        liquid_unit, gas_unit = priced_units(economics, deck)
        self._start, self._ends = start, np.array(days)
        self._beginnings = np.append(0, self._ends[:-1])
        discount = (1 + economics.discount_rate) ** (-self._ends / 365)
        self._liquid = discount * (SM3_PER[UNITS[deck].liquid] / SM3_PER[liquid_unit])
        gas = discount * (SM3_PER[UNITS[deck].gas] / SM3_PER[gas_unit])
        self._oil = self._by_month(economics.oil_price) * self._liquid
        self._gas = self._by_month(economics.gas_price) * gas
        self._water = self._by_month(economics.water_production_cost) * self._liquid
        self._injected = self._by_month(economics.water_injection_cost) * self._liquid
        self._well = self._by_month(economics.monthly_well_cost) * discount

    def cash_flows(self, volumes: Volumes, wells: Sequence[Drilled] = ()) -> dict[str, Months]:
        """Each kind of income and cost in each month."""
        drilling = np.zeros(len(self._ends))
        drilling[0] = -sum(well.cost for well in wells)
        return {
            "oil": self._oil * volumes.oil,
            "gas": self._gas * volumes.gas,
            "water_production": -self._water * volumes.water,
            "water_injection": -self._injected * volumes.injected,
            "drilling": drilling,
            "monthly_cost": -self._well * sum(self._beginnings < well.flows_until for well in wells),
        }

    def npv(self, volumes: Volumes, wells: Sequence[Drilled] = ()) -> float:
        return float(sum(flow.sum() for flow in self.cash_flows(volumes, wells).values()))

    def discounted_oil(self, volumes: Volumes) -> float:
        """What the oil would earn at a price of 1."""
        return float(self._liquid @ volumes.oil)

    def _by_month(self, yearly: Yearly) -> Months | float:
        """A month that has two amounts shares them by its days."""
        if not isinstance(yearly, dict | tuple):
            return yearly
        by_day = np.zeros(self._ends[-1])
        for day, amount in changes(yearly, self._start).items():
            by_day[(day - self._start).days :] = amount
        return np.asarray(np.add.reduceat(by_day, self._beginnings) / (self._ends - self._beginnings))
