"""What wells and workovers share as variables: the day, the well's type, and its rate and BHP in each period."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import cached_property
from math import floor, log10
from typing import Any, NamedTuple

import numpy as np

from optimizer.variables import DAY, Category, Floats, Mask, Real
from reservoir.equations.arrays import OIL, WATER
from reservoir.equations.gradient import Gradient, Span
from reservoir.equations.wells import LIQUID
from study.asked.controls import RATE_KEYS, Controls, Guess, Range, bounds_of
from study.decided.events import Control
from study.decided.plan import ControlPeriod
from study.deck.rules import WellType

TYPE = "type"
_PRODUCER_MODES = {"liquid_rate": "LRAT", "oil_rate": "ORAT", "water_rate": "WRAT"}
_KINDS_OF_RATE = {"liquid_rate": LIQUID, "oil_rate": OIL, "water_rate": WATER}
_FEWEST_STEPS = 50


class Operation(NamedTuple):
    """From which day a well is run as which type, and under which controls."""

    day: date
    type: WellType
    controls: tuple[ControlPeriod, ...]


class _Slot(NamedTuple):
    """A rate or a BHP that is optimised, for one type of well and one period."""

    type: WellType
    key: str
    begins: date
    ends: date
    bounds: Range

    @property
    def name(self) -> str:
        return f"{self.type} {self.key} {self.begins}"

    @property
    def start(self) -> float:
        """The middle of its range; or for a rate factor 1, which changes nothing, if the range has that."""
        low, high = bounds_of(self.bounds)
        return 1.0 if self.key == "rate_factor" and low <= 1 <= high else (low + high) / 2


class OperationChoices:
    """The operations that a study allows one of its actions, as variables."""

    def __init__(
        self,
        days: Sequence[date],
        first_day: date,
        by_type: Mapping[WellType, Controls],
        changes: Sequence[date],
        guess: Guess,
    ) -> None:
        """`changes` are the days on which a range may take a new value."""
        self._days, self._by_type = days, by_type
        self._beginnings = [days[0], *sorted({day for day in changes if day > days[0]})]
        periods = list(zip(self._beginnings, [*self._beginnings[1:], date.max], strict=True))
        self._slots = [
            _Slot(kind, key, *period, bounds)
            for kind, controls in by_type.items()
            for key, bounds in controls.ranges.items()
            for period in periods
        ]
        first_type = guess.type if guess.type and guess.type in by_type else next(iter(by_type))
        self._starts: dict[str, Any] = {DAY: first_day, TYPE: first_type}
        self._starts |= {slot.name: slot.start for slot in self._slots}
        self._starts = self.values(Operation(first_day, first_type, guess.controls))

    @cached_property
    def variables(self) -> list[Real | Category]:
        """There are none if the study gives everything."""
        choices: dict[str, Sequence[Any]] = {DAY: self._days, TYPE: list(self._by_type)}
        return [
            *(Category(key, own, self._starts[key]) for key, own in choices.items() if len(own) > 1),
            *(
                Real(
                    slot.name, *bounds_of(slot.bounds), self._starts[slot.name], step=_round_step(slot.bounds)
                )
                for slot in self._slots
            ),
        ]

    @cached_property
    def first(self) -> Operation:
        """That of the starting plan."""
        return self.chosen({})

    def chosen(self, values: Mapping[str, Any]) -> Operation:
        """From the values of the variables, by key. A period that changes nothing is left out."""
        values = {**self._starts, **values}
        day, kind, periods = values[DAY], values[TYPE], list[ControlPeriod]()
        for begins in [day, *(later for later in self._beginnings if later > day)]:
            targets = self._by_type[kind].targets | {
                slot.key: values[slot.name]
                for slot in self._slots
                if slot.type == kind and slot.begins <= begins < slot.ends
            }
            if targets and not (periods and periods[-1].targets == targets):
                periods.append(ControlPeriod(date=begins, **targets))
        return Operation(day, kind, tuple(periods) or (ControlPeriod(date=day),))

    def values(self, operation: Operation) -> dict[str, Any]:
        """The inverse of `chosen`. A variable that has no effect on the operation has its starting value."""
        day, kind, periods = operation
        values = {**self._starts, DAY: day, TYPE: kind}
        for slot in self._slots if periods else ():
            value = getattr(in_force(periods, max(slot.begins, day)), slot.key)
            if slot.type == kind and slot.ends > day and value is not None:
                values[slot.name] = min(max(value, slot.bounds.min), slot.bounds.max)
        return values

    def slopes(
        self,
        operation: Operation,
        gradient: Gradient,
        well: str,
        start: date,
        by_factor: Callable[[Span], float] | None = None,
    ) -> dict[str, float]:
        """Those of the rates and BHPs that have an effect.

        `by_factor` gives the slope of a rate factor that holds for a span.
        """
        found = {}
        for slot in (
            slot for slot in self._slots if slot.type == operation.type and slot.ends > operation.day
        ):
            span = (max(slot.begins, operation.day) - start).days, (slot.ends - start).days
            if slot.key == "bhp":
                found[slot.name] = gradient.of_bhp(well, span)
            elif by_factor:
                found[slot.name] = by_factor(span)
            else:
                slope = gradient.of_target(well, span, _KINDS_OF_RATE[slot.key])
                found[slot.name] = slope or gradient.towards_binding(well, span)
        return found

    def idle(self, numbers: Floats) -> Mask:
        """By [row, variable]: whether it has no effect, since it is for the other type or for a period that is over."""
        places = {each.key: place for place, each in enumerate(self.variables)}
        idle = np.zeros(numbers.shape, bool)
        for slot in self._slots:
            if DAY in places:
                idle[:, places[slot.name]] |= numbers[:, places[DAY]] >= sum(
                    day < slot.ends for day in self._days
                )
            if TYPE in places:
                idle[:, places[slot.name]] |= numbers[:, places[TYPE]] != list(self._by_type).index(slot.type)
        return idle


def in_force(periods: Sequence[ControlPeriod], day: date) -> ControlPeriod:
    """The last period that has begun by that day, or else the first."""
    return next((period for period in reversed(periods) if period.date <= day), periods[0])


def controls_by_day(operation: Operation, given: Controls) -> dict[date, Control]:
    """Each period's control as Flow takes it. `given` has the study's keys, for the lift."""
    day, kind, periods = operation
    by_day = {day: in_force(periods, day)} | {period.date: period for period in periods if period.date > day}
    return {begins: _control(kind, period, given) for begins, period in by_day.items()}


def _control(kind: WellType, period: ControlPeriod, given: Controls) -> Control:
    if key := next((key for key in RATE_KEYS if getattr(period, key) is not None), None):
        mode, rate = "RATE" if kind == "injector" else _PRODUCER_MODES[key], getattr(period, key)
    else:
        mode, rate = "BHP" if period.bhp else "THP", None
    return Control(type=kind, mode=mode, rate=rate, bhp=period.bhp, thp=given.thp, vfp_table=given.vfp_table)


def _round_step(bounds: Range) -> float:
    """A power of ten, so that the plan has numbers that an operator can set."""
    return float(10 ** floor(log10((bounds.max - bounds.min or bounds.max) / _FEWEST_STEPS)))
