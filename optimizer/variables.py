"""The typed variables through which a method sees an action, without knowing its kind.

A variable goes by its `key`. That of a site is a field of the action, and so is `completion`.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from study.decided.plan import Action
from study.terms.values import Column

Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

Slopes = Mapping[str, float | Sequence[float]]
"""By key: the derivative of the NPV by a `Real`, or by each fraction of the `completion`. NaN where it is not known."""

# Finer differences cannot be told apart in the field, and would cost a simulation each.
DECIMALS = 3
DAY = "day"
"""The key of the category that chooses an action's day. There is none if it has only one day."""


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
    type_key: str | None = None
    """The category that chooses between the two, if one does. Its first option is the producer."""

    @cached_property
    def columns(self) -> Integers:
        """The allowed columns as rows of (I, J), in order."""
        return np.argwhere(self.allowed) + 1


@dataclass(frozen=True)
class Completion:
    """An open fraction, from 0 to 1, for each layer of the grid, or for each section of a deviated well."""

    zones: Sequence[range]
    """Indices, from 0, of those that may be opened, in the groups that move together."""
    start: tuple[float, ...]
    unchanged: float | None = None
    """The fraction that leaves one of the deck's wells as it is: 1 for a multiplier, and 0 for a new connection."""


@dataclass(frozen=True)
class Real:
    """A number between two bounds."""

    key: str
    low: float
    high: float
    start: float
    is_cyclic: bool = False
    """Past one bound it goes on from the other, as a compass bearing does."""
    step: float | None = None
    """Between the bounds, it is a multiple of this. Default: a thousandth of the range from the lower one."""

    @property
    def first_number(self) -> float:
        return self.start

    def number(self, value: float) -> float:
        return value

    def value(self, number: float) -> float:
        return number

    def nearest(self, numbers: Floats) -> Floats:
        """Within the bounds, and rounded."""
        if self.step:
            return np.clip((np.rint(numbers / self.step) * self.step).round(12), self.low, self.high)
        span = self.high - self.low
        share = ((numbers - self.low) / (span or 1)).round(DECIMALS)
        if self.is_cyclic:
            share = (share % 1).round(DECIMALS)
        return np.clip(self.low + share * span, self.low, self.high)


@dataclass(frozen=True)
class Category:
    """One of a list of options. Methods move along the list, so put like options next to each other."""

    key: str
    options: Sequence[Hashable]
    start: Hashable
    is_ordered: bool = True
    """If not, any option is as near as the next."""
    low = 0

    @property
    def high(self) -> int:
        return len(self.options) - 1

    @property
    def first_number(self) -> float:
        return self.number(self.start)

    def number(self, value: Hashable) -> float:
        return self.options.index(value)

    def value(self, number: float) -> Hashable:
        return self.options[int(number)]

    def nearest(self, numbers: Floats) -> Floats:
        return np.clip(np.rint(numbers), self.low, self.high)


class Trajectory(Protocol):
    """How a deviated well runs, given its site and its *shape*: the values of its first few scalars.

    The methods take many wells at once, a row for each. `at` has (I - 1, J - 1).
    """

    @property
    def layers(self) -> range:
        """Indices, from 0, of the grid's layers that it may open."""

    @property
    def is_given(self) -> bool:
        """Whether the study says where it starts. If not, it takes the first of `first_shapes` that fits."""

    @property
    def first_shapes(self) -> Floats:
        """Varied shapes to begin with."""

    def points(self, at: Integers, shapes: Floats) -> Floats:
        """By [row, point, axis]. Every row has `size` points."""

    @property
    def size(self) -> int: ...

    def is_allowed(self, points: Floats) -> Mask:
        """Whether it stays in the reservoir, and bends no more than it may."""

    def describe(self, at: Integers, shapes: Floats, fractions: Floats) -> tuple[Floats, Floats]:
        """The open fractions of a vertical well that is like it; and numbers of about unit size for what differs."""


class Way(Protocol):
    """How a well's heel is reached: from the surface, or from a *parent* among the deck's wells."""

    @property
    def parents(self) -> Sequence[str]:
        """Empty unless it is a sidetrack. If there are several, the last scalar of its shape chooses."""

    def ways(self, points: Floats, parents: Integers) -> tuple[Floats, Mask]:
        """By row: the points of the way, and whether the well can be drilled if no other new well is there."""


@dataclass(frozen=True, eq=False)
class ActionSpace:
    """The variables of one action that a study may take."""

    name: str
    make: Callable[..., Action]
    """Builds the action from `name` and the value of each variable, given by key."""
    read: Callable[[Any], Mapping[str, Any]] = vars
    """The inverse of `make`."""
    site: Site | None = None
    completion: Completion | None = None
    scalars: Sequence[Real | Category] = ()
    idle: Callable[[Floats], Mask] | None = None
    """By [row, scalar after its shape]: whether the others leave it without effect. It then has its starting value."""
    trajectory: Trajectory | None = None
    """Set for a well that leaves the column of its site."""
    way: Way | None = None
    """Set for such a well, and for a sidetrack."""
    rig_days: Sequence[date] = ()
    """Of a well that needs a rig: the days on which it may open. Its day is its place in the queue for a rig."""
    home: Column | None = None
    """Where an action without a site is, if anywhere."""
    rules_out: frozenset[str] = frozenset()
    """The optional actions that no plan has together with this one."""
    adjusts: bool = False
    """Whether it changes by degrees how one of the deck's wells flows, so that slopes say what it might gain."""
    optional: bool = False
    starts_included: bool = True
    """Whether the starting plan has it."""
    design: str | None = None
    """The same for actions that can swap places: those that differ only in their names and starts."""

    @property
    def zones(self) -> Sequence[range]:
        return self.completion.zones if self.completion else ()

    @property
    def layers(self) -> slice:
        """The layers of the grid that it may open."""
        if self.trajectory:
            return slice(self.trajectory.layers.start, self.trajectory.layers.stop)
        return slice(self.zones[0].start, self.zones[-1].stop) if self.zones else slice(None)

    @cached_property
    def first_shapes(self) -> Floats:
        """Varied shapes to begin with, each from every parent. A plain vertical well has one, which is empty."""
        shapes = self.trajectory.first_shapes if self.trajectory else np.empty((1, 0))
        if not self.chooses_parent:
            return shapes
        assert self.way
        parents = np.arange(len(self.way.parents))
        return np.column_stack([shapes.repeat(len(parents), axis=0), np.tile(parents, len(shapes))])

    @property
    def chooses_parent(self) -> bool:
        return self.way is not None and len(self.way.parents) > 1

    @property
    def shape_size(self) -> int:
        """The number of scalars that make its shape."""
        return int(self.first_shapes.shape[1])

    @property
    def has_its_shape(self) -> bool:
        """Whether a column is all that it needs in order to start."""
        if self.trajectory:
            return self.trajectory.is_given
        return self.way is None or bool(self.site and self.site.start)

    @property
    def starting_shape(self) -> list[float]:
        return [each.first_number for each in self.scalars[: self.shape_size]]

    @property
    def given_column(self) -> Column | None:
        """Its site in the starting plan, if the study says all of where it is."""
        return self.site.start if self.site and self.starts_included and self.has_its_shape else None

    def place_of(self, key: str | None) -> int | None:
        """That of the scalar with this key, if it has one."""
        return next((place for place, each in enumerate(self.scalars) if each.key == key), None)

    def moving_scalars(self, *, locations: bool) -> range:
        """The places of the scalars that move. A shape is part of a well's location."""
        return range(0 if locations else self.shape_size, len(self.scalars))

    def column(self, action: Action) -> Column | None:
        return getattr(action, self.site.key) if self.site else None

    def shape(self, action: Action) -> list[float]:
        return [each.number(getattr(action, each.key)) for each in self.scalars[: self.shape_size]]

    def at_start(self, column: Column | None, shape: Sequence[float] = ()) -> Action:
        """The action with its starting values, in this column if it has a site, and of this shape if one is given."""
        values: dict[str, object] = {each.key: each.start for each in self.scalars}
        values |= {each.key: each.value(number) for each, number in zip(self.scalars, shape, strict=False)}
        if self.completion:
            values["completion"] = self.completion.start
        if self.site:
            values[self.site.key] = column
        return self.make(name=self.name, **values)

    def changed(self, action: Action, changes: Mapping[str, object]) -> Action:
        """The action with new values for some of its variables, by key."""
        own = self.read(action)
        values = {each.key: own[each.key] for each in self.scalars}
        if self.completion:
            values["completion"] = own["completion"]
        if self.site:
            values[self.site.key] = self.column(action)
        return self.make(name=self.name, **{**values, **changes})

    def with_completion(self, action: Action, fractions: Sequence[float]) -> Action:
        """The action with these open fractions, of which it takes as many as it has."""
        if self.completion is None:
            return action
        return action.model_copy(update={"completion": tuple(fractions[: len(self.completion.start)])})
