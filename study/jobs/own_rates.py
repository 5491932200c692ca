"""A well's own rate: what Flow gives it without a plan. A `rate_factor` multiplies this."""

from datetime import date
from typing import Literal

from study.deck.rules import WellType
from study.terms.values import Frozen

RateMode = Literal["LRAT", "ORAT", "WRAT", "RATE"]


class OwnRates(Frozen):
    """The rate of one of the deck's wells while it flows as one type, from `start` on."""

    well: str
    type: WellType
    mode: RateMode
    """What the rate is of, as WCONPROD and WCONINJE name it."""
    spans: tuple[tuple[date, date, float], ...]
    """In order: the day on which a report step begins, the day on which a later one does, and the mean rate between."""
