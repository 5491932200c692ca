"""The starting plan: the study's own columns, and promising ones for the actions that have none."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

import numpy as np

from infillopt.errors import InputError
from optimizer.layout import Layout, Place
from optimizer.space import Space
from optimizer.variables import ActionSpace, Floats
from optimizer.workable import workable
from study.decided.plan import Plan
from study.terms.values import Column


def starting_plan(space: Space) -> Plan:
    included = space.only({own.name for own in space.actions if own.starts_included})
    given = starting_columns(included)
    plan = spread_out(included, given) or spread_out(included, {**given, **space.arrangement})
    assert plan
    if space.capital is None:
        return workable(space, plan) or plan
    # Failing those that the study starts with, any one optional action will do.
    singles = (spread_out(space.only({own.name}), starting_columns(space)) for own in space.actions)
    for each in chain([plan], singles if space.optional.all() else ()):
        if affordable := each and workable(space, each):
            return affordable
    cause = "buys no plan, once the depth and the length of the wells are paid for"
    raise InputError.at("constraints.max_capital", f"{cause}; raise it, or start from fewer or shorter wells")


def starting_columns(space: Space) -> dict[str, Column]:
    """Those that the study gives, by the name of the action."""
    return {own.name: own.site.start for own in space.actions if own.site and own.site.start}


def with_one_more(
    space: Space, plan: Plan, tried: Sequence[Column] | None, among: Iterable[str] | None = None
) -> Plan | None:
    """The plan with the first action that it lacks and that fits, of all or `among` these.

    That action goes apart from the places `tried`. If `tried` is None, it keeps to its starting column.
    """
    taken, columns = {action.name: action for action in plan}, space.columns(plan)
    for name in (name for name in (space.index if among is None else among) if name not in taken):
        given = columns
        if tried is None and (home := starting_columns(space).get(name)):
            if not space.is_clear(home, columns.values()):
                continue
            given = {**columns, name: home}
        larger = spread_out(space.only({*taken, name}), given, tried or (), kept=plan) or ()
        larger = workable(space, tuple(taken.get(action.name, action) for action in larger)) or ()
        if len(larger) > len(plan):
            return larger
    return None


def spread_out(
    space: Space, given: Mapping[str, Column], tried: Sequence[Column] = (), kept: Plan = ()
) -> Plan | None:
    """A plan in which each site that is not `given` is promising, and apart from wells and the places `tried`.

    The wells of `kept` stay where they are. An optional action that finds no room is left out. If another finds
    none, there is no plan.
    """
    if (layout := _laid_out(space, given, kept)) is None:
        return None
    unplaced = [(own, own.site) for own in space.actions if own.site and own.name not in given]
    # Sites with the least choice go first, so that the others cannot take their only columns.
    unplaced.sort(key=lambda each: (each[0].optional, len(each[1].columns)))
    # Oil within this many cells of another well is partly that well's.
    radius = space.maps.width / np.sqrt(np.pi * max(len(space.existing) + space.has_site.sum(), 1))
    novelty = np.minimum(distance_to(tried, space) / radius / 1.5, 1) + 1e-3
    for own, site in unplaced:
        free = space.free_columns(site, layout.columns.values())
        clearance = np.minimum(distance_to([*space.existing, *layout.columns.values()], space) / radius, 1)
        scores = opportunity_map(space, own) * clearance * novelty
        best_first = free[np.argsort(-scores[tuple(free.T - 1)], kind="stable")]
        if not layout.add_first_fit(own, best_first) and not own.optional:
            return None
    placed = (own for own in space.actions if own.name in layout.places or not own.site)
    return tuple(own.at_start(*layout.places.get(own.name, (None,))) for own in placed)


def _laid_out(space: Space, given: Mapping[str, Column], kept: Plan) -> Layout | None:
    """The wells whose columns are given. Those that join `kept`, or still need a shape, must be seen to fit."""
    layout, places, later = Layout(space.spacing), space.places(kept), []
    for own in (own for own in space.actions if own.name in given):
        if own.name in places or (own.has_its_shape and not kept):
            layout.add(own, places.get(own.name) or Place(given[own.name]))
        else:
            later.append(own)
    for own in later:
        shapes = np.array([own.starting_shape]) if own.has_its_shape else None
        if not layout.add_first_fit(own, np.array([given[own.name]]), shapes) and not own.optional:
            return None
    return layout


def opportunity_map(space: Space, own: ActionSpace) -> Floats:
    """A score for each column as the action's site: the remaining oil, as far as it would flow."""
    assert own.site
    maps, layers = space.maps, own.layers
    kh = maps.kh[:, :, layers].astype(float)
    total = kh.sum(axis=2)
    typical = np.median(total[total > 0]) if total.any() else 1
    can_flow = total / (total + 0.1 * typical)
    oil_left = maps.oil_left_around[:, :, layers].sum(axis=2)
    if not own.site.is_producer:
        return np.asarray(oil_left * can_flow + 1e-12)
    oil_cut = ((maps.oil_cut + maps.oil_cut_around)[:, :, layers] * kh).sum(axis=2) / np.maximum(total, 1e-20)
    return np.asarray(oil_cut * np.sqrt(oil_left) * can_flow + 1e-12)


def distance_to(columns: Sequence[Column], space: Space) -> Floats:
    """From each column to the nearest of these, in cells."""
    i, j = np.indices(space.grid[:2]) + 1
    distance = np.full(i.shape, np.inf)
    for column in columns:
        distance = np.minimum(distance, np.hypot(i - column[0], j - column[1]))
    return distance
