"""How a deck runs its field, as a guide for a first study: its dates, its typical wells and their spacing."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from statistics import median

import numpy as np

from infillopt._deck.keyword import text_of
from reservoir.deck.controls import Controls, WellControl
from reservoir.deck.deck import Deck
from reservoir.deck.restart import own_restart
from reservoir.deck.schedule import Schedule, day_of
from reservoir.model.model import Model
from study.months import add_months
from study.rules import WellType

_YEARS_TO_VALUE = 10


@dataclass(frozen=True)
class DeckHabits:
    """What one deck suggests for the keys of a study."""

    deck: Deck
    model: Model

    @cached_property
    def end_of_history(self) -> date | None:
        """The day from which no well is held to observed rates, or the schedule's end. None without history."""
        rules, last_day = self.model.rules, self.model.facts.last_day
        days = [*sorted({well.since for well in rules.wells if well.since < last_day}), last_day]
        on_history = [any(well.flows_on_history for well in rules.wells_on(day)) for day in days[:-1]]
        return max((day for day, is_held in zip(days[1:], on_history, strict=True) if is_held), default=None)

    @cached_property
    def dates(self) -> tuple[date, date]:
        """From the end of the history to that of the deck's own forecast, or else for some years past the deck.

        Of a deck without history, the last third of the schedule is taken for its forecast.
        """
        first, last = self.model.facts.first_day, self.model.facts.last_day
        reports = [day for step in self._schedule.steps if first <= (day := day_of(step.until)) < last]
        late = min([first, *reports], key=lambda day: abs(day - (first + (last - first) * 2 / 3)))
        start = max(self.end_of_history or late, first)
        if self._schedule.exits:
            return (start if start < last else late), last
        return start, last if add_months(start, 12) <= last else add_months(start, 12 * _YEARS_TO_VALUE)

    def wells(self, kind: WellType) -> dict[str, WellControl]:
        """Those of that type on the first day of a study; only the open ones, if any is. Injectors are of water."""
        wells = {
            name: well
            for name, well in self._wells.items()
            if well.type == kind and well.injects in (None, "WATER")
        }
        return {name: well for name, well in wells.items() if well.status == "OPEN"} or wells

    def typical(self, kind: WellType) -> tuple[str, WellControl]:
        """The well with the median rate, in the group that has most wells of that type. With none, it has no name."""
        if not (wells := self.wells(kind)):
            return "", WellControl()
        [(group, _)] = Counter(well.group for well in wells.values()).most_common(1)
        peers = [(name, well) for name, well in wells.items() if well.group == group]
        peers = [peer for peer in peers if any(peer[1].rates.values())] or peers
        return sorted(peers, key=lambda peer: max(peer[1].rates.values(), default=0))[len(peers) // 2]

    @property
    def max_water_cut(self) -> float | None:
        """The median of the producers' limits in WECON."""
        written = (text_of(well.economic_limits, 3) or "" for well in self.wells("producer").values())
        limits = [float(each) for each in written if each.replace(".", "", 1).isdecimal()]
        return median([each for each in limits if 0 < each < 1] or [0]) or None

    @property
    def spacing(self) -> float | None:
        """The median distance from a well's head to the nearest other's."""
        heads = {well.columns[0] for well in self.model.facts.wells if well.columns} & self.model.taken.keys()
        if len(heads) < 2:
            return None
        places = np.array([self.model.centres[i - 1, j - 1] for i, j in heads])
        nearest = np.sort(np.linalg.norm(places[:, None] - places, axis=2), axis=1)[:, 1]
        return float(np.median(nearest)) if np.isfinite(nearest).all() else None

    @cached_property
    def _schedule(self) -> Schedule:
        return Schedule.of(self.deck)

    @cached_property
    def _wells(self) -> dict[str, WellControl]:
        controls, began = Controls(own_restart(self.deck)), self._schedule.begins
        for step in self._schedule.steps:
            if day_of(began) <= self.dates[0]:
                controls.follow(step.keywords)
            began = step.until
        if day_of(began) <= self.dates[0]:
            controls.follow(self._schedule.trailing)
        return controls.wells
