"""The times at which a run writes its state for the adjoint, which takes one step from each to the next."""

from collections.abc import Sequence
from datetime import date, datetime

from reservoir.deck.case import Case
from reservoir.deck.schedule import day_of

_EVEN_STEPS = 12
_MOST_OTHERS = 36


def times_of_states(case: Case, events: Sequence[date], report_dates: Sequence[date]) -> set[datetime]:
    """Some that are evenly spread; and those at which the plan, the study or the deck may change a well.

    Flow writes a state only at the end of a report step, and no step is added, since that would move the NPV.
    """
    ends = [step.until for step in case.forecast]
    length = ends[-1] - case.start
    times = {
        min(ends, key=lambda end: abs(end - case.start - length * n / _EVEN_STEPS))
        for n in range(1, _EVEN_STEPS + 1)
    }
    of_deck = [
        day_of(end) for end, following in zip(ends, case.forecast[1:], strict=False) if following.keywords
    ]
    days = set[date]()
    for more in (events, report_dates, of_deck):
        if len(days.union(more)) <= _MOST_OTHERS:
            days.update(more)
    return times | {end for end in ends if day_of(end) in days}
