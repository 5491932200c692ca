"""One cell that the bore of one of the deck's wells passes through, as a model stores it."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from reservoir.model.grid import Floats


class BoreCell(NamedTuple):
    """An active cell of a well's bore, in the deck's units. It is listed again each time the deck sets it anew."""

    i: int
    j: int
    k: int
    """These three count from 1."""
    since: date
    """The day on which the deck connects the cell like this. It is `date.max` if the deck never connects it."""
    opened: date
    """The first day on which the deck may have it open, or `date.max`."""
    top: float
    bottom: float
    """These two are the true vertical depths of the cell."""
    diameter: float
    skin: float
    resistance: float
    """The logarithm of Peaceman's radius over the bore's. The factor is inversely as the sum of this and the skin."""
    factor: float
    kh: float
    is_plain: bool
    """Whether Flow finds that factor by itself, for a vertical bore with the well's usual diameter and skin."""

    @property
    def cell(self) -> tuple[int, int, int]:
        return self.i, self.j, self.k


def as_table(cells: Sequence[BoreCell]) -> Floats:
    rows = [(*each[:3], each.since.toordinal(), each.opened.toordinal(), *each[5:]) for each in cells]
    return np.array(rows, float).reshape(-1, len(BoreCell._fields))


def cells_in(table: Floats) -> list[BoreCell]:
    return [
        BoreCell._make(
            [*map(int, row[:3]), *(date.fromordinal(int(n)) for n in row[3:5]), *row[5:-1], row[-1] > 0]
        )
        for row in table.tolist()
    ]
