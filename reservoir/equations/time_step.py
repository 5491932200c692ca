"""The equations of one implicit time step: the nodes' balances, then the wells' controls, then the groups' limits."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reservoir.equations.arrays import Floats, sums
from reservoir.equations.balances import balances_of
from reservoir.equations.inflow import Connections, derivatives_of, flows_of
from reservoir.equations.jacobian import Jacobian
from reservoir.equations.network import Network
from reservoir.equations.properties import AMOUNT, properties_of
from reservoir.equations.solver import Solver
from reservoir.equations.tables import Tables
from reservoir.equations.wells import GROUP, PRESSURE_LIMIT, Controls, Wells


class Reservoir:
    """The rock and its fluids: all that the time steps of a run have in common."""

    def __init__(self, network: Network, tables: Tables) -> None:
        self.network, self.tables, self.solver = network, tables, Solver(network)
        self.starts = np.searchsorted(network.faces[0], np.arange(len(network.depth) + 1)).astype(np.uint32)
        self.others = network.faces[1].astype(np.uint32)

    def properties(self, state: Floats) -> Floats:
        return properties_of(state, self.network, self.tables)


class Rates(NamedTuple):
    """The wells at some BHP. Surface rates are by [well, component], and positive for injectors too."""

    surface: Floats
    productivity: Floats
    """What a unit more of drawdown would add to those."""
    flows: Floats
    """By [connection, component]: what it takes out of its node, in the tables' units."""


class Linearised(NamedTuple):
    """The equations at one state."""

    residual: Floats
    jacobian: Jacobian
    rates: Rates
    scales: Floats
    """What the equations of the wells and groups have been multiplied by, which makes each a reservoir volume."""
    moved: float
    """All that has passed between the nodes."""


@dataclass(frozen=True, eq=False)
class TimeStep:
    """One time step with its wells."""

    reservoir: Reservoir
    duration: float
    wells: Wells
    head: Floats
    """By connection: the pressure in the bore less the BHP. As in Flow, it is fixed for the step."""

    @cached_property
    def connections(self) -> Connections:
        wells, tables = self.wells, self.reservoir.tables
        starts = np.searchsorted(wells.well, np.arange(len(wells.name) + 1))
        own = wells.injects, wells.has_crossflow, wells.node, wells.factor, self.head
        return Connections(starts, *own, tables.usual_pressure, tables.phases)

    @cached_property
    def signs(self) -> Floats:
        return self.wells.signs

    @cached_property
    def to_surface(self) -> Floats:
        """By [well, component]: its surface rate for a unit that it takes out of the rock."""
        return np.outer(self.signs, self.reservoir.tables.units)

    def rates(self, properties: Floats, bhp: Floats) -> Rates:
        flows, totals, slopes = flows_of(self.connections, properties, bhp)
        return Rates(totals * self.to_surface, slopes * self.reservoir.tables.units, flows)

    def linearised(self, properties: Floats, before: Floats, bhp: Floats, controls: Controls) -> Linearised:
        """`before` is what the nodes held at the step's beginning, by [node, component]."""
        reservoir, tables, count = self.reservoir, self.reservoir.tables, before.shape[1]
        balances = balances_of(properties, reservoir.network, self.duration, tables.phases)
        rates, of_nodes = self.rates(properties, bhp), balances.amounts - before
        np.add.at(of_nodes, self.wells.node, self.duration * rates.flows[:, :count])

        on_pressure, numbers = controls.mode == PRESSURE_LIMIT, before.size + np.arange(len(bhp))
        weights = np.reshape(
            [limit.weights for limit in controls.binding], (len(controls.binding), len(bhp), 3)
        )
        scales = self._scales(rates, controls, weights)
        own, of_groups = scales[: len(bhp)], scales[len(bhp) :]
        of_wells = on_pressure * bhp + (controls.measure * rates.surface).sum(axis=1) - controls.target
        of_limits = [np.vdot(limit.weights, rates.surface) - limit.amount for limit in controls.binding]

        of_totals, weights = own[:, None] * controls.measure, of_groups[:, None, None] * weights
        at = self.connections, properties, bhp, self.duration
        entries = [
            derivatives_of(*at, of_totals * self.to_surface, weights * self.to_surface, balances.diagonal),
            (numbers, numbers, own * on_pressure * tables.usual_pressure),
        ]
        if controls.binding:
            # A guide rate follows the well's potential, which its nodes set and its own BHP does not.
            of_potentials = -own[:, None] * controls.by_potential * self.to_surface
            at = self.connections, properties, self.wells.bhp, 0.0
            rows, columns, values = derivatives_of(*at, of_potentials, weights[:0], balances.diagonal)
            is_kept, held = (rows >= before.size) & (columns < before.size), controls.mode == GROUP
            entries.append((rows[is_kept], columns[is_kept], values[is_kept]))
            levels = before.size + len(bhp) + controls.held_by[held]
            entries.append((numbers[held], levels, -(own * controls.target)[held]))
        blocks = balances.diagonal, balances.upper, balances.lower
        singles = map(np.concatenate, zip(*entries, strict=True))
        jacobian = Jacobian._make([reservoir.starts, reservoir.others, *blocks, *singles, tables.phases])
        residual = np.concatenate([of_nodes.ravel(), own * of_wells, of_groups * of_limits])
        return Linearised(residual, jacobian, rates, scales, balances.moved)

    def _scales(self, rates: Rates, controls: Controls, weights: Floats) -> Floats:
        in_volume = self.duration * np.abs(rates.productivity) @ (1 / self.reservoir.tables.units)
        own = np.abs(
            (controls.mode == PRESSURE_LIMIT)
            - self.signs * (controls.measure * rates.productivity).sum(axis=1)
        )
        scales = in_volume / np.maximum(own, 1e-100)
        if not controls.binding:
            return np.asarray(scales)
        held = controls.mode == GROUP
        totals = (sums(controls.held_by[held], each[held], len(weights)) for each in (in_volume, own))
        return np.append(scales, np.divide(*totals))


def pressure_weights(properties: Floats) -> Floats:
    """By [node, component]: the weights under which the sum of what a node holds depends on its pressure alone."""
    by_water = properties[:, 2, AMOUNT]
    has_gas = properties.shape[-1] == 3
    weights = np.cross(by_water, properties[:, 3, AMOUNT]) if has_gas else by_water[:, ::-1] * (1, -1)
    return np.asarray(weights / weights[:, 1:2])
