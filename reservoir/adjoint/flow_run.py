"""Linearise our equations at each state of a Flow run, see that they hold there, and solve the adjoint through them."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from reservoir.adjoint.active_controls import ActiveControls
from reservoir.adjoint.lift import LiftTables
from reservoir.adjoint.segments import with_segments
from reservoir.deck.deck import Deck
from reservoir.equations.adjoint import Adjoint, SolvedStep
from reservoir.equations.aquifers import tanks_of, with_tanks
from reservoir.equations.arrays import Floats, Integers
from reservoir.equations.gradient import Gradient, step_shares
from reservoir.equations.network import ROCK_ARRAYS_OF_A_STATE, Rock
from reservoir.equations.properties import AMOUNT
from reservoir.equations.solver import NotSolved
from reservoir.equations.state import CELL_ARRAYS, PRESSURE, state_of, voidage_weights, with_aquifers
from reservoir.equations.tables import Tables
from reservoir.equations.time_step import Reservoir, TimeStep
from reservoir.equations.wells import Groups, Wells, measures
from reservoir.equations.written_wells import groups_of, injected_phases, uptimes
from reservoir.output.aquifers import AQUIFER_ARRAYS, aquifers_of
from reservoir.output.files import states, time_of
from reservoir.output.wells import WELL_ARRAYS, WellTables
from study.errors import NoGradient
from study.terms.units import DAYS_PER, UNITS

LARGEST_RESIDUAL = 0.15
"""Of all that flows. Flow takes several steps between two states, so even the same physics leaves some."""

_LEAST_FLOW = 0.01  # of the pore volume, for a field that is nearly at rest
_ROUNDING = 2e-7  # of a pressure in the file. Between thin cells, even that much drives a large flow
_DAY = timedelta(days=1)


def gradient_of_run(
    deck: Deck, run: Path, start: datetime, months: Sequence[int], prices: Floats
) -> Gradient:
    """`run` is the path of its files, less their suffix. `prices` are by [kind of volume, month], for those months."""
    with np.errstate(all="raise", under="ignore"):
        flow_run, adjoint = FlowRun(deck, run, start), Adjoint()
        by_step = step_shares(flow_run.days, np.array(months, float)) @ prices.T
        try:
            for solved, own in zip(flow_run.backwards(), by_step[::-1], strict=True):
                adjoint.step_back(solved, own)
        except NotSolved as error:
            raise NoGradient(str(error)) from None
    if not flow_run.residual <= LARGEST_RESIDUAL:
        raise NoGradient(
            f"the adjoint's black-oil equations miss Flow's states by {flow_run.residual:.0%} of the flow, "
            "so the deck has physics that they lack"
        )
    return adjoint.gradient


class FlowRun:
    """The states of a run after `start`."""

    def __init__(self, deck: Deck, run: Path, start: datetime) -> None:
        self._file, self._lift = run.with_suffix(".UNRST"), LiftTables(deck)
        names = "DOUBHEAD", *CELL_ARRAYS, *WELL_ARRAYS, *AQUIFER_ARRAYS, *ROCK_ARRAYS_OF_A_STATE
        written = states(self._file, *names) if self._file.exists() else ()
        self._states = [state for state in written if time_of(state) > start]
        if not self._states:
            raise NoGradient("the run ended before it had written a state")
        self.days = np.array([(time_of(state) - start) / _DAY for state in self._states])
        self._days_per_unit, last = DAYS_PER[UNITS[deck.units].time], self._states[-1]
        self._rock = rock = Rock.of_run(deck, run, last)
        halfway = -self.days[-1] / 2 / self._days_per_unit
        self._tanks = tanks_of(aquifers_of(self._file, last), deck, rock.numbers, halfway)
        network = with_tanks(rock.network(np.arange(len(rock.active)), rock.faces[1]), self._tanks)
        tables = Tables.of(rock.tables, deck.units, float(np.median(self._states[0]["PRESSURE"])))
        self._reservoir = Reservoir(network, tables)
        self._errors, self._totals = np.zeros((2, 2))

    @property
    def residual(self) -> float:
        """Of the steps so far: the error in the cells' balances or in the wells' rates, as a share of what flows."""
        least = _LEAST_FLOW * self._rock.pore_volume.sum()
        return float((self._errors / np.maximum(self._totals, least)).max())

    def backwards(self) -> Iterator[SolvedStep]:
        """The steps from the last to the first."""
        reservoir, state = self._reservoir, self._state(-1)
        properties = reservoir.properties(state)
        for number in reversed(range(len(self._states))):
            own, voidage = properties, voidage_weights(state, reservoir.network, reservoir.tables)
            if number:
                properties = reservoir.properties(state := self._state(number - 1))
            solved = self._step(number, own, properties[:, 0, AMOUNT], voidage)
            if number:  # the state at `start` is not written
                cells = len(own) - reservoir.network.aquifers
                rounding = _ROUNDING * np.abs(solved.equations.jacobian.diagonal[:cells, :, PRESSURE]).ravel()
                self._errors[0] += np.maximum(
                    np.abs(solved.equations.residual[: len(rounding)]) - rounding, 0
                ).sum()
                self._totals[0] += solved.equations.moved
            yield solved

    def _state(self, number: int) -> Floats:
        arrays, aquifers = self._states[number], aquifers_of(self._file, self._states[number])
        state = state_of(arrays, self._rock.regions("PVTNUM"), self._reservoir.tables)
        return with_aquifers(state, np.array([tank.pressure(aquifers) for tank in self._tanks]))

    def _step(self, number: int, properties: Floats, before: Floats, voidage: Floats) -> SolvedStep:
        state, span = self._states[number], (self.days[number - 1] if number else 0, self.days[number])
        tables = WellTables(state)
        groups = groups_of(tables)
        rows, wells, head = _flowing(tables, groups, self._rock.numbers, span)
        step = TimeStep(self._reservoir, (span[1] - span[0]) / self._days_per_unit, wells, head)
        bhp = tables.bhp[rows].astype(float)
        step, friction = with_segments(step, tables, rows, properties)
        rates, potentials = (step.rates(properties, each).surface for each in (bhp, wells.bhp))
        active = ActiveControls(state, tables, rows, wells, groups, measures(voidage), self._lift, friction)
        controls = active.controls(rates, potentials)

        of_flow = np.abs(tables.rates[rows]) * wells.uptime[:, None]
        weights = step.duration / self._reservoir.tables.units
        self._errors[1] += (np.abs(rates - of_flow) @ weights).sum()
        self._totals[1] += (of_flow @ weights).sum()
        return SolvedStep(step, properties, bhp, controls, step.linearised(properties, before, bhp, controls))


def _flowing(
    tables: WellTables, groups: Groups, numbers: Integers, span: tuple[float, float]
) -> tuple[Integers, Wells, Floats]:
    """The rows of the wells through which anything flows; those wells; and Flow's head at each connection."""
    (cells, is_open), (flows, pressures) = tables.connections(), tables.connection_flows()
    factors, nodes = tables.connection_factors()[..., 0], numbers[tuple(np.moveaxis(cells - 1, -1, 0))]
    is_open &= (factors > 0) & (nodes >= 0) & flows.any(axis=(1, 2))[:, None]
    is_open &= (pressures > 0) | tables.has_segments[:, None]
    rows = np.flatnonzero(is_open.any(axis=1))
    owners = np.nonzero(is_open)[0]
    uptime = uptimes(tables, groups)
    wells = Wells(
        name=np.array(tables.wells, str),
        group=tables.group,
        injects=injected_phases(tables),
        limits=tables.rate_limits,
        bhp=tables.bhp_limit.astype(float),
        datum=tables.datum,
        uptime=uptime,
        has_crossflow=tables.allows_crossflow,
        span=np.tile(span, (len(uptime), 1)),
        well=owners,
        node=nodes[is_open],
        cell=cells[is_open].astype(np.int64),
        factor=factors[is_open] * uptime[owners],
    )
    return rows, wells.only(is_open.any(axis=1)), pressures[is_open] - tables.bhp[owners]
