"""What a plan is worth: in one realisation against that one's own base, and over them all."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from functools import cache, cached_property
from itertools import pairwise
from statistics import fmean

import numpy as np

from reservoir.economics.cash_flow import CashFlowModel, Expenses
from reservoir.economics.cash_table import CashTable, Months
from reservoir.economics.rate_of_return import rate_of_return
from reservoir.model.state import ReservoirState
from reservoir.planning.actions import PossibleActions
from reservoir.planning.actions.possible_action import Depths
from reservoir.planning.resolved_study import ResolvedStudy
from study.answered.analysis import BreakEven
from study.answered.status import ValuedPlan
from study.asked.economics import Economics, Yearly, amounts
from study.asked.risk import RealisationValue, Sample, Spread, measure
from study.decided.plan import Plan
from study.decided.plan_json import as_listed
from study.jobs.simulation import Outcome, Pricing

# The break-even price is looked for between these multiples of the study's own. Not at 0, where a plan
# with no costs has an increment whose sign is only rounding.
_PROBES = np.geomspace(1e-6, 1e6, 121)


class Valuation:
    """Values a study's plans from the outcomes of their simulations."""

    def __init__(
        self, resolved: ResolvedStudy, bases: Sequence[Outcome], read: Callable[[str], bytes]
    ) -> None:
        """`bases` are the runs without new wells. `read` gives a stored file by its hash, and is not kept."""
        self.resolved, self.bases = resolved, bases
        self.actions = PossibleActions(resolved, [base.baseline for base in bases])
        self._economics = resolved.study.economics
        self.cash_flow = self.cash_flow_at({})
        self.base_cash = [self.cash_flow.of_run(base) for base in bases]
        self.base_npvs = [cash.npv for cash in self.base_cash]
        self.weights = resolved.study.weights
        self.base_npv = fmean(self.base_npvs, self.weights)
        self.base_abandoned_on = _latest(self.base_cash)
        depths = cache(lambda state: ReservoirState.load(read(state)).bottom)
        self.depths = [
            depths(base.baseline.state) for base in bases if base.baseline and self._economics.depth_cost
        ]

    def cash_flow_at(self, changes: Mapping[str, Yearly]) -> CashFlowModel:
        """The study's prices, with these keys of its economics changed."""
        economics, units = self._economics.model_copy(update=changes), self.resolved.model.facts.units
        return CashFlowModel(economics, units, self.resolved.start, self.bases[0].volumes.days)

    def expenses(self, plan: Plan, realisation: int, outcome: Outcome) -> list[Expenses]:
        """One for each action."""
        depths, start = self.depths[realisation] if self.depths else None, self.resolved.start
        return [
            Expenses.of(each.name, self.actions[each.name].costs(each, realisation, depths), start, outcome)
            for each in plan
        ]

    def pricing(self, plan: Plan, realisation: int) -> Pricing:
        """What a worker needs for the gradient of the plan's run."""
        depths = self.depths[realisation] if self.depths else None
        return pricing_of(self._economics, self.actions, plan, realisation, depths)

    def cash(
        self, plan: Plan, realisation: int, outcome: Outcome, old_wells: Months | None = None
    ) -> CashTable:
        """An estimated outcome has no records of the deck's wells, so it comes with the number that flow each month."""
        old_wells = self.cash_flow.old_wells(outcome) if old_wells is None else old_wells
        return self.cash_flow.table(outcome.volumes, self.expenses(plan, realisation, outcome), {}, old_wells)

    def tables(self, plan: Plan, outcomes: Sequence[Outcome]) -> list[CashTable]:
        return [self.cash(plan, realisation, outcome) for realisation, outcome in enumerate(outcomes)]

    def npv(self, plan: Plan, realisation: int, outcome: Outcome) -> float:
        return self.cash(plan, realisation, outcome).npv

    def valued(self, plan: Plan, outcomes: Sequence[Outcome], sample: Sample | None = None) -> ValuedPlan:
        """The plan with its value, from its outcome in every realisation. One from a `sample` is never reported."""
        study, searched = self.resolved.study, None if sample else self.resolved.sample
        numbers, weights = (
            (sample.numbers, sample.weights) if sample else (range(len(self.bases)), self.weights)
        )
        tables = [self.cash(plan, n, outcome) for n, outcome in zip(numbers, outcomes, strict=True)]
        bases, names = [self.base_cash[n] for n in numbers], study.names
        values = [
            RealisationValue(
                name=names[n],
                base_npv=base.npv,
                npv=cash.npv,
                increment=cash.npv - base.npv,
                base_abandoned_on=base.abandoned_on,
                abandoned_on=cash.abandoned_on,
                not_done=cash.not_done,
                weight=weight,
                is_unseen=bool(searched and n not in searched.numbers),
            )
            for n, weight, cash, base in zip(numbers, weights, tables, bases, strict=True)
        ]
        costs = {each.name: fmean([cash.cost_of(each.name) for cash in tables], weights) for each in plan}
        increment = measure(study.risk, [value.increment for value in values], weights)
        return ValuedPlan(
            npv=self.base_npv + increment if len(values) > 1 else values[0].npv,
            increment=increment if len(values) > 1 else values[0].increment,
            **as_listed(plan),
            costs=costs,
            rate_of_return=self._rate_of_return(tables, bases, weights) if any(costs.values()) else None,
            abandoned_on=_latest(tables),
            not_done=tuple(name for name in costs if all(name in value.not_done for value in values)),
            spread=Spread.of(values, study.risk) if len(values) > 1 else None,
        )

    def _rate_of_return(
        self, tables: Sequence[CashTable], bases: Sequence[CashTable], weights: Sequence[float]
    ) -> float | None:
        cases = zip(tables, bases, weights, strict=True)
        gained = sum(weight * (cash.by_day() - base.by_day()) for cash, base, weight in cases)
        return rate_of_return(np.asarray(gained) / sum(weights), self._economics.discount_rate)

    @cached_property
    def doing_nothing(self) -> ValuedPlan:
        return self.valued((), self.bases)

    def break_even(self, plan: Plan, outcomes: Sequence[Outcome]) -> BreakEven | None:
        """The lowest oil price at which the increment changes sign."""
        from scipy.optimize import bisect  # slow to import, and seldom needed

        if not plan:
            return None
        usual = max(amounts(self._economics.oil_price)) or 1
        models = [self.cash_flow_at({"oil_price": price}) for price in (0, usual)]

        def by_price(outcome: Outcome, expenses: Sequence[Expenses]) -> Callable[[float], float]:
            """The NPV at any oil price. Each month's cash is linear in it, so two tables are enough."""
            at_0, at_usual = (model.of_run(outcome, expenses) for model in models)
            slope = (at_usual.running - at_0.running) / usual
            return lambda price: at_0.life_and_npv(at_0.running + price * slope)[1]

        cases = [
            (by_price(outcome, self.expenses(plan, n, outcome)), by_price(base, ()))
            for n, (outcome, base) in enumerate(zip(outcomes, self.bases, strict=True))
        ]

        def sign(price: float) -> int:
            """An increment of 0 does not pay. It is 0 over a range of prices if both fields stop at once."""
            increments = [own(price) - base(price) for own, base in cases]
            return 1 if measure(self.resolved.study.risk, increments, self.weights) > 0 else -1

        for low, high in pairwise(_PROBES * usual):
            if (above := sign(high)) != sign(low):
                return BreakEven(oil_price=bisect(sign, low, high, xtol=1e-15 * low), pays_above=above > 0)
        return None


def pricing_of(
    economics: Economics, actions: PossibleActions, plan: Plan, realisation: int, depths: Depths | None
) -> Pricing:
    """A plan's costs matter to its gradient only for when the field stops."""
    costs = {
        each.name: actions[each.name].costs(each, realisation, depths) for each in plan if economics.abandon
    }
    payments = {name: tuple((day, amount) for day, amount, _ in own) for name, own in costs.items()}
    wells = [name for name, own in costs.items() if any(each.kind == "drilling" for each in own)]
    return Pricing(
        economics=economics, payments=payments, new_wells=tuple(wells) if economics.abandonment_cost else ()
    )


def _latest(tables: Iterable[CashTable]) -> date | None:
    """The latest day of abandonment, or None if a field runs to the study's end."""
    return max((cash.abandoned_on for cash in tables), key=lambda day: day or date.max)
