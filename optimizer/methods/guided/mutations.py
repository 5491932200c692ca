"""Random changes to one variable of one action, made in place in many plans at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from optimizer.methods.guided.candidates import Plans
from optimizer.methods.guided.fractions import at_log_scale, log_scale
from optimizer.space import Space
from optimizer.start import opportunity_map
from optimizer.variables import Floats, Integers, Mask

Mutation = Callable[[Plans, Integers], None]
"""Changes these rows of the plans."""

_SCALAR_REACHES = (0.02, 0.1, 0.5)  # of the range
_CHANCE_OF_THE_SAME_PARENT = 0.5


@dataclass(frozen=True)
class Mutations:
    """The mutations of the action at `index` in the space."""

    space: Space
    index: int
    random: np.random.Generator

    def on_offer(self, *, locations: bool, completions: bool) -> list[Mutation]:
        """Those that suit the action's variables. One that is listed twice is drawn twice as often."""
        own = self.space.actions[self.index]
        mutations: list[Mutation] = []
        if locations and own.site:
            mutations += [self.jump, self._shift, self._shift]
        if locations and own.shape_size:
            mutations += [self.reshape]
        if completions and own.completion:
            mutations += [self._set_stretch, self._nudge_layers, self._nudge_layers, self._throttle]
        if locations and own.site and own.site.type_key:
            mutations += [self._change_type]
        moving = own.moving_scalars(locations=locations)
        return mutations + [partial(self._move_scalar, moving)] * len(moving)

    def jump(self, plans: Plans, rows: Integers) -> None:
        """Move the site to any of its columns."""
        columns, chances = self._columns_and_chances
        plans.at[rows, self.index] = self.random.choice(columns, len(rows), p=chances)

    def reshape(self, plans: Plans, rows: Integers) -> None:
        """Give a well any of its first shapes. A sidetrack mostly keeps its parent."""
        own = self.space.actions[self.index]
        shapes = self.random.choice(own.first_shapes, len(rows))
        if own.chooses_parent:
            keeps = self.random.random(len(rows)) < _CHANCE_OF_THE_SAME_PARENT
            shapes[keeps, -1] = plans.scalars[rows[keeps], self.index, own.shape_size - 1]
        plans.scalars[rows, self.index, : own.shape_size] = shapes

    @cached_property
    def _columns_and_chances(self) -> tuple[Integers, Floats]:
        """Half of the chance is spread evenly, and half by the opportunity map."""
        own = self.space.actions[self.index]
        assert own.site
        squares = np.square(opportunity_map(self.space, own)[own.site.allowed])
        chances = squares / squares.sum() + 1 / len(squares)
        return own.site.columns - 1, chances / chances.sum()

    def _change_type(self, plans: Plans, rows: Integers) -> None:
        """Make a producer an injector, or the reverse, in another place: what suits the one seldom suits the other."""
        own = self.space.actions[self.index]
        assert own.site
        entries = rows, self.index, own.place_of(own.site.type_key)
        plans.scalars[entries] = 1 - plans.scalars[entries]
        plans.at[rows, self.index] = self.random.choice(own.site.columns - 1, len(rows))

    def _shift(self, plans: Plans, rows: Integers) -> None:
        """Move the site by a cell or a few."""
        reach = self.random.choice([1, max(1.5, 0.08 * self.space.maps.width)], (len(rows), 1))
        plans.at[rows, self.index] += np.rint(self.random.normal(size=(len(rows), 2)) * reach).astype(int)

    def _set_stretch(self, plans: Plans, rows: Integers) -> None:
        """Set neighbouring zones to one value, often shut or fully open."""
        self._set_in_a_stretch(plans, rows, self.random.uniform(-0.25, 1.25, (len(rows), 1)))

    def _nudge_layers(self, plans: Plans, rows: Integers) -> None:
        """Open or close two stretches a little."""
        for _ in range(2):
            shift = self.random.normal(0, 0.15, (len(rows), 1))
            self._set_in_a_stretch(plans, rows, log_scale(plans.fractions[rows, self.index]) + shift)

    def _throttle(self, plans: Plans, rows: Integers) -> None:
        """Scale all layers by one factor, which matters once the BHP limit is reached."""
        factor = np.exp(self.random.normal(0, 1, (len(rows), 1)))
        places = log_scale(plans.fractions[rows, self.index] * factor)
        plans.fractions[rows, self.index] = at_log_scale(places, self.space.fraction_steps)

    def _move_scalar(self, moving: range, plans: Plans, rows: Integers) -> None:
        """Move one of the scalars at these places, by a small or a large part of its range."""
        scalars = self.space.actions[self.index].scalars
        which = self.random.integers(moving.start, moving.stop, size=len(rows))
        shares = self.random.normal(size=len(rows)) * self.random.choice(_SCALAR_REACHES, len(rows))
        for place, scalar in enumerate(scalars):
            entries = rows[which == place], self.index, place
            moved = plans.scalars[entries] + shares[which == place] * (scalar.high - scalar.low)
            plans.scalars[entries] = scalar.nearest(moved)

    def _set_in_a_stretch(self, plans: Plans, rows: Integers, places: Floats) -> None:
        """`places` are on the scale of logarithms."""
        before, fractions = plans.fractions[rows, self.index], at_log_scale(places, self.space.fraction_steps)
        plans.fractions[rows, self.index] = np.where(self._stretches(len(rows)), fractions, before)

    def _stretches(self, count: int) -> Mask:
        """By [row, layer]: a random run of neighbouring zones, more often short than long."""
        zones, zone_numbers = len(self.space.actions[self.index].zones), self.space.zone_numbers[self.index]
        length = np.floor((zones / 2 + 1) ** self.random.random((count, 1))).astype(int)
        top = self.random.integers(1 - length, zones)
        return np.asarray((zone_numbers >= np.maximum(top, 0)) & (zone_numbers < top + length))
