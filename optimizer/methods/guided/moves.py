"""Ways to make candidates from known plans. The reduced model or the surrogate then values them."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, groupby
from operator import itemgetter

import numpy as np

from optimizer.capital import is_affordable
from optimizer.layout import paths_fit
from optimizer.methods.guided.candidates import Plans
from optimizer.methods.guided.fractions import at_log_scale, log_scale
from optimizer.methods.guided.mutations import Mutations
from optimizer.methods.guided.places import best_layers, promising_columns
from optimizer.space import Space
from optimizer.variables import DAY, Category, Floats, Integers, Mask
from optimizer.workable import make_workable

_NEIGHBOURS = [(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j]
_STEPS = np.array([-999, -1, 1, 999])  # to either end, or by one step
_LOG_STEP = 0.07
_SCALAR_STEPS = np.array([-0.12, 0.12, -0.03, 0.03])  # of the range
_FAINT = 0.05  # of a well's most open layer
_TRIES = 8  # for each plan that is wanted, since some break a constraint
_CHANCE_OF_DROPPING = 0.1
_MOST_OPTIONS = 12  # of a category without an order, in one step
_MOST_SWAPS = 45  # of turns on the rigs: all those of ten wells


@dataclass(frozen=True)
class Moves:
    """Makes allowed candidates. It moves sites only if `locations`, and open fractions only if `completions`."""

    space: Space
    random: np.random.Generator
    homes: Plans
    """One plan with the actions in their starting columns, as far as they have any."""
    locations: bool
    completions: bool

    @cached_property
    def at_any_cost(self) -> "Moves":
        """The same, with no limit on capital."""
        return replace(self, space=replace(self.space, capital=None))

    def shares_of(self, plan: Plans) -> Floats:
        """By [action, limit on capital]: the share of it that the plan's action takes."""
        if not self.space.capital or not plan.included.any():
            return np.zeros((len(self.space.actions), 0))
        of_taken = np.array(list(map(self.space.capital, plan.plan(0, self.space))))
        shares = np.zeros((len(self.space.actions), of_taken.shape[1]))
        shares[plan.included[0]] = of_taken
        return shares

    def random_changes(self, parents: Plans, count: int) -> Plans:
        """Mutation: plans that each differ from one of the parents in one action."""
        plans = parents.take(self.random.integers(parents.size, size=count))
        on_offer = [
            each.on_offer(locations=self.locations, completions=self.completions) for each in self._mutations
        ]
        which = self.random.integers(max(1, *map(len, on_offer)), size=count)
        changed = self.random.integers(len(self.space.actions), size=count)
        for index, mutations in enumerate(on_offer):
            rows = np.flatnonzero(changed == index)
            if self.space.optional[index]:
                rows = self._add_or_drop(plans, rows, index)
            for number, mutate in enumerate(mutations):
                mutate(plans, rows[which[rows] % len(mutations) == number])
        return self.allowed(plans, parents.take([0]))

    def crossings(self, parents: Plans, count: int) -> Plans:
        """Crossover: plans that take each action from one of two parents, which joins gains found apart."""
        one, other = (parents.take(self.random.integers(parents.size, size=count)) for _ in range(2))
        from_one = self.random.random(one.included.shape) < 0.5
        for crossed, donor in zip(other, one, strict=True):
            crossed[from_one] = donor[from_one]
        return self.allowed(other, parents.take([0]))

    def afresh(self, plan: Plans) -> Plans:
        """The plan with its wells as they start, in places that are drawn anew. There is none if they do not fit."""
        plans = plan.repeated(_TRIES)
        for index in np.flatnonzero(plan.included[0] & self.space.has_site & self.locations).tolist():
            if self.completions and self.homes.included[0, index]:
                plans.fractions[:, index] = self.homes.fractions[0, index]
            moved = plans.take(np.arange(_TRIES))
            self._mutations[index].jump(moved, np.arange(_TRIES))
            if self.space.actions[index].shape_size:
                self._mutations[index].reshape(moved, np.arange(_TRIES))
            fits = self._fit(moved, plans)
            plans.at[fits], plans.scalars[fits] = moved.at[fits], moved.scalars[fits]
        return self.allowed(plans.take((plans.at != plan.at).any(axis=(1, 2))), plan).take(slice(1))

    def elsewhere(self, plan: Plans, index: int, of_cells: Floats, count: int) -> Plans:
        """The plan with that well in so many promising columns, which are apart. One that it lacks is added.

        A vertical well is tried with its own layers, with the best of each column, and with a like well's.
        `of_cells` is by [producing or injecting, I, J, K]: what a unit of rate would add there.
        """
        space, own, found = self.space, self.space.actions[index], list[Plans]()
        assert own.site
        like = plan.repeated(1)
        if not plan.included[0, index]:
            self._add(like, np.arange(1), index)
        place, fractions = own.place_of(own.site.type_key), like.fractions[0, index, : space.grid[2]]
        for injects in (0, 1) if place is not None else (int(not own.site.is_producer),):
            ways = [np.ones(space.grid) * (fractions if fractions.any() and not own.trajectory else 1)]
            if self.completions and not own.trajectory and len(own.zones) > 1:
                ways.append(best_layers(space, index, of_cells[injects]))
                alike = (
                    plan.included[0] & (space.designs == space.designs[index]) & plan.fractions[0].any(axis=1)
                )
                for other in self.random.permutation(np.setdiff1d(np.flatnonzero(alike), index))[:1]:
                    ways.append(np.ones(space.grid) * plan.fractions[0, other, : space.grid[2]])
            for opened in ways:
                columns = promising_columns(space, index, of_cells[injects], opened, self.random, count)
                plans = like.repeated(len(columns) * (_TRIES if own.trajectory else 1))
                plans.at[:, index] = np.resize(columns, (plans.size, 2))
                if place is not None:
                    plans.scalars[:, index, place] = injects
                if own.trajectory:  # most are tried in other shapes, and some of those where the well stands
                    self._mutations[index].reshape(plans, np.flatnonzero(np.arange(plans.size) % 3))
                    plans.at[1::3, index] = like.at[0, index]
                elif opened is not ways[0]:
                    plans.fractions[:, index, : space.grid[2]] = opened[tuple(columns.T)]
                if (
                    own.chooses_parent and not own.trajectory
                ):  # a far column may be out of its own parent's reach
                    others = plans.take(np.arange(_TRIES * plans.size) % max(plans.size, 1))
                    self._mutations[index].reshape(others, np.arange(others.size))
                    plans = Plans.joined(plans, others)
                most = 2 * count if own.trajectory else -(-count // len(ways))
                found.append(self.allowed(plans, plan).take(slice(most)))
        return Plans.joined(*found).unseen(space, set())

    def reopened(self, plan: Plans, index: int) -> Plans:
        """The well with a run of shut zones wide open, or half of one. A zone may lose if ajar, yet gain if open."""
        zones, fractions = self.space.actions[index].zones, plan.fractions[0, index]
        is_shut = [fractions[zone.start] < _FAINT * fractions.max() for zone in zones]
        runs = [
            [zone for zone, _ in run]
            for shut, run in groupby(zip(zones, is_shut, strict=True), itemgetter(1))
            if shut
        ]
        runs += [
            half for run in runs if len(run) > 2 for half in (run[: len(run) // 2], run[len(run) // 2 :])
        ]
        plans = plan.repeated(len(runs) * self.completions)
        for opened, run in zip(plans.fractions[:, index], runs, strict=False):
            opened[run[0].start : run[-1].stop] = fractions.max()
        return self.allowed(plans, plan)

    def turned(self, plan: Plans, index: int) -> Plans:
        """A deviated well in each of its first shapes, where it stands. Small steps seldom lead to another bearing."""
        trajectory = self.space.actions[index].trajectory
        if not (trajectory and plan.included[0, index]):
            return plan.repeated(0)
        shapes = np.unique(trajectory.first_shapes, axis=0)
        plans = plan.repeated(len(shapes))
        plans.scalars[:, index, : shapes.shape[1]] = shapes
        return self.allowed(plans, plan)

    def smallest_steps(self, plan: Plans) -> Plans:
        """The plan's neighbourhood: every smallest change to one of its actions."""
        steps = (step for n in np.flatnonzero(plan.included).tolist() for step in self._steps_of(plan, n))
        return Plans.joined(
            self.allowed(Plans.joined(plan.repeated(0), *steps), plan), self.swapped_turns(plan)
        )

    def added(self, plan: Plans, index: int) -> Plans:
        """The plan with an action that it lacks: as that starts, and each of its discrete steps."""
        self._add(first := plan.repeated(1), np.arange(1), index)
        plans = self.allowed(Plans.joined(first, *self._steps_of(first, index, only_discrete=True)), plan)
        return plans.take(plans.included[:, index]).unseen(self.space, set())

    def with_action_of(self, plan: Plans, donor: Plans, index: int) -> Plans:
        """The plan with one of the donor's actions, in place of those that it rules out."""
        both = plan.repeated(1)
        both.included[:, self._rivals(index)] = False
        both.copy_action(index, donor)
        plans = self.allowed(both, plan)
        return plans.take(plans.included[:, index])

    def with_all_unchanged(self, plan: Plans, wanted: Mask) -> Plans:
        """The plan with each wanted action that `adjusts` and has no rival in it, set to change as little as it can.

        It is there for its slopes, and keeps neither to the rigs nor to the capital.
        """
        space, steps, whole = self.space, self.space.fraction_steps or (0, 1), plan.repeated(1)
        for index in np.flatnonzero(wanted & ~plan.included[0]).tolist():
            own = space.actions[index]
            if own.adjusts and not whole.included[0, self._rivals(index)].any():
                self._add(whole, np.arange(1), index)
                if self.completions and own.completion and own.completion.unchanged is not None:
                    nearest = np.clip(own.completion.unchanged, steps[0], steps[-1])
                    whole.fractions[0, index] = nearest * space.openable[index]
        return whole

    def discrete_steps(self, plan: Plans, index: int, *, may_drop: bool) -> Plans:
        """Those changes to one action that no gradient makes."""
        steps = self._steps_of(plan, index, only_discrete=True) if plan.included[0, index] else ()
        plans = self.allowed(Plans.joined(plan.repeated(0), *steps), plan)
        return plans if may_drop else plans.take(plans.included[:, index])

    def swapped_turns(self, plan: Plans) -> Plans:
        """For each two wells on the rigs, the plan in which each wishes for the other's day."""
        queue = [
            (index, place, own.rig_days)
            for index, own in enumerate(self.space.actions)
            if own.rig_days and plan.included[0, index] and (place := own.place_of(DAY)) is not None
        ]
        pairs = list(combinations(queue, 2))
        if len(pairs) > _MOST_SWAPS:
            pairs = [pairs[n] for n in self.random.permutation(len(pairs))[:_MOST_SWAPS]]
        swapped = plan.repeated(len(pairs))
        for row, pair in enumerate(pairs):
            for (index, place, days), (other, its_place, its_days) in (pair, pair[::-1]):
                wish = its_days[int(plan.scalars[0, other, its_place])]
                swapped.scalars[row, index, place] = min(bisect_left(days, wish), len(days) - 1)
        return self.allowed(swapped, plan)

    def allowed(self, plans: Plans, given: Plans) -> Plans:
        """Those that take an action, keep to the capital, and have each site in an open column, clear of the others.

        A study may start a well where none could be moved to, so a site may always stay where `given` has it.
        An optional well that opens none of its layers does nothing, and is dropped.
        """
        space = self.space
        plans = plans._replace(fractions=plans.fractions * space.openable)
        opens_nothing = space.has_site & ~plans.fractions.any(axis=2)
        included, scalars = plans.included & ~(space.optional & opens_nothing), plans.scalars.copy()
        is_workable = make_workable(space, included, scalars)
        plans = plans._replace(scalars=scalars).including(included)
        is_on_grid = ((plans.at >= 0) & (plans.at < space.grid[:2])).all(axis=(1, 2))
        plans = plans.take(np.asarray(plans.included.any(axis=1) & is_on_grid & is_workable))
        plans = plans.take(self._fit(plans, given))
        if space.capital:
            rows = range(plans.size)
            return plans.take([row for row in rows if is_affordable(plans.plan(row, space), space.capital)])
        return plans

    def _fit(self, plans: Plans, given: Plans) -> Mask:
        """By plan: whether each site that has moved from where `given` has it may stand where it now does."""
        space = self.space
        is_sited = plans.included & space.has_site
        stays = (plans.at == given.at).all(axis=2) & given.included
        is_allowed = np.ones(plans.size, bool)
        for index in np.flatnonzero(space.has_site).tolist():
            own = space.actions[index]
            rows = np.flatnonzero(is_sited[:, index] & ~stays[:, index])
            at = plans.at[rows, index]
            is_allowed[rows] &= (space.clash(plans.at[rows], at[:, None]) & is_sited[rows]).sum(axis=1) == 1
            if own.site and self.locations:
                is_allowed[rows] &= own.site.allowed[at[:, 0], at[:, 1]]
        if space.spacing:
            moved = is_sited & ~(stays & (plans.scalars == given.scalars).all(axis=2))
            rows = np.flatnonzero(is_allowed)
            at, scalars = plans.at[rows], plans.scalars[rows]
            is_allowed[rows] = paths_fit(
                space.actions, space.spacing, at, scalars, is_sited[rows], moved[rows]
            )
        return is_allowed

    @cached_property
    def _mutations(self) -> list[Mutations]:
        return [Mutations(self.space, n, self.random) for n in range(len(self.space.actions))]

    def _steps_of(self, plan: Plans, index: int, *, only_discrete: bool = False) -> Iterator[Plans]:
        """The site by one cell, one zone by a step or to either end, one scalar, or no action."""
        own, steps = self.space.actions[index], self.space.fraction_steps
        if self.locations and own.site:
            moved = plan.repeated(len(_NEIGHBOURS))
            moved.at[:, index] += _NEIGHBOURS
            yield moved
        for zone in own.zones if self.completions else ():
            if only_discrete and not steps:  # each open layer may have a cost, which no slope shows
                is_faint = 0 < plan.fractions[0, index, zone.start] < _FAINT * plan.fractions[0, index].max()
                fractions = np.zeros(int(is_faint and bool(own.site)))
            elif steps:
                fractions = np.take(
                    steps, np.searchsorted(steps, plan.fractions[0, index, zone.start]) + _STEPS, mode="clip"
                )
            else:
                fractions = at_log_scale(
                    log_scale(plan.fractions[0, index, zone.start]) + _LOG_STEP * _STEPS, None
                )
            changed = plan.repeated(len(fractions))
            changed.fractions[:, index, zone.start : zone.stop] = fractions[:, None]
            yield changed
        for place in own.moving_scalars(locations=self.locations):
            scalar = own.scalars[place]
            changes: Floats | Integers
            if isinstance(scalar, Category) and not scalar.is_ordered:
                changes = (
                    self.random.permutation(len(scalar.options))[:_MOST_OPTIONS]
                    - plan.scalars[0, index, place]
                )
            elif isinstance(scalar, Category):
                changes = _STEPS
            elif place < own.shape_size or not only_discrete:
                changes = _SCALAR_STEPS[: 2 if only_discrete else None] * (scalar.high - scalar.low)
            else:
                continue
            moved = plan.repeated(len(changes))
            moved.scalars[:, index, place] = scalar.nearest(moved.scalars[:, index, place] + changes)
            yield moved
        if own.optional:
            dropped = plan.repeated(1)
            dropped.included[:, index] = False
            yield dropped

    def _rivals(self, index: int) -> Integers:
        """The actions that this one rules out."""
        names = self.space.actions[index].rules_out & self.space.index.keys()
        return np.array([self.space.index[name] for name in names], int)

    def _add_or_drop(self, plans: Plans, rows: Integers, index: int) -> Integers:
        """Add the action to the plans that lack it, and now and then drop it. Returns the other rows."""
        was_included = plans.included[rows, index]
        is_dropped = was_included & (self.random.random(len(rows)) < _CHANCE_OF_DROPPING)
        plans.included[rows[is_dropped], index] = False
        for row in rows[~was_included][::2].tolist() if self.space.capital else ():  # these make room for it
            others = np.flatnonzero(plans.included[row] & self.space.optional)
            plans.included[row, self.random.permutation(others)[:1]] = False
        self._add(plans, rows[~was_included], index)
        return np.asarray(rows[was_included & ~is_dropped])

    def _add(self, plans: Plans, new: Integers, index: int) -> None:
        """Add the action to these rows, in place of those that it rules out."""
        own = self.space.actions[index]
        moves_site = self.locations and own.site
        first = self.homes if own.site and not moves_site else Plans.of([(own.at_start((1, 1)),)], self.space)
        plans.included[np.ix_(new, self._rivals(index))] = False
        for array, values in zip(plans, first, strict=True):
            array[new, index] = values[0, index]
        if moves_site:
            self._mutations[index].jump(plans, new)
            if own.shape_size:
                self._mutations[index].reshape(plans, new)
        if self.completions:
            # What suits a like well is a better guess than all layers open.
            alike = np.flatnonzero(self.space.designs == self.space.designs[index])
            borrowed = plans.fractions[new, self.random.choice(alike, len(new))]
            has_any = borrowed.any(axis=1)
            plans.fractions[new[has_any], index] = borrowed[has_any]
