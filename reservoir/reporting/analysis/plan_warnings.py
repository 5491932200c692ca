"""Warnings about a plan that has been simulated."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from math import ceil, inf
from statistics import fmean

import numpy as np

from reservoir.economics.cash_table import paying_months
from reservoir.economics.valuation import Valuation
from reservoir.reporting.analysis.well_warnings import well_warnings
from reservoir.reporting.remarks import by_realisation
from study.asked.options import PLANT_RATES
from study.decided.plan import Plan
from study.jobs.readback import AT_ITS_PRESSURE, NOT_CONVERGING, UNKNOWN
from study.jobs.simulation import Outcome, Volumes
from study.terms.units import DAYS_PER, UNITS

_NOTABLE_LOSS = 0.001  # of the increment
_NOTABLY_OVER = 1.03  # of a limit of the plant
_NOT_DONE = "is dated after the field is abandoned, so it is neither done nor paid for"


def plan_warnings(valuation: Valuation, plan: Plan, outcomes: Sequence[Outcome]) -> list[str]:
    """What did not go as the study says, with the plan or without it. There is an outcome for each realisation."""
    remarks = [
        [
            *_never_flowed(valuation, plan, outcome),
            *(f"{name} {_NOT_DONE}" for name in valuation.cash(plan, realisation, outcome).not_done),
            *_of_flows_result(valuation, plan, outcome, base),
        ]
        for realisation, (outcome, base) in enumerate(zip(outcomes, valuation.bases, strict=True))
    ]
    return [
        *by_realisation(valuation.resolved, remarks),
        *well_warnings(valuation, plan, outcomes),
        *_losing_tails(valuation, plan, outcomes),
    ]


def _never_flowed(valuation: Valuation, plan: Plan, outcome: Outcome) -> Iterator[str]:
    by_name, start = {well.name: well for well in outcome.all_wells}, valuation.resolved.start
    for action in plan:
        well, days = by_name.get(action.well_name), ((action.done_on or start) - start).days
        if days >= (outcome.volumes.ends_after or inf):
            yield f"{action.name} is dated after the deck has ended its own run, so it only costs"
        elif not action.drills:
            if well and not action.is_shut_in and well.flows_until <= days:
                yield f"{well.name} does not flow after {action.name}, on {action.done_on}"
        elif well is None:
            yield f"{action.name} never flowed: none of its open layers has an active, permeable cell"
        elif not well.flows_until:
            yield f"{action.name} never flowed: {_why_it_never_flowed(well.name, outcome)}"


def _why_it_never_flowed(name: str, outcome: Outcome) -> str:
    advice = "compare its bhp with the reservoir's pressure"
    stop = next((record.stop for record in outcome.records if record.name == name), None)
    if not stop or stop.cause in (AT_ITS_PRESSURE, UNKNOWN):
        return advice
    cause = f"from {stop.day} it was kept from flowing by {stop.cause}"
    # Flow 2022.10 gives up in this way on a well whose pressure limit is out of reach.
    return f"{advice}; {cause}" if stop.cause == NOT_CONVERGING else cause


def _of_flows_result(valuation: Valuation, plan: Plan, outcome: Outcome, base: Outcome) -> Iterator[str]:
    cases = {"without new wells": base} | ({"with the best plan": outcome} if plan else {})
    for case, each in cases.items():
        yield from (
            f"{case}, {warning}" for warning in (*each.warnings, *_over_the_plant(valuation, each.volumes))
        )
        if days := each.volumes.ends_after:
            day = valuation.resolved.start + timedelta(ceil(days))
            yield f"{case}, the deck ends its own run with EXIT on {day}; nothing flows after that"


def _over_the_plant(valuation: Valuation, volumes: Volumes) -> Iterator[str]:
    resolved, edges = valuation.resolved, np.array([0, *volumes.days])
    lengths = np.diff(edges) / DAYS_PER[UNITS[resolved.model.facts.units].time]
    for key, limit in resolved.study.forecast.plant_limits.items():
        rates = np.sum([getattr(volumes, kind) for kind in PLANT_RATES[key]], axis=0) / lengths
        if len(over := np.flatnonzero(rates > _NOTABLY_OVER * limit)):
            yield (
                f"Flow passes forecast.{key} in {len(over)} of {len(rates)} months, first from "
                f"{resolved.start + timedelta(int(edges[over[0]]))}, by up to {rates.max() / limit - 1:.0%}; it cannot "
                "hold back wells and groups that WGRUPCON, GCONPROD or GCONINJE keeps from the field's control, and "
                "may overshoot in long time steps, which simulation.max_step_days shortens"
            )


def _losing_tails(valuation: Valuation, plan: Plan, outcomes: Sequence[Outcome]) -> Iterator[str]:
    """Years that no company would run distort the increment, in either direction."""
    if valuation.resolved.study.economics.abandon:
        return
    increment = valuation.valued(plan, outcomes).increment
    cases = {"without new wells": valuation.base_cash}
    if plan:
        cases["with the best plan"] = valuation.tables(plan, outcomes)
    for case, tables in cases.items():
        lives = [paying_months(cash.running) for cash in tables]
        loss = -fmean(
            [cash.running[life:].sum() for cash, life in zip(tables, lives, strict=True)], valuation.weights
        )
        if loss > _NOTABLE_LOSS * abs(increment):
            day = valuation.cash_flow.discounting.last_day(min(lives))
            yield (
                f"economics.abandon: {case}, the field is run at a loss from {day} to the end, and that loss of "
                f"{loss:,.0f} is in the increment; set abandon: true to stop the field when it stops paying"
            )
