"""Ways to change a plan. Each gives candidates, and the surrogate decides which are worth a simulation."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.methods.guided.candidates import Floats, Integers, Plans
from optimizer.methods.guided.opening_levels import OpeningLevels
from optimizer.protocol import Trial
from optimizer.space import Mask, Space
from optimizer.start import opportunity_map

_THROTTLES = np.array([[0.4], [0.6], [0.8], [1.3], [2]])
_NEIGHBOURS = [(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j]
_CHANCE_OF_DROPPING = 0.1


@dataclass(frozen=True)
class Moves:
    space: Space
    random: np.random.Generator
    homes: Plans
    """One plan with the wells in their starting columns, as far as they have any."""
    locations: bool
    completions: bool

    def random_changes(self, parents: Plans, count: int) -> Plans:
        """Plans that each differ from one of the parents in one well."""
        plans = parents.take(self.random.integers(parents.size, size=count))
        changes = [self._jump, self._shift, self._shift] * self.locations
        changes += [
            self._set_stretch,
            self._nudge_layers,
            self._nudge_layers,
            self._throttle,
        ] * self.completions
        which = self.random.integers(len(changes), size=count)
        wells = self.random.integers(len(self.space.wells), size=count)
        for well in range(len(self.space.wells)):
            rows = np.flatnonzero(wells == well)
            if self.space.optional[well]:
                rows = self._drill_or_drop(plans, rows, well)
            for number, change in enumerate(changes):
                change(plans, rows[which[rows] == number], well)
        return self.allowed(plans, parents.take([0]))

    def crossings(self, parents: Plans, count: int) -> Plans:
        """Plans that take each well from one of two parents, which joins gains found apart."""
        one, other = (parents.take(self.random.integers(parents.size, size=count)) for _ in range(2))
        from_one = self.random.random((count, len(self.space.wells), 1)) < 0.5
        crossed = Plans(np.where(from_one, one.at, other.at), np.where(from_one, one.eta, other.eta))
        return self.allowed(crossed, parents.take([0]))

    def smallest_steps(self, plan: Plans) -> Plans:
        """Every move of one well by one cell, of one zone by one rung or to either end, and of all layers."""
        steps = []
        for index in np.flatnonzero(plan.drilled(self.space)).tolist():
            well, eta = self.space.wells[index], plan.eta[0, index]
            if self.locations:
                steps.append(moved := plan.take([0] * len(_NEIGHBOURS)))
                moved.at[:, index] += _NEIGHBOURS
            if self.completions:
                zones = np.repeat(range(len(well.zones)), 4)[:, None]
                steps.append(opened := plan.take([0] * len(zones)))
                rungs = self._ladder.rung(eta) + np.tile([-999, -1, 1, 999], len(well.zones))[:, None]
                opened.eta[:, index] = np.where(self._zone_of[index] == zones, self._ladder.at(rungs), eta)
                steps.append(throttled := plan.take([0] * len(_THROTTLES)))
                throttled.eta[:, index] = self._ladder.nearest(eta * _THROTTLES)
            if well.optional:
                steps.append(dropped := plan.take([0]))
                dropped.eta[:, index] = 0
        return self.allowed(Plans.joined(*steps), plan)

    def by_oil_cut(self, trial: Trial) -> Plans:
        """Producers choked where they made water, from mildly to hard: all at once, and then each alone."""
        plan = Plans.of([trial.plan], self.space)
        choked = [plan.take(slice(0))]
        if self.completions and trial.oil_cuts:
            cuts = self._cuts_by_zone(trial)
            best = np.nan_to_num(cuts).max(axis=1, keepdims=True)
            relative = np.nan_to_num(cuts / np.maximum(best, 1e-9), nan=1) + (best == 0)
            etas = np.array(
                [self._scaled(plan.eta[0], factor) for factor in _chokes(np.minimum(relative, 1))]
            )
            choked.append(Plans(plan.at.repeat(len(etas), axis=0), etas))
            for well in range(len(cuts)):
                choked.append(alone := plan.take([0] * len(etas)))
                alone.eta[:, well] = etas[:, well]
        return self.allowed(Plans.joined(*choked), plan)

    def allowed(self, plans: Plans, given: Plans) -> Plans:
        """Those that drill a well, with each in a column that is open to it and clear of the others.

        A study may start a well where none could be moved to, so one may always stay where `given` has it.
        """
        space, eta = self.space, plans.eta * self.space.openable
        drilled = Plans(plans.at, eta).drilled(space)
        at = plans.at * drilled[..., None]
        is_allowed = np.asarray(drilled.any(axis=1) & ((at >= 0) & (at < space.grid[:2])).all(axis=(1, 2)))
        at *= is_allowed[:, None, None]
        stays = (at == given.at).all(axis=2) & given.drilled(space)
        for index, well in enumerate(space.wells):
            rows = np.flatnonzero(drilled[:, index] & ~stays[:, index])
            own = at[rows, index]
            is_alone = (space.clash(at[rows], own[:, None]) & drilled[rows]).sum(axis=1) == 1
            is_allowed[rows] &= is_alone & (well.allowed[own[:, 0], own[:, 1]] | (not self.locations))
        return Plans(at, eta).take(is_allowed)

    @cached_property
    def _ladder(self) -> OpeningLevels:
        return OpeningLevels(self.space.eta_steps)

    @cached_property
    def _zone_of(self) -> Integers:
        """By [well, layer]: the zone's number, or -1."""
        numbers = np.full(self.space.openable.shape, -1)
        for index, well in enumerate(self.space.wells):
            numbers[index, well.layers] = np.repeat(range(len(well.zones)), list(map(len, well.zones)))
        return numbers

    @cached_property
    def _chances(self) -> list[Floats]:
        """By well, for each of its columns: half even, and half by the opportunity map."""
        squares = (np.square(opportunity_map(self.space, well)[well.allowed]) for well in self.space.wells)
        halves = (square / square.sum() + 1 / len(square) for square in squares)
        return [chance / chance.sum() for chance in halves]

    def _drill_or_drop(self, plans: Plans, rows: Integers, well: int) -> Integers:
        """Drill it where it is not, and now and then drop it. Returns the other rows."""
        is_drilled = plans.eta[rows, well].any(axis=1)
        is_dropped = is_drilled & (self.random.random(len(rows)) < _CHANCE_OF_DROPPING)
        plans.eta[rows[is_dropped], well] = 0
        new = rows[~is_drilled]
        if self.locations:
            self._jump(plans, new, well)
            plans.eta[new, well] = self.space.wells[well].completion
        else:
            plans.at[new, well], plans.eta[new, well] = self.homes.at[0, well], self.homes.eta[0, well]
        if self.completions:
            # What suits a like well is a better guess than all layers open.
            alike = [
                n for n, other in enumerate(self.space.wells) if other.design == self.space.wells[well].design
            ]
            borrowed = plans.eta[new, self.random.choice(alike, len(new))]
            plans.eta[new, well] = np.where(
                borrowed.any(axis=1, keepdims=True), borrowed, plans.eta[new, well]
            )
        return np.asarray(rows[is_drilled & ~is_dropped])

    def _jump(self, plans: Plans, rows: Integers, well: int) -> None:
        plans.at[rows, well] = self.random.choice(
            self.space.wells[well].columns - 1, len(rows), p=self._chances[well]
        )

    def _shift(self, plans: Plans, rows: Integers, well: int) -> None:
        reach = self.random.choice([1, max(1.5, 0.08 * self.space.maps.width)], (len(rows), 1))
        plans.at[rows, well] += np.rint(self.random.normal(size=(len(rows), 2)) * reach).astype(int)

    def _set_stretch(self, plans: Plans, rows: Integers, well: int) -> None:
        """Neighbouring zones to one value, often shut or fully open."""
        etas = self._ladder.at(self.random.integers(-4, len(self._ladder) + 3, size=(len(rows), 1)))
        plans.eta[rows, well] = np.where(self._stretches(len(rows), well), etas, plans.eta[rows, well])

    def _nudge_layers(self, plans: Plans, rows: Integers, well: int) -> None:
        """Two stretches, each a little up or down."""
        for _ in range(2):
            eta = plans.eta[rows, well]
            nudged = self._ladder.nearest(eta, self.random.normal(0, 0.15, (len(rows), 1)))
            plans.eta[rows, well] = np.where(self._stretches(len(rows), well), nudged, eta)

    def _throttle(self, plans: Plans, rows: Integers, well: int) -> None:
        """All layers by one factor, which matters once the BHP limit is reached."""
        factor = np.exp(self.random.normal(0, 1, (len(rows), 1)))
        plans.eta[rows, well] = self._ladder.nearest(plans.eta[rows, well] * factor)

    def _stretches(self, count: int, well: int) -> Mask:
        zones, zone_of = len(self.space.wells[well].zones), self._zone_of[well]
        length = np.floor((zones / 2 + 1) ** self.random.random((count, 1))).astype(int)
        top = self.random.integers(1 - length, zones)
        return np.asarray((zone_of >= np.maximum(top, 0)) & (zone_of < top + length))

    def _cuts_by_zone(self, trial: Trial) -> Floats:
        """By [well, layer]: the mean oil cut of the layer's zone, or NaN where nothing was produced."""
        cuts = np.full(self.space.openable.shape, np.nan)
        by_name = {
            well.name: np.array(own, float) for well, own in zip(trial.plan, trial.oil_cuts, strict=True)
        }
        for index, well in enumerate(self.space.wells):
            for zone in well.zones if well.name in by_name else ():
                if not np.isnan(own := by_name[well.name][zone]).all():
                    cuts[index, zone] = np.nanmean(own)
        return cuts

    def _scaled(self, eta: Floats, factor: Floats) -> Floats:
        """With the most open layer of each well kept as open as it was."""
        scaled = eta * factor
        scaled *= eta.max(axis=1, keepdims=True) / np.maximum(scaled.max(axis=1, keepdims=True), 1e-12)
        return np.where((factor == 1).all(axis=1, keepdims=True), eta, self._ladder.nearest(scaled))


def _chokes(relative_oil_cut: Floats) -> Iterator[Floats]:
    yield from (relative_oil_cut**power for power in (1.5, 3, 0.7))
    yield from ((relative_oil_cut >= least).astype(float) for least in (0.2, 0.5))
