"""Check a study's dates: that they lie within it, that its rigs can keep them, and that its workovers agree."""

from collections.abc import Iterator
from datetime import date
from itertools import combinations

from infillopt.errors import InputIssue
from reservoir.planning.actions.contradictions import contradiction as contradiction
from reservoir.planning.resolved_study import ResolvedStudy
from study.asked.controls import window_of
from study.asked.workover import Workover


def dates_outside(resolved: ResolvedStudy) -> Iterator[InputIssue]:
    study, start, end = resolved.study, resolved.start, resolved.end
    given: dict[str, date | tuple[date, date] | None] = {
        **{f"wells[{index}].open": well.open for index, well in enumerate(study.wells)},
        **{f"workovers[{index}].date": each.date for index, each in enumerate(study.workovers)},
        **{f"control_dates[{index}]": day for index, day in enumerate(study.control_dates)},
        **{f"simulation.report_dates[{n}]": day for n, day in enumerate(study.simulation.report_dates)},
    }
    for key, (earliest, latest) in ((key, window_of(when)) for key, when in given.items() if when):
        if earliest < start:
            yield InputIssue(key, f"{earliest} is before the study's start, on {start}")
        elif latest > end:
            yield InputIssue(key, f"{latest} is after the study's end, on {end}")
        elif earliest == end:
            yield InputIssue(
                key, f"{earliest} is the study's end, when nothing more can flow; give an earlier day"
            )


def contradictions(resolved: ResolvedStudy) -> Iterator[InputIssue]:
    """Two optional workovers that contradict each other are alternatives, and no plan has both."""
    by_well: dict[str, list[tuple[int, Workover]]] = {}
    for index, workover in enumerate(resolved.study.workovers):
        by_well.setdefault(workover.well_name, []).append((index, workover))
    for (first, one), (second, other) in (pair for own in by_well.values() for pair in combinations(own, 2)):
        if not (one.optional and other.optional) and (cause := contradiction(one, other, resolved.start)):
            advice = "change a date, or make both optional to let the search choose one"
            yield InputIssue(f"workovers[{second}]", f"contradicts workovers[{first}]: {cause}; {advice}")


def rig_issues(resolved: ResolvedStudy) -> Iterator[InputIssue]:
    study, calendar = resolved.study, resolved.calendar
    if study.drilling and (
        untimed := [well.name for well in study.wells if not calendar.needs_a_rig(well.name)]
    ):
        yield InputIssue("drilling.days_per_well", f"is required, since {untimed[0]} has no drilling_days")
        return
    keys = [f"wells[{n}]{'.open' * bool(each.open)}" for n, each in enumerate(study.wells)]
    keys += [f"workovers[{n}]{'.date' * bool(each.date)}" for n, each in enumerate(study.workovers)]
    actions = study.actions
    on_rigs = {name: key for name, key in zip(actions, keys, strict=True) if calendar.needs_a_rig(name)}
    if hopeless := [name for name in on_rigs if not calendar.days(name)]:
        has_pauses = study.drilling and study.drilling.unavailable
        pauses = ", and stop as drilling.unavailable says" if has_pauses else ""
        for name in hopeless:
            days, (_, latest) = calendar.drilling_days[name], calendar.window(name)
            cause = f"{name} takes {days} days, and no rig can finish it by {latest}"
            yield InputIssue(on_rigs[name], f"{cause}: rigs begin on {resolved.start}{pauses}")
        return
    required = [name for name in on_rigs if not actions[name].optional]
    if left_out := [name for name in required if name not in calendar.first_openings]:
        assert study.drilling
        rigs = "1 rig" if study.drilling.rigs == 1 else f"{study.drilling.rigs} rigs"
        late = ", ".join(f"{name} by {calendar.window(name)[1]}" for name in left_out)
        are_wells = set(required) <= {well.name for well in study.wells}
        verb, noun = ("drills", "wells") if are_wells else ("does", "jobs")
        cause = (
            f"with {rigs}, no order was found that {verb} all {len(required)} {noun}: none is free for {late}"
        )
        yield InputIssue("drilling", f"{cause}; add a rig, allow later dates, or make {noun} optional")
