"""How wells draw on each other through the rock. It is all linear in their rates, and small enough to be dense."""

from typing import NamedTuple

import numpy as np

from reservoir.reduced.field import Floats, Integers


class Coupling(NamedTuple):
    """Each has a constant term in column 0, and then a term for each well's rate of withdrawal."""

    inflows: Floats
    """By new connection."""
    potentials: Floats
    """By well."""


def coupling(at_rest: Floats, influence: Floats, owners: Integers, index: Floats, lift: Floats) -> Coupling:
    """The ports of the pressure equation are the deck's wells, and then the new connections.

    The last three are by new connection: its well among the new ones, its productivity, and its potential above
    the well's.
    """
    count, new = len(owners), owners.max(initial=-1) + 1
    old = len(at_rest) - count
    system, terms = np.zeros((count + new, count + new)), np.zeros((count + new, 1 + old + new))
    system[:count, :count] = influence[old:, old:] + np.diag(1 / index)
    system[range(count), count + owners] = system[count + owners, range(count)] = 1
    terms[:count, 0], terms[:count, 1 : 1 + old] = at_rest[old:] - lift, -influence[old:, :old]
    terms[count:, 1 + old :] = np.eye(new)
    solved = np.linalg.solve(system, terms)
    of_old = -influence[:old, old:] @ solved[:count]
    of_old[:, 0] += at_rest[:old]
    of_old[:, 1 : 1 + old] -= influence[:old, :old]
    return Coupling(solved[:count], np.concatenate([of_old, solved[count:]]))
