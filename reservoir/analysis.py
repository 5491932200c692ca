"""Explain a plan's value, and draw up maps of columns."""

from datetime import timedelta

import numpy as np
from numpy.typing import NDArray

from reservoir.model import Model
from reservoir.npv import cash_flows
from reservoir.setting import Setting
from reservoir.state import ReservoirState
from study.analysis import Analysis, ColumnMap, Forecast, Gain, Layer, WellAnalysis
from study.plan import Placement, Plan
from study.simulation import Outcome, Volumes, WellOutcome
from study.units import DAYS_PER, UNITS


def oil_map(model: Model, state: ReservoirState, quantity: str = "remaining oil") -> ColumnMap:
    unit = UNITS[model.facts.units].reservoir
    return _map(
        model, quantity, f"{unit} of oil in a column", (state.pore_volume * state.oil_saturation).sum(axis=2)
    )


def layer_map(model: Model) -> ColumnMap:
    return _map(model, "the active layers", "active layers", model.active.sum(axis=2))


def analyse(setting: Setting, state: ReservoirState, base: Volumes, plan: Plan, outcome: Outcome) -> Analysis:
    system, volumes = setting.model.facts.units, outcome.volumes
    units = UNITS[system]
    flows = cash_flows(volumes, setting.study.economics, system, len(plan))
    base_flows = cash_flows(base, setting.study.economics, system, 0)
    cash, base_cash = (np.sum(list(each.values()), axis=0).cumsum() for each in (flows, base_flows))
    months = [setting.start + timedelta(days) for days in volumes.days]
    paid_from = max(np.flatnonzero(cash < base_cash), default=-1) + 1
    outcomes = {well.name: well for well in outcome.wells}
    new_oil = sum(well.oil for well in outcome.wells)
    change = sum(volumes.oil) - new_oil - sum(base.oil)
    taken = min(max(-change / new_oil, 0), 1) if new_oil > 0 else 0
    return Analysis(
        npv=cash[-1],
        increment=cash[-1] - base_cash[-1],
        gain=Gain(**{kind: flows[kind].sum() - base_flows[kind].sum() for kind in flows}),
        payback=months[paid_from] if paid_from < len(months) else None,
        existing_wells_oil=change,
        wells=[
            _well(placed, outcomes.get(placed.name, WellOutcome(name=placed.name)), state, taken)
            for placed in plan
        ],
        months=months,
        rate_unit=f"{units.liquid}/{units.time}",
        with_wells=_forecast(volumes, cash, DAYS_PER[units.time]),
        without_wells=_forecast(base, base_cash, DAYS_PER[units.time]),
    )


def _forecast(volumes: Volumes, cash: NDArray[np.float64], time_unit: float) -> Forecast:
    liquids = zip(volumes.oil, volumes.water, strict=True)
    return Forecast(
        oil_rate=(np.array(volumes.oil) / np.diff(volumes.days, prepend=0) * time_unit).tolist(),
        water_cut=[water / (oil + water) if oil + water > 0 else None for oil, water in liquids],
        cash=cash.tolist(),
    )


def _well(placed: Placement, outcome: WellOutcome, state: ReservoirState, taken: float) -> WellAnalysis:
    at = (placed.at[0] - 1, placed.at[1] - 1)
    cells = zip(
        placed.completion,
        state.pore_volume[at] > 0,
        state.permeability[at],
        state.oil_saturation[at],
        strict=True,
    )
    return WellAnalysis(
        name=placed.name,
        at=placed.at,
        oil=outcome.oil,
        taken_from_existing=taken * outcome.oil,
        water=outcome.water,
        injected=outcome.injected,
        layers=[
            Layer(eta=eta, permeability=k if is_active else None, oil_saturation=oil if is_active else None)
            for eta, is_active, k, oil in cells
        ],
    )


def _map(model: Model, quantity: str, unit: str, values: NDArray[np.generic]) -> ColumnMap:
    """Four figures are more than a colour can show, and keep a large map small."""
    numbers = values.astype(float)
    rounded = numbers.round(3 - int(np.floor(np.log10(numbers.max() or 1)))).astype(object)
    rounded[~model.active.any(axis=2)] = None
    return ColumnMap(quantity=quantity, unit=unit, values=rounded.tolist(), wells=model.facts.wells)
