"""Every well of the field: its volumes with and without a plan, and when and why it stops in each."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from reservoir.economics.valuation import Valuation
from reservoir.reporting.analysis.well_warnings import field_stops_on, well_remarks
from study.answered.well_table import WellComparison, WellLife, WellTable
from study.decided.plan import Plan
from study.jobs.readback import WellRecord
from study.jobs.simulation import Outcome, WellOutcome

_ABANDONED, _EXITS = "the field is abandoned", "the deck ends its own run with EXIT"
_NOT_KEPT = (
    "An earlier release ran this study, and kept only the oil and water of the wells that the plan acts on. "
    "Run it again to see every well, with and without the plan."
)


def well_table(valuation: Valuation, plan: Plan, outcomes: Sequence[Outcome]) -> WellTable:
    new = dict.fromkeys(well.name for outcome in outcomes for well in outcome.wells)
    if not all(outcome.has_records for outcome in (*outcomes, *valuation.bases)):
        return WellTable(wells=_without_records(valuation, plan, outcomes, list(new)), note=_NOT_KEPT)
    with_plan, without = _lives(valuation, plan, outcomes), _lives(valuation, (), valuation.bases)
    remarks, acted_on = list(well_remarks(valuation, plan, outcomes)), {action.well_name for action in plan}
    acted_on |= {well.name for outcome in outcomes for well in outcome.worked_over}
    wells = [
        WellComparison(
            name=name,
            is_new=name in new,
            is_in_plan=name in acted_on,
            plan=with_plan.get(name, WellLife()),
            base=None if name in new else without.get(name, WellLife()),
            remarks=[remark.text for remark in remarks if remark.well == name],
        )
        for name in dict.fromkeys([*new, *without, *with_plan])
    ]
    return WellTable(wells=wells)


def _lives(valuation: Valuation, plan: Plan, outcomes: Sequence[Outcome]) -> dict[str, WellLife]:
    volumes: dict[str, dict[str, float]] = {}
    stops: dict[str, list[tuple[date, str]]] = {}
    total = sum(valuation.weights)
    for outcome, cash, weight in zip(
        outcomes, valuation.tables(plan, outcomes), valuation.weights, strict=True
    ):
        ends = field_stops_on(valuation.resolved.start, outcome.volumes, cash)
        why = _ABANDONED if cash.abandoned_on == ends else _EXITS
        field_stop = [(ends, why)] if ends < valuation.resolved.end else []
        for record in outcome.records:
            own = volumes.setdefault(record.name, {})
            for phase, cumulative in record.volumes.items():
                own[phase] = own.get(phase, 0) + cumulative.after(cash.months_run) * weight / total
            stops.setdefault(record.name, []).extend(_own_stop(record, ends) or field_stop)
    return {name: _life(own, stops[name], len(outcomes)) for name, own in volumes.items()}


def _own_stop(record: WellRecord, before: date) -> list[tuple[date, str]]:
    if not record.stop or record.stop.day >= before:
        return []
    verb = "stopped" if record.flowed else "kept from flowing"
    return [(record.stop.day, f"{verb} by {record.stop.cause}")]


def _life(volumes: dict[str, float], stops: Sequence[tuple[date, str]], realisations: int) -> WellLife:
    """There is a stop for each realisation in which the well has one."""
    rounded: dict[str, Any] = {phase: float(f"{volume:.7g}") for phase, volume in volumes.items()}
    if not stops:
        return WellLife(**rounded)
    # The field's stop in one realisation must not hide the well's own in another.
    own = [stop for stop in stops if stop[1] not in (_ABANDONED, _EXITS)]
    told = own or stops
    (first, reason), (last, _) = min(told), max(told)
    if len(told) < realisations or last > first:
        last_on = f", last on {last}" if last > first else ""
        reason += f" (in {len(told)} of {realisations} realisations{last_on})"
    return WellLife(**rounded, stops_on=first, stop_reason=reason, stops_with_the_field=not own)


def _without_records(
    valuation: Valuation, plan: Plan, outcomes: Sequence[Outcome], new: Sequence[str]
) -> list[WellComparison]:
    """The plan's own wells, which are all that releases up to 0.2.0 stored."""
    tables = valuation.tables(plan, outcomes)
    cut = [outcome.with_wells_cut(cash.months_run) for outcome, cash in zip(outcomes, tables, strict=True)]
    names = dict.fromkeys(well.name for outcome in cut for well in outcome.all_wells)
    means = [WellOutcome.mean(name, cut, valuation.weights) for name in names]
    return [
        WellComparison(
            name=well.name,
            is_new=well.name in new,
            is_in_plan=True,
            plan=WellLife(
                oil=well.oil, water=well.water, injected=well.injected, gas=None, gas_injected=None
            ),
            base=None,
            remarks=[],
        )
        for well in means
    ]
