"""The actions that a plan lacks, each in the form in which it would gain most."""

import numpy as np

from optimizer.methods.guided.candidates import Plans
from optimizer.methods.guided.exploration import Exploration
from optimizer.methods.guided.settings import SETTINGS
from optimizer.variables import Floats, Mask

_EARLY = 3  # steps of an ascent: as many as it takes to shut a layer, or to open one


class Offers:
    """One ascent tunes all the workovers that go by degrees, as if the plan had them all.

    So fifty wells take no more gradients than one. What each has gained on the way is its *credit*.
    """

    def __init__(self, search: Exploration, wanted: Mask) -> None:
        self._search, self._moves = search, search.moves.at_any_cost
        self._at_first = self._moves.with_all_unchanged(search.here, wanted)
        self.is_tuned = self._at_first.included[0] & ~search.here.included[0]
        way: list[tuple[Floats, Floats]] = []
        self.tuned = search.uphill(self._at_first, 1.0 * self.is_tuned, SETTINGS.iterations, way)
        self.credits = np.zeros(len(wanted))
        self._forms = [self.tuned]
        if way:
            points, slopes = map(np.array, zip(*way, strict=True))
            by_step = np.diff(points, axis=0) * np.nan_to_num(slopes[1:] + slopes[:-1]) / 2
            self.credits = (by_step * search.variables.shares).sum(axis=(0, 2))
            self._forms.append(search.variables.plan(self._at_first, points[: _EARLY + 1][-1]))

    def best(self, index: int) -> Plans:
        """The search's plan with that action too, whatever it costs. There is none if it does not fit."""
        search, moves = self._search, self._moves
        if moves.locations and moves.space.has_site[index]:
            plans = moves.elsewhere(search.here, index, search.of_cells(), SETTINGS.places)
            return search.best_of(search.looked_at(moves, index, plans, 1))
        if not self.is_tuned[index]:
            return search.best_of(search.looked_at(moves, index, moves.added(search.here, index), 1))
        plans = Plans.joined(*(moves.with_action_of(search.here, form, index) for form in self._forms))
        unchanged = moves.with_action_of(search.here, self._at_first, index)
        changed = plans.take((plans.fractions != unchanged.fractions).any(axis=(1, 2)))
        plans = changed if moves.space.actions[index].completion else plans
        return search.best_of(plans if plans.size else moves.added(search.here, index).take(slice(1)))
