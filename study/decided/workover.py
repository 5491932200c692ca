"""The action that works on one of the deck's own wells."""

from collections.abc import Sequence
from typing import Annotated, Literal

from study.decided.plan import Action, ControlPeriod, IfSet
from study.deck.rules import WellType
from study.terms.depths import depth_in_words, interval_in_words
from study.terms.layers import layers_in_words
from study.terms.values import Day, Frozen

WorkoverAction = Literal["recomplete", "convert", "control", "shut", "perforate", "stimulate"]
IntervalWork = Literal["perforate", "stimulate", "choke", "shut off", "plug back"]


class Interval(Frozen):
    """A stretch of one of the deck's wells that a workover changes, between two true vertical depths."""

    work: IntervalWork
    """To `plug back` is to shut off all that is below the first such interval's top."""
    top: float
    bottom: float
    layers: tuple[int, ...]
    fraction: float
    """How far it is left open."""


class PlannedWorkover(Action):
    """A workover that a plan does. Its name is its well and its action, such as `P2 recomplete`."""

    well: str
    action: WorkoverAction
    date: Day
    completion: Annotated[tuple[float, ...] | None, IfSet] = None
    """Of a recompletion: the multiplier on the well's connections in each layer. It is 0 where it has none.
    Of a perforation: the open fraction of the new connections."""
    controls: Annotated[tuple[ControlPeriod, ...] | None, IfSet] = None
    connected_layers: Annotated[tuple[int, ...] | None, IfSet] = None
    """Of a recompletion: the layers, from 1, in which the well has an open connection. Of a perforation: those that
    it could open. Left out if that is all."""
    to: Annotated[WellType | None, IfSet] = None
    """Of a conversion. Left out if it is to an injector."""
    skin: Annotated[float | None, IfSet] = None
    """Of a stimulation: the new skin factor."""
    intervals: Annotated[tuple[Interval, ...] | None, IfSet] = None
    """Where a perforation, a stimulation or a recompletion works on the well, from the top."""
    depth_unit: Annotated[str | None, IfSet] = None
    """That of the intervals."""

    @property
    def is_shut_in(self) -> bool:
        """A recompletion that leaves no layer open is one too, unless the well may be perforated elsewhere."""
        shuts_all = self.action == "recomplete" and not (any(self.fractions) or self.intervals)
        return self.action == "shut" or shuts_all

    @property
    def in_words(self) -> tuple[str, str]:
        if self.is_shut_in:
            how = ", by a recompletion that leaves no layer open" if self.completion else ""
            return "shut", f"for good{how}"
        if self.action == "stimulate":
            where = f", at {self._depths_in_words(self.intervals)}" if self.intervals else ""
            return self.action, f"to a skin of {self.skin:g}{where}"
        if self.intervals:
            return self.action, self.completion_in_words.removeprefix("perforate ")
        if self.action == "perforate":
            return self.action, f"open fractions {self._multipliers_in_words}" if any(
                self.fractions
            ) else "nothing"
        if self.completion:
            return self.action, f"multipliers {self._multipliers_in_words}"
        control, new_type = (
            self.periods[0].in_words,
            "producer" if self.to == "producer" else "water injector",
        )
        return self.action, f"to a {new_type}, {control}" if self.action == "convert" else control

    @property
    def completion_in_words(self) -> str:
        if self.is_shut_in:
            return "as a shut-in"
        if self.intervals and self.completion:
            alike: dict[tuple[IntervalWork, float], list[Interval]] = {}
            for each in self.intervals:
                alike.setdefault((each.work, each.fraction), []).append(each)
            return "; ".join(map(self._work_in_words, alike.values()))
        return f"open {self._multipliers_in_words}" if self.connected_layers else super().completion_in_words

    def _work_in_words(self, alike: Sequence[Interval]) -> str:
        """Such as `shut off 2,200 to 2,205 m TVD (layer 1)`."""
        work, fraction = alike[0].work, alike[0].fraction
        if work == "plug back":
            return (
                f"plug back to {depth_in_words(alike[0].top)} {self.depth_unit} TVD (shuts {_layers(alike)})"
            )
        degree = f" to {fraction:g} of its factor" if work == "choke" else f", open by {fraction:g}"
        return f"{work} {self._depths_in_words(alike)}{degree * (0 < fraction < 1)}"

    def _depths_in_words(self, intervals: Sequence[Interval]) -> str:
        depths = " and ".join(interval_in_words(each.top, each.bottom) for each in intervals)
        return f"{depths} {self.depth_unit} TVD ({_layers(intervals)})"

    @property
    def _multipliers_in_words(self) -> str:
        """Of the layers that the well has: `by layer 0.5 0 1`, or `in layers 2, 3: 0 1` if it lacks some."""
        completion, layers = self.fractions, self.connected_layers
        own = completion if layers is None else [completion[k - 1] for k in layers]
        where = f"in {layers_in_words(layers)}:" if layers else "by layer"
        return " ".join([where, *(f"{each:g}" for each in own)])

    @property
    def well_name(self) -> str:
        return self.well

    @property
    def done_on(self) -> Day:
        return self.date

    def as_start(self) -> dict[str, object]:
        return {"completion": self.completion, "guess": {"date": self.date, "controls": self.periods}}


def _layers(intervals: Sequence[Interval]) -> str:
    return layers_in_words(sorted({k for each in intervals for k in each.layers}))
