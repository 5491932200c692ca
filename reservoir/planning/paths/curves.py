"""The variables of a curved well: those of a straight one, and two more that are 0 for a straight one."""

from functools import cached_property
from math import radians
from typing import Any

import numpy as np

from optimizer.variables import Floats, Integers, Mask, Real
from reservoir.planning.paths.drilling import doglegs
from reservoir.planning.paths.shapes import StraightTrajectory
from study.asked.well import Well
from study.decided.plan import Position

_POINTS, _DECIMALS = 9, 2
_MOST_BEND = 0.3  # of the extent: a turn of about 100 degrees
_OF_THE_DOGLEG = 0.95  # which leaves room for rounding
_STRAIGHT = 0.05  # a point that is no further than this from the line between heel and toe is on it
_MENDINGS = 3


class CurvedTrajectory(StraightTrajectory):
    """A shape also has `bend` and `follow`, as in `ChosenPath`. A curve that would be too sharp is flattened."""

    def __init__(self, most_dogleg: float, well: Well, *others: Any) -> None:
        """`most_dogleg` is in degrees for each unit of length. The rest are as for a straight well."""
        super().__init__(well, *others)
        self.most_dogleg, self.size = most_dogleg, max(_POINTS, len(well.points))

    @cached_property
    def first_shapes(self) -> Floats:
        """The straight ones come first. Those that run along the layers also come in a form that follows them."""
        straight = np.pad(self._straight_shapes(), [(0, 0), (0, 2)])
        following = straight[straight[:, 3] == 0] + [0, 0, 0, 0, 0, 1]
        return self._rounded(np.vstack([straight, following]))

    def points(self, at: Integers, shapes: Floats) -> Floats:
        ends, along = self._ends(at, shapes), np.linspace(0, 1, self.size)[:, None]
        chords = ends[:, :1] + along * np.diff(ends, axis=1)
        aside = self._aside(chords, shapes)
        for _ in range(_MENDINGS):
            points = chords + aside
            length = np.linalg.norm(np.diff(points, axis=1), axis=2).sum(axis=1)
            shorter = np.minimum(self.ranges.length[1] / length, 1)[:, None, None]
            middles = ends.mean(axis=1, keepdims=True)
            chords, aside = middles + shorter * (chords - middles), shorter * aside
            sharpest = doglegs(chords + aside).max(axis=1).clip(1e-12)
            aside *= np.minimum(_OF_THE_DOGLEG * radians(self.most_dogleg) / sharpest, 1)[:, None, None]
        points = (chords + aside).round(_DECIMALS)
        if self.is_given:
            points[self.is_start(at, shapes)] = _with_more_points(np.array(self._well.points), self.size)
        return np.asarray(points)

    def kept(self, points: Floats) -> dict[str, Mask]:
        is_gentle = doglegs(points).max(axis=1) <= radians(self.most_dogleg)
        if self.is_given:  # it has been checked, and its added points make its bends look sharper
            is_gentle |= (points[:, [0, -1]] == [self._well.heel, self._well.toe]).all(axis=(1, 2))
        return {**super().kept(points), "its own bend": is_gentle}

    def _aside(self, chords: Floats, shapes: Floats) -> Floats:
        """By [row, point, axis]: from the straight line to the curve."""
        level, tilt, bend, follow = shapes.T[2:, :, None]
        along, span = np.linspace(0, 1, self.size), chords[:, -1] - chords[:, 0]
        to_the_right = np.column_stack([span[:, 1], -span[:, 0], 0 * span[:, 2]])
        aside = (bend * 4 * along * (1 - along))[..., None] * to_the_right[:, None]
        top, bottom = np.moveaxis(self._top_and_bottom[self._grid_map.nearest_columns(chords + aside)], -1, 0)
        in_its_layer = top + (level + tilt * (along - 0.5)).clip(0, 1) * (bottom - top)
        in_its_layer -= in_its_layer[:, :1] * (1 - along) + in_its_layer[:, -1:] * along
        # Columns make steps. An arch and an S through them do not.
        waves = np.sin(np.pi * np.outer([1, 2], along))
        aside[..., 2] = follow * (in_its_layer @ np.linalg.pinv(waves) @ waves)
        return np.asarray(aside)

    def _nearest_to_the_given(self) -> list[float]:
        points = _with_more_points(np.array(self._well.points), self.size)
        span = points[-1] - points[0]
        to_the_right = (points - points[0])[:, :2] @ [span[1], -span[0]] / max(span[:2] @ span[:2], 1e-9)
        bend = float(to_the_right[np.abs(to_the_right).argmax()])
        return [*super()._nearest_to_the_given(), bend, float(bool(self._well.via))]

    def _reals(self, start: Floats) -> list[Real]:
        bend, follow = start[4:].tolist()
        return [
            *super()._reals(start),
            Real("bend", -_MOST_BEND, _MOST_BEND, bend),
            Real("follow", 0, 1, follow),
        ]


def without_needless_points(points: Floats) -> tuple[Position, ...]:
    """Only the heel and the toe, if it is straight."""
    span = points[-1] - points[0]
    is_straight = np.linalg.norm(
        np.cross(points - points[0], span), axis=1
    ).max() <= _STRAIGHT * np.linalg.norm(span)
    return tuple((x, y, depth) for x, y, depth in (points[[0, -1]] if is_straight else points).tolist())


def _with_more_points(points: Floats, size: int) -> Floats:
    """The same path. The new points halve its longest pieces."""
    while len(points) < size:
        longest = int(np.linalg.norm(np.diff(points, axis=0), axis=1).argmax())
        points = np.insert(points, longest + 1, points[longest : longest + 2].mean(axis=0), axis=0)
    return points
