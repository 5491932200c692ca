"""Choose among optional actions on the reduced model: a knapsack problem, solved again as their gains change."""

import numpy as np

from optimizer.capital import ALL
from optimizer.methods.guided.exploration import Exploration
from optimizer.methods.guided.offers import Offers
from optimizer.methods.guided.settings import SETTINGS
from optimizer.space import Space
from optimizer.variables import Floats, Integers, Mask


def select(search: Exploration) -> bool:
    """Take actions in and out, by what each is estimated to add where the search stands. True if that gains.

    Gains do not add up, since wells share their oil. So the number of changes is bounded, as by a trust region,
    and the model values the whole plan for each bound.
    """
    space, here = search.moves.space, search.here
    # Without a limit on capital a new well has no rival, and the sweep adds or drops it.
    is_open = space.optional & (~space.has_site | bool(space.capital))
    if not is_open.any():
        return False
    offers, forms = Offers(search, is_open), here.repeated(1)
    gains, value = np.full(len(space.actions), np.nan), search.come_back()
    for index in np.flatnonzero(is_open & here.included[0]).tolist():
        gains[index] = value - search.estimate(here.without(index))
    for index in _worth_an_estimate(search, offers, is_open & ~here.included[0]).tolist():
        if (plan := offers.best(index)).size:
            displaced = here.included[0] & ~plan.included[0]
            gains[index] = search.estimate(plan) - value + np.nansum(gains[displaced])
            forms.copy_action(index, plan)
    shares, most, subsets = search.moves.shares_of(forms), len(space.actions), list[Mask]()
    while (
        changes := (subset := _knapsack(space, gains, shares, here.included[0], most)) ^ here.included[0]
    ).any():
        subsets.append(subset)
        most = int(changes.sum()) * 2 // 3
    plans = forms.repeated(len(subsets)).including(np.reshape(subsets, (-1, len(gains))).astype(bool))
    return search.take_best(search.moves.allowed(plans, here))


def _worth_an_estimate(search: Exploration, offers: Offers, lacking: Mask) -> Integers:
    """Of very many: the tuned ones with the most credit for their cost, and others in turn."""
    shares = search.moves.shares_of(offers.tuned).sum(axis=1)
    by_credit = np.argsort(-offers.credits / (shares + 1e-9), kind="stable")
    tuned = by_credit[offers.is_tuned[by_credit]]
    others = search.moves.random.permutation(np.flatnonzero(lacking & ~offers.is_tuned))
    # Like wells would all find the same place.
    others = others[np.sort(np.unique(search.moves.space.designs[others], return_index=True)[1])]
    return np.concatenate([tuned[: SETTINGS.offers], others[: SETTINGS.offers // 2]])


def _knapsack(space: Space, gains: Floats, shares: Floats, taken: Mask, most_changes: int) -> Mask:
    """The subset with the highest sum of gains. An action whose gain is NaN stays in or out."""
    # It is slow to import, and many studies do without it.
    from scipy.optimize import Bounds, LinearConstraint, milp

    free = np.flatnonzero(np.isfinite(gains))
    if not (free.size and most_changes):
        return taken
    stays = taken & ~np.isfinite(gains)
    place = {space.actions[index].name: number for number, index in enumerate(free.tolist())}
    pairs = [
        (n, place[other]) for name, n in place.items() for other in _rivals(space, name) if other in place
    ]
    rivals = np.zeros((len(pairs), free.size))
    np.put_along_axis(rivals, np.reshape(pairs, (-1, 2)).astype(int), 1, axis=1)
    rows = np.vstack([shares[free].T.clip(max=2), rivals, np.where(taken[free], -1, 1)])
    limits = [*(ALL - shares[stays].sum(axis=0)), *[1] * len(pairs), most_changes - taken[free].sum()]
    found = milp(
        -gains[free] / (np.abs(gains[free]).max() or 1),
        integrality=np.ones(free.size, int),
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(rows, ub=limits),
        options={"node_limit": 10_000},
    )
    subset = taken.copy()
    if found.x is not None:
        subset[free] = found.x > 0.5
    return subset


def _rivals(space: Space, name: str) -> list[str]:
    return sorted(space.actions[space.index[name]].rules_out)
