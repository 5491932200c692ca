"""Depreciation and abandonment: the costs that are counted later than the action that causes them."""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from reservoir.economics.cash_table import DeferredLine, Discounting, Months
from study.terms.months import month_ends


class DeferredCosts:
    """Makes those lines for one study's months. `ends_after` is as in `Volumes`."""

    def __init__(self, discounting: Discounting) -> None:
        self._start = discounting.start
        self._edges = np.append(0, discounting.ends)

    def abandonment(self, drilled: Sequence[date], cost: float, ends_after: float | None) -> DeferredLine:
        """The cost of each of the wells that are drilled on these days."""
        days = np.array([(day - self._start).days for day in drilled])
        arisen = -cost * self._has_come(days).sum(axis=0)
        return self._line(arisen, np.zeros(len(arisen)), ends_after)

    def depreciation(
        self, costs: Sequence[tuple[date, float]], years: float, ends_after: float | None
    ) -> DeferredLine:
        """Each whole month writes off as much as the next, whatever its days."""
        by_day: dict[date, float] = {}
        for day, amount in costs:
            by_day[day] = by_day.get(day, 0) + amount
        days, amounts = np.array([(day - self._start).days for day in by_day]), -np.array([*by_day.values()])
        age = self._in_months(self._edges) - self._in_months(days)[:, None]
        written_off = (age / (12 * years)).clip(0, 1) if years else age > 0
        return self._line(amounts @ self._has_come(days), amounts @ written_off, ends_after)

    def _has_come(self, days: ArrayLike) -> Months:
        """By [action, months for which the field is run]: 1 if it is done. One on `start` always is."""
        return np.asarray(np.reshape(days, (-1, 1)) < np.maximum(self._edges, 1), float)

    def _line(self, arisen: Months, settled: Months, ends_after: float | None) -> DeferredLine:
        """All is settled with the study's last month, or with the one in which the deck ends its own run."""
        is_over = self._edges >= (ends_after or self._edges[-1])
        return DeferredLine(arisen, np.where(is_over, arisen, settled))

    def _in_months(self, days: ArrayLike) -> Months:
        """The calendar months from `start`, with fractions."""
        return np.asarray(np.interp(np.asarray(days, float), self._calendar, np.arange(len(self._calendar))))

    @cached_property
    def _calendar(self) -> list[int]:
        """The days from `start` to each whole month's end. The study's own last month may be short."""
        beyond = self._start + timedelta(min(int(self._edges[-1]) + 32, (date.max - self._start).days))
        return [0, *((end - self._start).days for end in month_ends(self._start, beyond))]
