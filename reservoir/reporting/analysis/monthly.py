"""The monthly volumes and cash of a plan and of the base, for a company's own economic model."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from reservoir.economics.cash_table import CashTable, Months
from reservoir.economics.valuation import Valuation
from study.decided.plan import Plan
from study.jobs.readback import PHASES
from study.jobs.simulation import Outcome
from study.terms.units import UNITS

HEADINGS = {phase: phase for phase in PHASES} | {"injected": "water_injected"}
_LINES = {
    "oil": "oil_income",
    "gas": "gas_income",
    "royalty": "royalty",
    "oil_cost": "oil_cost",
    "water_production": "water_production_cost",
    "water_injection": "water_injection_cost",
    "monthly_cost": "new_well_cost",
    "existing_well_cost": "existing_well_cost",
    "field_cost": "field_cost",
    "drilling": "drilling",
    "workovers": "workovers",
    "abandonment_cost": "abandonment_cost",
    "tax": "tax",
}
"""The heading of each line of a cash table."""


def monthly_columns(valuation: Valuation, plan: Plan, outcomes: Sequence[Outcome]) -> dict[str, list[object]]:
    """By heading, a value for each month. Over realisations they are means."""
    resolved, days = valuation.resolved, outcomes[0].volumes.days
    edges: list[object] = [resolved.start + timedelta(day) for day in (0, *days)]
    tables, weights = valuation.tables(plan, outcomes), valuation.weights
    cases = {
        "plan": _of_a_case(outcomes, tables, weights),
        "base": _of_a_case(valuation.bases, valuation.base_cash, weights),
    }
    gained = cases["plan"]["discounted_cash"] - cases["base"]["discounted_cash"]
    units = UNITS[resolved.model.facts.units]
    return {
        "start": edges[:-1],
        "end": edges[1:],
        **_columns(cases),
        "cumulative_increment": gained.cumsum().tolist(),
        "liquid_unit": [units.liquid] * len(days),
        "gas_unit": [units.gas] * len(days),
        **_columns({"plan": _accounts(tables, weights), "base": _accounts(valuation.base_cash, weights)}),
    }


def _columns(cases: dict[str, dict[str, Months]]) -> dict[str, list[object]]:
    return {
        f"{case}_{name}": (months + 0.0).tolist()
        for case, own in cases.items()
        for name, months in own.items()
    }


def _accounts(tables: Sequence[CashTable], weights: Sequence[float]) -> dict[str, Months]:
    """The lines that add up to the cash at face value, and then the depreciation."""
    lines, depreciation = (
        mean_lines(tables, weights, discounted=False),
        np.average([cash.depreciation for cash in tables], axis=0, weights=weights),
    )
    by_heading = {heading: lines.get(name, 0 * depreciation) for name, heading in _LINES.items()}
    return by_heading | {"depreciation": depreciation}


def mean_volumes(
    outcomes: Sequence[Outcome], tables: Sequence[CashTable], weights: Sequence[float]
) -> dict[str, Months]:
    """The field's volumes by phase, as means over the realisations. Nothing counts after abandonment."""
    cases = [(outcome.volumes, cash.is_run) for outcome, cash in zip(outcomes, tables, strict=True)]
    return {
        phase: np.average(
            [is_run * (getattr(volumes, phase) or 0.0) for volumes, is_run in cases], axis=0, weights=weights
        )
        for phase in PHASES
    }


def mean_lines(
    tables: Sequence[CashTable], weights: Sequence[float], *, discounted: bool = True
) -> dict[str, Months]:
    lines = [cash.by_line(discounted=discounted) for cash in tables]
    return {name: np.average([each[name] for each in lines], axis=0, weights=weights) for name in lines[0]}


def _of_a_case(
    outcomes: Sequence[Outcome], tables: Sequence[CashTable], weights: Sequence[float]
) -> dict[str, Months]:
    months = {HEADINGS[phase]: each for phase, each in mean_volumes(outcomes, tables, weights).items()}
    for name, discounted in (("cash", False), ("discounted_cash", True)):
        totals = [np.sum(list(cash.by_line(discounted=discounted).values()), axis=0) for cash in tables]
        months[name] = np.average(totals, axis=0, weights=weights)
    return months
