"""The reduced flow model: from a plan's events to volumes, and back to the gradient of their value."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from reservoir.equations.adjoint import INJECTED, Adjoint, SolvedStep
from reservoir.equations.arrays import GAS, OIL, WATER, Floats, sums
from reservoir.equations.gradient import LEAST_FRACTION, Gradient
from reservoir.equations.properties import AMOUNT, CARRIED, INVERSE_VOLUME, MOBILITY, WEIGHT
from reservoir.equations.solver import NotSolved
from reservoir.equations.state import GAS_SATURATION, PRESSURE, WATER_SATURATION, voidage_weights
from reservoir.equations.tables import Tables
from reservoir.equations.time_step import Reservoir, TimeStep
from reservoir.equations.wells import PRODUCER, STOPPED, Wells, measures
from reservoir.reduced.field import Production, ReducedField
from reservoir.reduced.newton import ROUGH_TOLERANCE, TOLERANCE, Solution, solved
from reservoir.reduced.plan_wells import PlanWells
from reservoir.reduced.switching import Switching
from reservoir.reduced.update import updated
from study.decided.events import WellEvent, new_bores
from study.deck.rules import DeckRules
from study.jobs.simulation import VOLUME_KINDS
from study.terms.units import DAYS_PER, UNITS, UnitSystem

_SHORTER_STEPS = (0.05, 0.2, 0.5)


class Run(NamedTuple):
    """A plan on the reduced model."""

    production: Production
    steps: list[Solution]

    @property
    def error(self) -> float:
        """The largest residual that was left in a step, as `newton.TOLERANCE` measures it."""
        return max(step.error for step in self.steps)


class Sensitivity(NamedTuple):
    """What the adjoint says of a run."""

    gradient: Gradient
    of_nodes: Floats
    """By [producing or injecting water, node]: what a small well there would add, for a unit of reservoir rate."""


class ReducedModel:
    """A field's reduced model."""

    def __init__(
        self,
        field: ReducedField,
        units: UnitSystem,
        start: date,
        changeable: Collection[str],
        rules: DeckRules,
    ) -> None:
        """`changeable` are those of the deck's wells that plans may work over, and `rules` says how it runs them."""
        self.field, self._plan_wells = field, PlanWells(field, units, start, changeable, rules)
        self.reservoir = Reservoir(field.network, Tables.of(field.tables, units, field.usual_pressure))
        self._durations = np.diff(field.days, prepend=0) / DAYS_PER[UNITS[units].time]
        self._measures = measures(voidage_weights(field.start, field.network, self.reservoir.tables))
        self._at_start = self.reservoir.properties(field.start)[:, 0].copy()

    def run(self, events: Sequence[WellEvent], near: Run | None = None, *, roughly: bool = False) -> Run:
        """The run of a like plan, `near`, saves iterations. A new well that passes its highest water cut is shut for the next step."""
        new, shut, tolerance = new_bores(events), set[str](), ROUGH_TOLERANCE if roughly else TOLERANCE
        volumes, flows_until = np.zeros((len(VOLUME_KINDS), len(self._durations))), dict[str, float]()
        steps: list[Solution] = []
        for number, spells in enumerate(self._plan_wells.spells(events)):
            wells = self._plan_wells.wells(number, [spell for spell in spells if spell.well not in shut])
            steps.append(end := self._solved(wells, steps, near, tolerance))
            volumes[: GAS + 1, number] = (wells.injects == PRODUCER) @ end.rates
            for phase, kind in INJECTED.items():
                volumes[kind, number] = (wells.injects == phase) @ end.rates[:, phase]
            flows = (end.controls.mode != STOPPED) & (wells.limits.min(axis=1) > LEAST_FRACTION)
            for name, (oil, water, _) in zip(
                wells.name[flows].tolist(), end.rates[flows].tolist(), strict=True
            ):
                if name in new:
                    flows_until[name], highest = float(self.field.days[number]), new[name].max_water_cut
                    if highest and water > highest * (oil + water):
                        shut.add(name)
        return Run(Production(self.field.days, volumes * self._durations, flows_until), steps)

    def sensitivity(self, run: Run, prices: Floats) -> Sensitivity:
        """`prices` are by [time step, kind of volume]."""
        adjoint, of_nodes = Adjoint(), np.zeros((2, len(self.field.start)))
        for (step, state, bhp, controls, _, amounts, _, _), own in zip(
            run.steps[::-1], prices[::-1], strict=True
        ):
            properties = self.reservoir.properties(state)
            equations = step.linearised(properties, amounts, bhp, controls)
            adjoint.step_back(SolvedStep(step, properties, bhp, controls, equations), own)
            assert adjoint.values is not None
            of_nodes += step.duration * self._small_wells(properties[:, 0], adjoint.values, own)
        return Sensitivity(adjoint.gradient, of_nodes)

    def _solved(
        self, wells: Wells, earlier: Sequence[Solution], near: Run | None, tolerance: float
    ) -> Solution:
        number, field = len(earlier), self.field
        step = TimeStep(self.reservoir, self._durations[number], wells, self._heads(wells))
        switching = Switching(step, field.periods[number].groups, self._measures)
        state, amounts = (
            (earlier[-1].state, earlier[-1].amounts) if earlier else (field.start, self._at_start[:, AMOUNT])
        )
        guess = near.steps[number].state if near else state
        if near and earlier:
            guess = self._shifted(guess, near.steps[number - 1].state, state)
        try:
            return solved(step, switching, amounts, guess, tolerance)
        except NotSolved:
            # A shorter step is easier, and its end is a better guess for a longer one.
            for share in _SHORTER_STEPS:
                state = solved(
                    replace(step, duration=share * step.duration), switching, amounts, state, ROUGH_TOLERANCE
                ).state
            return solved(step, switching, amounts, state, tolerance)

    def _shifted(self, guess: Floats, theirs: Floats, own: Floats) -> Floats:
        """Another run's state, with the difference that this run had from it a step before."""
        tables = self.reservoir.tables
        change = own[:, : len(tables.phases)] - theirs[:, : len(tables.phases)]
        change[:, PRESSURE] /= tables.usual_pressure
        if GAS in tables.phases:  # where a phase is missing, the third unknown is another
            change[:, GAS_SATURATION] *= (guess[:, GAS_SATURATION] > 0) & (
                guess[:, GAS_SATURATION] < 1 - guess[:, WATER_SATURATION]
            )
        return updated(guess, change.ravel(), self.field.network, tables)

    def _heads(self, wells: Wells) -> Floats:
        """A bore holds what would flow into it at `start`, or what is injected."""
        own, injects = self._at_start[wells.node], wells.injects[wells.well, None]
        shares = np.where(
            injects == PRODUCER,
            own[:, MOBILITY] / own[:, INVERSE_VOLUME],
            injects == self.reservoir.tables.phases,
        )
        weight, total = (
            sums(wells.well, each.sum(axis=1), len(wells.name)) for each in (shares * own[:, WEIGHT], shares)
        )
        below_datum = self.field.network.depth[wells.node] - wells.datum[wells.well]
        return np.asarray((weight / np.maximum(total, 1e-30))[wells.well] * below_datum)

    def _small_wells(self, properties: Floats, values: Floats, prices: Floats) -> Floats:
        """As `Sensitivity.of_nodes`, for a unit of time. Such a well is paid for what the node then lacks."""
        count, mobility = values.shape[1], properties[:, MOBILITY]
        gains = prices[:count] * self.reservoir.tables.units[:count] - values
        if count > GAS:
            gains[:, [OIL, GAS]] += gains[:, [GAS, OIL]] * properties[:, CARRIED, [OIL, GAS]]
        total = np.maximum((mobility / properties[:, INVERSE_VOLUME]).sum(axis=1), 1e-30)
        of_water = (prices[INJECTED[WATER]] + values[:, WATER]) * properties[:, INVERSE_VOLUME, WATER]
        return np.array([(gains * mobility).sum(axis=1) / total, of_water])
