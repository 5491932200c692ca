"""The plant's limits, as records for FIELD that are merged with the deck's own.

A record of GCONPROD or GCONINJE replaces the whole of the one before. So the limits are added to the record that
stands on `start`, and each later record of the deck is followed by a copy that has them too.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from infillopt._deck.keyword import Keyword, Record, quoted, text_of, with_item
from reservoir.deck.control_record import number_in
from reservoir.deck.names import captures, with_actions_marked
from reservoir.deck.restart import Restart
from reservoir.deck.schedule import ReportStep

_ITEMS = {
    "GCONPROD": {"max_water_production": 3, "max_gas_production": 4, "max_liquid_production": 5},
    "GCONINJE": {"max_water_injection": 3},
}
"""By keyword: the item that each limit is, from 0."""
_NO_CONTROL: dict[str, Record] = {"GCONPROD": [None, "NONE"], "GCONINJE": [None, "WATER", "NONE"]}
_MODE, _PROCEDURE = 1, 6  # in GCONPROD
_MODE_OF_RATE = {2: "ORAT", 3: "WRAT", 4: "GRAT", 5: "LRAT"}
_OWN_PROCEDURE = {3: 10, 4: 11, 5: 12}
_UNLIMITED = 1e15


def under_plant_limits(
    history: Sequence[ReportStep],
    forecast: Sequence[ReportStep],
    restart: Restart | None,
    limits: Mapping[str, float],
) -> tuple[list[ReportStep], list[ReportStep]]:
    """The history and the forecast. `limits` are by their keys in a study's `forecast`."""
    steps, start = [*history, *forecast], len(history)
    for name, items in _ITEMS.items():
        if own := {key: limits[key] for key in items if key in limits}:
            steps = _FieldRecords(name, own).rewritten(steps, start, restart)
    return steps[:start], steps[start:]


class _FieldRecords:
    """Puts some of the limits into FIELD's records of one keyword.

    An ACTIONX of the history may set such a record, before `start` or after it, and only the run tells when. The
    limits are then written from that action's step on, as UDQs that have the deck's own values until `start`.
    """

    def __init__(self, name: str, limits: Mapping[str, float]) -> None:
        self._name, self._limits = name, limits
        self._udqs: dict[tuple[float, float], str] = {}
        """By their values before and from `start`."""

    def rewritten(self, steps: Sequence[ReportStep], start: int, restart: Restart | None) -> list[ReportStep]:
        """Step `start` is the first of the forecast."""
        simulated = (n for n in range(start) if not restart or steps[n].until > restart.time)
        first = next((n for n in simulated if self._is_set_by_an_action(steps[n])), start)
        earlier = [
            *(restart.keywords if restart else ()),
            *(k for step in steps[:first] for k in step.keywords),
        ]
        standing = Keyword(self._name), _NO_CONTROL[self._name]
        for keyword, in_action in with_actions_marked(earlier):
            if not in_action and (record := self._of_field(keyword)):
                standing = keyword, record
        keywords = {n: list(self._followed(steps[n].keywords, n < start)) for n in range(first, len(steps))}
        keywords[first].insert(0, self._with_limits(*standing, first < start))
        if self._udqs:
            for step, when in ((first, 0), (start, 1)):
                assigned = [["ASSIGN", udq, values[when]] for values, udq in self._udqs.items()]
                keywords[step].insert(0, Keyword.of("UDQ", *assigned, is_list=True))
        return [replace(step, keywords=keywords.get(n, step.keywords)) for n, step in enumerate(steps)]

    def _is_set_by_an_action(self, step: ReportStep) -> bool:
        return any(
            in_action and self._of_field(each) for each, in_action in with_actions_marked(step.keywords)
        )

    def _of_field(self, keyword: Keyword) -> Record | None:
        """The keyword's last record for FIELD's production, or for its water injection."""
        found = None
        for record in keyword.records() if keyword.name == self._name else ():
            group, phase = text_of(record, 0) or "", (text_of(record, 1) or "").upper()
            is_other_phase = self._name == "GCONINJE" and not phase.startswith("WAT")
            if (group == "FIELD" or captures(group, "FIELD")) and not is_other_phase:
                found = record
        return found

    def _followed(self, keywords: Iterable[Keyword], is_history: bool) -> Iterator[Keyword]:
        for keyword in keywords:
            yield keyword
            if record := self._of_field(keyword):
                yield self._with_limits(keyword, record, is_history)

    def _with_limits(self, keyword: Keyword, record: Record, is_history: bool) -> Keyword:
        is_production = self._name == "GCONPROD"
        record = with_item(_cutting_rates(record) if is_production else record, 0, quoted("FIELD"))
        for key, limit in self._limits.items():
            item = _ITEMS[self._name][key]
            written = text_of(record, item)
            of_the_deck = _UNLIMITED if written is None else number_in(written)
            if of_the_deck is None:
                raise keyword.error(
                    f"limits FIELD by the UDQ {written}, which cannot be combined with forecast.{key}; "
                    f"leave that key out, and put the limit in the UDQ, as UMIN {limit:g}"
                )
            if limit < of_the_deck:
                record = with_item(record, item, self._udq(of_the_deck, limit) if is_history else limit)
                if is_production and _procedure(record, item) != "RATE":
                    record = with_item(record, _OWN_PROCEDURE[item], "RATE")
        return Keyword.of(self._name, record, is_list=True)

    def _udq(self, before: float, after: float) -> str:
        side = "P" if self._name == "GCONPROD" else "I"
        return quoted(self._udqs.setdefault((before, after), f"FUZZ{side}{len(self._udqs) + 1}"))


def _cutting_rates(record: Record) -> Record:
    """A record of GCONPROD under which Flow keeps to added limits. It loses those that Flow would have ignored."""
    mode = (text_of(record, _MODE) or "").upper()
    ignored = [
        item for item, own in _MODE_OF_RATE.items() if own != mode and _procedure(record, item) == "NONE"
    ]
    kept = [None if item in ignored else value for item, value in enumerate(record)]
    return with_item(kept, _PROCEDURE, "RATE") if _procedure(record, _PROCEDURE) == "NONE" else kept


def _procedure(record: Record, item: int) -> str:
    """What Flow does when the rate in that item of GCONPROD is passed."""
    own = text_of(record, _OWN_PROCEDURE.get(item, _PROCEDURE))
    return (own or text_of(record, _PROCEDURE) or "NONE").upper()
