"""The lines of a study's cash, from its prices and a case's monthly volumes."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reservoir.economics.cash_table import (
    CashTable,
    Discounting,
    Line,
    Months,
    PaymentLine,
    PricedLine,
    TaxLine,
)
from reservoir.economics.deferred_costs import DeferredCosts
from reservoir.economics.old_wells import old_wells_flowing
from reservoir.planning.actions.possible_action import Payment
from study.asked.economics import Economics, Yearly, amounts
from study.jobs.simulation import VOLUME_KINDS, Outcome, Volumes
from study.terms.months import add_months
from study.terms.units import SM3_PER, UNITS, UnitSystem

YEARLY = (
    *("oil_price", "gas_price", "water_production_cost", "water_injection_cost", "oil_cost"),
    *("monthly_well_cost", "monthly_existing_well_cost", "monthly_field_cost"),
)
"""The keys of `Economics` that may be by year."""
PAYMENT_KINDS = ("drilling", "workovers")


class Expenses(NamedTuple):
    """What one action of a plan is charged."""

    name: str
    payments: Sequence[Payment]
    flows_until: float
    opens_after: int = 0
    """These two are the days from `start` between which its new well pays the monthly cost."""

    @classmethod
    def of(cls, name: str, payments: Sequence[Payment], start: date, outcome: Outcome) -> "Expenses":
        flows_until = next((well.flows_until for well in outcome.wells if well.name == name), 0)
        return cls(
            name, payments, flows_until, min(((each.day - start).days for each in payments), default=0)
        )

    @property
    def drilled_on(self) -> date | None:
        """None unless the action is a new well."""
        return min((each.day for each in self.payments if each.kind == "drilling"), default=None)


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


class CashFlowModel:
    """A study's prices in each of its months. It makes the cash table of any volumes."""

    def __init__(self, economics: Economics, deck: UnitSystem, start: date, days: Sequence[int]) -> None:
        self.discounting = Discounting(start, days, economics.discount_rate)
        self._economics, self._start, self._ends = economics, start, self.discounting.ends
        self._deferred = DeferredCosts(self.discounting)
        self._beginnings = np.append(0, self._ends[:-1])
        liquid_unit, gas_unit = priced_units(economics, deck)
        self._liquid = SM3_PER[UNITS[deck].liquid] / SM3_PER[liquid_unit]
        self._gas = SM3_PER[UNITS[deck].gas] / SM3_PER[gas_unit]
        self._prices = {key: self._by_month(getattr(economics, key)) for key in YEARLY}

    def of_run(
        self, outcome: Outcome, expenses: Sequence[Expenses] = (), factors: Mapping[str, float] = {}
    ) -> CashTable:
        """The table of one of Flow's runs."""
        return self.table(outcome.volumes, expenses, factors, self.old_wells(outcome))

    def old_wells(self, outcome: Outcome) -> Months:
        """How many of the deck's wells pay their monthly cost in each month of a run. None does, if there is none."""
        if not any(amounts(self._economics.monthly_existing_well_cost)):
            return np.zeros(len(self._ends))
        return old_wells_flowing(outcome, self._start)

    def table(
        self,
        volumes: Volumes,
        expenses: Sequence[Expenses] = (),
        factors: Mapping[str, float] = {},
        old_wells: Months | float = 0,
    ) -> CashTable:
        """Each line is a part of the increment, by the same name in `Gain`. `factors` scale kinds of payment."""
        economics, stops = self._economics, volumes.ends_after
        lines = self._income_and_running_costs(volumes, expenses, old_wells)
        taxed, payments = list(lines.values()), [payment for each in expenses for payment in each.payments]
        costs = []
        for kind in PAYMENT_KINDS:
            dated = [(each.day, factors.get(kind, 1) * each.amount) for each in payments if each.kind == kind]
            lines[kind] = PaymentLine(dated, self._start)
            costs += dated
        if economics.abandonment_cost:
            drilled = [day for each in expenses if (day := each.drilled_on)]
            lines["abandonment_cost"] = self._deferred.abandonment(drilled, economics.abandonment_cost, stops)
        if economics.tax_rate:
            depreciation = self._deferred.depreciation(costs, economics.depreciation_years, stops)
            lines["tax"] = TaxLine(economics.tax_rate, taxed, depreciation)
        return CashTable(
            lines, self.discounting, economics.abandon, {each.name: each.payments for each in expenses}
        )

    def _income_and_running_costs(
        self, volumes: Volumes, expenses: Sequence[Expenses], old_wells: Months | float
    ) -> dict[str, Line]:
        """The lines that are taxed. The last three are there only if the study has them."""
        economics, prices = self._economics, self._prices
        new_wells = sum(
            (self._ends > each.opens_after) & (self._beginnings < each.flows_until)
            for each in expenses
            if each.flows_until > 0
        )
        sold_gas = np.subtract(volumes.gas, volumes.gas_injected or 0)
        is_producing = self._beginnings < (volumes.ends_after or np.inf)
        lines: dict[str, Line] = {
            "oil": PricedLine(prices["oil_price"], volumes.oil, self._liquid),
            "gas": PricedLine(prices["gas_price"], sold_gas, self._gas),
            "water_production": PricedLine(-prices["water_production_cost"], volumes.water, self._liquid),
            "water_injection": PricedLine(-prices["water_injection_cost"], volumes.injected, self._liquid),
            "monthly_cost": PricedLine(-prices["monthly_well_cost"], new_wells),
            "field_cost": PricedLine(-prices["monthly_field_cost"], is_producing),
        }
        if economics.royalty:
            of_oil = self._liquid * prices["oil_price"] * np.asarray(volumes.oil)
            lines["royalty"] = PricedLine(
                -economics.royalty, of_oil + self._gas * prices["gas_price"] * sold_gas
            )
        if economics.oil_cost:
            lines["oil_cost"] = PricedLine(-prices["oil_cost"], volumes.oil, self._liquid)
        if economics.monthly_existing_well_cost:
            lines["existing_well_cost"] = PricedLine(-prices["monthly_existing_well_cost"], old_wells)
        return lines

    @cached_property
    def volume_prices(self) -> Months:
        """By [kind of volume, month]: the discounted cash of a unit after tax, for as long as the field is run."""
        nothing = Volumes(days=self._ends.tolist(), **dict.fromkeys(VOLUME_KINDS, (0.0,) * len(self._ends)))
        units = (nothing.model_copy(update={kind: (1.0,) * len(self._ends)}) for kind in VOLUME_KINDS)
        return np.array([self.table(each).running - self.table(nothing).running for each in units])

    def _by_month(self, yearly: Yearly) -> Months | float:
        """The amount in each month. A month that has two amounts shares them by its days."""
        if not isinstance(yearly, dict | tuple):
            return yearly
        by_day = np.zeros(self._ends[-1])
        for day, amount in changes(yearly, self._start).items():
            by_day[(day - self._start).days :] = amount
        return np.asarray(np.add.reduceat(by_day, self._beginnings) / (self._ends - self._beginnings))
