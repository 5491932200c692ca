"""A plan's cash in one realisation: a monthly table of named lines, which are discounted as they are read."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from datetime import date, timedelta

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reservoir.planning.actions.possible_action import Payment

Months = NDArray[np.float64]
Days = NDArray[np.int64]
Payments = Mapping[str, Sequence[Payment]]
"""By the name of the action."""


class Discounting:
    """A study's months, and the factors that discount their ends to `start`. A rate of 0 gives face values."""

    def __init__(self, start: date, days: ArrayLike, rate: float) -> None:
        self.start, self.ends, self.growth = start, np.array(days), 1 + rate
        self.factors: Months = self.growth ** (-self.ends / 365)

    def month_of(self, days: ArrayLike) -> Days:
        """The month, from 0, of each of these days from `start`. A month's end is the next one's first day."""
        return np.asarray(self.ends[:-1].searchsorted(np.asarray(days), side="right"))

    def last_day(self, months: int) -> date:
        """The last day of a field that is run for so many months."""
        return self.start + timedelta(int(self.ends[months - 1]) if months else 0)


class Line(ABC):
    """One kind of income or cost. A cost is negative."""

    on_start: Sequence[float] = ()
    """The amounts that fall on `start`. They count even if the field is abandoned at once."""

    @abstractmethod
    def running(self, discounting: Discounting) -> Months:
        """What running the field for each further month adds."""

    def booked(self, discounting: Discounting, is_run: NDArray[np.bool_]) -> Months:
        """The amount in each month, for a field that is run in these months."""
        months = self.running(discounting) * is_run
        months[0] = sum(self.on_start, months[0])
        return months

    def dated(self, at_face_value: Discounting, is_run: NDArray[np.bool_]) -> tuple[Days, Months]:
        """The same amounts, with the days from `start` on which they fall."""
        return at_face_value.ends * is_run, self.booked(at_face_value, is_run)


class PricedLine(Line):
    """A price for a monthly quantity, paid at each month's end."""

    def __init__(self, price: Months | float, quantity: ArrayLike, unit: float = 1) -> None:
        """`unit` is the quantity's unit, as a multiple of the one that the price is for."""
        self._price, self._quantity, self._unit = price, np.asarray(quantity, dtype=np.float64), unit

    def running(self, discounting: Discounting) -> Months:
        # Another order would round differently, and a search may then take another path for its seed.
        return self._price * (discounting.factors * self._unit) * self._quantity


class PaymentLine(Line):
    """Costs that are paid on days of their own. Each falls in its month, but is discounted from its day."""

    def __init__(self, costs: Sequence[tuple[date, float]], start: date) -> None:
        self.on_start = [-amount for day, amount in costs if day == start]
        self._later = [((day - start).days, amount) for day, amount in costs if day != start]

    def running(self, discounting: Discounting) -> Months:
        months = np.zeros(len(discounting.ends))
        for days, amount in self._later:
            months[discounting.month_of(days)] -= amount * discounting.growth ** (-days / 365)
        return months

    def dated(self, at_face_value: Discounting, is_run: NDArray[np.bool_]) -> tuple[Days, Months]:
        paid = [(days, -amount) for days, amount in self._later if is_run[at_face_value.month_of(days)]]
        days, amounts = zip((0, sum(self.on_start)), *paid, strict=True)
        return np.array(days), np.array(amounts, float)


class DeferredLine(Line):
    """Amounts that are settled some time after they arise. What is left when the field stops is settled then."""

    def __init__(self, arisen: Months, settled: Months) -> None:
        """Both are totals at `start` and at each month's end, for a field that goes on."""
        self._monthly, self._left = np.diff(settled), arisen - settled
        self.on_start = [float(self._left[0])]

    def running(self, discounting: Discounting) -> Months:
        return self._monthly * discounting.factors + np.diff(self._on_stopping(discounting))

    def booked(self, discounting: Discounting, is_run: NDArray[np.bool_]) -> Months:
        months, life = self._monthly * discounting.factors * is_run, int(is_run.sum())
        months[max(life - 1, 0)] += self._on_stopping(discounting)[life]
        return months

    def _on_stopping(self, discounting: Discounting) -> Months:
        """By the number of months for which the field is run."""
        return np.asarray(self._left * np.append(1, discounting.factors))


class TaxLine(Line):
    """A share of other lines, paid in the same months. Where they add up to a loss, it is a relief."""

    def __init__(self, rate: float, taxed: Sequence[Line], depreciation: Line) -> None:
        self._rate, self._taxed, self.depreciation = rate, [*taxed, depreciation], depreciation
        self.on_start = [-rate * amount for line in self._taxed for amount in line.on_start]

    def running(self, discounting: Discounting) -> Months:
        return np.asarray(-self._rate * sum(line.running(discounting) for line in self._taxed))

    def booked(self, discounting: Discounting, is_run: NDArray[np.bool_]) -> Months:
        return np.asarray(-self._rate * sum(line.booked(discounting, is_run) for line in self._taxed))


class CashTable:
    """The lines of one case, and what follows from them: how long the field is run, and the NPV."""

    def __init__(
        self, lines: Mapping[str, Line], discounting: Discounting, abandons: bool, actions: Payments
    ) -> None:
        self._lines, self._discounting, self._abandons, self._actions = lines, discounting, abandons, actions
        self._on_start = sum(amount for line in lines.values() for amount in line.on_start)
        self.running = np.asarray(sum(line.running(discounting) for line in lines.values()))
        """The discounted cash of each month if the field is never abandoned, without what falls on `start`."""
        self.months_run, self.npv = self.life_and_npv(self.running)
        is_abandoned = self.months_run < len(self.running)
        self.abandoned_on = discounting.last_day(self.months_run) if is_abandoned else None

    def life_and_npv(self, running: Months) -> tuple[int, float]:
        """The number of months for which a field with this running cash is run, and its NPV."""
        months = paying_months(running) if self._abandons else len(running)
        return months, float(running[:months].sum()) + self._on_start

    @property
    def is_run(self) -> NDArray[np.bool_]:
        return np.arange(len(self.running)) < self.months_run

    def by_line(self, *, discounted: bool = True) -> dict[str, Months]:
        """Each line's amount in each month, with nothing after abandonment."""
        discounting = self._discounting if discounted else self._at_face_value
        return {name: line.booked(discounting, self.is_run) for name, line in self._lines.items()}

    def by_day(self) -> Months:
        """The cash at face value on each day, from `start` to the study's end."""
        cash, discounting = np.zeros(self._discounting.ends[-1] + 1), self._at_face_value
        for line in self._lines.values():
            np.add.at(cash, *line.dated(discounting, self.is_run))
        return cash

    @property
    def depreciation(self) -> Months:
        """What is written off for tax in each month, as a cost at face value. It is not cash."""
        written_off = np.zeros(len(self.running))
        for line in self._lines.values():
            if isinstance(line, TaxLine):
                written_off += line.depreciation.booked(self._at_face_value, self.is_run)
        return written_off

    def cost_of(self, action: str) -> float:
        """What is paid for it, at face value."""
        return sum(each.amount for each in self._actions[action] if self._is_paid(each))

    @property
    def not_done(self) -> tuple[str, ...]:
        """The actions that are dated after the field stops."""
        return tuple(name for name, own in self._actions.items() if not all(map(self._is_paid, own)))

    @property
    def _at_face_value(self) -> Discounting:
        return Discounting(self._discounting.start, self._discounting.ends, 0)

    def _is_paid(self, payment: Payment) -> bool:
        stop = self.abandoned_on
        return stop is None or payment.day == self._discounting.start or payment.day < stop


def paying_months(running: Months) -> int:
    """The number of months, from none up, whose cash has the highest sum. Of equals, the fewest."""
    return int(np.append(0, running.cumsum()).argmax())
