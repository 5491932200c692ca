"""The connections of a plan's wells in the reduced model."""

from typing import NamedTuple

import numpy as np

from reservoir.equations.arrays import Floats, Integers
from reservoir.equations.gradient import LEAST_FRACTION
from reservoir.output.files import NAME_LENGTH
from reservoir.reduced.field import Period, ReducedField
from study.decided.events import AddedConnections, NewBore, NewSkin
from study.terms.units import DARCY, UnitSystem

_LEAST_RESISTANCE = 0.1  # for a skin so negative that the well would be wider than its cell


class Opened(NamedTuple):
    """Some connections of one well."""

    node: Integers
    cell: Integers
    factor: Floats

    def times(self, multipliers: tuple[float, ...]) -> "Opened":
        """The multipliers are by layer."""
        return Opened(
            self.node, self.cell, self.factor * np.maximum(multipliers, LEAST_FRACTION)[self.cell[:, 2] - 1]
        )

    def stimulated(self, new_skin: NewSkin, field: ReducedField, units: UnitSystem) -> "Opened":
        """A new skin leaves the resistance between a cell and the rest of its node as it is."""
        ratios = new_skin.ratios(2 * np.pi * DARCY[units] * field.added_resistance)
        return self._replace(
            factor=self.factor * [ratios.get((i, j, k), 1) for i, j, k in self.cell.tolist()]
        )

    def beside(self, others: "Opened") -> "Opened":
        return Opened._make(map(np.concatenate, zip(self, others, strict=True))) if len(others.node) else self

    def joined_by(self, added: "Opened") -> "Opened":
        """The added connections replace any in the same node and layer."""
        if not len(self.node):
            return added
        is_same = (self.node[:, None] == added.node) & (self.cell[:, 2:] == added.cell[:, 2])
        stays = ~is_same.any(axis=1)
        return Opened._make(np.concatenate([own[stays], more]) for own, more in zip(self, added, strict=True))


NO_CONNECTIONS = Opened(np.empty(0, np.int64), np.empty((0, 3), np.int64), np.empty(0))


class Bore(NamedTuple):
    """A well's place in one time step, whatever its control."""

    group: int
    uptime: float
    datum: float
    has_crossflow: bool
    opened: Opened


def old_bore(name: str, period: Period) -> Bore | None:
    """None if the deck has not yet drilled it."""
    bores = period.bores
    for row in np.flatnonzero(bores.name == name[:NAME_LENGTH]):
        opened = Opened._make(array[bores.well == row] for array in (bores.node, bores.cell, bores.factor))
        return Bore(bores.group[row], bores.uptime[row], bores.datum[row], bores.has_crossflow[row], opened)
    return None


def new_bore(new: NewBore, field: ReducedField, period: Period) -> Bore:
    """It has no connections until its event adds them."""
    datum, (i, j, k, _) = new.path.datum if new.path else None, new.connections[0]
    if datum is None:
        datum = field.cells.depth[i - 1, j - 1, k - 1]
    return Bore(row_of(new.group, period), new.uptime, datum, True, NO_CONNECTIONS)


def opened_by(added: AddedConnections, field: ReducedField, units: UnitSystem) -> Opened:
    table = np.array(added.connections).reshape(-1, 4)
    cell, fractions = table[:, :3].astype(np.int64), table[:, 3]
    node, kh, radius, _ = (array[tuple(cell.T - 1)] for array in field.cells)
    if added.path:
        own_factor, own_kh = np.array([added.path.factors, added.path.kh])
        factor = 1 / (1 / own_factor + field.added_resistance / own_kh)
    else:
        resistance = np.log(np.maximum(2 * radius / added.diameter, 1e-9)) + added.skin
        factor = 2 * np.pi * DARCY[units] * kh / resistance.clip(_LEAST_RESISTANCE)
    # One of the deck's wells keeps the connection that it has, where the event makes none.
    is_ajar = isinstance(added, NewBore) or added.stands_apart
    factor = factor * (np.maximum(fractions, LEAST_FRACTION) if is_ajar else fractions)
    flows = (node >= 0) & (factor > 0)
    return Opened(node[flows].astype(np.int64), cell[flows], factor[flows])


def row_of(group: str, period: Period) -> int:
    """A group that the deck lacks has no limits but FIELD's."""
    groups = period.groups.name.tolist()
    return groups.index(group) if group in groups else len(groups) - 1
