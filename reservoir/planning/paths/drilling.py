"""The way to a well's heel: down to its kick-off, and then a build, a hold and a build, at the sharpest dogleg allowed.

A well without a `surface` is drilled straight down instead, from wherever a single build ends at its heel. The
`surface` of a sidetrack is its parent's. Points are by [row, point, axis], a row for each bore.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from math import ceil, inf, radians
from typing import NamedTuple

import numpy as np

from optimizer.variables import Floats, Mask
from reservoir.planning.resolved_study import ResolvedStudy
from study.asked.well import Well
from study.terms.units import METRES_PER, UNITS

_DOWN = np.array([0.0, 0.0, 1.0])
# A dogleg that is measured between two stations is a little sharper than the arc's own.
_MARGIN = 1.005
_MOST_ROUNDS, _ROUNDS_TO_GIVE_UP, _SETTLED = 60, 6, 1e-9
_KICK_OFFS, _NARROWINGS = 16, 2  # depths that are tried, and how often: to within a 200th of the range
_POINTS_IN_A_BUILD = 9
_SLACK = 0.01  # a reported depth is rounded, and a study may start from it


class Approach(NamedTuple):
    """The ways to some heels, a row for each."""

    surface: Floats
    hold: Floats
    """The direction between the two builds."""
    lengths: Floats
    """Of the vertical, the first build, the hold and the second build."""
    is_possible: Mask


@dataclass(frozen=True)
class Drilling:
    """How one well is drilled."""

    surface: tuple[float, float] | None
    radius: float
    """Of its builds."""
    course_length: float
    """30 m or 100 ft: the length that a dogleg is given for."""
    kick_off: tuple[float, float] = (0, inf)
    """The least and the greatest depth at which it may leave the vertical."""
    parent: str | None = None
    """The deck's well that it shares the vertical with."""

    @classmethod
    def of(cls, well: Well, resolved: ResolvedStudy) -> "Drilling":
        unit = UNITS[resolved.model.facts.units].length
        course_length = 100 if unit == "ft" else 30 / METRES_PER[unit]
        radius = _MARGIN * course_length / radians(resolved.study.constraints.max_dogleg)
        return cls(well.surface, radius, course_length, well.kick_off_depth or (0, inf))

    def from_parent(self, name: str, path: Floats) -> "Drilling":
        """`path` is the parent's, by [piece, end, axis]. It is taken to come straight down to its first piece's end."""
        ((x, y, _), (_, _, bottom)), (least, greatest) = path[0].tolist(), self.kick_off
        return replace(self, surface=(x, y), kick_off=(least, min(greatest, bottom)), parent=name)

    def approach(self, points: Floats) -> Approach:
        """The shortest to drill. That of a sidetrack kicks off deep, and that from a pad at once."""
        heel, along, (least, greatest) = points[:, 0], _unit(points[:, 1] - points[:, 0]), self.kick_off
        if self.surface is None:
            return self._in_one_build(heel, along)
        if self.parent is None or least >= greatest:
            approach = self._from(np.full(len(heel), float(least)), heel, along, self.radius)
            return approach._replace(is_possible=approach.is_possible & (least <= greatest))
        low, high = np.full(len(heel), float(least)), np.clip(heel[:, 2], least, greatest)
        for _ in range(_NARROWINGS):
            depths = np.linspace(low, high, _KICK_OFFS, axis=1).round(1).clip(least, greatest)
            tried = self._from(
                depths.ravel(), heel.repeat(_KICK_OFFS, axis=0), along.repeat(_KICK_OFFS, axis=0), self.radius
            )
            new = np.where(tried.is_possible, tried.lengths[:, 1:].sum(axis=1), inf).reshape(-1, _KICK_OFFS)
            rows = np.arange(len(heel)) * _KICK_OFFS + new.argmin(axis=1)
            low = depths.ravel()[rows]
            high = np.minimum(low + (depths[:, 1] - depths[:, 0]), greatest)
        return Approach._make(array[rows] for array in tried)

    def kick_off_depth(self, approach: Approach) -> float:
        """For one bore."""
        vertical, _, hold, _ = approach.lengths[0].tolist()
        return float(vertical if self.surface else min(hold, self.kick_off[1]))

    def reach(self, points: Floats, approach: Approach) -> Floats:
        """The distance on the map from the surface to the toe."""
        return np.asarray(np.linalg.norm((points[:, -1] - approach.surface)[:, :2], axis=1))

    def as_drilled(self, points: Floats) -> Approach:
        """For one bore. A vertical well is never refused for a leaning column, so it may need a kink."""
        approach = self.approach(points[None])
        if approach.is_possible[0]:
            return approach
        return replace(self, radius=0, kick_off=self.kick_off if self.surface else (0, inf)).approach(
            points[None]
        )

    def ways(self, points: Floats, approach: Approach) -> Floats:
        """A few points of each, which follow it to within some metres. That of a sidetrack begins at its kick-off."""
        vertical, first, hold, second = approach.lengths.T[..., None]
        shares = np.linspace(0, 1, _POINTS_IN_A_BUILD)
        depths = [
            vertical * bool(self.parent),
            vertical + first * shares[::2],
            vertical + first + hold + second * shares,
        ]
        return _along(approach, points, np.hstack(depths))

    def stations(self, points: Floats) -> Floats:
        """For one bore: rows of x, y, depth and measured depth, from the surface to the toe."""
        approach = self.as_drilled(points)
        to_heel, kick_off = approach.lengths.sum(), approach.lengths[0, 0]
        depths = np.linspace(0, to_heel, ceil(to_heel / self.course_length) + 1)
        if kick_off and len(depths) > 2:
            depths[1 + np.abs(depths[1:-1] - kick_off).argmin()] = kick_off
        way = _along(approach, points[None], depths[None])[0]
        return np.column_stack([np.vstack([way, points[1:]]), [*depths, *(to_heel + from_heel(points))]])

    def _in_one_build(self, heel: Floats, along: Floats) -> Approach:
        """If the sharpest build would begin too deep, a gentler one begins as deep as it may."""
        (least, greatest), sine = self.kick_off, np.sin(_angle(_DOWN, along))
        radius = np.maximum(
            self.radius,
            (heel[:, 2:] - greatest) / np.where(sine > _SETTLED, sine, inf) if greatest < inf else 0,
        )
        approach = self._from(np.zeros(len(heel)), heel, along, radius)
        return approach._replace(
            is_possible=approach.is_possible & (approach.lengths[:, 2] >= least - _SLACK)
        )

    def _from(self, kick_offs: Floats, heel: Floats, along: Floats, radii: Floats | float) -> Approach:
        """The hold's direction is found by iteration, since the two builds that it lies between depend on it."""
        radius = np.broadcast_to(radii, (len(heel), 1))
        # The corner is where the hold and the open section would meet if there were no bend between them.
        corner = heel - _cut_off(radius, _DOWN, along) * along
        surface = np.zeros_like(heel)
        surface[:, :2] = corner[:, :2] if self.surface is None else self.surface
        start = surface + np.outer(kick_offs, _DOWN)
        hold, straight, rows = _unit(corner - start), np.zeros((len(heel), 1)), np.arange(len(heel))
        for turn in range(_MOST_ROUNDS):
            first, second = (
                _cut_off(radius[rows], _DOWN, hold[rows]),
                _cut_off(radius[rows], hold[rows], along[rows]),
            )
            between = heel[rows] - second * along[rows] - start[rows] - first * _DOWN
            straight[rows] = np.linalg.norm(between, axis=1, keepdims=True) - first - second
            direction = _unit(between)
            goes_on = np.abs(direction - hold[rows]).max(axis=1) >= _SETTLED
            if turn >= _ROUNDS_TO_GIVE_UP:  # on a way whose builds overlap by far
                goes_on &= (straight[rows] > -0.1 * radius[rows])[:, 0]
            if not len(rows := rows[goes_on]):
                break
            hold[rows] = _unit(direction[goes_on] + 0.3 * hold[rows])
        lengths = np.hstack(
            [kick_offs[:, None], radius * _angle(_DOWN, hold), straight, radius * _angle(hold, along)]
        )
        is_possible = (straight[:, 0] >= 0) & (hold[:, 2] > 0)
        is_possible[rows] = False
        return Approach(surface, hold, lengths, is_possible)


def doglegs(points: Floats) -> Floats:
    """By [row, point between the ends]: the angle in radians, over the mean length of its two pieces."""
    steps = np.diff(points, axis=1)
    lengths, directions = np.linalg.norm(steps, axis=2), _unit(steps)
    return np.asarray(
        2 * _angle(directions[:, :-1], directions[:, 1:])[..., 0] / (lengths[:, :-1] + lengths[:, 1:])
    )


def from_heel(points: Floats) -> Floats:
    """For one bore: the length along it to each point after the first."""
    return np.cumsum([np.linalg.norm(step) for step in np.diff(points, axis=0)])


def _along(approach: Approach, points: Floats, depths: Floats) -> Floats:
    """The points of each way at these measured depths, which are by [row, point]."""
    down, along = np.broadcast_to(_DOWN, approach.hold.shape), _unit(points[:, 1] - points[:, 0])
    way, begins = approach.surface[:, None], np.zeros((len(depths), 1))
    directions = pairwise((down, down, approach.hold, approach.hold, along))
    for (start, end), length in zip(directions, approach.lengths.T[..., None], strict=True):
        way = way + _arc(start, end, length, np.clip(depths - begins, 0, length))
        begins = begins + length
    return way


def _arc(start: Floats, end: Floats, length: Floats, distances: Floats) -> Floats:
    """The points at these distances along arcs of that length, which turn from one direction to the other."""
    angle = _angle(start, end)
    inward, turned = _unit(end - start * np.cos(angle)), angle * distances / np.maximum(length, _SETTLED)
    # These are sin(t) / t and (1 - cos(t)) / t, in a form that holds for a straight piece too.
    ahead, aside = np.sinc(turned / np.pi), np.sin(turned / 2) * np.sinc(turned / 2 / np.pi)
    return np.asarray(
        distances[..., None] * (ahead[..., None] * start[:, None] + aside[..., None] * inward[:, None])
    )


def _cut_off(radius: Floats, before: Floats, after: Floats) -> Floats:
    """How far from the corner between two directions a bend begins."""
    return np.asarray(radius * np.tan(_angle(before, after) / 2))


def _angle(one: Floats, other: Floats) -> Floats:
    apart, together = (np.linalg.norm(each, axis=-1, keepdims=True) for each in (one - other, one + other))
    return np.asarray(2 * np.arctan2(apart, together))


def _unit(vectors: Floats) -> Floats:
    """A vector without length is taken to point down."""
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.where(lengths > 0, vectors / np.where(lengths > 0, lengths, 1), _DOWN)
