"""The reduced flow model: from a plan's events to volumes, and back to the gradient of their value."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import compress
from typing import NamedTuple

import numpy as np

from reservoir.equations.adjoint import INJECTED, Adjoint, SolvedStep
from reservoir.equations.arrays import GAS, OIL, WATER, Floats, sums
from reservoir.equations.gradient import LEAST_FRACTION, Gradient
from reservoir.equations.properties import AMOUNT, CARRIED, INVERSE_VOLUME, MOBILITY, WEIGHT
from reservoir.equations.solver import NotSolved
from reservoir.equations.state import GAS_SATURATION, PRESSURE, WATER_SATURATION, voidage_weights
from reservoir.equations.tables import KRG, SATURATION_STEPS, Tables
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

_UNLIKE = 0.15  # a difference in water saturation beyond which another run is no guide
_TOE = 0.03  # of gas saturation
_SHORTEST_PART = 1 / 32

Part = tuple[int, float, float]
"""A time step's number, and the shares of it at which the part begins and ends. It is all of it, unless that failed."""


class Run(NamedTuple):
    """A plan on the reduced model."""

    production: Production
    steps: dict[Part, Solution]
    """In their order."""

    @property
    def error(self) -> float:
        """The largest residual that was left in a step, as `newton.TOLERANCE` measures it."""
        return max(step.error for step in self.steps.values())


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
        self.reservoir = Reservoir(
            field.network, _with_a_smooth_toe(Tables.of(field.tables, units, field.usual_pressure))
        )
        self._durations = np.diff(field.days, prepend=0) / DAYS_PER[UNITS[units].time]
        self._measures = measures(voidage_weights(field.start, field.network, self.reservoir.tables))
        self._at_start = self.reservoir.properties(field.start)[:, 0].copy()

    def run(self, events: Sequence[WellEvent], near: Run | None = None, *, roughly: bool = False) -> Run:
        """A like plan's run, `near`, saves iterations. A new well is shut after a step above its highest water cut."""
        new, shut, tolerance = new_bores(events), set[str](), ROUGH_TOLERANCE if roughly else TOLERANCE
        volumes, flows_until = np.zeros((len(VOLUME_KINDS), len(self._durations))), dict[str, float]()
        steps, old_wells = dict[Part, Solution](), np.zeros(len(self._durations))
        for number, planned in enumerate(self._plan_wells.spells(events)):
            spells = [spell for spell in planned if spell.well not in shut]
            wells = self._plan_wells.wells(number, spells)
            for end in self._parts(number, wells, steps, near.steps if near else {}, tolerance):
                volumes[: GAS + 1, number] += end.step.duration * (wells.injects == PRODUCER) @ end.rates
                for phase, kind in INJECTED.items():
                    volumes[kind, number] += (
                        end.step.duration * (wells.injects == phase) @ end.rates[:, phase]
                    )
            flows = (end.controls.mode != STOPPED) & (wells.limits.min(axis=1) > LEAST_FRACTION)
            flowing = compress(spells, flows[len(flows) - len(spells) :].tolist())
            old_wells[number] = sum(spell.share for spell in flowing if spell.well not in new)
            for name, (oil, water, _) in zip(
                wells.name[flows].tolist(), end.rates[flows].tolist(), strict=True
            ):
                if name in new:
                    flows_until[name], highest = float(self.field.days[number]), new[name].max_water_cut
                    if highest and water > highest * (oil + water):
                        shut.add(name)
        return Run(Production(self.field.days, volumes, flows_until, old_wells), steps)

    def sensitivity(self, run: Run, prices: Floats) -> Sensitivity:
        """`prices` are by [time step, kind of volume]."""
        adjoint, of_nodes = Adjoint(), np.zeros((2, len(self.field.start)))
        for (number, _, _), (step, state, bhp, controls, _, amounts, _, _) in reversed(run.steps.items()):
            own = prices[number]
            properties = self.reservoir.properties(state)
            equations = step.linearised(properties, amounts, bhp, controls)
            adjoint.step_back(SolvedStep(step, properties, bhp, controls, equations), own)
            assert adjoint.values is not None
            of_nodes += step.duration * self._small_wells(properties[:, 0], adjoint.values, own)
        return Sensitivity(adjoint.gradient, of_nodes)

    def _parts(
        self,
        number: int,
        wells: Wells,
        steps: dict[Part, Solution],
        near: Mapping[Part, Solution],
        tolerance: float,
    ) -> Iterator[Solution]:
        """Solve a time step, and add it to the `steps`. It is cut as the like run's was, and again where that fails."""
        whole = TimeStep(self.reservoir, self._durations[number], wells, self._heads(wells))
        switching = Switching(whole, self.field.periods[number].groups, self._measures)
        parts = [part for part in near if part[0] == number] or [(number, 0.0, 1.0)]
        while parts:
            _, begins, ends = part = parts.pop(0)
            last = next(reversed(steps), None)
            state = steps[last].state if last else self.field.start
            amounts = steps[last].amounts if last else self._at_start[:, AMOUNT]
            if part in near and (last is None or last in near):
                state = self._shifted(near[part].state, near[last].state, state) if last else near[part].state
            step = whole if ends - begins == 1 else replace(whole, duration=(ends - begins) * whole.duration)
            try:
                steps[part] = solved(step, switching, amounts, state, tolerance)
            except NotSolved:
                if ends - begins <= _SHORTEST_PART:
                    raise
                parts[:0] = (number, begins, (begins + ends) / 2), (number, (begins + ends) / 2, ends)
                continue
            yield steps[part]

    def _shifted(self, guess: Floats, theirs: Floats, own: Floats) -> Floats:
        """Another run's state, with the difference that this run had from it a step before."""
        tables = self.reservoir.tables
        change = own[:, : len(tables.phases)] - theirs[:, : len(tables.phases)]
        change[:, PRESSURE] /= tables.usual_pressure
        if GAS in tables.phases:  # where a phase is missing, the third unknown is another
            change[:, GAS_SATURATION] *= (guess[:, GAS_SATURATION] > 0) & (
                guess[:, GAS_SATURATION] < 1 - guess[:, WATER_SATURATION]
            )
        shifted = updated(guess, change.ravel(), self.field.network, tables)
        is_unlike = np.abs(change[:, WATER_SATURATION]) > _UNLIKE
        shifted[is_unlike, WATER_SATURATION:] = own[is_unlike, WATER_SATURATION:]
        return shifted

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


def _with_a_smooth_toe(tables: Tables) -> Tables:
    """The gas curve begins as a parabola. At a corner there, gas out of solution would make Newton's method chatter."""
    curves = tables.by_saturation.copy()
    for of_gas in curves[:, KRG] if GAS in tables.phases else ():
        of_gas *= np.minimum(np.cumsum(of_gas > 0) / (_TOE * SATURATION_STEPS), 1)
    return tables._replace(by_saturation=curves)
