"""The wells and groups of one time step, and the controls that hold them."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from reservoir.equations.arrays import GAS, WATER, Floats, Integers, Mask, Names
from reservoir.output.files import NAME_LENGTH

# A well is held by one of five kinds of rate: oil, water, gas and these two. Or else by one of the last three.
LIQUID, VOIDAGE, PRESSURE_LIMIT, STOPPED, GROUP = range(3, 8)
PRODUCER = -1

# The kinds of limit on a group's injection: a surface rate, a share of what the group produces of that phase, a share
# of its voidage, and a reservoir rate. `Groups.injection` has them for water, and then for gas.
SURFACE_RATE, REINJECTION, VOIDAGE_SHARE, RESERVOIR_RATE = range(4)

_BY_CONNECTION = 4  # the last fields of `Wells`


class Wells(NamedTuple):
    """The wells that flow in one time step. One that changes within the step has a row for each spell."""

    name: Names
    group: Integers
    injects: Integers
    """The phase, or `PRODUCER`."""
    limits: Floats
    """By [well, kind of rate]: the highest, as a mean over the step. Infinite where there is none."""
    bhp: Floats
    """The limit."""
    datum: Floats
    uptime: Floats
    """The share of the step for which it flows. The limits and the factors have been multiplied by it."""
    has_crossflow: Mask
    span: Floats
    """By well: the days from `start` to the beginning and the end of its spell."""
    well: Integers
    """This and the rest are by connection, in the order of the wells."""
    node: Integers
    cell: Integers
    """I, J and K, from 1."""
    factor: Floats

    @property
    def signs(self) -> Floats:
        """1 for a producer, and -1 for an injector."""
        return np.where(self.injects == PRODUCER, 1.0, -1.0)

    def followed_by(self, others: "Wells") -> "Wells":
        others = others._replace(well=others.well + len(self.name))
        return Wells._make(map(np.concatenate, zip(self, others, strict=True)))

    def only(self, stays: Mask) -> "Wells":
        kept, numbers = stays[self.well], np.cumsum(stays) - 1
        by_well = (array[stays] for array in self[:-_BY_CONNECTION])
        return Wells._make(
            [*by_well, numbers[self.well[kept]], *(each[kept] for each in self[1 - _BY_CONNECTION :])]
        )

    def without(self, names: Collection[str]) -> "Wells":
        return self.only(~np.isin(self.name, [name[:NAME_LENGTH] for name in names]))


def measures(voidage: Floats) -> Floats:
    """By [kind of rate, component]: what a unit of surface rate adds to it. `voidage` is the last row."""
    return np.vstack([np.eye(3), [1, 1, 0], voidage])


class GroupLimit(NamedTuple):
    """A limit of a group, as `sum(weights * rates) <= amount`. Rates are by [well, component], and positive."""

    weights: Floats
    amount: float
    shared_by: Mask
    """The wells that it may hold back."""
    measure: Floats
    """By component: the weights of such a well."""


class Groups(NamedTuple):
    """The groups in one time step, with FIELD last. A limit that is not set is infinite."""

    name: Names
    holds: Mask
    """By [group, other]: whether the other is the group itself, or lies below it."""
    production: Floats
    """By [group, kind of rate]."""
    injection: Floats

    def limits(self, wells: Wells, measures: Floats) -> list[list[GroupLimit]]:
        """The limits in sets of which one at most can bind: those on production first, and the lowest groups first."""
        found = []
        order = np.argsort(self.holds.sum(axis=1), kind="stable")
        for side, table in (
            (PRODUCER, self.production),
            (WATER, self.injection[:, :4]),
            (GAS, self.injection[:, 4:]),
        ):
            for group in order[np.isfinite(table[order]).any(axis=1)]:
                members = self.holds[group, wells.group]
                shared_by = members & (wells.injects == side)
                producers = members & (wells.injects == PRODUCER)
                kinds = np.flatnonzero(np.isfinite(table[group])).tolist()
                if shared_by.any():
                    found.append(
                        [
                            _limit(side, kind, table[group, kind], shared_by, producers, measures)
                            for kind in kinds
                        ]
                    )
        return found


def _limit(
    side: int, kind: int, amount: float, shared_by: Mask, producers: Mask, measures: Floats
) -> GroupLimit:
    if side == PRODUCER:
        return GroupLimit(np.outer(shared_by, measures[kind]), amount, shared_by, measures[kind])
    measure = measures[side if kind in (SURFACE_RATE, REINJECTION) else VOIDAGE]
    if kind in (SURFACE_RATE, RESERVOIR_RATE):
        return GroupLimit(np.outer(shared_by, measure), amount, shared_by, measure)
    return GroupLimit(np.outer(shared_by - amount * producers, measure), 0, shared_by, measure)


class Controls(NamedTuple):
    """What holds each well, as an equation for each and one for each group limit that binds.

    On a rate, or `STOPPED`, a well has `measure @ rates = target`. Under a `GROUP` the target is its share of the
    limit, which goes with its guide rate. On its `PRESSURE_LIMIT` it has `bhp + measure @ rates = target`, where the
    measure is 0 unless a lift table or friction gives it one.
    """

    mode: Integers
    measure: Floats
    """By [well, component]."""
    target: Floats
    by_potential: Floats
    """By [well, component]: the derivative of the target by the rates that the well would have at its BHP limit."""
    held_by: Integers
    """The place of its limit in `binding`, or -1."""
    binding: Sequence[GroupLimit]
