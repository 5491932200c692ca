"""Export a plan as keywords: an include file, or a whole deck."""

import re
import textwrap
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cached_property
from typing import IO

from infillopt._deck.keyword import Keyword
from infillopt._deck.reader import FOLDER_LINK
from reservoir.deck.case import ByDay, Case
from reservoir.deck.deck import Deck
from reservoir.deck.dimensions import raised_limits
from reservoir.deck.rows import keywords_of
from reservoir.deck.schedule import dates_keyword
from reservoir.deck.wells import new_well_rows
from reservoir.deck.writer import keyword_text
from reservoir.planning.actions import PossibleActions
from reservoir.planning.paths.grid_map import point_in_words
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.reporting.exports.deviation_file import deviation_file
from study.answered.agenda import AgendaItem, agenda
from study.answered.decision import Alternative
from study.answered.field_life import life_in_words
from study.answered.status import ValuedPlan
from study.asked.options import ForecastOptions
from study.decided.events import WellEvent
from study.decided.plan import Plan
from study.jobs.simulation import Baseline
from study.terms.units import UNITS

INCLUDE = "infill.inc"


@dataclass(frozen=True)
class PlanExport:
    """A plan in one realisation, with what its study says of it."""

    resolved: ResolvedStudy
    plan: ValuedPlan
    realisation: int
    actions: PossibleActions
    baseline: Baseline | None
    """What the realisation's run without new wells found."""
    verdict: str | None
    correction: str | None

    @cached_property
    def done(self) -> Plan:
        """Without the actions that are dated after the field stops."""
        return self.plan.done_in(self.realisation)

    @cached_property
    def events(self) -> tuple[WellEvent, ...]:
        baselines = [self.baseline] * len(self.resolved.models)  # only this realisation's is read
        return PossibleActions(self.resolved, baselines).events(self.done, self.realisation)


def include_file(export: PlanExport, deck: Deck | None) -> str:
    """The keywords of the plan's events, under comments that say where those of each day go.

    A plan with workovers needs the `deck`, since their keywords depend on the deck's own.
    """
    events = export.events
    if deck:
        case = _case(export.resolved, deck)
        return _include_text(export, case.keywords_by_day(case.within_reach(events)))
    rows = [(each.day, each.well, row) for each in events for row in new_well_rows(each, events)]
    by_day = {each.day: keywords_of(row[1:] for row in rows if row[0] == each.day) for each in events}
    return _include_text(export, by_day)


def _include_text(export: PlanExport, by_day: ByDay) -> str:
    resolved, plan, done, events = export.resolved, export.plan, export.done, export.events
    facts = resolved.models[export.realisation].facts
    limits = " ".join(map(str, raised_limits(facts.well_limits, facts.grid[2], events)))
    days = sorted(by_day)
    header = _comment(
        *_introduction(resolved, plan, export.verdict),
        *filter(None, [export.correction]),
        *map(_in_a_sentence, agenda(plan)),
        *(
            f"{action.name} has no keywords here, since it is dated after the field stops."
            for action in plan.plan
            if action not in done
        ),
        *_assumptions(resolved, plan),
        *(
            [f"Only the active cells of {resolved.study.names[export.realisation]} are connected."]
            if plan.spread
            else []
        ),
        *_for_the_driller(plan, done, UNITS[facts.units].length),
        _where_it_goes(days or [resolved.start], resolved.start),
        f"In RUNSPEC, the first four items of WELLDIMS must be at least {limits}.",
        *_dangers(plan),
    )
    if days in ([], [resolved.start]):
        return header + _text(by_day.get(resolved.start, []))
    return header + "".join(
        "\n"
        + _comment(f"Part {number} of {len(days)} goes at {_in_deck_words(day)}.")
        + (keyword_text(_dates(day)) if day > resolved.start else "")
        + _text(by_day[day])
        for number, day in enumerate(days, 1)
    )


def write_deck(export: PlanExport, deck: Deck, main: str, archive: IO[bytes]) -> None:
    """A zip of the deck as the plan was run, but in full, with no added gas and with output to look at."""
    resolved, plan, done = export.resolved, export.plan, export.done
    case, facts = _case(resolved, deck), resolved.models[export.realisation].facts
    lenient = resolved.study.simulation.lenient and facts.refusal
    if lenient and facts.simulator.engine == "flow":
        case = case.with_blocks_for_equil()
    events = case.within_reach(export.events)
    is_dated = any(event.day > resolved.start for event in export.events)
    files = {event.day: f"infill_{event.day}.inc" if is_dated else INCLUDE for event in events}
    keywords, by_day = case.exported(events, files)
    header = _comment(
        f"{main} with the plan in {INCLUDE}, from {resolved.start} to {resolved.end}.",
        *["Each day's part of it is included from a file of its own."] * is_dated,
        f"Large arrays are in {FOLDER_LINK}/.",
        *(["Flow needs --parsing-strictness=low for this deck."] if lenient else []),
    )
    stem = re.sub(r"[^A-Z0-9_-]", "_", main.upper().removesuffix(".DATA"))[:60] or "DECK"
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        packed.writestr(f"{stem}.DATA", header + _text(keywords) + "\nEND\n")
        packed.writestr(INCLUDE, _include_text(export, by_day))
        for day, own in by_day.items() if is_dated else ():
            packed.writestr(files[day], _comment(f"The part of {INCLUDE} for {day}.") + _text(own))
        if all(well.points for well in plan.wells):
            bores = export.actions.bores(done)
            packed.writestr("wells.dev", deviation_file(bores, UNITS[facts.units].length))
        for path in sorted(deck.folder.glob("FILE*")):
            packed.write(path, f"{FOLDER_LINK}/{path.name}")


def _introduction(resolved: ResolvedStudy, plan: ValuedPlan, verdict: str | None) -> Iterator[str]:
    other = plan if isinstance(plan, Alternative) and not plan.is_best else None
    yield (
        f'{f"Plan {other.number}" if other else "The best plan"} of the infillopt study "{resolved.study.name}", '
        f"in {resolved.model.facts.units} units. "
        f"Its NPV is {plan.npv:,.0f}, which is {plan.increment:+,.0f} against doing nothing."
    )
    if other:
        yield f"It is not the study's best plan, whose increment is {plan.increment + other.behind:+,.0f}."
    elif verdict:
        yield verdict
    if isinstance(plan, Alternative) and plan.is_from_restart:
        yield "That NPV is the search's, from a restart. A run from the deck's first day may differ a little."


def _case(resolved: ResolvedStudy, deck: Deck) -> Case:
    study, case = resolved.study, Case.of(deck, resolved.start, resolved.end, add_gas=False)
    return case.with_forecast(study.forecast, resolved.calendar.report_dates, study.simulation.max_step_days)


def _text(keywords: Sequence[Keyword]) -> str:
    return "".join(f"\n{keyword_text(each)}" for each in keywords)


def _dates(day: date) -> Keyword:
    return dates_keyword(datetime.combine(day, time()))


def _in_deck_words(day: date) -> str:
    return _dates(day).body.partition("/")[0].strip()


def _in_a_sentence(item: AgendaItem) -> str:
    contributes = "is estimated to contribute" if item.source == "estimate" else "contributes"
    amounts = {"costs": item.cost, contributes: item.contribution}
    money = " and ".join(f"{verb} {amount:,.0f}" for verb, amount in amounts.items() if amount is not None)
    return f"{item.date}: {item.action} {item.well}: {item.details}." + f" It {money}." * bool(money)


def _where_it_goes(days: Sequence[date], start: date) -> str:
    place = (
        "after the DATES record for that day and its keywords, and before the next DATES or TSTEP. "
        "Add that record if the schedule lacks it, unless the deck starts then."
    )
    if days == [start]:
        return f"INCLUDE this file in SCHEDULE at {_in_deck_words(start)}: {place}"
    return f"This file has a part for each day. Copy each part's keywords into SCHEDULE at its day: {place}"


def _dangers(plan: ValuedPlan) -> Iterator[str]:
    if plan.wells:
        yield "Later wildcards, such as 'P*' or '*', would also match the new wells. In deck.zip they do not."
    if plan.workovers or any(well.sidetrack_of for well in plan.wells):
        yield "Later keywords for a well, by name or wildcard, could undo its workover. In deck.zip they do not."


def _for_the_driller(plan: ValuedPlan, done: Plan, unit: str) -> Iterator[str]:
    for well in plan.wells:
        if well.points and well in done:
            heel, *via, toe = map(point_in_words, well.points)
            yield (
                f"{well.name} has its heel at {heel} and its toe at {toe}, as x, y and depth in {unit}. "
                f"By measured depth it is open at {well.perforations_in_words or 'no place'}."
            )
            yield from [f"On the way it passes {', '.join(via)}."] * bool(via)
            if well.sidetrack_of:
                yield f"It leaves {well.sidetrack_of} at a depth of {well.kick_off_depth:g} {unit}."


def _assumptions(resolved: ResolvedStudy, plan: ValuedPlan) -> Iterator[str]:
    """What the NPV rests on that these keywords do not hold."""
    study = resolved.study
    if days := resolved.calendar.report_dates:
        yield f"The NPV is for a schedule that also reports on {', '.join(map(str, days))}, as deck.zip does."
    if any(plan.stops):
        yield f"The field {life_in_words(plan.stops)}. The NPV counts nothing after it is abandoned."
    if study.forecast != ForecastOptions():
        yield "The study's `forecast` controls of the existing wells are in deck.zip, and not in this file."
    if study.simulation.max_step_days:
        yield f"The NPV is for report steps of at most {study.simulation.max_step_days:g} days, as in deck.zip."


def _comment(*paragraphs: str) -> str:
    """The paragraphs as comment lines. Whatever a name holds, it stays inside the comment."""
    plain = (re.sub(r"[^ -~]", "?", paragraph) for paragraph in paragraphs)
    return "--\n".join(
        "".join(f"-- {line}\n" for line in textwrap.wrap(paragraph, 100)) for paragraph in plain
    )
