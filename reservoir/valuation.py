"""What a plan is worth: in one realisation against that one's own base, and over them all."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from statistics import fmean

import numpy as np

from reservoir.npv import Drilled, Tariff
from reservoir.setting import Setting
from reservoir.state import ReservoirState
from study.analysis import BreakEven
from study.economics import amounts
from study.plan import Plan
from study.risk import RealisationValue, Spread, measure
from study.simulation import Outcome
from study.status import ValuedPlan

# The break-even price is looked for between these multiples of the study's own. Not at 0, where a plan
# with no costs has an increment whose sign is only rounding.
_PROBES = np.geomspace(1e-6, 1e6, 121)


class Valuation:
    def __init__(self, setting: Setting, bases: Sequence[Outcome], read: Callable[[str], bytes]) -> None:
        """`bases` are the runs without new wells. `read` gives a stored file by its hash, and is not kept."""
        self.setting, self.bases = setting, bases
        self._economics = setting.study.economics
        self.tariff = Tariff(self._economics, setting.model.facts.units, setting.start, bases[0].volumes.days)
        self.base_npvs = [self.tariff.npv(base.volumes) for base in bases]
        self.base_npv = fmean(self.base_npvs)
        depths = cache(lambda state: ReservoirState.load(read(state)).bottom)
        self._depths = [
            depths(base.baseline.state) for base in bases if base.baseline and self._economics.depth_cost
        ]

    def drilled(self, plan: Plan, realisation: int, outcome: Outcome) -> list[Drilled]:
        flows_until = {well.name: well.flows_until for well in outcome.wells}
        active, drilled = self.setting.models[realisation].active, []
        for placed in plan:
            own, column = self.setting.wells[placed.name].cost, (placed.at[0] - 1, placed.at[1] - 1)
            is_open = active[column] & np.greater(placed.completion, 0)
            cost = (self._economics.well_cost if own is None else own) + self._economics.layer_cost * int(
                is_open.sum()
            )
            if self._economics.depth_cost:
                depths = self._depths[realisation]
                cost += self._economics.depth_cost * float(
                    (depths[column][is_open] if is_open.any() else depths).max()
                )
            drilled.append(Drilled(cost, flows_until.get(placed.name, 0)))
        return drilled

    def npv(self, plan: Plan, realisation: int, outcome: Outcome) -> float:
        return self.tariff.npv(outcome.volumes, self.drilled(plan, realisation, outcome))

    def npvs(self, plan: Plan, outcomes: Sequence[Outcome]) -> list[float]:
        return [self.npv(plan, realisation, outcome) for realisation, outcome in enumerate(outcomes)]

    def valued(self, plan: Plan, npvs: Sequence[float]) -> ValuedPlan:
        """From its NPV in every realisation."""
        study = self.setting.study
        values = [
            RealisationValue(name=name, base_npv=base, npv=npv, increment=npv - base)
            for name, base, npv in zip(study.names, self.base_npvs, npvs, strict=True)
        ]
        if len(values) == 1:
            return ValuedPlan(npv=values[0].npv, increment=values[0].increment, wells=plan)
        increment = measure(study.risk, [value.increment for value in values])
        return ValuedPlan(
            npv=self.base_npv + increment, increment=increment, wells=plan, spread=Spread.of(values)
        )

    @property
    def no_drilling(self) -> ValuedPlan:
        return self.valued((), self.base_npvs)

    def break_even(self, plan: Plan, outcomes: Sequence[Outcome]) -> BreakEven | None:
        """At the lowest price where the increment changes sign."""
        if not plan:
            return None
        oil, rest = np.zeros((2, len(outcomes)))
        for n, (outcome, base) in enumerate(zip(outcomes, self.bases, strict=True)):
            income, base_income = (
                self.tariff.cash_flows(each.volumes)["oil"].sum() for each in (outcome, base)
            )
            oil[n] = self.tariff.discounted_oil(outcome.volumes) - self.tariff.discounted_oil(base.volumes)
            rest[n] = self.npv(plan, n, outcome) - income - (self.base_npvs[n] - base_income)

        def pays(price: float) -> bool:
            return measure(self.setting.study.risk, (rest + price * oil).tolist()) > 0

        for low, high in pairwise(_PROBES * (max(amounts(self._economics.oil_price)) or 1)):
            if (pays_above := pays(high)) != pays(low):
                for _ in range(50):
                    middle = (low + high) / 2
                    low, high = (low, middle) if pays(middle) == pays_above else (middle, high)
                return BreakEven(oil_price=high, pays_above=pays_above)
        return None
