"""The cells that the bores of a deck's own wells pass through, whether they are connected or not.

A deck shows a well only by its connections. A vertical one is taken to pass through its whole column. Any other runs
straight from each connected cell to the nearest, and ends at its last.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from math import log, pi
from statistics import median_low

import numpy as np

from reservoir.deck.connection_history import ConnectionHistory, Histories, Setting
from reservoir.deck.connections import Cell
from reservoir.model.bore_cell import BoreCell, as_table
from reservoir.model.connection_factors import LEAST_RESISTANCE, along_axes, productivity
from reservoir.model.cutting import cut
from reservoir.model.grid import Floats, Integers
from reservoir.model.model import Model
from study.terms.units import DARCY, METRES_PER, UNITS

_VERTICAL = 2
_FLOWS_DIAMETER = METRES_PER["ft"]
# A gap of more columns than this may lie between two branches. It is bore only if it lines up with both its sides.
_SHORT_GAP, _LINED_UP = 2, np.cos(np.radians(45))


def existing_bores(model: Model, histories: Histories) -> dict[str, Floats]:
    """By well: its `BoreCell`s as a table. Those of the deck come first, from the heel on."""
    bores = {}
    for name, own in histories.items():
        on_grid = {cell: history for cell, history in own.items() if _is_on_grid(model, cell)}
        if any(history.settings for history in on_grid.values()):
            bores[name] = as_table(_Bore(model, on_grid).cells())
    return bores


def _is_on_grid(model: Model, cell: Cell) -> bool:
    return all(0 < index <= size for index, size in zip(cell, model.facts.grid, strict=True))


class _Bore:
    """One well in one model."""

    def __init__(self, model: Model, histories: Mapping[Cell, ConnectionHistory]) -> None:
        self._model, self._histories = model, histories
        self._flows_diameter = _FLOWS_DIAMETER / METRES_PER[UNITS[model.facts.units].length]
        first = [next(iter(each.settings.values())) for each in histories.values() if each.settings]
        last = [each.latest for each in histories.values() if each.settings]
        self._usual = Setting(diameter=median_low(map(self._diameter, last)))._replace(
            stated_skin=(skin := median_low(each.skin for each in first)), skin=skin
        )
        self._is_vertical = len({cell[:2] for cell in histories}) == 1 and all(
            each.axis == _VERTICAL for each in last
        )
        column = next(iter(histories))[:2]
        self._heel = min(cell for cell in histories if cell[:2] == column)

    def cells(self) -> list[BoreCell]:
        own = sorted(self._histories, key=lambda cell: (cell[:2] != self._heel[:2], cell[2]))
        settings = [
            (cell, since, setting)
            for cell in own
            for since, setting in (self._histories[cell].settings or {date.max: self._usual}).items()
        ]
        settings += [(cell, date.max, self._usual) for cell in self._in_the_heels_column()]
        found = list(self._as_flow_connects(settings))
        return found if self._is_vertical else [*found, *self._between({each.cell for each in found})]

    def _in_the_heels_column(self) -> list[Cell]:
        """The unconnected cells of a vertical well; or those above the heel, if the deck shows it coming down."""
        (i, j, k), heel = self._heel, self._histories[self._heel]
        comes_down = heel.settings and heel.latest.axis == _VERTICAL
        layers = self._model.facts.grid[2] if self._is_vertical else k if comes_down else 0
        return [(i, j, n) for n in range(1, layers + 1) if (i, j, n) not in self._histories]

    def _as_flow_connects(self, settings: Sequence[tuple[Cell, date, Setting]]) -> Iterator[BoreCell]:
        """Flow believes a stated factor and Kh, and then takes Peaceman's radius from those two."""
        model, darcy = self._model, 2 * pi * DARCY[self._model.facts.units]
        cells = np.array([cell for cell, _, _ in settings]) - 1
        radii, khs = (each.tolist() for each in along_axes(model, cells))
        for n, ((top, bottom), (cell, since, own)) in enumerate(
            zip(self._depths(cells), settings, strict=True)
        ):
            if not model.openable[tuple(cells[n])]:
                continue
            diameter, kh = self._diameter(own), own.kh if own.kh > 0 else khs[n][own.axis]
            radius = own.radius if own.radius > 0 else radii[n][own.axis]
            resistance = log(max(2 * radius / diameter, 1)) if radius > 0 else 0
            if own.factor > 0 and own.kh >= 0:
                resistance = darcy * kh / own.factor - own.stated_skin
            stated, now = (max(resistance + skin, LEAST_RESISTANCE) for skin in (own.stated_skin, own.skin))
            factor = own.factor * stated / now if own.factor > 0 else darcy * kh / now
            is_plain = own._replace(diameter=diameter) == self._usual and now > LEAST_RESISTANCE
            opened = self._histories[cell].opened if cell in self._histories else date.max
            yield BoreCell(
                *cell, since, opened, top, bottom, diameter, own.skin, resistance, factor, kh, is_plain
            )

    def _between(self, known: set[Cell]) -> Iterator[BoreCell]:
        """The cells in the gaps between connections, with factors by projection, as a new deviated well has them."""
        model, diameter, skin = self._model, self._usual.diameter, self._usual.skin
        sums: dict[Cell, Floats] = {}
        for one, other in self._gaps():
            pieces = cut(model.grid, one, other)
            along = (other - one) / np.linalg.norm(other - one)
            own = np.column_stack(productivity(model, pieces.cells, along, diameter, skin))
            for (i, j, k), piece in zip(
                (pieces.cells + 1).tolist(), own * (pieces.ends - pieces.begins)[:, None], strict=True
            ):
                if (i, j, k) not in known and model.openable[i - 1, j - 1, k - 1] and piece[0] > 0:
                    sums[i, j, k] = sums.get((i, j, k), 0) + piece
        cells = np.array(list(sums), int).reshape(-1, 3) - 1
        for (cell, (factor, kh)), (top, bottom) in zip(sums.items(), self._depths(cells), strict=True):
            resistance = 2 * pi * DARCY[model.facts.units] * kh / factor - skin
            yield BoreCell(
                *cell, date.max, date.max, top, bottom, diameter, skin, resistance, factor, kh, False
            )

    def _gaps(self) -> Iterator[tuple[Floats, Floats]]:
        """The centres of the connected cells on both sides of each stretch of bore that has no connection."""
        cells = np.array(list(self._histories)) - 1
        centres = self._model.grid.faces(cells).mean(axis=1)
        links = _shortest_links(centres)
        for place, (one, other) in enumerate(links):
            apart = np.abs(cells[one] - cells[other])
            if apart.max() < 2 or np.allclose(centres[one], centres[other], rtol=0):
                continue
            is_beyond = np.arange(len(cells)) == other
            for parent, child in links[place + 1 :]:
                is_beyond[child] = is_beyond[parent]
            here, there = centres[one, :2], centres[other, :2]
            if apart[:2].max() <= _SHORT_GAP or (
                _leads_to(centres[~is_beyond, :2], here, there)
                and _leads_to(centres[is_beyond, :2], there, here)
            ):
                yield centres[one], centres[other]

    def _depths(self, cells: Integers) -> list[list[float]]:
        return list(self._model.grid.faces(cells)[..., 2].round(2).tolist())

    def _diameter(self, setting: Setting) -> float:
        return setting.diameter if setting.diameter > 0 else self._flows_diameter


def _shortest_links(points: Floats) -> list[tuple[int, int]]:
    """The minimum spanning tree, by Prim's method. Each link goes from a point that has been reached to a new one."""
    distances = np.linalg.norm(points - points[0], axis=1)
    nearest, is_reached, links = np.zeros(len(points), int), np.arange(len(points)) == 0, []
    while not is_reached.all():
        new = int(np.where(is_reached, np.inf, distances).argmin())
        links.append((int(nearest[new]), new))
        is_reached[new] = True
        from_new = np.linalg.norm(points - points[new], axis=1)
        nearest[from_new < distances] = new
        distances = np.minimum(distances, from_new)
    return links


def _leads_to(side: Floats, end: Floats, goal: Floats) -> bool:
    """Whether a stretch of bore, which has these points on the map, heads from its `end` for the `goal`.

    One that stays in a column, or nearly, may head anywhere.
    """
    heading, way = end - side.mean(axis=0), goal - end
    length, gap = np.linalg.norm(heading), np.linalg.norm(way)
    return bool(length < 0.01 * gap or heading @ way > _LINED_UP * length * gap)
