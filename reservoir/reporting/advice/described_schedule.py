"""A study's dates, rigs, controls and workovers in words."""

from collections.abc import Iterator

from reservoir.planning.actions import PossibleActions
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.reporting.remarks import some_of
from study.asked.controls import Controls, bounds_of
from study.terms.units import UNITS

_DATES_LISTED = 6


def of_controls(resolved: ResolvedStudy, controls: Controls) -> Iterator[str]:
    units = UNITS[resolved.model.facts.units]
    amounts = {
        key: " to ".join(f"{each:g}" for each in dict.fromkeys(bounds_of(target)))
        for key, target in controls.targets.items()
    }
    if "rate_factor" in amounts:
        yield f"{amounts['rate_factor']} times the well's own rate"
    yield from (f"{key} {amounts[key]} {units.liquid}/{units.time}" for key in controls.rates)
    if controls.bhp:
        yield f"BHP {'limit ' if len(amounts) > 1 else ''}{amounts['bhp']} {units.pressure}"
    if controls.vfp_table:
        at_thp = f" at THP {controls.thp:g} {units.pressure}" if controls.thp else ""
        yield f"lift table {controls.vfp_table}{at_thp}"


def when_in_words(resolved: ResolvedStudy, name: str) -> str:
    days = resolved.calendar.days(name)
    return f"on {days[0]}" if len(days) == 1 else f"on one of {len(days)} days from {days[0]} to {days[-1]}"


def _of_workovers(resolved: ResolvedStudy) -> Iterator[tuple[str, str]]:
    """A line for each entry. A pattern or a list also says which wells it stands for, and which it passes over."""
    offer, actions = resolved.offer, PossibleActions(resolved)
    for index, names in offer.workover_names.items():
        entry, first = offer.asked.workovers[index], next(iter(names.values()))
        terms = [
            f"{'optional, ' * entry.optional}{when_in_words(resolved, first)}",
            *of_controls(resolved, entry),
        ]
        cost = f"cost {entry.cost:,.15g}"
        if index not in offer.wells:
            yield first, ", ".join([*terms, *actions[first].choices_in_words(), cost])
            continue
        given = f"'{entry.well}'" if isinstance(entry.well, str) else f"[{some_of(entry.well)}]"
        yield f"workovers[{index}]", ", ".join([f"{entry.action} {given}", *terms, f"{cost} each"])
        alike: dict[str, list[str]] = {}
        for well, name in names.items():
            alike.setdefault(", ".join(actions[name].choices_in_words()), []).append(well)
        groups = "; ".join(", ".join(wells) + f" ({own})" * bool(own) for own, wells in alike.items())
        yield "  stands for", f"{len(names):,} well{'s' * (len(names) > 1)}: {groups}"
        for wells, reason in offer.passed_over.get(index, ()):
            yield "  passes over", f"{', '.join(wells)}: {reason}"


def of_schedule(resolved: ResolvedStudy) -> Iterator[tuple[str, str]]:
    study = resolved.study
    yield from _of_workovers(resolved)
    if rigs := study.drilling:
        pauses = "".join(f"; none from {first} to {last}" for first, last in rigs.unavailable)
        days = f", at {rigs.days_per_well} days a well" * bool(rigs.days_per_well)
        yield "rigs", f"{rigs.rigs or 'any number'}{days}{pauses}"
    if dates := resolved.calendar.report_dates:
        many = f"{len(dates)} from {dates[0]} to {dates[-1]}"
        listed = many if len(dates) > _DATES_LISTED else ", ".join(map(str, dates))
        yield "report dates", f"every run has the deck's own, and {listed}"
