"""The workover that gives the connections of one of the deck's wells a new skin factor."""

from collections.abc import Iterator
from datetime import date
from math import ceil

from reservoir.model.bore_cell import BoreCell
from reservoir.model.connection_factors import LEAST_RESISTANCE
from reservoir.planning.actions.intervals import intervals_of
from reservoir.planning.actions.perforation import perforable
from reservoir.planning.actions.workover import Issues, PossibleWorkover
from study.decided.events import NewSkin, SkinBefore, WellEvent
from study.decided.workover import PlannedWorkover


class Stimulation(PossibleWorkover):
    """`action: stimulate`. It reaches the connections that the well has on its day, the plan's own among them."""

    verb = "stimulate"

    def events(self, action: PlannedWorkover, realisation: int) -> list[WellEvent]:
        """One that changes no skin has none."""
        connections = tuple(
            SkinBefore(*cell.cell, cell.skin, round(cell.resistance, 5), cell.opened >= self._resolved.end)
            for cell in (*self._connected(action.date, realisation), *self._perforable(realisation))
            if cell.skin != self._skin and cell.resistance + min(cell.skin, self._skin) > LEAST_RESISTANCE
        )
        new_skin = NewSkin(skin=self._skin, connections=connections)
        return [WellEvent(day=action.date, well=self._well, new_skin=new_skin)] if connections else []

    def as_reported(self, action: PlannedWorkover) -> PlannedWorkover:
        cells = self._in_any_realisation(action.date)
        intervals = intervals_of(cells, {cell.k: ("stimulate", 1) for cell in cells})
        return action.model_copy(update={"intervals": intervals, "depth_unit": self._depth_unit})

    def warnings(self) -> Iterator[str]:
        if self._skin > max(cell.skin for cell in self._in_any_realisation(self._window[1])):
            yield f"{self._key}.skin: {self._skin:g} is above the skin that {self._well} has, so it will flow less"

    def choices_in_words(self) -> Iterator[str]:
        skins = [cell.skin for cell in self._in_any_realisation(self._window[1])]
        before = " to ".join(f"{each:g}" for each in dict.fromkeys([min(skins), max(skins)]))
        yield f"skin {self._skin:g} in place of {before}"

    @property
    def _skin(self) -> float:
        assert self._workover.skin is not None
        return self._workover.skin

    def _connected(self, day: date, realisation: int) -> list[BoreCell]:
        """The deck's connections as they are on that day, without any that it never opens."""
        bore, end = self._bores[realisation], self._resolved.end
        return list({cell.cell: cell for cell in bore if cell.since <= day and cell.opened < end}.values())

    def _in_any_realisation(self, day: date) -> list[BoreCell]:
        return [cell for realisation in range(len(self._bores)) for cell in self._connected(day, realisation)]

    def _perforable(self, realisation: int) -> list[BoreCell]:
        return perforable(self._bores[realisation], self._others.values(), self._resolved.end)

    def _own_issues(self) -> Issues:
        well, skin, (earliest, latest) = self._well, self._skin, self._window
        if unknown := list(self._bore_issues()):
            yield from unknown
            return
        cells = [*self._in_any_realisation(earliest), *self._in_any_realisation(latest)]
        if not cells:
            yield ".well", f"by {latest} the deck has connected {well} to no active cell"
        elif all(cell.skin == skin for cell in cells):
            yield ".skin", f"{well} has a skin of {skin:g} already"
        elif skin <= (least := LEAST_RESISTANCE - min(cell.resistance for cell in cells)):
            cause = (
                f"{skin:g} leaves a connection of {well} no resistance, so its factor would not be positive"
            )
            yield ".skin", f"{cause}; the least that it can have is {ceil(least * 10 + 1e-6) / 10:g}"
