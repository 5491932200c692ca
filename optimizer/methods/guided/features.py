"""Describe wells and plans by numbers in which similar ones are near each other."""

from typing import NamedTuple

import numpy as np

from optimizer.methods.guided.candidates import Floats, Integers, Plans
from optimizer.space import Mask, Space
from optimizer.start import distance_to

# Below about this, a layer is as good as shut. Above it, eta matters on a log scale.
_SMALL_ETA = 0.02
_CROWDING_RANGES = (0.05, 0.15, 0.4)  # of the field's width


def level(eta: Floats) -> Floats:
    """Eta on the scale on which it matters, from 0 to 1."""
    return np.asarray(np.log1p(eta / _SMALL_ETA) / np.log1p(1 / _SMALL_ETA))


class Wells(NamedTuple):
    """A row for each distinct well among some plans."""

    kind: Integers
    place: Floats
    rock: Floats
    """What the maps say of the layers that it opens, in standard deviations over the field."""
    completion: Floats
    productivity: Floats
    """Where a well meets its BHP limit, its value turns sharply with this alone."""


class Described(NamedTuple):
    wells: Wells
    members: Integers
    """By [plan, well]: the row in `wells`."""
    drilled: Mask
    """By [plan, well]."""
    crowding: Floats
    """By plan: how near its producers and injectors stand to each other."""


class Features:
    def __init__(self, space: Space) -> None:
        self._space = space
        self._kinds = np.array([well.is_producer for well in space.wells], int)
        self._room = np.minimum(distance_to(space.existing, space) / space.maps.width, 0.5)
        columns = np.argwhere(space.maps.kh.any(axis=2))
        columns = columns[:: max(1, len(columns) // 2000)]
        self._typical_kh = float(np.median(space.maps.kh[columns[:, 0], columns[:, 1]].sum(axis=1)))
        sample = self._rock(columns, np.ones((len(columns), space.grid[2])))
        # A map that is nearly flat says little, and must not be stretched until its noise looks like news.
        self._centre, self._spread = sample.mean(axis=0), np.maximum(sample.std(axis=0), 0.05)
        self._spread[0] = max(self._spread[0], 1.5)

    def describe(self, plans: Plans) -> Described:
        kinds = np.broadcast_to(self._kinds[:, None], (*plans.at.shape[:2], 1))
        table = np.concatenate([kinds, plans.at, plans.eta], axis=2).reshape(kinds.size, -1)
        numbers: dict[bytes, int] = {}
        members = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in table])
        table = table[np.unique(members, return_index=True)[1]]
        at, eta = table[:, 1:3].astype(int), table[:, 3:]
        wells = Wells(
            kind=table[:, 0].astype(int),
            place=at / self._space.maps.width,
            rock=(self._rock(at, eta) - self._centre) / self._spread,
            completion=self._completion(at, eta),
            productivity=self._shares(at, eta)[1][:, None],
        )
        drilled = plans.drilled(self._space)
        return Described(wells, members.reshape(drilled.shape), drilled, self._crowding(plans, drilled))

    def _shares(self, at: Integers, eta: Floats) -> tuple[Floats, Floats]:
        """Each layer's share of the well's flow, and the logarithm of its productivity."""
        conductance = eta * self._space.maps.kh[at[:, 0], at[:, 1]]
        total = conductance.sum(axis=1, keepdims=True)
        return conductance / np.maximum(total, 1e-20), np.log(total[:, 0] / self._typical_kh + 1e-3)

    def _rock(self, at: Integers, eta: Floats) -> Floats:
        maps, (i, j) = self._space.maps, at.T
        shares, productivity = self._shares(at, eta)
        cuts = (
            (shares * cut[i, j]).sum(axis=1)
            for cut in (maps.oil_cut, maps.oil_cut_around, maps.oil_cut_at_end)
        )
        oil_left = maps.oil_left_around[i, j] / max(float(maps.oil_left_around.sum(axis=2).max()), 1e-20)
        return np.column_stack([productivity, *cuts, (level(eta) * oil_left).sum(axis=1), self._room[i, j]])

    def _completion(self, at: Integers, eta: Floats) -> Floats:
        """Distances in it mean the same for any number of layers."""
        shares, productivity = self._shares(at, eta)
        return np.column_stack([np.sqrt(shares), level(eta) / np.sqrt(eta.shape[1]), productivity / 4])

    def _crowding(self, plans: Plans, drilled: Mask) -> Floats:
        one, other = np.triu_indices(len(self._kinds), 1)
        distance = np.linalg.norm(plans.at[:, one] - plans.at[:, other], axis=2) / self._space.maps.width
        distance[~(drilled[:, one] & drilled[:, other])] = np.inf
        pairing = self._kinds[one] + self._kinds[other]
        return np.column_stack(
            [
                np.exp(-distance[:, pairing == n] / reach).sum(axis=1)
                for n in range(3)
                for reach in _CROWDING_RANGES
            ]
        )
