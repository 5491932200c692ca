"""Share the deck's wells out among a study's sidetracks: each old well can be the parent of only one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from typing import Any

from optimizer.variables import Category, Floats
from reservoir.planning.actions.possible_action import PossibleAction
from reservoir.planning.entries import some_of
from reservoir.planning.paths.origins import Origins
from study.asked.well import Well

_ONLY_ONE = "and an old well gives only one sidetrack"


@dataclass(frozen=True)
class Parents:
    """The parent of one new well, as a variable. A well that is no sidetrack has none."""

    well: Well
    wells: Sequence[Well]
    """All of the study's."""
    origins: Origins
    given_points: Floats | None
    """Those of its bore, if the study says where it starts."""
    actions: Mapping[str, PossibleAction[Any]]

    def variables(self) -> list[Category]:
        parents = self.origins.parents
        return (
            [Category("sidetrack_of", parents, self.starting or parents[0], is_ordered=False)]
            if parents[1:]
            else []
        )

    @cached_property
    def starting(self) -> str | None:
        """None if that is left to the starting plan, with its place."""
        if parent := self._settled(self.well):
            return parent
        return None if self.given_points is None else self.origins.best_for(self.given_points, self._taken)

    @property
    def rivals(self) -> frozenset[str]:
        """The other wells that, like this one, can have only that parent."""
        own = self.origins.parents
        others = (well.name for well in self._sidetracks if well is not self.well) if len(own) == 1 else ()
        return frozenset(name for name in others if self.actions[name].old_wells == own)

    def issues(self) -> Iterator[tuple[str, str]]:
        """Each key of the well that is wrong, and why."""
        parents = self.origins.parents
        if (found := [*self.origins.issues()]) or not parents:
            yield from found
            return
        required = (well.name for well in self._sidetracks if not well.optional)
        needing = [name for name in required if set(self.actions[name].old_wells) <= set(parents)]
        is_placed = self.well.starts_taken and self.given_points is not None and not self.rivals
        if len(needing) > len(parents) and self.well.name == needing[-1]:
            yield (
                ".sidetrack_of",
                f"{some_of(needing)} must all be drilled from {some_of(parents)}, {_ONLY_ONE}",
            )
        elif is_placed and (self.starting is None or self.starting in self._taken):
            yield (
                ".sidetrack_of",
                f"another well starts from {self.starting or 'each that it matches'}, {_ONLY_ONE}",
            )

    @property
    def _sidetracks(self) -> list[Well]:
        return [well for well in self.wells if well.sidetrack_of]

    def _settled(self, well: Well) -> str | None:
        """The one that the study names for that well, or else the only one that it may have."""
        parents = self.actions[well.name].old_wells
        return well.guess.sidetrack_of or (parents[0] if len(parents) == 1 else None)

    @property
    def _taken(self) -> set[str]:
        """By the wells that are listed before it, and by those that have no choice."""
        wells = [well for well in self._sidetracks if well.starts_taken]
        earlier = (
            self.actions[well.name].starting_parent
            for well in takewhile(lambda each: each is not self.well, wells)
        )
        return set(
            filter(None, (*earlier, *(self._settled(well) for well in wells if well is not self.well)))
        )
