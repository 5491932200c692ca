"""A vertical section through the reservoir along a new well."""

from collections.abc import Iterator

import numpy as np

from reservoir.model.cutting import cut
from reservoir.model.grid import Floats
from reservoir.model.model import Model
from reservoir.model.state import ReservoirState
from reservoir.planning.paths.bore import Bore
from reservoir.planning.paths.grid_map import GridMap
from study.answered.analysis import SectionCell, WellSection

_STRIPS = 90
_MARGIN_IN_CELLS, _MARGIN_OF_EXTENT = 3, 0.15


def section_along(name: str, bore: Bore, model: Model, state: ReservoirState) -> WellSection:
    """It follows the bore's pieces, and reaches a few cells past each end. A vertical piece heads along I."""
    grid_map, points = GridMap(model), bore.points
    (i, j), steps = bore.column(grid_map), np.diff(points[:, :2], axis=0)
    along_i = (model.grid.mesh[i, j - 1 : j + 1] - model.grid.mesh[i - 1, j - 1 : j + 1]).sum(axis=0)
    directions = (along_i if np.linalg.norm(step) < 0.01 * grid_map.cell_width else step for step in steps)
    headings = np.array([each / np.linalg.norm(each) for each in directions])
    *begins, extent = np.cumsum([0, *map(np.dot, steps, headings)]).tolist()
    margin = max(_MARGIN_IN_CELLS * grid_map.cell_width, _MARGIN_OF_EXTENT * extent)
    width = (extent + 2 * margin) / _STRIPS
    distances = (np.arange(_STRIPS) + 0.5) * width - margin
    piece = np.searchsorted(begins[1:], distances)
    places = points[piece, :2] + (distances - np.take(begins, piece))[:, None] * headings[piece]
    depths = float(model.grid.boxes[0, 2].min()), float(model.grid.boxes[1, 2].max())
    return WellSection(
        name=name,
        azimuth=round(np.degrees(np.arctan2(*headings[0])) % 360, 1),
        strip_width=width,
        strips=[list(_cells_under(place, depths, model, state)) for place in places],
        heel=(margin, points[0, 2]),
        toe=(margin + extent, points[-1, 2]),
        via=tuple(
            (margin + distance, depth)
            for distance, depth in zip(begins[1:], points[1:-1, 2].tolist(), strict=True)
        ),
    )


def _cells_under(
    place: Floats, depths: tuple[float, float], model: Model, state: ReservoirState
) -> Iterator[SectionCell]:
    pieces = cut(model.grid, np.append(place, depths[0]), np.append(place, depths[1]))
    for (i, j, k), begins, ends in zip(pieces.cells.tolist(), pieces.begins, pieces.ends, strict=True):
        if state.pore_volume[i, j, k] > 0:
            top, bottom = (round(depths[0] + distance, 2) for distance in (begins, ends))
            oil = round(float(state.oil_saturation[i, j, k]), 3)
            yield SectionCell(layer=k + 1, top=top, bottom=bottom, oil_saturation=oil)
