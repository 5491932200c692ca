"""Put together what a run says of all its wells."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np

from reservoir.deck.case import Case
from reservoir.deck.writer import CASE
from reservoir.output.files import NAME_LENGTH
from reservoir.simulation.readback.causes import Causes
from reservoir.simulation.readback.connections import connection_departures, factors_drift
from reservoir.simulation.readback.groups import group_departures, group_given, memberships
from reservoir.simulation.readback.own_rates import own_rates
from reservoir.simulation.readback.planned_well import PlannedWell
from reservoir.simulation.readback.plant import PlantUse
from reservoir.simulation.readback.series import Steps, WellSeries
from reservoir.simulation.readback.status import status_departures
from reservoir.simulation.readback.suspects import Suspects
from reservoir.simulation.readback.targets import target_departures
from reservoir.simulation.readback.watching import STEMS
from reservoir.simulation.summary import RunSummary
from reservoir.simulator.flow import LOG
from reservoir.simulator.well_notices import read_notices
from study.decided.events import IndexedConnections, WellEvent, in_order
from study.jobs.own_rates import OwnRates
from study.jobs.readback import Cumulative, Departure, Stop, WellRecord
from study.jobs.simulation import SimulationRequest


class ReadBack:
    """One finished run, with the events that it was asked for. It knows nothing of the keywords written for them."""

    def __init__(
        self,
        case: Case,
        request: SimulationRequest,
        events: Sequence[WellEvent],
        summary: RunSummary,
        folder: Path,
    ) -> None:
        self._case, self._request, self._summary, self._folder = case, request, summary, folder
        self._events = in_order(events)
        self._steps, self._notices = Steps(case, summary), read_notices(folder / LOG)
        self._suspects = Suspects(case, self._notices.actions)

    def records(self) -> tuple[WellRecord, ...]:
        """One for each well that exists at some time in the run."""
        return tuple(
            self._record(well) for well in self._wells.values() if well.events or well.series.status.any()
        )

    def departures(self) -> tuple[Departure, ...]:
        """By day. One that comes again, as a cycle of gas does, is given once."""
        by_kind: dict[tuple[object, ...], list[Departure]] = {}
        for each in sorted(self._departures(), key=lambda each: each.day):
            # Each change of factors is held against the base run's later on, and so stays apart.
            key = (each.well, each.kind, each.limit or each.cause.partition(" (")[0], each.factors)
            by_kind.setdefault(key, []).append(each)
        return tuple(map(_said_once, by_kind.values()))

    def indexed(self, indexings: Sequence[tuple[date, str]]) -> tuple[IndexedConnections, ...]:
        """Each well's connection factors, in the first step from that day in which it is open."""
        found = []
        for day, name in (each for each in indexings if each[1] in self._wells):
            series = self._wells[name].series
            factors = series.by_cell("CTFAC")
            for step in np.flatnonzero(self._steps.since(day) & factors.any(axis=1))[:1]:
                own = [(*cell, each) for cell, each in zip(series.cells, factors[step], strict=True) if each]
                found.append(IndexedConnections(day=day, well=name, factors=tuple(own)))
        return tuple(found)

    def own_rates(self, days: Sequence[date]) -> tuple[OwnRates, ...]:
        """Of each well that flows, between these days. A report step begins on each but the last."""
        wells = self._wells.values()
        return tuple(each for well in wells for each in own_rates(well.series, self._steps, days))

    @cached_property
    def _written(self) -> dict[str, str | None]:
        """Each well's name in the summary. Flow may cut it short, and it is None if two wells then share it."""
        names = dict.fromkeys(
            [*self._suspects.names_on(date.max).wells, *(each.well for each in self._events)]
        )
        cut = {name: name if f"WSTAT:{name}" in self._summary else name[:NAME_LENGTH] for name in names}
        counts = Counter(cut.values())
        return {name: short if counts[short] == 1 else None for name, short in cut.items()}

    @cached_property
    def _wells(self) -> dict[str, PlannedWell]:
        wells, plant = {}, PlantUse(self._request.forecast.plant_limits, self._summary)
        for name, written in self._written.items():
            if written and f"WSTAT:{written}" in self._summary:
                events = [event for event in self._events if event.well == name]
                series = WellSeries(self._summary, name, written)
                group = next(filter(None, map(group_given, reversed(events))), None)
                causes = Causes(series, self._steps, self._suspects, self._notices, plant, group)
                wells[name] = PlannedWell(
                    events, series, self._steps, causes, self._request.forecast.max_water_cut
                )
        return wells

    def _record(self, well: PlannedWell) -> WellRecord:
        summary, series = self._summary, well.series
        forecast = np.flatnonzero(self._steps.since(self._request.start))
        flowing = forecast[series.flows[forecast]]
        totals = {
            phase: summary.at_month_ends(summary.since_start(stem, series.written))
            for phase, stem in STEMS.items()
        }
        # A well that never flows is judged from the day of its first action, or from when it is drilled.
        exists = self._steps.since(well.events[0].day) if well.bore else series.status > 0
        step = int(flowing[-1] + 1 if len(flowing) else max(forecast[0], np.argmax(exists)))
        is_stopped = step <= forecast[-1] and exists.any()
        return WellRecord(
            name=series.name,
            volumes={phase: Cumulative.of(own.tolist()) for phase, own in totals.items() if own[-1] > 0},
            stop=Stop(self._steps.day(step), well.why_stopped(step)) if is_stopped else None,
            flowed=bool(len(flowing)),
            unconverged=well.causes.unconverged(self._request.start),
        )

    def _departures(self) -> Iterator[Departure]:
        has_groups = any(map(group_given, self._events))
        groups = memberships(self._folder / f"{CASE}.UNRST") if has_groups else []
        drifts = factors_drift(self._case.deck)
        for well in (well for well in self._wells.values() if well.events):
            yield from status_departures(well)
            yield from target_departures(well)
            yield from connection_departures(well, drifts=drifts)
            yield from group_departures(well, groups)
        for event in (event for event in self._events if self._written[event.well] is None):
            cause = f"Flow's summary has only the first {NAME_LENGTH} letters of its name, which another well shares"
            text = f"{event.well} could not be held against the plan: {cause}"
            yield Departure(well=event.well, kind="unchecked", day=event.day, cause=cause, text=text)


def _said_once(alike: Sequence[Departure]) -> Departure:
    first, days = alike[0], sorted({each.day for each in alike})[1:]
    if not days or first.kind == "unchecked":
        return first
    again = f"again on {days[0]}" if len(days) == 1 else f"{len(days)} more times, last on {days[-1]}"
    return first.model_copy(update={"text": f"{first.text}, and {again}"})
