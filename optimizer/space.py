"""The search space: all the plans that a study allows."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, lru_cache

import numpy as np

from optimizer.capital import Shares
from optimizer.layout import Clash, Place, Spacing, clear_of
from optimizer.maps import Maps
from optimizer.protocol import Estimator, FlowSlopes
from optimizer.variables import ActionSpace, Integers, Mask, Site
from study.decided.plan import Action, Plan
from study.terms.values import Column

_NEAR_COLUMNS = 50
_ACTIONS_KEPT = 8192


@dataclass(frozen=True, eq=False)
class Space:
    """The variables of a study's actions, and what is known of the field that they share."""

    actions: Sequence[ActionSpace]
    maps: Maps
    existing: Sequence[Column]
    """The columns of the deck's own wells."""
    clash: Clash
    arrangement: Mapping[str, Column]
    """A way to fit the actions that must be taken and have no starting column, for when room is tight."""
    fraction_steps: Sequence[float] | None
    """The only open fractions that may be used, if the study limits them."""
    estimator: Estimator | None = None
    """The reduced model, if every realisation has one."""
    flow_slopes: FlowSlopes | None = None
    spacing: Spacing | None = None
    """Set if any well is deviated or a sidetrack."""
    rigs: Callable[[Mapping[str, date]], Mapping[str, date]] = dict
    """From the days that wells wish to open on, to those that the rigs allow. It leaves out any that find no rig."""
    capital: Shares | None = None
    """Set if the study limits it."""
    misses: Callable[[Plan], Sequence[Plan]] | None = None
    """Set if new wells may miss their targets: the plans that one may turn into, each as likely as that itself."""
    base_npvs: Sequence[float] = ()
    """By realisation."""

    @property
    def grid(self) -> tuple[int, ...]:
        return self.maps.pore_volume.shape

    @cached_property
    def optional(self) -> Mask:
        """By action."""
        return np.array([own.optional for own in self.actions])

    @cached_property
    def has_site(self) -> Mask:
        """By action."""
        return np.array([own.site is not None for own in self.actions])

    @cached_property
    def is_vertical(self) -> Mask:
        """By action: whether it is a well whose open fractions are those of the layers of its column."""
        return np.array([bool(own.site and not own.trajectory) for own in self.actions])

    @cached_property
    def most_fractions(self) -> int:
        """The room for an action's open fractions: one for each layer, unless a well has more sections."""
        return max(
            self.grid[2], *(len(own.completion.start) if own.completion else 0 for own in self.actions)
        )

    @cached_property
    def zone_numbers(self) -> Integers:
        """By [action, layer or section]: the number of its zone, or -1 if the action cannot open it."""
        numbers = np.full((len(self.actions), self.most_fractions), -1)
        for index, own in enumerate(self.actions):
            for number, zone in enumerate(own.zones):
                numbers[index, zone] = number
        return numbers

    @cached_property
    def openable(self) -> Mask:
        """By [action, layer or section]."""
        return self.zone_numbers >= 0

    @cached_property
    def designs(self) -> Integers:
        """By action: a number that is equal for those that can swap places."""
        designs = [own.design or index for index, own in enumerate(self.actions)]
        firsts: dict[str | int, int] = {}
        return np.array([firsts.setdefault(design, index) for index, design in enumerate(designs)])

    @cached_property
    def most_scalars(self) -> int:
        return max(len(own.scalars) for own in self.actions)

    @cached_property
    def index(self) -> dict[str, int]:
        """The place of each action in `actions`, by name."""
        return {own.name: index for index, own in enumerate(self.actions)}

    def of(self, action: Action) -> ActionSpace:
        return self.actions[self.index[action.name]]

    def only(self, names: Collection[str]) -> "Space":
        return replace(self, actions=[own for own in self.actions if own.name in names])

    def columns(self, actions: Iterable[Action]) -> dict[str, Column]:
        """The column of each of these that has a site, by name."""
        return {action.name: at for action in actions if (at := self.of(action).column(action))}

    def places(self, actions: Iterable[Action]) -> dict[str, Place]:
        """The same with their shapes."""
        sited = ((action, self.of(action).column(action)) for action in actions)
        return {action.name: Place(at, self.of(action).shape(action)) for action, at in sited if at}

    def numbers(self, action: Action) -> list[float]:
        """An action as a row of numbers: I, J, its open fractions, and its scalars.

        All rows are equally long. An action without a site has column (1, 1), and 0 for whatever else it lacks.
        """
        own = self.of(action)
        values = own.read(action)
        fractions = values["completion"] if own.completion else ()
        fractions = [*fractions, *[0.0] * (self.most_fractions - len(fractions))]
        scalars = [each.number(values[each.key]) for each in own.scalars]
        padding = [0.0] * (self.most_scalars - len(scalars))
        return [*(own.column(action) or (1, 1)), *fractions, *scalars, *padding]

    def action(self, own: ActionSpace, numbers: Sequence[float]) -> Action:
        """The inverse of `numbers`."""
        fractions, scalars = numbers[2 : 2 + self.most_fractions], numbers[2 + self.most_fractions :]
        values = {each.key: each.value(number) for each, number in zip(own.scalars, scalars, strict=False)}
        if own.site:
            values[own.site.key] = (int(numbers[0]), int(numbers[1]))
        if own.completion:
            values["completion"] = tuple(fractions[: len(own.completion.start)])
        return own.make(name=own.name, **values)

    @cached_property
    def kept_action(self) -> Callable[[int, tuple[float, ...]], Action]:
        """The same by the action's place. The plans of a search have most of their actions in common."""
        return lru_cache(_ACTIONS_KEPT)(lambda index, numbers: self.action(self.actions[index], numbers))

    def free_columns(self, site: Site, others: Iterable[Column]) -> Integers:
        """The rows of the site's `columns` that are clear of these."""
        return clear_of(site.columns, others, self.clash)

    def is_clear(self, column: Column, others: Collection[Column]) -> bool:
        indices = np.reshape([*others], (-1, 2)).astype(int) - 1
        return not self.clash(indices, np.subtract(column, 1)).any()

    def nearest_first(self, site: Site, wanted: Column, others: Mapping[str, Column]) -> Iterator[Integers]:
        """The free columns, nearest first; of equally near ones, the lowest I, then J.

        To find them all is dear, so the wanted column comes first by itself, and then the nearest that is free.
        """
        if site.allowed[wanted[0] - 1, wanted[1] - 1] and self.is_clear(wanted, others.values()):
            yield np.array([wanted])
        columns = site.columns[np.argsort(np.square(site.columns - wanted).sum(axis=1), kind="stable")]
        taken = np.reshape([*others.values()], (1, -1, 2)).astype(int)
        near = columns[:_NEAR_COLUMNS]
        yield near[~self.clash(near[:, None] - 1, taken - 1).any(axis=1)][:1]
        yield clear_of(columns, others.values(), self.clash)
