"""The workovers of one well that no plan can have together."""

from datetime import date
from math import inf

from study.asked.controls import window_of
from study.asked.workover import Workover


def contradiction(one: Workover, other: Workover, start: date) -> str | None:
    """Why no plan can have both, if that is so."""
    if one.well != other.well:
        return None
    for this, that in ((one, other), (other, one)):
        (this_first, this_last), (that_first, that_last) = _window(this, start), _window(that, start)
        if this.action == that.action and this.action in ("convert", "shut", "stimulate"):
            return f"both {this.action} {this.well}"
        if this.action == that.action == "perforate":
            (top, bottom), (other_top, other_bottom) = (each.layers or (1, inf) for each in (this, that))
            overlap = top <= other_bottom and other_top <= bottom
            return f"both perforate {this.well}, and their layers overlap" if overlap else None
        if this.action == that.action and this_first <= that_last and that_first <= this_last:
            return f"both {this.action} {this.well}, and may fall on the same day"
        if this.action == "shut" and that_last >= this_first:
            return f"{this.well} may be shut for good on {this_first}, and can have no workover from then on"
        if (this.action, that.action) == ("convert", "control") and that_last >= this_first:
            return (
                f"{this.well} may be converted on {this_first}, and has that workover's control from then on"
            )
    return None


def _window(workover: Workover, start: date) -> tuple[date, date]:
    """One that has no date and waits for a rig may be done on any day."""
    return window_of(workover.date or ((start, date.max) if workover.drilling_days else start))
