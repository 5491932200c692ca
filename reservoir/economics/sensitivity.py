"""A plan's increment with each price and cost in turn lower and higher."""

from collections.abc import Sequence
from math import isclose

from reservoir.economics.cash_flow import PAYMENT_KINDS, YEARLY
from reservoir.economics.valuation import Valuation
from study.answered.decision import Sensitivity, TornadoBar
from study.asked.economics import scaled
from study.asked.risk import measure
from study.decided.plan import Plan
from study.jobs.simulation import Outcome

# A share of the rate would say nothing of a study that does not discount.
_DISCOUNT_SWING = 0.05
_FRACTIONS = ("royalty", "tax_rate")
_SCALED = (*YEARLY, *_FRACTIONS, "abandonment_cost", "depreciation_years")


def sensitivity(valuation: Valuation, plan: Plan, outcomes: Sequence[Outcome], swing: float) -> Sensitivity:
    """`swing` is the share by which each amount moves. With `abandon`, each case finds its own last month."""
    study = valuation.resolved.study
    expenses = [valuation.expenses(plan, n, outcome) for n, outcome in enumerate(outcomes)]

    def increment(key: str, value: float) -> float:
        amount = scaled(getattr(study.economics, key), value) if key in _SCALED else value
        table = valuation.cash_flow_at({} if key in PAYMENT_KINDS else {key: amount}).of_run
        increments = [
            table(outcome, own, {key: value}).npv - table(base).npv
            for outcome, own, base in zip(outcomes, expenses, valuation.bases, strict=True)
        ]
        return measure(study.risk, increments, study.weights)

    rate = study.economics.discount_rate
    given = [key for key in _SCALED if getattr(study.economics, key)]
    inputs = dict.fromkeys((*given, *PAYMENT_KINDS), (1 - swing, 1 + swing))
    for key in inputs.keys() & _FRACTIONS:
        inputs[key] = (1 - swing, min(1 + swing, 1 / getattr(study.economics, key)))
    inputs["discount_rate"] = (round(max(rate - _DISCOUNT_SWING, 0), 9), round(rate + _DISCOUNT_SWING, 9))
    own = increment("discount_rate", rate)
    bars = [
        TornadoBar(
            key=key, low_input=low, high_input=high, low=increment(key, low), high=increment(key, high)
        )
        for key, (low, high) in inputs.items()
    ]
    bars = [bar for bar in bars if not all(isclose(end, own, abs_tol=1e-6) for end in (bar.low, bar.high))]
    bars.sort(key=lambda bar: min(bar.low, bar.high, own) - max(bar.low, bar.high, own))
    return Sensitivity(increment=own, bars=bars)
