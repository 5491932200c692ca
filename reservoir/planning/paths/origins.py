"""Where a new well may be drilled from: the surface, or as a sidetrack one of the deck's wells."""

from collections.abc import Collection, Iterator
from fnmatch import fnmatchcase
from functools import cached_property
from math import inf

import numpy as np

from optimizer.variables import Floats, Integers, Mask
from reservoir.planning.entries import some_of
from reservoir.planning.paths.limits import PathLimits
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.planning.sites import Sites
from study.asked.well import Well


class Origins:
    """The `Way` of one well. Its limits depend on the parent, which is None unless it is a sidetrack."""

    def __init__(self, well: Well, resolved: ResolvedStudy, sites: Sites) -> None:
        self._well, self._resolved, self._sites = well, resolved, sites
        self._limits: dict[str | None, PathLimits] = {}

    @cached_property
    def parents(self) -> list[str]:
        return [name for name in self._matching if not self._why_no_parent(name)]

    def limits(self, parent: str | None = None) -> PathLimits:
        if parent not in self._limits:
            self._limits[parent] = PathLimits(self._well, self._resolved, self._sites, parent)
        return self._limits[parent]

    def ways(self, points: Floats, parents: Integers) -> tuple[Floats, Mask]:
        found = []
        for number in np.unique(parents).tolist() or [0]:
            limits, own = (
                self.limits(self.parents[number] if self.parents else None),
                points[parents == number],
            )
            approach = limits.drilling.approach(own)
            found.append(
                (limits.drilling.ways(own, approach), np.all([*limits.kept(own, approach).values()], axis=0))
            )
        ways, is_allowed = map(np.concatenate, zip(*found, strict=True))
        rows = np.argsort(np.argsort(parents, kind="stable"))
        return ways[rows], is_allowed[rows]

    def kept(self, points: Floats) -> dict[str, Mask]:
        """As `PathLimits.kept`, from each parent in turn. So it has that many rows for each of the `points`."""
        by_parent = [self.limits(parent).kept(points) for parent in self.parents] or [
            self.limits().kept(points)
        ]
        return {key: np.concatenate([each[key] for each in by_parent]) for key in by_parent[0]}

    def best_for(self, points: Floats, taken: Collection[str]) -> str | None:
        """For one bore: the parent with the shortest new way, of those that are free and break no limit, if any."""

        def rank(parent: str) -> tuple[bool, bool, float]:
            limits = self.limits(parent)
            approach = limits.drilling.approach(points[None])
            length = approach.lengths[0, 1:].sum() if approach.is_possible[0] else inf
            return any(limits.issues(points)), any(limits.collisions(points)), float(length)

        return min((each for each in self.parents if each not in taken), key=rank, default=None)

    def issues(self) -> Iterator[tuple[str, str]]:
        """Each key of the well that is wrong, and why."""
        given, guess = self._well.sidetrack_of, self._well.guess.sidetrack_of
        if given and not self._matching:
            names = some_of([well.name for well in self._resolved.model.facts.wells])
            yield (
                ".sidetrack_of",
                f"'{given}' matches none of the deck's wells" + f", which are {names}" * bool(names),
            )
        elif given and not self.parents:
            yield ".sidetrack_of", str(self._why_no_parent(self._matching[0]))
        elif guess and guess not in self.parents:
            yield (
                ".guess.sidetrack_of",
                f"{guess} is not among the parents that it may have: {some_of(self.parents)}",
            )

    @cached_property
    def _matching(self) -> list[str]:
        given, names = self._well.sidetrack_of, [well.name for well in self._resolved.model.facts.wells]
        return (
            [given]
            if given and given in names
            else [name for name in names if given and fnmatchcase(name, given)]
        )

    def _why_no_parent(self, name: str) -> str | None:
        resolved, unit = self._resolved, self._sites.grid_map.unit
        first_day = min(resolved.calendar.days(self._well.name), default=resolved.start)
        begins = resolved.calendar.drilling_begins(self._well.name, first_day)
        if not all(
            any(state.since <= begins for state in model.rules_of(name).wells if state.name == name)
            for model in resolved.models
        ):
            return f"the deck has not drilled {name} by {begins}, when the sidetrack may begin"
        if name not in resolved.model.paths:
            return f"the deck shows no path of {name} through active cells"
        least, bottom = (self._well.kick_off_depth or (0, 0))[0], resolved.model.paths[name][0, 1, 2]
        if least > bottom:
            return f"{name} comes down only to {bottom:.6g} {unit}, which is above kick_off_depth"
        return None
