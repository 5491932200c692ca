"""The rigs that drill a study's wells."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from study.asked.controls import Window
from study.terms.values import AsNumber, Count, Frozen

DrillingDays = Annotated[int, Field(ge=1, le=10_000), AsNumber]


def _listed(windows: object) -> object:
    """One pair of dates may stand for a list of one."""
    is_one_pair = isinstance(windows, list | tuple) and windows and not isinstance(windows[0], list | tuple)
    return [windows] if is_one_pair else windows


class Rigs(Frozen):
    """How many wells can be drilled at once, and how long each takes. A workover may take up a rig too."""

    rigs: Count | None = None
    """The number of rigs. They begin on `start`, and the order of the wells is optimised. Default: no limit."""
    days_per_well: DrillingDays | None = None
    """The days for which a well takes up a rig before it opens."""
    unavailable: Annotated[tuple[Window, ...], Field(max_length=200), BeforeValidator(_listed)] = ()
    """Pairs of dates, [first, last], on which no rig works. A well is drilled wholly before or after them."""
