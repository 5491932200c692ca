"""What helps to decide on a plan: the alternatives to it, and how much it depends on prices."""

from pydantic import Field

from study.answered.status import Status, ValuedPlan
from study.terms.values import Frozen


class Alternative(ValuedPlan):
    """A plan that the study has simulated on every realisation, beside its best one."""

    number: int
    """The `plan_number` of its evaluations, or a higher one if only verification ran it. Give it as `plan` to the
    analysis and the exports."""
    is_best: bool
    is_distinct: bool
    """It is one of the best few that really differ: in their actions, places, layers, dates or rates."""
    is_from_restart: bool
    """Its value is from a run that restarted from the history, or may be. A run from the deck's first day can
    differ a little, and /simulate makes one."""
    behind: float
    """The best plan's increment less its own."""
    is_too_close: bool | None
    """Whether `behind` is within the `resolution`. Null if that is not known."""
    changes: tuple[str, ...]
    """How it differs from the best plan, in words."""


class Alternatives(Frozen):
    """A page of a study's plans: the best, then the few that really differ, then the others by their value."""

    items: list[Alternative]
    next: int | None = Field(description="Pass it as `after` for the next page. Null on the last one.")
    total: int
    resolution: float | None
    """How far the best plan's increment moved when it was run in full, and again with finer time steps. Plans that
    are closer than this cannot be told apart. Null if the study has no such verification."""


class WhatIf(Frozen):
    """A plan that a user gave for a study, and that Flow values in a study of its own."""

    status: Status
    """That of its own study. Its value is `best`."""
    changes: tuple[str, ...] | None
    """How it differs from the first study's best plan as that now stands, in words. Null if that is not known."""
    breaches: tuple[str, ...]
    """Where its wells leave the grid or their ground, and where it passes the first study's capital or rigs."""
    behind: float | None
    """The best plan's increment less its own. Null until it has finished."""


class CheckedPlan(Frozen):
    """What is known of a plan that Flow can run."""

    breaches: tuple[str, ...]
    """Where its wells leave the grid or their ground, and where it passes the study's capital or rigs."""
    what_if: WhatIf | None
    """The latest run of this very plan that has finished or is under way."""
    alternative: Alternative | None
    """Set if the study has itself simulated this very plan."""


class Difference(Frozen):
    """A key in which two studies differ, with its value in each, in words. A value that is not given is null."""

    key: str
    one: str | None
    other: str | None


class Differences(Frozen):
    """How another study differs from one."""

    inputs: list[Difference]
    """`model` is among them only if the decks' files differ."""
    changes: tuple[str, ...] | None
    """How the other's best plan differs, in words. Null until both have one."""


class TornadoBar(Frozen):
    """A plan's increment with one input lower and higher, and all others as in the study."""

    key: str
    """A key of `economics`; or `drilling` or `workovers`, for all that those cost."""
    low_input: float
    high_input: float
    """These two are factors on the study's amounts; of `discount_rate`, the rates themselves."""
    low: float
    high: float


class Sensitivity(Frozen):
    """How a plan's increment depends on prices and costs. It comes from stored volumes, so the plan stays as it is."""

    increment: float
    bars: list[TornadoBar]
    """The longest first. An input that has no effect is left out."""
