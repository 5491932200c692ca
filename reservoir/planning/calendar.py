"""The days on which a study's plans may act.

An added report date moves the NPV by itself. So these days are fixed before the first run, and all are report
dates of the base and of every plan.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from functools import cached_property, lru_cache
from itertools import chain, count
from math import ceil

from reservoir.planning.rigs import RigJob, RigSchedule
from study.asked.controls import window_of
from study.asked.document import Study
from study.asked.rigs import Rigs
from study.terms.months import month_ends

_MOST_INTERVALS = 12
_EXACT_RIG_DATES = 36
_WELLS_TO_REORDER = 6
_FITS_KEPT = 4096


class Calendar:
    """The calendar of one study, and the days on it that each of its actions may have. Actions go by name.

    On a rig, a workover counts as a well.
    """

    def __init__(self, study: Study, start: date, end: date) -> None:
        self._study, self._start, self._end = study, start, end
        self._actions, self._rigs = study.actions, study.drilling or Rigs()
        self.drilling_days = {name: each.drilling_days for name, each in self._actions.items()}
        """By action. `days_per_well` is only for new wells."""
        self.drilling_days |= {
            each.name: each.drilling_days or self._rigs.days_per_well for each in study.wells
        }
        self._schedule = RigSchedule(self._rigs, start)
        self._fit = lru_cache(_FITS_KEPT)(self._fit_anew)

    @cached_property
    def report_dates(self) -> tuple[date, ...]:
        """The report dates that the study adds. Its actions need none if all happen on `start`."""
        days = {
            *self._days_asked_for,
            *self._rig_days,
            *self._control_days,
            *self._shutting_days,
            *self._study.simulation.report_dates,
        }
        return tuple(sorted(day for day in days if self._start < day < self._end))

    def turning_points(self, most: int) -> Sequence[date]:
        """At most so many of the calendar's days, for a model with few time steps. Changes of control come first."""
        if len(self.report_dates) <= most:
            return self.report_dates
        days = sorted(set(self._control_days))
        return days[:: ceil(len(days) / most) or 1]

    def window(self, name: str) -> tuple[date, date]:
        """The earliest and latest day that the study gives the action, whatever the rigs allow."""
        default = (self._start, self._end) if self.needs_a_rig(name) else self._start
        earliest, latest = window_of(self._actions[name].when or default)
        return earliest, min(latest, self._end - timedelta(1))

    def days(self, name: str) -> list[date]:
        """Those that the action may have, in order."""
        if not self.needs_a_rig(name):
            return self._steps_through(*window_of(self._actions[name].when or self._start))
        return self._rig_choices[name]

    def first_day(self, name: str) -> date:
        """Its day in the starting plan. A well that finds no rig there would go last."""
        if self.needs_a_rig(name):
            return self.first_openings.get(name) or self.days(name)[-1]
        wish = self._actions[name].guess.date or self._start
        return min(self.days(name), key=lambda day: abs(day - wish))

    def needs_a_rig(self, name: str) -> bool:
        return bool(self.drilling_days.get(name))

    def drilling_begins(self, name: str, opens: date) -> date:
        """The day on which it opens, if its drilling takes no time."""
        return max(opens - timedelta(self.drilling_days.get(name) or 0), self._start)

    def fit(self, wishes: Mapping[str, date]) -> Mapping[str, date]:
        """The days on which wells open, if drilled in the order that these days imply. Those that find no rig are
        left out. Only a well whose `open` is [earliest, latest] lets a rig wait for the day that it wishes."""
        return self._fit(tuple(wishes.items()))

    @cached_property
    def first_openings(self) -> dict[str, date]:
        """The starting plan's wells on the rigs. It lacks a well that must be drilled only if no order was found."""
        wells = {
            name: each for name, each in self._actions.items() if name in self._jobs and each.starts_taken
        }
        wishes = {name: well.guess.date or self._jobs[name].earliest for name, well in wells.items()}
        listed = list(wells)
        if all(well.guess.date for well in wells.values()):
            listed.sort(key=lambda name: self._jobs[name].booking(wishes[name]))
        required = [name for name in listed if not wells[name].optional]
        by_deadline = sorted(required, key=lambda name: self._jobs[name].latest)
        optional = [name for name in listed if name not in required]
        if (opens := self._book(listed, wishes)).keys() >= set(required):
            return opens
        return self._book([*self._reordered(by_deadline, optional, wishes), *optional], wishes)

    def _reordered(self, required: list[str], optional: list[str], wishes: Mapping[str, date]) -> list[str]:
        """The wells that must be drilled, with the last few in another order if that finds a rig for all."""
        last = [name for name in required[-_WELLS_TO_REORDER:] if not self._jobs[name].is_fixed]
        first = [name for name in required if name not in last]
        opens = self._book([*first, *(name for name in optional if self._jobs[name].is_fixed)], wishes)
        if not opens.keys() >= set(first):
            return required
        booked = [self._jobs[name].booking(day) for name, day in opens.items()]
        choices = {name: list(self._choices(name, wishes)) for name in last}
        order = self._schedule.order_for_all(self._jobs, booked, choices)
        return [*first, *order] if order else required

    def _fit_anew(self, wished: tuple[tuple[str, date], ...]) -> dict[str, date]:
        wishes = dict(wished)
        return self._book(sorted(wishes, key=lambda name: self._jobs[name].booking(wishes[name])[0]), wishes)

    def _book(self, order: Sequence[str], wishes: Mapping[str, date]) -> dict[str, date]:
        """Wells with a given day go first, whatever the order."""

        def priority(name: str) -> tuple[bool, bool]:
            is_fixed = self._jobs[name].is_fixed
            return not is_fixed, is_fixed and self._actions[name].optional

        choices = {name: self._choices(name, wishes) for name in sorted(order, key=priority)}
        return self._schedule.book(self._jobs, choices)

    def _choices(self, name: str, wishes: Mapping[str, date]) -> Iterator[date]:
        """The well's days, from the most to the least wished for."""
        wish = wishes[name] if self._actions[name].when else self._start
        yield from (day for day in self._rig_choices[name] if day >= wish)
        yield from (day for day in reversed(self._rig_choices[name]) if day < wish)

    def _steps_through(self, earliest: date, latest: date) -> list[date]:
        """The two days, and between them the ends of months or years from `start`, which decks often report on."""
        given = self._study.simulation.calendar_months
        for months in [given] if given else chain([1, 3, 6], count(12, 12)):
            between = [day for day in month_ends(self._start, latest, months) if earliest < day < latest]
            if len(between) < _MOST_INTERVALS:
                break
        return sorted(day for day in {earliest, *between, latest} if day < self._end)

    @cached_property
    def _days_asked_for(self) -> set[date]:
        whens = (each.when for each in self._actions.values() if each.when)
        return {day for when in whens for day in self._steps_through(*window_of(when))}

    @property
    def _shutting_days(self) -> list[date]:
        """Those on which the parent of a sidetrack could be shut."""
        sidetracks = (well.name for well in self._study.wells if well.sidetrack_of)
        return [self.drilling_begins(name, day) for name in sidetracks for day in self.days(name)]

    @property
    def _control_days(self) -> list[date]:
        """Those on which some range could change."""
        ranged = [name for name, each in self._actions.items() if each.has_ranges]
        first = min((self.window(name)[0] for name in ranged), default=self._end)
        return [day for day in self._study.control_dates if day > first]

    @cached_property
    def _jobs(self) -> dict[str, RigJob]:
        return {name: RigJob(own, *self.window(name)) for name, own in self.drilling_days.items() if own}

    @cached_property
    def _rig_days(self) -> set[date]:
        """The very days on which wells can open. If those are many, wells wait for the end of a month instead."""
        most = max(_EXACT_RIG_DATES, 2 * len(self._jobs))
        if (exact := self._schedule.opening_days(list(self._jobs.values()), most)) is not None:
            return exact
        months = month_ends(self._start, self._end)[:-1]
        lasts = []
        for order in (list(self._jobs), list(reversed(self._jobs))):
            choices = {name: [day for day in months if day >= self._jobs[name].earliest] for name in order}
            opens = self._schedule.book(self._jobs, choices)
            lasts.append(max(opens.values()) if len(opens) == len(order) else self._end)
        slack = timedelta(max(job.days for job in self._jobs.values()))
        return {day for day in months if day - slack <= max(lasts)}

    @cached_property
    def _rig_choices(self) -> dict[str, list[date]]:
        days = sorted(self._days_asked_for | self._rig_days)
        choices = {
            name: [
                day
                for day in days
                if job.earliest <= day <= job.latest and self._schedule.is_free([], job.booking(day))
            ]
            for name, job in self._jobs.items()
        }
        # With rigs for all, nothing keeps a well from its first day.
        return {
            name: own if self._rigs.rigs or self._actions[name].when else own[:1]
            for name, own in choices.items()
        }
