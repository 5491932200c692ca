"""The surrogate's inputs: numbers that describe actions and plans, so that similar ones are near each other."""

from typing import NamedTuple

import numpy as np

from optimizer.methods.guided.candidates import Plans
from optimizer.methods.guided.fractions import log_scale
from optimizer.space import Space
from optimizer.start import distance_to
from optimizer.variables import Floats, Integers, Mask

_CROWDING_RANGES = (0.05, 0.15, 0.4)  # of the field's width


class ActionFeatures(NamedTuple):
    """The features of each distinct action among some plans, a row for each."""

    family: Integers
    """Actions of one family learn from each other: 0 for injectors, 1 for producers, and more for the rest."""
    place: Floats
    rock: Floats
    """What the maps say of the layers that it opens, in standard deviations over the field."""
    settings: Floats
    """Its completion, its scalars and its shape."""
    productivity: Floats
    """Where a well meets its BHP limit, its value turns sharply with this alone."""


class PlanFeatures(NamedTuple):
    """The features of some plans."""

    actions: ActionFeatures
    members: Integers
    """By [plan, action]: the row in `actions`."""
    included: Mask
    """By [plan, action]."""
    crowding: Floats
    """By plan: how near its producers and injectors stand to each other."""


class Features:
    """Works out the features of plans in one space."""

    def __init__(self, space: Space) -> None:
        self._space = space
        is_producer = [bool(own.site and own.site.is_producer) for own in space.actions]
        self._families = np.where(space.has_site, is_producer, 2 + space.designs)
        self._homes = np.array([own.home or (1, 1) for own in space.actions]).clip(1, space.grid[:2]) - 1
        self._clearance = np.minimum(distance_to(space.existing, space) / space.maps.width, 0.5)
        self._scalar_lows = np.zeros((len(space.actions), space.most_scalars))
        self._scalar_spans = np.ones_like(self._scalar_lows)
        for index, own in enumerate(space.actions):
            self._scalar_lows[index, : len(own.scalars)] = [each.low for each in own.scalars]
            self._scalar_spans[index, : len(own.scalars)] = [
                each.high - each.low or 1 for each in own.scalars
            ]
        columns = np.argwhere(space.maps.kh.any(axis=2))
        columns = columns[:: max(1, len(columns) // 2000)]
        self._typical_kh = float(np.median(space.maps.kh[columns[:, 0], columns[:, 1]].sum(axis=1)))
        sample = self._rock(columns, np.ones((len(columns), space.grid[2])))
        # A map that is nearly flat says little, and must not be stretched until its noise looks like news.
        self._centre, self._spread = sample.mean(axis=0), np.maximum(sample.std(axis=0), 0.05)
        self._spread[0] = max(self._spread[0], 1.5)

    def describe(self, plans: Plans) -> PlanFeatures:
        families = self._families_in(plans)
        parts = [families[..., None], plans.at + self._homes, *self._as_vertical_wells(plans)]
        table = np.concatenate(parts, axis=2).reshape(families.size, -1)
        numbers: dict[bytes, int] = {}
        members = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in table])
        distinct = table[np.unique(members, return_index=True)[1]]
        family, columns, fractions, scalars = np.split(distinct, [1, 3, 3 + self._space.grid[2]], axis=1)
        at = columns.astype(int)
        actions = ActionFeatures(
            family=family[:, 0].astype(int),
            place=at / self._space.maps.width,
            rock=(self._rock(at, fractions) - self._centre) / self._spread,
            settings=np.column_stack([self._completion(at, fractions), scalars]),
            productivity=self._shares(at, fractions)[1][:, None],
        )
        return PlanFeatures(
            actions, members.reshape(plans.included.shape), plans.included, self._crowding(plans, families)
        )

    def _families_in(self, plans: Plans) -> Integers:
        """By [plan, action]. A well of either type is in the family of the one that it has."""
        families = np.tile(self._families, (plans.size, 1))
        for index, own in enumerate(self._space.actions):
            if own.site and (place := own.place_of(own.site.type_key)) is not None:
                families[:, index] = plans.scalars[:, index, place] == 0
        return families

    def _as_vertical_wells(self, plans: Plans) -> tuple[Floats, Floats]:
        """By [plan, action]: the open fraction of each layer, and other settings of about unit size."""
        by_layer = plans.fractions[..., : self._space.grid[2]].copy()
        scalars = (plans.scalars - self._scalar_lows) / self._scalar_spans
        of_deviated = {}
        for n, own in enumerate(self._space.actions):
            if own.trajectory:
                shapes = plans.scalars[:, n, : own.shape_size - own.chooses_parent]
                sections = plans.fractions[:, n, : len(own.zones)]
                by_layer[:, n], outline = own.trajectory.describe(plans.at[:, n], shapes, sections)
                of_deviated[n] = np.column_stack([outline, log_scale(sections) / np.sqrt(2 * len(own.zones))])
                scalars[:, n, : own.shape_size - own.chooses_parent] = 0
        width = max((each.shape[1] for each in of_deviated.values()), default=0)
        others = np.zeros((*plans.included.shape, width))
        for n, each in of_deviated.items():
            others[:, n, : each.shape[1]] = each
        return by_layer, np.concatenate([scalars, others], axis=2) * plans.included[..., None]

    def _shares(self, at: Integers, fractions: Floats) -> tuple[Floats, Floats]:
        """Each layer's share of the well's flow, and the logarithm of its productivity."""
        conductance = fractions * self._space.maps.kh[at[:, 0], at[:, 1]]
        total = conductance.sum(axis=1, keepdims=True)
        return conductance / np.maximum(total, 1e-20), np.log(total[:, 0] / self._typical_kh + 1e-3)

    def _rock(self, at: Integers, fractions: Floats) -> Floats:
        maps, (i, j) = self._space.maps, at.T
        shares, productivity = self._shares(at, fractions)
        cuts = [
            (shares * cut[i, j]).sum(axis=1)
            for cut in (maps.oil_cut, maps.oil_cut_around, maps.oil_cut_at_end)
        ]
        oil_left = maps.oil_left_around[i, j] / max(float(maps.oil_left_around.sum(axis=2).max()), 1e-20)
        oil_in_reach = (log_scale(fractions) * oil_left).sum(axis=1)
        return np.column_stack([productivity, *cuts, oil_in_reach, self._clearance[i, j]])

    def _completion(self, at: Integers, fractions: Floats) -> Floats:
        """Features of a completion, in which a distance means the same for any number of layers."""
        shares, productivity = self._shares(at, fractions)
        opening = log_scale(fractions) / np.sqrt(fractions.shape[1])
        return np.column_stack([np.sqrt(shares), opening, productivity / 4])

    def _crowding(self, plans: Plans, families: Integers) -> Floats:
        """A feature for each of three ranges, and each pairing: two injectors, one of each, two producers."""
        sites = np.flatnonzero(self._space.has_site)
        one, other = (sites[each] for each in np.triu_indices(len(sites), 1))
        distance = np.linalg.norm(plans.at[:, one] - plans.at[:, other], axis=2) / self._space.maps.width
        is_sited = plans.included & self._space.has_site
        distance[~(is_sited[:, one] & is_sited[:, other])] = np.inf
        pairing = families[:, one] + families[:, other]
        by_pairing = [np.where(pairing == n, distance, np.inf) for n in range(3)]
        return np.column_stack(
            [np.exp(-each / reach).sum(axis=1) for each in by_pairing for reach in _CROWDING_RANGES]
        )
