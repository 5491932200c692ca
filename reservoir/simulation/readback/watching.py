"""Ask Flow for the output that shows what each well did. None of it changes what Flow computes."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date, datetime

from infillopt._deck.keyword import Keyword, quoted, text_of
from reservoir.deck.case import Case
from reservoir.deck.names import Names, captures, with_actions_marked
from reservoir.deck.schedule import by_day
from study.decided.events import WellEvent

STEMS = {"oil": "WOP", "gas": "WGP", "water": "WWP", "injected": "WWI", "gas_injected": "WGI"}

_OF_EVERY_WELL = ("WSTAT", "WMCTL", "WEFFG", *(f"{stem}{kind}" for stem in STEMS.values() for kind in "RT"))
_OF_CONTROLS = ("WBHP", "WTHP", "WEFF")
# A shut connection keeps its factor, but has no pressure.
_OF_CONNECTIONS = ("CTFAC", "CPR")


def with_well_vectors(
    keywords: Sequence[Keyword], controlled: Sequence[str], connected: Sequence[str]
) -> list[Keyword]:
    """The run with summary vectors for every well, and with more for the controls and connections of these."""
    added = [Keyword(vector, "/") for vector in _OF_EVERY_WELL]
    if names := list(map(quoted, dict.fromkeys(controlled))):
        # One name to a line, since Flow reads only so many columns.
        added += [
            Keyword(vector, "\n".join([*(f" {name}" for name in names), "/"])) for vector in _OF_CONTROLS
        ]
    if records := [[quoted(name)] for name in dict.fromkeys(connected)]:
        added += [Keyword.of(vector, *records, is_list=True) for vector in _OF_CONNECTIONS]
    at = next(n for n, keyword in enumerate(keywords) if keyword.name == "SCHEDULE")
    return [*keywords[:at], *added, *keywords[at:]]


def with_states(case: Case, events: Sequence[WellEvent], times: Collection[datetime] = ()) -> Case:
    """The case with a state at these times, and after each WELSPECS that could move a well out of the plan's group.

    Only a restart file says which group a well is in. A full run writes its last state in any case.
    """
    wells = {event.well for event in events if event.group or event.drills}
    steps, was_written = [], False
    for step in case.forecast:
        items = (
            text_of(record, 0) or ""
            for keyword in step.keywords
            if keyword.name == "WELSPECS"
            for record in keyword.records()
        )
        is_written = step.until in times or any(
            item == well or item.startswith("*") or captures(item, well) for item in items for well in wells
        )
        switch = [Keyword.of("RPTRST", [f"BASIC={2 * is_written}"])] * (is_written != was_written)
        steps.append(replace(step, keywords=[*step.keywords, *switch]))
        was_written = is_written
    return replace(case, forecast=steps)


def well_indexings(case: Case) -> list[tuple[date, str]]:
    """The days from `start` on which a WELPI, outside any action, sets a well's productivity index, and the wells."""
    if not case.deck.find("SCHEDULE", "WELPI"):
        return []
    names = Names(case.restart).learn(keyword for step in case.history for keyword in step.keywords)
    found = list[tuple[date, str]]()
    for day, keywords in by_day(case.start, case.forecast):
        for keyword in (each for each, in_action in with_actions_marked(keywords) if not in_action):
            names.learn([keyword])
            for record in filter(None, keyword.records() if keyword.name == "WELPI" else ()):
                found += [(day, well) for well in names.wells_named(text_of(record, 0) or "")]
    return list(dict.fromkeys(found))
