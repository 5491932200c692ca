"""What Flow's output says of each well: its volumes, when and why it stopped, and where it left the plan."""

import struct
import zlib
from base64 import b64decode, b64encode
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import Literal, NamedTuple, Self

from study.decided.events import ConnectionFactors
from study.terms.values import Frozen

PHASES = ("oil", "gas", "water", "injected", "gas_injected")

DepartureKind = Literal[
    "late", "shut", "open", "type", "target", "held", "uptime", "group", "layers", "factors", "unchecked"
]

# Causes of a stop that others need to recognise. Like all causes, they are worded to follow "by".
THE_PLAN = "the plan"
STUDYS_WATER_CUT = "the study's max_water_cut"
NOT_CONVERGING = "Flow, because its equations did not converge"
UNKNOWN = "something that Flow does not name"
GROUPS_LIMIT = "a group's limit"
PLANTS_LIMIT = "the plant's limit"
AT_ITS_PRESSURE = "its pressure limit, at which it cannot flow"

_PARTS = 30_000  # of a total; the difference of two such counts fits in 16 bits


class Departure(Frozen):
    """One way in which a well that the plan acts on did not do as the plan says."""

    well: str
    kind: DepartureKind
    """`late`: it did not flow on the action's day. `shut`: it stopped later. `open`: it flowed when the plan has it
    shut or paused. `type`: it produced or injected something else. `target`: it ran at another rate or pressure.
    `held`: a limit kept it from its target. `layers` were opened or shut, and connection `factors` changed.
    `unchecked`: Flow's summary does not tell it from another well."""
    day: date
    """The first on which this was so."""
    cause: str
    """The keyword with its file and line, or the limit."""
    text: str
    """All of that as a sentence."""
    limit: str | None = None
    """For `held`: the kind of limit, such as "its BHP limit"."""
    share: float = 0
    """For `held`: the fraction of the time under the plan's control."""
    factors: ConnectionFactors = ()
    """For `factors`: those that the well then had, divided by the plan's multipliers."""


class Cumulative(NamedTuple):
    """A volume from `start`, by the end of each month.

    Every run stores several for every well of the field, so the months are packed, to 1 part in 30,000 of the total.
    """

    total: float
    packed: str

    @classmethod
    def of(cls, by_month_end: Sequence[float]) -> Self:
        total = by_month_end[-1]
        parts = [round(_PARTS * min(max(volume / total, 0), 1)) for volume in by_month_end]
        steps = [later - earlier for earlier, later in pairwise([0, *parts])]
        return cls(total, b64encode(zlib.compress(struct.pack(f"<{len(steps)}h", *steps))).decode())

    @property
    def part(self) -> float:
        """The volume to which the months are rounded."""
        return self.total / _PARTS

    @property
    def parts_by_month(self) -> tuple[int, ...]:
        data = zlib.decompress(b64decode(self.packed))
        return struct.unpack(f"<{len(data) // 2}h", data)

    def after(self, months: int) -> float:
        return float(self.total * (sum(self.parts_by_month[:months]) / _PARTS))


class Stop(NamedTuple):
    """The day from which a well does not flow again, and what stopped it."""

    day: date
    cause: str


class WellRecord(Frozen):
    """What one well of the field, old or new, did in one run."""

    name: str
    volumes: dict[str, Cumulative]
    """By phase, for those of `PHASES` that are not zero."""
    stop: Stop | None = None
    """None if it flows until the run ends. If it never flows, the day is `start` or that of its drilling."""
    flowed: bool = True
    """Whether it flows at all after `start`."""
    unconverged: date | None = None
    """The first day on which Flow shut it because its equations did not converge: from `start`, or else before."""


def held_in_words(limit: str, share: str, day: date, cause: str) -> str:
    """What follows "was". The `cause` is the limit itself, or the limit "in" the keyword that sets it."""
    keyword = cause.removeprefix(limit).strip()
    held = f"held by {limit} for {share} of the time, first on {day}"
    return f"{held}; the limit is {keyword}" if keyword else held
