"""Where a plan that a user gives takes more capital or more rigs than its study has."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from reservoir.planning.actions import PossibleActions
from reservoir.planning.actions.possible_action import Depths
from reservoir.planning.capital import Capital
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.planning.rigs import Booking, RigSchedule
from study.asked.rigs import Rigs
from study.decided.plan import Plan


def excesses(resolved: ResolvedStudy, plan: Plan, depths: Sequence[Depths]) -> Iterator[str]:
    """A sentence for each. `depths` are as for `Capital`."""
    if resolved.study.constraints.max_capital is not None:
        capital = Capital(resolved, PossibleActions(resolved), depths)
        yield from (f"The plan {cause}" for cause in capital.breaches(plan))
    schedule, booked = RigSchedule(resolved.study.drilling or Rigs(), resolved.start), list[Booking]()
    for action in sorted(plan, key=lambda each: each.done_on or resolved.start):
        if (days := resolved.calendar.drilling_days.get(action.name)) and (day := action.done_on):
            booking = day - timedelta(days), day
            if schedule.is_free(booked, booking):
                booked.append(booking)
            else:
                yield f"{action.name} needs a rig from {booking[0]} to {day}, and the study has none free then"
