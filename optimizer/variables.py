"""The typed variables through which a method sees an action, without knowing its kind.

Each variable's `key` is the field of the action that holds its value.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from study.plan import Action, Column

Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# Finer differences cannot be told apart in the field, and would cost a simulation each.
DECIMALS = 3


@dataclass(frozen=True, eq=False)
class Site:
    """A column of the grid."""

    key: str
    allowed: Mask
    """By [I - 1, J - 1]: the columns that it may be, if no other action is in the way."""
    start: Column | None
    """None leaves the first column to the opportunity map."""
    is_producer: bool
    """A producer is drawn to oil that would flow, and an injector to oil that would be left behind."""

    @cached_property
    def columns(self) -> Integers:
        """The allowed columns as rows of (I, J), in order."""
        return np.argwhere(self.allowed) + 1


@dataclass(frozen=True)
class Levels:
    """An open fraction, from 0 to 1, for each layer of the grid."""

    key: str
    zones: Sequence[range]
    """Indices, from 0, of the layers that may be opened, in the groups that move together."""
    start: tuple[float, ...]


@dataclass(frozen=True)
class Real:
    """A number between two bounds."""

    key: str
    low: float
    high: float
    start: float

    def number(self, value: float) -> float:
        return value

    def value(self, number: float) -> float:
        return number

    def nearest(self, numbers: Floats) -> Floats:
        """Within the bounds, and rounded to a thousandth of the range."""
        span = self.high - self.low
        share = ((numbers - self.low) / (span or 1)).round(DECIMALS)
        return np.clip(self.low + share * span, self.low, self.high)


@dataclass(frozen=True)
class Category:
    """One of a list of options. Methods move along the list, so put like options next to each other."""

    key: str
    options: Sequence[Hashable]
    start: Hashable
    low = 0

    @property
    def high(self) -> int:
        return len(self.options) - 1

    def number(self, value: Hashable) -> float:
        return self.options.index(value)

    def value(self, number: float) -> Hashable:
        return self.options[int(number)]

    def nearest(self, numbers: Floats) -> Floats:
        return np.clip(np.rint(numbers), self.low, self.high)


@dataclass(frozen=True, eq=False)
class ActionSpace:
    """The variables of one action that a study may take."""

    name: str
    make: Callable[..., Action]
    """Builds the action from `name` and the value of each variable, given by key."""
    site: Site | None = None
    levels: Levels | None = None
    scalars: Sequence[Real | Category] = ()
    optional: bool = False
    starts_included: bool = True
    """Whether the starting plan has it."""
    design: str | None = None
    """The same for actions that can swap places: optional ones that differ only in their names and starts."""

    @property
    def zones(self) -> Sequence[range]:
        return self.levels.zones if self.levels else ()

    def column(self, action: Action) -> Column | None:
        return getattr(action, self.site.key) if self.site else None

    def at_start(self, column: Column | None) -> Action:
        """The action with its starting values, in this column if it has a site."""
        values: dict[str, object] = {each.key: each.start for each in (self.levels, *self.scalars) if each}
        if self.site:
            values[self.site.key] = column
        return self.make(name=self.name, **values)

    def with_levels(self, action: Action, fractions: Sequence[float]) -> Action:
        return action.model_copy(update={self.levels.key: tuple(fractions)}) if self.levels else action
