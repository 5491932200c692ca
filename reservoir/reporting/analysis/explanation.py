"""Explain a plan's value."""

from collections.abc import Sequence
from datetime import timedelta
from math import ceil
from statistics import fmean

import numpy as np

from reservoir.economics.cash_table import Months
from reservoir.economics.valuation import Valuation
from reservoir.model.state import ReservoirState
from reservoir.reporting.analysis.monthly import mean_lines, mean_volumes
from study.answered.agenda import agenda
from study.answered.analysis import Analysis, Forecast, Gain, Layer, WellAnalysis, WellRates
from study.answered.status import ValuedPlan
from study.decided.events import Connection
from study.jobs.simulation import Outcome, WellOutcome
from study.terms.units import DAYS_PER, UNITS


def analyse(
    valuation: Valuation, state: ReservoirState, best: ValuedPlan, outcomes: Sequence[Outcome]
) -> Analysis:
    resolved, bases, weights = valuation.resolved, valuation.bases, valuation.weights
    units, days = UNITS[resolved.model.facts.units], bases[0].volumes.days
    tables = valuation.tables(best.plan, outcomes)
    flows, base_flows = mean_lines(tables, weights), mean_lines(valuation.base_cash, weights)
    volumes = mean_volumes(outcomes, tables, weights)
    base_volumes = mean_volumes(bases, valuation.base_cash, weights)
    as_run = [
        outcome.with_wells_cut(table.months_run) if table.abandoned_on else outcome
        for outcome, table in zip(outcomes, tables, strict=True)
    ]
    lengths = np.diff(days, prepend=0) / DAYS_PER[units.time]
    cash, base_cash = (np.sum(list(each.values()), axis=0).cumsum() for each in (flows, base_flows))
    months = [resolved.start + timedelta(day) for day in days]
    paid_from = max(np.flatnonzero(cash < base_cash), default=-1) + 1
    wells = [WellOutcome.mean(action.name, as_run, weights) for action in best.wells]
    bores = valuation.actions.bores(best.plan)
    new_oil = sum(well.oil for well in wells)
    change = volumes["oil"].sum() - new_oil - base_volumes["oil"].sum()
    taken = min(max(-change / new_oil, 0), 1) if new_oil > 0 else 0
    by_kind = {kind: flows[kind].sum() - base_flows[kind].sum() for kind in flows}
    return Analysis(
        npv=best.npv,
        increment=best.increment,
        gain=Gain(**by_kind, risk=best.increment - best.spread.mean if best.spread else 0),
        payback=months[paid_from] if best.plan and paid_from < len(months) else None,
        break_even=valuation.break_even(best.plan, outcomes),
        existing_wells_oil=change,
        wells=[
            WellAnalysis(
                **well.model_dump(include={"name", "oil", "water", "injected"}),
                at=action.at,
                taken_from_existing=taken * well.oil,
                cost=fmean([table.cost_of(action.name) for table in tables], weights),
                last_flow=resolved.start + timedelta(ceil(well.flows_until)) if well.flows_until else None,
                layers=[_layer(cell, state) for cell in bores[action.name].connections],
            )
            for action, well in zip(best.wells, wells, strict=True)
        ],
        agenda=agenda(best),
        well_rates=[
            _well_rates(name, as_run, weights, lengths)
            for name in dict.fromkeys(well.name for outcome in as_run for well in outcome.all_wells)
            if any(well.by_month for outcome in as_run for well in outcome.all_wells)
        ],
        report_dates=list(resolved.calendar.report_dates),
        months=months,
        rate_unit=f"{units.liquid}/{units.time}",
        with_wells=_forecast(volumes, cash, lengths),
        without_wells=_forecast(base_volumes, base_cash, lengths),
    )


def _forecast(volumes: dict[str, Months], cash: Months, lengths: Months) -> Forecast:
    oil, water = volumes["oil"], volumes["water"]
    return Forecast(
        oil_rate=(oil / lengths).tolist(),
        injection_rate=(volumes["injected"] / lengths).tolist(),
        water_cut=[
            part / whole if whole > 0 else None for part, whole in zip(water, oil + water, strict=True)
        ],
        cash=cash.tolist(),
    )


def _well_rates(
    name: str, outcomes: Sequence[Outcome], weights: Sequence[float], lengths: Months
) -> WellRates:
    totals = {phase: np.zeros(len(lengths)) for phase in ("oil", "water", "injected")}
    for outcome, weight in zip(outcomes, weights, strict=True):
        for phase, months in next(
            (well.by_month for well in outcome.all_wells if well.name == name), {}
        ).items():
            totals[phase][: len(months)] += np.multiply(weight, months)
    return WellRates(
        name=name, **{phase: (each / lengths / sum(weights)).tolist() for phase, each in totals.items()}
    )


def _layer(cell: Connection, state: ReservoirState) -> Layer:
    index = (cell.i - 1, cell.j - 1, cell.k - 1)
    is_active = state.pore_volume[index] > 0
    return Layer(
        cell=cell[:3],
        eta=cell.fraction,
        permeability=state.permeability[index] if is_active else None,
        oil_saturation=state.oil_saturation[index] if is_active else None,
    )
