"""Share out the wells' rates under their own limits and those of their groups.

Rates here are in reservoir volumes, and positive for producers and injectors alike.
"""

from typing import NamedTuple

import numpy as np

from reservoir.reduced.field import WATER, Floats, Groups, Wells

_BLOCK_PIVOTS = 6
_MOST_PIVOTS = 200
_GROUP_ROUNDS = 2


class Deliverability(NamedTuple):
    """How far each well's BHP is from its limit: `margin - interference @ rates`."""

    margin: Floats
    interference: Floats
    productivity: Floats
    """By well: its rate for a unit of drawdown."""


def allocate(wells: Wells, groups: Groups, mixes: Floats, able: Deliverability) -> Floats:
    """The rate of each well. `mixes`, by [well, phase], is the surface volume in a reservoir volume of its flow."""
    caps = (wells.limits / np.maximum(mixes, 1e-12)).min(axis=1)
    rates = _within_pressure_limits(caps, able)
    limited = np.flatnonzero(
        np.isfinite(groups.production).any(axis=1) | np.isfinite(groups.injection).any(axis=1)
    )
    for _ in range(_GROUP_ROUNDS if len(limited) else 0):
        # Flow's default guide rate is a well's potential: what it would give at its BHP limit.
        guides = rates + able.productivity * (able.margin - able.interference @ rates).clip(0)
        allowed = rates.copy()
        for group in sorted(limited, key=lambda group: groups.holds[group].sum()):
            members = groups.holds[group, wells.group]
            produces, injects = members & (wells.injects < 0), members & (wells.injects == WATER)
            for phase in np.flatnonzero(np.isfinite(groups.production[group])):
                _cut_back(allowed, guides, mixes[:, phase] * produces, groups.production[group, phase])
            rate, reinjection, voidage = groups.injection[group]
            water = max(allowed @ (mixes[:, WATER] * produces), 1e-30)
            _cut_back(allowed, guides, mixes[:, WATER] * injects, min(rate, reinjection * water))
            _cut_back(allowed, guides, 1.0 * injects, voidage * max(allowed @ produces, 1e-30))
        if (allowed == rates).all():
            break
        caps = np.where(allowed < rates, allowed, caps)
        rates = _within_pressure_limits(caps, able)
    return rates


def use_of_limits(wells: Wells, groups: Groups, surface_rates: Floats) -> Floats:
    """By well: the largest share that is used of a limit of its own, or of a group's limit on production."""
    of_own = (surface_rates / wells.limits).max(axis=1, initial=0)
    if np.isinf(groups.production).all():
        return np.asarray(of_own)
    members = groups.holds[:, wells.group] & (wells.injects < 0)
    of_groups = (members @ surface_rates / groups.production).max(axis=1, keepdims=True)
    return np.asarray(np.maximum(of_own, (members * of_groups).max(axis=0)))


def _within_pressure_limits(caps: Floats, able: Deliverability) -> Floats:
    """Each well flows at its cap, at its BHP limit, or not at all.

    This is a linear complementarity problem. Wells change their control all at once, and should that go round in
    circles, one at a time.
    """
    is_capped, is_shut = np.isfinite(caps), np.zeros(len(caps), bool)
    for pivot in range(_MOST_PIVOTS):
        rates, free = np.where(is_capped, caps, 0), ~(is_capped | is_shut)
        if free.any():
            rows = able.interference[free]
            rates[free] = np.linalg.solve(rows[:, free], able.margin[free] - rows @ rates)
        left = able.margin - able.interference @ rates
        is_wrong = np.where(
            free, (rates < 0) | (rates > caps), np.where(is_capped, left < -1e-7, left > 1e-7)
        )
        if not is_wrong.any():
            break
        if pivot >= _BLOCK_PIVOTS:
            is_wrong[is_wrong.argmax() + 1 :] = False
        is_capped = np.where(is_wrong, free & (rates > caps), is_capped)
        is_shut = np.where(is_wrong, free & (rates < 0), is_shut)
    return rates.clip(0, caps)


def _cut_back(rates: Floats, guides: Floats, weights: Floats, limit: float) -> None:
    """Bring `rates @ weights` down to the limit, in place. Wells that can do so flow in proportion to their guides."""
    if rates @ weights <= limit:
        return
    wells = np.flatnonzero(weights * rates > 0)
    levels = np.sort(rates[wells] / guides[wells])
    totals = np.minimum(rates[wells], levels[:, None] * guides[wells]) @ weights[wells]
    rates[wells] = np.minimum(rates[wells], np.interp(limit, [0, *totals], [0, *levels]) * guides[wells])
