"""A workover of one of the deck's own wells, as a study describes it."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import Field, Tag, model_validator

from study.asked.controls import Controls, Guess, Range, Target, When
from study.asked.economics import Cost
from study.asked.rigs import DrillingDays
from study.asked.well import DeckName
from study.decided.workover import WorkoverAction
from study.deck.rules import WellType
from study.terms.values import AnyCase, AsNumber, Frozen, Name, OpenFraction, Span, by_shape

WellNames = Annotated[
    Annotated[Name, Tag("<one>")]
    | Annotated[tuple[Name, ...], Field(min_length=1, max_length=2000), Tag("<list>")],
    by_shape("<list>"),
]

_ONLY_OF_A_PLAN = ("name", "controls", "connected_layers", "intervals", "depth_unit")
# The keys that only some actions take: those actions, and what to tell a user who gives the key to another.
_OWN_KEYS = {
    "completion": (("recomplete", "perforate"), "new multipliers are a workover with action: recomplete"),
    "group": (("convert",), "only a converted well moves to another"),
    "layers": (("perforate",), "they limit a workover with action: perforate"),
    "skin": (("stimulate",), "a new skin is a workover with action: stimulate"),
    "to": (("convert",), "a new type is a workover with action: convert"),
    "rate_factor": (("control",), "a multiple of the well's own rate is a workover with action: control"),
}


class _Job(Frozen):
    well: WellNames
    """The name of one of the deck's wells; or a pattern such as `'P*'`, or a list. Those stand for one workover of
    each well that the action suits."""
    action: Annotated[WorkoverAction, AnyCase]
    """`recomplete` chokes or shuts layers; `perforate` opens layers that the well passes and has never opened;
    `stimulate` gives it a new skin; `convert` makes it a water injector or a producer; `control` gives it a new rate
    or pressure; `shut` shuts it for good."""
    date: When | None = None
    """The day on which it is done and paid for, or [earliest, latest] to optimise that. Default: `start`, or as soon
    as the rigs allow."""
    cost: Cost = 0
    """What it costs."""
    optional: bool = False
    """Do it only if it pays."""
    completion: Annotated[tuple[OpenFraction, ...], Field(min_length=1)] | None = None
    """Where the search starts, with a number for each layer of the grid. To `recomplete`: a multiplier on the well's
    connections, where 0 shuts them. To `perforate`: the open fraction of the new ones, where 0 makes none. A number
    for a layer that the action cannot change has no effect. Default: all 1."""
    group: DeckName | None = None
    """The group that a converted well moves to. Default: it stays in its own; but if the deck limits any group below
    FIELD, the group of most existing wells of its new type, as for a new well."""
    layers: Span | None = None
    """To `perforate`: the first and last layer that may be opened. Default: all."""
    skin: Annotated[float, Field(ge=-10, le=1000), AsNumber] | None = None
    """To `stimulate`: the new skin factor of the well's connections."""
    to: Annotated[WellType, AnyCase] | None = None
    """To `convert`: `injector` of water, or `producer`. Default: `injector`."""
    drilling_days: DrillingDays | None = None
    """The days for which it takes up a rig, before its `date`. Default: it needs no rig."""


class Workover(Controls, _Job):
    """A change to an existing well."""

    rate_factor: Target | None = None
    """To `control`, in place of a rate: a multiple of the well's own rate, which is what Flow gives it in each report
    step without a plan. It may be a range. 1 changes nothing."""
    guess: Guess = Guess()
    """Starting values."""

    @property
    def well_name(self) -> str:
        """Its one well, once the study's patterns and lists have been expanded."""
        assert isinstance(self.well, str), "a list of wells has not been expanded"
        return self.well

    @property
    def targets(self) -> dict[str, float | Range]:
        return ({"rate_factor": self.rate_factor} if self.rate_factor else {}) | super().targets

    @property
    def control_keys(self) -> list[str]:
        return super().control_keys + ["rate_factor"] * bool(self.rate_factor)

    @property
    def starts_taken(self) -> bool:
        return self.guess.taken or not self.optional

    @property
    def when(self) -> When | None:
        return self.date

    @property
    def new_type(self) -> WellType | None:
        """What it converts the well to, if anything."""
        return (self.to or "injector") if self.action == "convert" else None

    @property
    def retargets(self) -> bool:
        """Whether it gives the well a new target, and leaves all else to the deck."""
        return self.action == "control"

    @property
    def lacks_a_cost(self) -> bool:
        """Whether it costs nothing, though it needs a crew at the well."""
        return not self.cost and self.action not in ("control", "shut")

    def left_out(self, layers: int) -> dict[str, object]:
        return {"guess": {"taken": False}}

    @model_validator(mode="before")
    @classmethod
    def _from_a_plan(cls, given: object) -> object:
        """A workover of a plan may be merged into a study's, to start there."""
        if not isinstance(given, dict) or not {"name", "well", "action", "date"} <= given.keys():
            return given
        own = {key: value for key, value in given.items() if key not in _ONLY_OF_A_PLAN}
        return {**own, "guess": {"controls": given.get("controls") or ()}}

    @model_validator(mode="after")
    def _has_the_keys_of_its_action(self) -> Self:
        for key, (actions, advice) in _OWN_KEYS.items():
            if getattr(self, key) is not None and self.action not in actions:
                raise ValueError(f"action {self.action} takes no {key}; {advice}")
        if self.action in ("convert", "control"):
            self.require_one_control(self.new_type)
        elif self.control_keys:
            cause = f"action {self.action} takes no {self.control_keys[0]}"
            raise ValueError(f"{cause}; a new rate or pressure is a workover with action: control")
        if self.rate_factor and self.rates:
            raise ValueError(f"has rate_factor and {next(iter(self.rates))}; give one of them only")
        if self.action == "stimulate" and self.skin is None:
            raise ValueError("action stimulate needs skin, the new skin factor of the well's connections")
        return self


def by_name(workovers: Sequence[Workover]) -> dict[str, Workover]:
    """By the name that plans know each by: `P2 recomplete`, and `P2 recomplete 2` for a second."""
    named, counts = {}, Counter[str]()
    for workover in workovers:
        stem = f"{workover.well} {workover.action}"
        counts[stem] += 1
        named[stem if counts[stem] == 1 else f"{stem} {counts[stem]}"] = workover
    return named
