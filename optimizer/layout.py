"""Keep deviated wells and sidetracks clear of the other new wells. Plain vertical ones go by their columns."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from optimizer.variables import ActionSpace, Floats, Integers, Mask
from study.terms.values import Column

Clash = Callable[[ArrayLike, ArrayLike], Mask]
"""Whether two sites at these (I - 1, J - 1) would be too near each other."""

# Of many columns, the first half of this number are tried, and as many again from among the rest.
_MOST_COLUMNS = 1000


class Spacing(Protocol):
    """The distance that wells must keep. Points are by [row, point, axis], a row for each bore."""

    def upright(self, at: Integers) -> Floats:
        """The points of vertical wells in these (I - 1, J - 1)."""

    def too_near(self, one: Floats, other: Floats) -> Mask:
        """For two open sections."""

    def collide(self, way: Floats, other: Floats) -> Mask:
        """For the way to one well's heel, and another's open section."""


class Paths(NamedTuple):
    """Where one well runs, a row for each plan."""

    points: Floats
    ways: Floats
    """They have no points if the well is drilled straight down."""
    parents: NDArray[np.str_]
    """Empty text if it is no sidetrack."""
    is_allowed: Mask
    """Whatever the other new wells."""

    def take(self, rows: Integers | Mask) -> "Paths":
        return Paths._make(array[rows] for array in self)

    def clash(self, other: "Paths", spacing: Spacing) -> Mask:
        """An old well gives only one sidetrack."""
        clashes = spacing.too_near(self.points, other.points) | (
            (self.parents == other.parents) & (self.parents != "")
        )
        for ways, points in ((self.ways, other.points), (other.ways, self.points)):
            if ways.shape[1]:
                clashes |= spacing.collide(ways, points)
        return np.asarray(clashes)


class Place(NamedTuple):
    """Where a well is: its site, and its shape if it is deviated."""

    column: Column
    shape: Sequence[float] = ()


class Layout:
    """The wells of a plan that is being put together. `spacing` is None if all are plain and vertical."""

    def __init__(self, spacing: Spacing | None) -> None:
        self._spacing = spacing
        self._placed: list[tuple[ActionSpace, Paths]] = []
        self.places: dict[str, Place] = {}

    @property
    def columns(self) -> dict[str, Column]:
        return {name: place.column for name, place in self.places.items()}

    def add(self, own: ActionSpace, place: Place) -> None:
        """Put the well there, whether or not it fits."""
        self.places[own.name] = place
        if self._spacing:
            self._placed.append((own, paths_at(own, self._spacing, place)))

    def add_first_fit(self, own: ActionSpace, columns: Integers, shapes: Floats | None = None) -> bool:
        """Put the well in the first of these columns where it fits, in the first shape that does. False if in none."""
        shapes = own.first_shapes if shapes is None else shapes
        for some in _in_growing_lots(columns, thinned=own.way is not None):
            at, rows = np.repeat(some, len(shapes), axis=0), np.tile(shapes, (len(some), 1))
            if (fits := self.fits(own, at, rows)).any():
                i, j = at[fits.argmax()].tolist()
                self.add(own, Place((i, j), rows[fits.argmax()].tolist()))
                return True
        return False

    def fits(self, own: ActionSpace, columns: Integers, shapes: Floats) -> Mask:
        """By row: whether the well is allowed there, and clear of those that are placed."""
        fits = np.ones(len(columns), bool)
        if self._spacing:
            paths = _paths(own, self._spacing, columns - 1, shapes)
            fits &= paths.is_allowed
            for other in self.to_keep_clear_of(own).values():
                fits &= ~paths.clash(other, self._spacing)
        return fits

    def to_keep_clear_of(self, own: ActionSpace) -> dict[str, Paths]:
        """By name, the placed wells. Those that are plain and vertical, as this one is, go by their columns."""
        return {other.name: paths for other, paths in self._placed if own.way or other.way}


def clear_of(columns: Integers, others: Iterable[Column], clash: Clash) -> Integers:
    """The rows of `columns` that clash with none of the others. All count from 1."""
    for other in others:
        columns = columns[~clash(columns - 1, np.subtract(other, 1))]
    return columns


def paths_at(own: ActionSpace, spacing: Spacing, place: Place) -> Paths:
    """One row. Without a shape, the well has its starting one."""
    return _paths(own, spacing, np.subtract([place.column], 1), np.array([place.shape or own.starting_shape]))


def _paths(own: ActionSpace, spacing: Spacing, at: Integers, scalars: Floats) -> Paths:
    if own.way is None:
        count = len(at)
        return Paths(spacing.upright(at), np.empty((count, 0, 3)), np.full(count, ""), np.ones(count, bool))
    # Many plans have a well in the same place, and its way is dear to find.
    places, rows = np.unique(np.hstack([at, scalars[:, : own.shape_size]]), axis=0, return_inverse=True)
    at, shapes = places[:, :2].astype(int), places[:, 2 : 2 + own.shape_size - own.chooses_parent]
    parents = places[:, -1].astype(int) * own.chooses_parent
    points = own.trajectory.points(at, shapes) if own.trajectory else spacing.upright(at)
    ways, is_allowed = own.way.ways(points, parents)
    if own.trajectory:
        is_allowed = is_allowed & own.trajectory.is_allowed(points)
    return Paths(points, ways, np.array(own.way.parents or [""])[parents], is_allowed).take(rows.ravel())


def paths_fit(
    actions: Sequence[ActionSpace],
    spacing: Spacing,
    at: Integers,
    scalars: Floats,
    drilled: Mask,
    moved: Mask,
) -> Mask:
    """By plan: whether each well that has `moved` is allowed and clear of the rest. Arrays are by [plan, action]."""
    fits = np.ones(len(at), bool)
    if not moved.any():
        return fits
    paths = {n: _paths(own, spacing, at[:, n], scalars[:, n]) for n, own in enumerate(actions) if own.site}
    for n, own in paths.items():
        fits &= own.is_allowed | ~moved[:, n]
    for one, other in combinations(paths, 2):
        if actions[one].way or actions[other].way:
            rows = drilled[:, one] & drilled[:, other] & (moved[:, one] | moved[:, other])
            fits[rows] &= ~paths[one].take(rows).clash(paths[other].take(rows), spacing)
    return fits


def _in_growing_lots(columns: Integers, *, thinned: bool) -> Iterator[Integers]:
    """The first column mostly fits, and trying one is dear."""
    if thinned and len(columns) > _MOST_COLUMNS:
        half = _MOST_COLUMNS // 2
        columns = columns[[*range(half), *np.linspace(half, len(columns) - 1, half).astype(int)]]
    first, size = 0, 1
    while first < len(columns):
        yield columns[first : first + size]
        first, size = first + size, 4 * size
