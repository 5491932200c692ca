"""The open section of a deviated well in one model: the cells that it is connected to, and how well."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from reservoir.model.connection_factors import productivity
from reservoir.model.cutting import Pieces, cut
from reservoir.model.grid import Floats
from reservoir.model.model import Model
from study.decided.events import Connection
from study.decided.plan import Position


class OpenSection:
    """A path in equal sections, straight from each point to the next. It is connected to each cell that can flow."""

    def __init__(
        self,
        model: Model,
        points: Sequence[Position],
        sections: int,
        layers: range,
        diameter: float,
        skin: float,
    ) -> None:
        self.heel, length, legs = points[0], 0.0, []
        for start, end in pairwise(np.array(points, float)):
            own, (cells, begins, ends) = float(np.linalg.norm(end - start)), cut(model.grid, start, end)
            legs.append(
                (
                    cells,
                    length + begins,
                    length + ends,
                    *productivity(model, cells, (end - start) / own, diameter, skin),
                )
            )
            length += own
        cells, begins, ends, factor, kh = map(np.concatenate, zip(*legs, strict=True))
        pieces = Pieces(cells, begins, ends)
        k = pieces.cells[:, 2]
        flows = model.openable[tuple(pieces.cells.T)] & (k >= layers.start) & (k < layers.stop) & (factor > 0)
        pieces = Pieces._make(array[flows] for array in pieces)
        self._bounds = np.linspace(0, length, sections + 1).clip(pieces.begins[:, None], pieces.ends[:, None])
        """By [piece, border]: the borders of the sections, moved into the piece."""

        # A path may bend in a cell, or come back into it, which is still one connection.
        rows: dict[tuple[int, ...], int] = {}
        members = [rows.setdefault(tuple(cell), len(rows)) for cell in (pieces.cells + 1).tolist()]
        is_member = np.arange(len(rows))[:, None] == np.array(members, int)
        self._cells, self._lengths = list(rows), is_member @ np.diff(self._bounds)
        """By [cell, section]."""
        self.factors, self.kh = (
            _rounded(is_member @ (each[flows] * (pieces.ends - pieces.begins))) for each in (factor, kh)
        )
        self.sections: tuple[int, ...] = tuple((self._lengths.argmax(axis=1) + 1).tolist())

    @property
    def lengths(self) -> Floats:
        """Of the path in each of its cells."""
        return np.asarray(self._lengths.sum(axis=1))

    def connections(self, completion: Sequence[float]) -> list[Connection]:
        """From the heel on. A cell that two sections share is open by the mean over its length."""
        fractions = (self._lengths @ completion / self.lengths).round(4).tolist()
        return [
            Connection(i, j, k, fraction) for (i, j, k), fraction in zip(self._cells, fractions, strict=True)
        ]

    def open_factors(self, completion: Sequence[float]) -> dict[tuple[int, ...], float]:
        """By cell: its connection factor under that completion."""
        opened = zip(self.connections(completion), self.factors, strict=True)
        return {connection[:3]: connection.fraction * factor for connection, factor in opened}

    def by_section(self, by_cell: Mapping[tuple[int, int, int], float]) -> tuple[float, ...]:
        """From the slopes by the cells' fractions to those by the sections'. NaN for one with none of these cells."""
        slopes = np.array([by_cell.get((i, j, k), np.nan) for i, j, k in self._cells])
        shares = (self._lengths / self.lengths[:, None])[~np.isnan(slopes)]
        return tuple(np.where(shares.any(axis=0), slopes[~np.isnan(slopes)] @ shares, np.nan).tolist())

    def parts(self) -> Iterator[tuple[float, float, int]]:
        """Each part that lies in one cell and one section: its two distances from the heel, and the section from 0."""
        for piece, section in np.argwhere(np.diff(self._bounds) > 0).tolist():
            yield float(self._bounds[piece, section]), float(self._bounds[piece, section + 1]), section


def _rounded(values: Floats) -> tuple[float, ...]:
    """To six figures, so that machines that round differently still share the cache."""
    return tuple(float(f"{value:.6g}") for value in values)
