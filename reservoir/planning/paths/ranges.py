"""The length, azimuth and inclination that a deviated well may have."""

from collections.abc import Iterator
from math import atan2, degrees, dist, hypot, radians, sin
from typing import NamedTuple

import numpy as np

from optimizer.variables import Floats
from reservoir.planning.paths.grid_map import GridMap
from study.asked.well import HORIZONTAL, Well
from study.terms.units import METRES_PER

Range = tuple[float, float]

_LONGEST_IN_METRES, _SHARE_OF_THE_FIELD = 1000, 1 / 3
_STEEPEST_CLIMB = 120
# A search rounds the ends of its paths, and a study may start from one of those.
_SLACK = 0.03


class Measures(NamedTuple):
    """Those of one path. All but the length are of the line from heel to toe. Angles are in degrees."""

    length: float
    extent: float
    """Its length on the map."""
    azimuth: float
    inclination: float


def measures(points: Floats) -> Measures:
    east, north, down = (points[-1] - points[0]).tolist()
    extent = hypot(east, north)
    return Measures(
        sum(map(dist, points[:-1], points[1:])),
        extent,
        degrees(atan2(east, north)) % 360,
        degrees(atan2(extent, down)),
    )


class Ranges(NamedTuple):
    """A well's ranges, with the defaults filled in. The azimuth's rises, if need be past 360."""

    length: Range
    azimuth: Range
    inclination: Range

    @classmethod
    def of(
        cls, well: Well, grid_map: GridMap, field_width: float, thickness: Floats, layers: int
    ) -> "Ranges":
        """`thickness` is that of each column. A default is widened to take in the well's own starting path."""
        given = [measures(np.array(well.points))] if well.heel else []
        least, lengths = float(np.median(thickness)) / layers / 2, [each.length for each in given]
        shortest = min([grid_map.cell_width if well.shape == "horizontal" else least, *lengths])
        usual = min(_LONGEST_IN_METRES / METRES_PER[grid_map.unit], _SHARE_OF_THE_FIELD * field_width)
        longest = max(usual, float(thickness.max()), 2 * grid_map.cell_width, *lengths)
        shortest, longest = well.length or (shortest, longest)

        steepest = max([HORIZONTAL[1], *(min(each.inclination, _STEEPEST_CLIMB) for each in given)])
        low, high = well.inclination or (0, steepest)
        if well.shape == "horizontal":
            low, high = max(low, HORIZONTAL[0]), min(high, HORIZONTAL[1])
        first, last = well.azimuth or (0, 360)
        azimuth = (first, last if last >= first else first + (last - first) % 360)
        return cls((shortest or min(least, longest), longest), azimuth, (low, high))

    @property
    def extent(self) -> Range:
        """Of the length on the map."""
        sines = [sin(radians(angle)) for angle in (*self.inclination, np.clip(90, *self.inclination))]
        return self.length[0] * min(sines), self.length[1] * max(sines)

    def turned(self, azimuth: float) -> float:
        """The same direction, by the number that is nearest to the range."""
        middle = sum(self.azimuth) / 2
        return middle + (azimuth - middle + 180) % 360 - 180

    def issues(self, points: Floats, unit: str) -> Iterator[str]:
        own = measures(points)
        checks = {
            "length": (own.length, self.length, _SLACK, unit),
            "inclination": (own.inclination, self.inclination, degrees(_SLACK / own.length), "degrees"),
            "azimuth": (
                self.turned(own.azimuth),
                self.azimuth,
                degrees(_SLACK / (own.extent or 1e-9)),
                "degrees",
            ),
        }
        for key, (value, (low, high), slack, its_unit) in checks.items():
            if not low - slack <= value <= high + slack:
                swapped = "; are heel and toe swapped?" * (key == "inclination" and value > _STEEPEST_CLIMB)
                yield f"has {value:.5g} {its_unit} of {key}, but may have only {low:g} to {high:g}{swapped}"
