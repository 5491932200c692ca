"""Keep a deck's later keywords from undoing a plan's workovers.

A record that would undo one loses that well. In an action that may fire both before and after the workover, the
record gets a well list (WLIST) instead, which loses the well on its day.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import prod
from typing import Literal

from infillopt._deck.keyword import Keyword, Record, quoted, text_of
from reservoir.deck.names import Names, with_actions_marked
from reservoir.deck.restart import Restart
from reservoir.deck.schedule import ReportStep
from study.events import WellEvent

Effect = Literal["control", "connections", "test"]

PLACEHOLDERS: dict[Effect, str] = {"control": "IFO-1", "connections": "IFO-2"}
"""An action on an empty list is fatal, so each list keeps a well that can never flow. One of these gets only
controls, and the other only connections."""

_CONTROLS = (
    "WCONPROD",
    "WCONHIST",
    "WCONINJE",
    "WCONINJH",
    "WCONINJ",
    "WELTARG",
    "WELCNTL",
    "WTMULT",
    "WCYCLE",
)


def with_workovers_kept(
    steps: Sequence[ReportStep], restart: Restart | None, workovers: Mapping[int, Sequence[WellEvent]]
) -> list[ReportStep]:
    """`workovers` are by the step after whose keywords they are done."""
    final = Names(restart).learn(keyword for step in steps for keyword in step.keywords)
    guard = _Guard(restart, final, [event for events in workovers.values() for event in events])
    return [
        replace(step, keywords=guard.rewrite(step.keywords, workovers.get(index, ())))
        for index, step in enumerate(steps)
    ]


def _effect(keyword: Keyword, record: Record) -> Effect | None:
    """What the record sets, of the things that a workover may have set."""
    if keyword.name == "WELOPEN" and any(item is not None for item in record[2:]):
        return None if (text_of(record, 1) or "").upper() in ("SHUT", "STOP") else "connections"
    if keyword.name in (*_CONTROLS, "WELOPEN"):
        return "control"
    return "connections" if keyword.name == "COMPDAT" else "test" if keyword.name == "WTEST" else None


def _guarded(events: Sequence[WellEvent], effect: Effect) -> set[str]:
    """The wells in which that effect would undo one of these events."""
    return {
        event.well
        for event in events
        if event.shuts
        or (effect == "control" and event.control)
        or (effect == "connections" and event.multipliers)
    }


class _Guard:
    """Goes through a schedule in order."""

    def __init__(self, restart: Restart | None, final: Names, workovers: Sequence[WellEvent]) -> None:
        self._names, self._final, self._all = Names(restart), final, workovers
        self._with_actions = Names(restart)
        self._done: list[WellEvent] = []
        self._lists: dict[tuple[str, Effect], str] = {}
        """The list that stands for each name or pattern, in the records with each effect."""
        self._listed: dict[str, list[str]] = {}

    def rewrite(self, keywords: Sequence[Keyword], workovers: Sequence[WellEvent]) -> list[Keyword]:
        written: list[Keyword] = []
        for keyword, in_action in with_actions_marked(keywords):
            self._with_actions.learn([keyword])
            if in_action:
                written += self._in_an_action(keyword)
            else:
                self._names.learn([keyword])
                written += self._outside_actions(keyword)
        self._done += workovers
        return [*written, *self._changed_lists()]

    def _outside_actions(self, keyword: Keyword) -> Iterator[Keyword]:
        """Connections are left to the deck, which may need them for segments, and then set as the plan has them."""
        if not self._done or keyword.name not in (*_CONTROLS, "WELOPEN", "WTEST", "COMPDAT", "COMPTRAJ"):
            yield keyword
            return
        given, records = list(filter(None, keyword.records())), list[Record]()
        for record in given:
            effect = _effect(keyword, record)
            lost = _guarded(self._done, effect) if effect and effect != "connections" else set()
            wells = self._names.wells_named(text_of(record, 0) or "")
            kept = [[quoted(well), *record[1:]] for well in wells if well not in lost]
            records += kept if lost.intersection(wells) else [record]
        if records:
            yield keyword if records == given else keyword.with_records(records, is_list=True)
        if keyword.name in ("COMPDAT", "COMPTRAJ", "WELOPEN"):
            yield from self._set_again(keyword, given)

    def _set_again(self, keyword: Keyword, records: Sequence[Record]) -> Iterator[Keyword]:
        """Shut the layers that the plan has shut, and scale the cells whose factors a COMPDAT has reset."""
        shut: dict[tuple[object, ...], None] = {}
        scaled: dict[tuple[object, ...], float] = {}
        for record in (
            each for each in records if keyword.name == "COMPTRAJ" or _effect(keyword, each) == "connections"
        ):
            for well in self._names.wells_named(text_of(record, 0) or ""):
                own = [event for event in self._done if event.well == well]
                by_layer = zip(*(event.multipliers for event in own if event.multipliers), strict=True)
                multipliers = dict(enumerate(map(prod, by_layer), 1))
                layers = (
                    [0]
                    if any(event.shuts for event in own)
                    else [k for k in multipliers if not multipliers[k]]
                )
                shut |= {(quoted(well), "SHUT", 0, 0, k): None for k in layers}
                if keyword.name == "COMPDAT" and multipliers:
                    i, j, first, last = (int(keyword.number(record, item, 0)) for item in range(1, 5))
                    column = (i, j) if i > 0 and j > 0 else self._names.wells[well][0]
                    reset = (k for k in multipliers if first <= k <= last and 0 < multipliers[k] < 1)
                    scaled |= {(quoted(well), *column, k): multipliers[k] for k in reset}
        rows = {
            "WPIMULT": [(well, each, *cell) for (well, *cell), each in scaled.items()],
            "WELOPEN": list(shut),
        }
        yield from (Keyword.of(name, *own, is_list=True) for name, own in rows.items() if own)

    def _in_an_action(self, keyword: Keyword) -> Iterator[Keyword]:
        if keyword.name not in (*_CONTROLS, "WELOPEN", "WTEST", "COMPDAT"):
            yield keyword
            return
        given, records = list(filter(None, keyword.records())), list[Record]()
        for record in given:
            effect, item = _effect(keyword, record), text_of(record, 0) or ""
            if effect and _guarded(self._all, effect).intersection(self._final.wells_named(item)):
                name = self._lists.setdefault((item, effect), f"*IFW{len(self._lists) + 1}")
                drilled_by_actions = (
                    w for w in self._with_actions.wells_named(item) if w not in self._names.wells
                )
                records += [[quoted(each), *record[1:]] for each in (name, *drilled_by_actions)]
            else:
                records.append(record)
        yield keyword if records == given else keyword.with_records(records, is_list=True)

    def _changed_lists(self) -> Iterator[Keyword]:
        for (item, effect), name in self._lists.items():
            lost, placeholder = (
                _guarded(self._done, effect),
                PLACEHOLDERS.get(effect, PLACEHOLDERS["control"]),
            )
            wells = [well for well in self._names.wells_named(item) if well not in lost]
            if not wells and self._names.group_of:
                wells = [placeholder]
                if not any(placeholder in listed for listed in self._listed.values()):
                    yield self._drilling(placeholder)
            if wells != self._listed.get(name):
                self._listed[name] = wells
                yield Keyword.of("WLIST", [quoted(name), "NEW", *map(quoted, wells)], is_list=True)

    def _drilling(self, placeholder: str) -> Keyword:
        """It stands where the deck's first well does, and in its group."""
        like = next(iter(self._names.group_of))
        record = [
            quoted(placeholder),
            quoted(self._names.group_of[like]),
            *self._names.wells[like][0],
            0,
            "OIL",
        ]
        return Keyword.of("WELSPECS", record, is_list=True)
