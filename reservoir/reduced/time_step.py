"""One time step of the reduced model: first the pressure and the wells' rates, then the transport."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csc_array, diags_array

from reservoir.reduced.connections import Connections, Inflow
from reservoir.reduced.coupling import coupling
from reservoir.reduced.field import Floats, Fluids, ReducedField, State, Wells, sums
from reservoir.reduced.mobility import Mobilities
from reservoir.reduced.pressure import PressureEquation
from reservoir.reduced.rates import Deliverability, allocate, use_of_limits
from reservoir.reduced.storage import Expansion, Storage
from reservoir.reduced.transport import Transport

_MOST_PASSES = 4
_RATE_TOLERANCE, _STORAGE_TOLERANCE = 0.03, 0.2


class Flows(NamedTuple):
    """What a time step comes to."""

    state: State
    surface_rates: Floats
    """By [well, phase], and positive for injectors too."""
    mixes: Floats
    """By [well, phase]: the surface volume in a reservoir volume of the well's flow."""


class TimeStep:
    """A time step whose mobilities and compressibilities are fixed, and so whose matrix is the same for all plans.

    The unknowns are the potentials of the nodes, followed by those of the deck's wells.
    """

    def __init__(
        self, field: ReducedField, number: int, duration: float, fluids: Fluids, before: State, guess: State
    ) -> None:
        """The coefficients are those of a step from `before` to `guess`."""
        network, (wells, self._groups, _) = field.network, field.periods[number]
        self._head, self._fluids, self._old = field.head, fluids, len(wells.name)
        self._pressure_change = guess.pressure - before.pressure
        self.mobilities = Mobilities(network, field.curves, fluids)
        self.known_mixes: Floats | None = None
        """Of the deck's wells, under a plan like those to come."""

        mobility = self.mobilities.at(slice(None), guess.flooded, guess.gas).sum(axis=0)
        potentials = (guess.pressure - field.head)[network.faces]
        upstream = np.where(potentials[0] > potentials[1], *network.faces)
        conductance = network.transmissibility * mobility[upstream]
        self._transport = Transport(network, fluids, self.mobilities, conductance, duration)
        self._storage = Storage(network, fluids, field.head, duration, before, guess.pressure)
        self._inflow, _ = Connections(wells, fluids, self.mobilities).expected(guess, field.head)

        nodes, size = len(mobility), len(mobility) + self._old
        ends = np.array([wells.node, nodes + wells.well])
        pairs = np.append(network.faces, ends, axis=1)
        one_way = coo_array(
            (np.append(conductance, self._inflow.productivity), tuple(pairs)), shape=(size, size)
        )
        links = one_way + one_way.T
        diagonal = links.sum(axis=0) + np.append(self._storage.in_matrix, np.zeros(self._old))
        self._equation = PressureEquation(csc_array(diags_array(diagonal) - links), np.arange(nodes, size))
        offsets = self._inflow.productivity * self._inflow.lift
        self._sources = sums(ends.ravel(), np.append(offsets, -offsets), size)

    def advance(self, before: State, wells: Wells) -> Flows:
        """`wells` are the deck's and then the plan's.

        A limit on a surface rate needs the well's mix, and the storage needs the pressure. The step itself gives
        both, so it may be taken again.
        """
        connections = Connections(wells, self._fluids, self.mobilities)
        inflow, mixes = connections.expected(before, self._head)
        for own, in_matrix in zip(inflow, self._inflow, strict=True):
            own[: len(in_matrix)] = in_matrix
        if self.known_mixes is not None:
            mixes[: self._old] = self.known_mixes
        expansion = self._storage.expansion(before, before.pressure + self._pressure_change)
        for _ in range(_MOST_PASSES):
            potential, rates, drawn = self._solve(wells, inflow, mixes, expansion)
            pressure = potential + self._head
            state = self._transport.moved(before, pressure, potential, connections.flows(drawn, mixes))
            forward = np.where(wells.injects[wells.well] < 0, drawn, -drawn)
            planned, mixes = (
                mixes,
                connections.mixes(state, np.maximum(forward, 0) + 1e-9 * inflow.productivity),
            )
            used, meant = (
                use_of_limits(wells, self._groups, rates[:, None] * each) for each in (mixes, planned)
            )
            excess = np.where((meant > 0.999) | (used > 1), used, 1)
            stored, expansion = expansion.total, self._storage.expansion(before, pressure)
            rates_hold = (np.abs(excess - 1) < _RATE_TOLERANCE).all()
            if rates_hold and abs(expansion.total / stored - 1) < _STORAGE_TOLERANCE:
                break
        surface_rates = mixes * (rates / np.maximum(excess, 0.5))[:, None]
        return Flows(self._transport.segregated(state), surface_rates, mixes)

    def _solve(
        self, wells: Wells, inflow: Inflow, mixes: Floats, expansion: Expansion
    ) -> tuple[Floats, Floats, Floats]:
        """Each node's potential; and in reservoir volumes, each well's rate and what each connection takes out."""
        new, nodes = slice(len(self._inflow.productivity), None), len(self._head)
        signs = np.where(wells.injects < 0, 1, -1)
        rates, well_potentials = np.zeros((2, len(signs)))

        def withdrawals(at_rest: Floats, influence: Floats) -> Floats:
            owners = wells.well[new] - self._old
            inflows, potentials = coupling(
                at_rest, influence, owners, inflow.productivity[new], inflow.lift[new]
            )
            able = Deliverability(
                margin=signs * (potentials[:, 0] - wells.bhp),
                interference=-potentials[:, 1:] * np.outer(signs, signs),
                productivity=sums(wells.well, inflow.productivity, len(signs)),
            )
            rates[:] = allocate(wells, self._groups, mixes, able)
            terms = np.append(1, signs * rates)
            well_potentials[:] = potentials @ terms
            return np.append(terms[1 : self._old + 1], inflows @ terms)

        sources = self._sources.copy()
        sources[:nodes] += expansion.sources
        potential = self._equation.solve(sources, wells.node[new], withdrawals, expansion.pooled)[:nodes]
        drawn = inflow.productivity * (potential[wells.node] - well_potentials[wells.well] - inflow.lift)
        return potential, rates, drawn
