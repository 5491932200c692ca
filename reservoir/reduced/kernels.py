"""The reduced model's inner loops, compiled by Numba. Importing this takes a while, so only estimating does."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from reservoir.reduced.field import LAST_POINT, Floats, Integers
from reservoir.reduced.mobility import Displacement

Function = TypeVar("Function", bound=Callable[..., Any])
# The lower triangle L of a matrix L D L', by columns and without its diagonal: starts, rows and values.
Triangle = tuple[Any, Any, Floats]


def _compiled(function: Function) -> Function:
    """Numba keeps the machine code on disk if it finds a folder that it may write to."""
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract"}}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**options)(function))


@_compiled
def solve_lower(triangle: Triangle, x: Floats) -> None:
    """Replace x with inverse(L) x."""
    starts, rows, values = triangle
    for column in range(len(x)):
        known = x[column]
        for entry in range(starts[column], starts[column + 1]):
            x[rows[entry]] -= values[entry] * known


@_compiled
def solve_upper(triangle: Triangle, x: Floats) -> None:
    """Replace x with inverse(L') x."""
    starts, rows, values = triangle
    for column in range(len(x) - 1, -1, -1):
        total = 0.0
        for entry in range(starts[column], starts[column + 1]):
            total += values[entry] * x[rows[entry]]
        x[column] -= total


@_compiled
def unit_response(triangle: Triangle, column: int) -> tuple[Integers, Floats]:
    """The places and values of what is not zero in one column of inverse(L). That is a small part of it."""
    starts, rows, values = triangle
    x = np.zeros(len(starts) - 1)
    x[column] = 1
    for later in range(column, len(x)):
        known = x[later]
        if known != 0:
            for entry in range(starts[later], starts[later + 1]):
                x[rows[entry]] -= values[entry] * known
    places = np.flatnonzero(x)
    return places, x[places]


@_compiled
def products(starts: Integers, places: Integers, values: Floats, weights: Floats, known: Floats) -> Floats:
    """The weighted product of each two sparse vectors. `known` has those among the first of them."""
    count, spread = len(starts) - 1, np.zeros(len(weights))
    result = np.empty((count, count))
    for one in range(len(known)):
        for other in range(len(known)):
            result[one, other] = known[one, other]
    for one in range(len(known), count):
        for entry in range(starts[one], starts[one + 1]):
            spread[places[entry]] = values[entry] * weights[places[entry]]
        for other in range(one + 1):
            total = 0.0
            for entry in range(starts[other], starts[other + 1]):
                total += values[entry] * spread[places[entry]]
            result[one, other] = result[other, one] = total
        for entry in range(starts[one], starts[one + 1]):
            spread[places[entry]] = 0
    return result


@_compiled
def displace(
    order: Integers,
    faces: tuple[Any, Any, Floats, Floats],
    potential: Floats,
    withdrawn: Floats,
    room: Floats,
    held: Floats,
    phase: Displacement,
) -> Floats:
    """One implicit, upwind step of water or gas. Returns its new saturation in points.

    Nodes are solved one by one, from the highest potential down, so all that flows into one is already known.
    `faces` is by rows: the starts, the other node, the conductance, and the
    transmissibility times the rise. `room` is a point's pore volume over the step's length, and `held` is what a
    node has in the same terms, with what wells and expansion add.
    """
    starts, others, conductances, rises = faces
    curve, oil_curve, regions, fluidity, oil_fluidity, oil_start, oil_stride, third, excess_weight = phase
    # The phase's share of what leaves a node: freely, and against gravity.
    points, shares = np.empty(len(room)), np.zeros((len(room), 2))
    for node in order:
        region, amount, free, against, pull = regions[node], held[node], withdrawn[node], 1e-30, 0.0
        most_oil_mobility = oil_curve[region, 0] * oil_fluidity[node]
        for entry in range(starts[node], starts[node + 1]):
            other = others[entry]
            flux, weight = conductances[entry] * (potential[node] - potential[other]), rises[entry]
            if flux < 0:
                amount -= flux * shares[other, int(weight * excess_weight[other] < 0)]
            elif weight * excess_weight[node] > 0:
                against += flux
                pull += min(weight * excess_weight[node] * most_oil_mobility, flux)
            else:
                free += flux
        if amount <= 0:
            points[node] = amount / room[node]
            continue

        # Bisect for the two points between which what stays and what leaves add up to the amount.
        pull *= oil_fluidity[node] / (against * most_oil_mobility + 1e-30)
        low, high = 0, LAST_POINT
        low_free, low_against, high_free, high_against = 0.0, 0.0, 1.0, 1.0
        while high - low > 1:
            point = (low + high) >> 1
            own = curve[region, point] * fluidity[node]
            oil = oil_curve[region, min(int(oil_start[node] + point * oil_stride[node] + 0.5), LAST_POINT)]
            share = own / (own + oil * oil_fluidity[node] + third[node] + 1e-12)
            held_back = share * (1 - pull * oil)
            if room[node] * point + free * share + against * held_back > amount:
                high, high_free, high_against = point, share, held_back
            else:
                low, low_free, low_against = point, share, held_back
        rest = amount - room[node] * low - free * low_free - against * low_against
        part = min(
            rest / (room[node] + free * (high_free - low_free) + against * (high_against - low_against)), 1.0
        )
        points[node] = low + part
        shares[node, 0] = low_free + part * (high_free - low_free)
        shares[node, 1] = low_against + part * (high_against - low_against)
    return points


@_compiled
def segregate(pairs: Integers, pull: Floats, room: Floats, points: Floats, phase: Displacement) -> None:
    """Let gravity move a phase from the first node of each pair to the second, and oil back. In place."""
    curve, oil_curve, regions, fluidity, oil_fluidity, oil_start, oil_stride, _, _ = phase
    for pair in range(len(pull)):
        source, target = pairs[0, pair], pairs[1, pair]
        if points[source] < 1:
            continue
        own = curve[regions[source], min(int(points[source]), LAST_POINT)] * fluidity[source]
        oil_point = oil_start[target] + max(points[target], 0.0) * oil_stride[target]
        oil_left = (LAST_POINT / 2 - oil_point) / oil_stride[target]
        if own > 0 and oil_left > 0:
            oil = oil_curve[regions[target], int(oil_point)] * oil_fluidity[target]
            at_first = pull[pair] * own * oil / (own + oil)
            # The exchange slows as it uses up the phase on one side and the oil on the other.
            slowing = 1 / (room[source] * points[source]) + 1 / (room[target] * oil_left)
            moved = at_first / (1 + 2 * at_first * slowing)
            points[source] -= moved / room[source]
            points[target] += moved / room[target]
