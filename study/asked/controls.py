"""How a study says that a well is run, and from when. Each is given, or left to the search within bounds."""

from datetime import date
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, Tag, model_validator

from study.decided.plan import ControlPeriod
from study.deck.rules import WellType
from study.terms.values import (
    AnyCase,
    AsAmount,
    Count,
    Day,
    Frozen,
    Name,
    Positive,
    by_shape,
    list_of,
    ordered,
)

RATE_KEYS = ("liquid_rate", "oil_rate", "water_rate")


class Range(Frozen):
    """The bounds of a rate or a pressure that is optimised."""

    min: Annotated[float, Field(ge=0, le=1e15), AsAmount]
    """A rate of 0 stops the well for that period."""
    max: Positive

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.min > self.max:
            raise ValueError(f"has a min of {self.min:g}, which is above its max of {self.max:g}")
        return self


def _is_no_list(target: object) -> object:
    if isinstance(target, list | tuple):
        raise ValueError(f"must be a number, or a range such as {{min: 30, max: 120}}, not {target!r:.60}")
    return target


Target = Annotated[
    Annotated[Positive, BeforeValidator(_is_no_list), Tag("<one>")] | Annotated[Range, Tag("<mapping>")],
    by_shape("<mapping>"),
]
_TwoDates = list_of(2, "must be two dates, the first and the last")
Window = Annotated[tuple[Day, Day], _TwoDates, AfterValidator(ordered)]
When = Annotated[Annotated[Day, Tag("<one>")] | Annotated[Window, Tag("<list>")], by_shape("<list>")]


def window_of(when: date | tuple[date, date]) -> tuple[date, date]:
    """The earliest and the latest day."""
    return when if isinstance(when, tuple) else (when, when)


def bounds_of(target: float | Range) -> tuple[float, float]:
    return (target.min, target.max) if isinstance(target, Range) else (target, target)


class Controls(Frozen):
    """The keys that say how a well is run, in the deck's units."""

    bhp: Target | None = None
    """Bottom-hole pressure: the limit, or the control when no rate is given. It may be a range. Default: Flow's
    limit, or under a `control` workover the deck's."""
    liquid_rate: Target | None = None
    """A producer's target for oil and water together. It may be a range."""
    oil_rate: Target | None = None
    """A producer's target for oil. It may be a range."""
    water_rate: Target | None = None
    """The target for water, injected or produced. It may be a range."""
    thp: Positive | None = None
    """Tubing-head pressure: a limit, or the control when there is no other. It needs `vfp_table`."""
    vfp_table: Count | None = None
    """The number of one of the deck's lift tables: VFPPROD for a producer, VFPINJ for an injector."""

    @property
    def rates(self) -> dict[str, float | Range]:
        return {key: rate for key in RATE_KEYS if (rate := getattr(self, key)) is not None}

    @property
    def targets(self) -> dict[str, float | Range]:
        """The rate and the BHP, as far as they are given."""
        return self.rates | ({"bhp": self.bhp} if self.bhp else {})

    @property
    def ranges(self) -> dict[str, Range]:
        return {key: target for key, target in self.targets.items() if isinstance(target, Range)}

    @property
    def has_ranges(self) -> bool:
        return bool(self.ranges)

    @property
    def control_keys(self) -> list[str]:
        """Those that are given."""
        return [key for key in Controls.model_fields if getattr(self, key) is not None]

    def require_one_control(self, kind: WellType | None) -> None:
        """Raise a ValueError unless a well of that type can be run by these keys."""
        if len(self.rates) > 1:
            raise ValueError(f"has {' and '.join(self.rates)}; give one rate only")
        if self.thp and not self.vfp_table:
            raise ValueError("has thp but no vfp_table; give the number of one of the deck's lift tables")
        if not (self.targets or self.thp):
            raise ValueError("has no control; give bhp, or one of liquid_rate, oil_rate and water_rate")
        if kind == "injector" and self.rates.keys() - {"water_rate"}:
            raise ValueError(f"an injector takes water_rate, not {next(iter(self.rates))}")
        if isinstance(self.bhp, Range) and not self.bhp.min:
            raise ValueError("has a range of bhp from 0; its min must be above 0")


class Guess(Frozen):
    """Where the search starts, for what the study leaves open. `continue` fills it in from the best plan."""

    date: Day | None = None
    """Default: the earliest; with rigs, the wells are drilled in the order that they are listed in."""
    type: Annotated[WellType, AnyCase] | None = None
    """Of a well of either type. Default: producer."""
    controls: Annotated[tuple[ControlPeriod, ...], Field(max_length=1000)] = ()
    """As in a plan. Default: the middle of each range, or 1 for a `rate_factor` that may be 1."""
    sidetrack_of: Name | None = None
    """Of a sidetrack whose parent is to be chosen. Default: the nearest, if it has a place."""
    taken: bool = True
    """False leaves an optional workover out of the starting plan."""
