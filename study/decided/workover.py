"""The action that works on one of the deck's own wells."""

from typing import Annotated, Literal

from study.decided.plan import Action, ControlPeriod, IfSet
from study.terms.layers import layers_in_words
from study.terms.values import Day

WorkoverAction = Literal["recomplete", "convert", "control", "shut", "perforate", "stimulate"]


class PlannedWorkover(Action):
    """A workover that a plan does. Its name is its well and its action, such as `P2 recomplete`."""

    well: str
    action: WorkoverAction
    date: Day
    completion: Annotated[tuple[float, ...] | None, IfSet] = None
    """Of a recompletion: the multiplier on the well's connections in each layer. It is 0 where it has none."""
    controls: Annotated[tuple[ControlPeriod, ...] | None, IfSet] = None
    connected_layers: Annotated[tuple[int, ...] | None, IfSet] = None
    """Of a recompletion: the layers, from 1, in which the well has an open connection. Left out if that is all."""

    @property
    def is_shut_in(self) -> bool:
        """A recompletion that leaves no layer open is one too."""
        return self.action == "shut" or bool(self.completion and not any(self.completion))

    @property
    def in_words(self) -> tuple[str, str]:
        if self.is_shut_in:
            how = ", by a recompletion that leaves no layer open" if self.completion else ""
            return "shut", f"for good{how}"
        if self.completion:
            return self.action, f"multipliers {self._multipliers_in_words}"
        control = self.periods[0].in_words
        return self.action, f"to a water injector, {control}" if self.action == "convert" else control

    @property
    def completion_in_words(self) -> str:
        if self.is_shut_in:
            return "as a shut-in"
        return f"open {self._multipliers_in_words}" if self.connected_layers else super().completion_in_words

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
