"""The bore: a new well as a line on the map, whatever its variables."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from optimizer.variables import Floats
from reservoir.planning.paths.drilling import Drilling, from_heel
from reservoir.planning.paths.grid_map import GridMap
from study.decided.events import Connection
from study.decided.new_well import Perforation
from study.terms.values import Column

Stretch = tuple[float, float, float]
"""A part of a bore: two distances from the heel, and the open fraction between them."""
_DECIMALS = 2


class Bore(NamedTuple):
    """A new well's way through the reservoir. It is straight between each point and the next."""

    points: Floats
    """By [point, axis], from the heel to the toe. There are none if the grid's shape is not known."""
    connections: Sequence[Connection]
    """The cells that it takes up, open or not, in the same order."""
    drilling: Drilling
    """How its first point is reached."""

    def column(self, grid_map: GridMap) -> Column:
        """Its first open one, or else that of its heel."""
        if opened := next((cell for cell in self.connections if cell.fraction), None):
            return opened.i, opened.j
        i, j = grid_map.nearest_columns(self.points[0])
        return int(i) + 1, int(j) + 1

    def as_reported(self, stretches: Iterable[Stretch], *, is_vertical: bool = False) -> dict[str, Any]:
        """The keys of a `Placement` that tell a driller of it."""
        approach = self.drilling.as_drilled(self.points)
        to_heel, length = float(approach.lengths.sum()), float(from_heel(self.points)[-1])
        perforations: list[Perforation] = []
        for begins, stops, fraction in stretches:
            top, bottom = (round(to_heel + distance, _DECIMALS) for distance in (begins, stops))
            last = perforations[-1] if perforations else None
            if last and last.fraction == fraction and top - last.bottom < 1.5 * 10**-_DECIMALS:
                top = perforations.pop().top
            if fraction and bottom > top:
                perforations.append(Perforation(top=top, bottom=bottom, fraction=fraction))
        drilling, is_upright = self.drilling, is_vertical and self.drilling.surface is None
        return {
            "heel": self.points[0].tolist(),
            "via": self.points[1:-1].tolist() or None,
            "kick_off_depth": None if is_upright else round(drilling.kick_off_depth(approach), _DECIMALS),
            "sidetrack_of": drilling.parent,
            "toe": self.points[-1].tolist(),
            "length": round(length, _DECIMALS),
            "wellhead": approach.surface[0, :2].round(_DECIMALS).tolist(),
            "measured_depth": round(to_heel + length, _DECIMALS),
            "perforations": tuple(perforations),
        }
