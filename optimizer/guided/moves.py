"""Ways to change a plan. Each gives candidates, and the surrogate decides which are worth a simulation."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from optimizer.guided.candidates import Floats, Integers, Plans
from optimizer.guided.features import level
from optimizer.protocol import Trial
from optimizer.space import Space
from optimizer.start import promise

LADDER = np.array([0, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.14, 0.2, 0.27, 0.35, 0.45, 0.6, 0.8, 1])
_LEVELS = level(LADDER)
_BETWEEN_RUNGS = (_LEVELS[1:] + _LEVELS[:-1]) / 2
_THROTTLES = np.array([[0.4], [0.6], [0.8], [1.3], [2]])
_NEIGHBOURS = [(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j]


@dataclass(frozen=True)
class Moves:
    space: Space
    random: np.random.Generator
    locations: bool
    completions: bool

    def random_changes(self, parents: Plans, count: int) -> Plans:
        """Plans that each differ from one of the parents in one well."""
        plans = parents.take(self.random.integers(parents.size, size=count))
        changes = [self._jump, self._shift, self._shift] * self.locations
        changes += [self._set_zone, self._nudge_layers, self._nudge_layers, self._throttle] * self.completions
        which = self.random.integers(len(changes), size=count)
        wells = self.random.integers(len(self.space.wells), size=count)
        for well in range(len(self.space.wells)):
            for number, change in enumerate(changes):
                change(plans, np.flatnonzero((wells == well) & (which == number)), well)
        return self.allowed(plans, parents.take([0]))

    def crossings(self, parents: Plans, count: int) -> Plans:
        """Plans that take each well from one of two parents, which joins gains found apart."""
        one, other = (parents.take(self.random.integers(parents.size, size=count)) for _ in range(2))
        from_one = self.random.random((count, len(self.space.wells), 1)) < 0.5
        crossed = Plans(np.where(from_one, one.at, other.at), np.where(from_one, one.eta, other.eta))
        return self.allowed(crossed, parents.take([0]))

    def smallest_steps(self, plan: Plans) -> Plans:
        """Every move of one well by one cell, of one layer by one rung or to either end, and of all layers."""
        steps = []
        for index, well in enumerate(self.space.wells):
            if self.locations:
                steps.append(moved := plan.take([0] * len(_NEIGHBOURS)))
                moved.at[:, index] += _NEIGHBOURS
            if self.completions:
                layers = np.repeat(well.layers, 4)
                steps.append(opened := plan.take([0] * len(layers)))
                rungs = _rung(level(plan.eta[0, index, layers])) + np.tile([-99, -1, 1, 99], len(well.layers))
                opened.eta[np.arange(len(layers)), index, layers] = LADDER[rungs.clip(0, len(LADDER) - 1)]
                steps.append(throttled := plan.take([0] * len(_THROTTLES)))
                throttled.eta[:, index] = LADDER[_rung(level(plan.eta[0, index] * _THROTTLES))]
        return self.allowed(Plans.joined(*steps), plan)

    def by_oil_cut(self, trial: Trial) -> Plans:
        """Producers choked where they made water, from mildly to hard: all at once, and then each alone."""
        plan = Plans.of([trial.plan])
        choked = [plan.take(slice(0))]
        if self.completions and trial.oil_cuts:
            cuts = np.array(trial.oil_cuts, float)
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
        """Those whose wells each have a column to themselves, that is open to them or is the `given` one."""
        is_allowed = np.asarray(((plans.at >= 0) & (plans.at < self.space.grid[:2])).all(axis=(1, 2)))
        at = plans.at * is_allowed[:, None, None]
        if self.locations:
            stays = (at == given.at).all(axis=2)
            for index, well in enumerate(self.space.wells):
                is_alone = (at == at[:, [index]]).all(axis=2).sum(axis=1) == 1
                is_allowed &= well.allowed[at[:, index, 0], at[:, index, 1]] & is_alone | stays[:, index]
        return plans.take(is_allowed)

    def _jump(self, plans: Plans, rows: Integers, well: int) -> None:
        """To any column, and half the time to one drawn by its promise."""
        columns = self.space.wells[well].columns - 1
        chance = np.square(promise(self.space, self.space.wells[well])[columns[:, 0], columns[:, 1]])
        chance = chance / chance.sum() + 1 / len(chance)
        plans.at[rows, well] = self.random.choice(columns, len(rows), p=chance / chance.sum())

    def _shift(self, plans: Plans, rows: Integers, well: int) -> None:
        reach = self.random.choice([1, max(1.5, 0.08 * self.space.maps.width)], (len(rows), 1))
        plans.at[rows, well] += np.rint(self.random.normal(size=(len(rows), 2)) * reach).astype(int)

    def _set_zone(self, plans: Plans, rows: Integers, well: int) -> None:
        """Neighbouring layers to one value, often shut or fully open."""
        rungs = self.random.integers(-4, len(LADDER) + 3, size=(len(rows), 1)).clip(0, len(LADDER) - 1)
        plans.eta[rows, well] = np.where(self._zones(len(rows), well), LADDER[rungs], plans.eta[rows, well])

    def _nudge_layers(self, plans: Plans, rows: Integers, well: int) -> None:
        """Two zones, each a little up or down."""
        for _ in range(2):
            eta = plans.eta[rows, well]
            nudged = LADDER[_rung(level(eta) + self.random.normal(0, 0.15, (len(rows), 1)))]
            plans.eta[rows, well] = np.where(self._zones(len(rows), well), nudged, eta)

    def _throttle(self, plans: Plans, rows: Integers, well: int) -> None:
        """All layers by one factor, which matters once the BHP limit is reached."""
        factor = np.exp(self.random.normal(0, 1, (len(rows), 1)))
        plans.eta[rows, well] = LADDER[_rung(level(plans.eta[rows, well] * factor))]

    def _zones(self, count: int, well: int) -> NDArray[np.bool_]:
        layers = self.space.wells[well].layers
        thickness = np.floor((len(layers) / 2 + 1) ** self.random.random((count, 1))).astype(int)
        top = self.random.integers(layers.start - thickness + 1, layers.stop)
        k = np.arange(self.space.grid[2])
        return np.asarray(
            (k >= np.maximum(top, layers.start)) & (k < np.minimum(top + thickness, layers.stop))
        )

    def _scaled(self, eta: Floats, factor: Floats) -> Floats:
        """With the most open layer of each well kept as open as it was."""
        scaled = eta * factor
        scaled *= eta.max(axis=1, keepdims=True) / np.maximum(scaled.max(axis=1, keepdims=True), 1e-12)
        return np.where((factor == 1).all(axis=1, keepdims=True), eta, LADDER[_rung(level(scaled))])


def _chokes(relative_oil_cut: Floats) -> Iterator[Floats]:
    yield from (relative_oil_cut**power for power in (1.5, 3, 0.7))
    yield from ((relative_oil_cut >= least).astype(float) for least in (0.2, 0.5))


def _rung(levels: Floats) -> Integers:
    return np.searchsorted(_BETWEEN_RUNGS, levels)
