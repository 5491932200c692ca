"""What a study's constraints ask of one well's path. Points are by [row, point, axis]."""

from collections.abc import Iterator

import numpy as np
import shapely

from optimizer.variables import Floats, Mask
from reservoir.planning.paths.drilling import Approach, Drilling, doglegs
from reservoir.planning.paths.grid_map import point_in_words
from reservoir.planning.paths.spacing import ROUNDING, lines_on_map
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.planning.sites import Sites
from study.asked.well import Well
from study.terms.units import METRES_PER

# No well has reached this far, so such a `surface` is in other coordinates than the grid.
_BEYOND_REACH_IN_METRES = 20_000
_CLEAR_WAY = "the existing wells on the way to its heel"


class PathLimits:
    """The limits on one well, for a search to keep to and for `check` to explain."""

    def __init__(self, well: Well, resolved: ResolvedStudy, sites: Sites, parent: str | None = None) -> None:
        self._well, self._constraints, self._sites, self._parent = (
            well,
            resolved.study.constraints,
            sites,
            parent,
        )
        drilling = Drilling.of(well, resolved)
        self.drilling = drilling.from_parent(parent, resolved.model.paths[parent]) if parent else drilling

    def in_reach(self, points: Floats, approach: Approach | None = None) -> dict[str, Mask]:
        """By the key of each constraint on drilling: the rows that keep to it."""
        approach = approach or self.drilling.approach(points)
        kept = {"constraints.max_dogleg": approach.is_possible}
        if reach := self._constraints.max_reach:
            kept["constraints.max_reach"] = self.drilling.reach(points, approach) <= reach * (1 + ROUNDING)
        return kept

    def kept(self, points: Floats, approach: Approach | None = None) -> dict[str, Mask]:
        """The same for all constraints but the distance to other new wells."""
        approach, spacing = approach or self.drilling.approach(points), self._sites.spacing
        areas, lines, kept = self._sites.areas, lines_on_map(points), self.in_reach(points, approach)
        if not self._well.is_deviated:
            areas = {}  # it goes by its column
        if "inside" in areas:
            kept["constraints.inside"] = np.asarray(shapely.covers(areas["inside"], lines))
        if "outside" in areas:
            kept["constraints.outside"] = ~np.asarray(shapely.intersects(areas["outside"], lines))
        key = "constraints.min_spacing" if self._constraints.min_spacing else "the existing wells"
        kept[key] = ~spacing.in_reservoir.are_within(spacing.least, points, self._parent)
        ways = self.drilling.ways(points, approach)
        collides = spacing.from_surface.are_within(spacing.clearance, ways, self._parent)
        return {**kept, _CLEAR_WAY: ~(collides & approach.is_possible)}

    def collisions(self, points: Floats) -> Iterator[str]:
        """For one bore. A search avoids these, but a given path may be meant: the deck shows little of old wells."""
        if not self.kept(points[None])[_CLEAR_WAY][0]:
            way = self.drilling.ways(points[None], self.drilling.approach(points[None]))[0]
            name, distance = self._sites.spacing.from_surface.nearest(way, self._parent)
            apart = f"{distance:.0f} {self._sites.grid_map.unit}"
            yield f"passes {apart} from {name} on the way to its heel, if that well comes straight down"

    def bend_issues(self, points: Floats) -> Iterator[str]:
        """For one bore."""
        sharpness, most = (
            np.degrees(doglegs(points[None])[0]) * self.drilling.course_length,
            self._constraints.max_dogleg,
        )
        if (sharpness > most * (1 + ROUNDING)).any():
            rate = f"{sharpness.max():.3g} degrees in {self.drilling.course_length:g} {self._sites.grid_map.unit}"
            where = point_in_words(points[1 + sharpness.argmax()])
            yield f"bends too sharply at {where}: by {rate}, and constraints.max_dogleg is {most:g}"

    def surface_issues(self) -> Iterator[str]:
        grid_map, surface = self._sites.grid_map, self._well.surface
        distance = grid_map.outline.distance(shapely.Point(surface)) if surface else 0
        if surface and distance * METRES_PER[grid_map.unit] > _BEYOND_REACH_IN_METRES:
            apart = f"{distance:,.0f} {grid_map.unit}"
            yield f"{point_in_words(surface)} is {apart} from the grid{grid_map.bearings(surface)}"

    def reach_issues(self, points: Floats) -> Iterator[str]:
        """Why the well cannot be drilled along one bore's points."""
        kept, constraints, unit = self.in_reach(points[None]), self._constraints, self._sites.grid_map.unit
        if not kept["constraints.max_dogleg"][0]:
            start = (
                point_in_words(self._well.surface) if self._well.surface else self._parent or "the surface"
            )
            if depths := self._well.kick_off_depth:
                start += " with a kick_off_depth of " + " to ".join(
                    f"{each:g}" for each in dict.fromkeys(depths)
                )
            dogleg = f"{constraints.max_dogleg:g} degrees in {self.drilling.course_length:g} {unit}"
            yield (
                f"is out of reach: no path from {start} turns into its direction within constraints.max_dogleg, "
                f"which is {dogleg}, a radius of {self.drilling.radius:.0f} {unit}"
            )
        elif not all(kept.values()):
            [reach] = self.drilling.reach(points[None], self.drilling.approach(points[None]))
            cause = f"its toe is {reach:.6g} {unit} from {self._parent or 'its surface'}"
            yield f"is out of reach: {cause}, and constraints.max_reach is {constraints.max_reach:g}"

    def issues(self, points: Floats) -> Iterator[str]:
        """Why a deviated well or a sidetrack cannot have these points, which are of one bore."""
        yield from self.bend_issues(points)
        yield from self.reach_issues(points)
        broken = {key for key, kept in self.kept(points[None]).items() if not kept[0]}
        if "constraints.inside" in broken:
            yield "leaves the polygons of constraints.inside"
        if "constraints.outside" in broken:
            yield "enters a polygon of constraints.outside"
        if "constraints.min_spacing" in broken:
            yield self._sites.too_near_in_words(
                *self._sites.spacing.in_reservoir.nearest(points, self._parent)
            )
