"""How the deck runs each of its own wells, followed through the schedule."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from reservoir.deck.keyword import Keyword, Record, text_of
from reservoir.deck.names import Names, with_actions_marked
from reservoir.deck.restart import Restart
from study.rules import WellType

_HISTORY = ("WCONHIST", "WCONINJH")
_TYPES: dict[str, WellType] = {
    "WCONPROD": "producer",
    "WCONHIST": "producer",
    "WCONINJE": "injector",
    "WCONINJH": "injector",
}


@dataclass
class WellControl:
    """What the schedule has last said of one well."""

    group: str = "FIELD"
    type: WellType | None = None
    status: str = "SHUT"
    observed: Keyword | None = None
    """The well's own record of WCONHIST or WCONINJH, while it is on history control."""
    uptime: float = 1
    economic_limits: Record = field(default_factory=list)
    """Its record of WECON."""


class Controls:
    """The controls of the wells that the schedule has defined so far. What actions may do is left out."""

    def __init__(self, restart: Restart | None) -> None:
        self._names = Names()
        self.wells: dict[str, WellControl] = {}
        self.follow(restart.keywords if restart else ())

    def follow(self, keywords: Iterable[Keyword]) -> dict[str, set[str]]:
        """Apply these keywords. Returns, for each well, the names of those that set something for it."""
        spoken: dict[str, set[str]] = {}
        for keyword, in_action in with_actions_marked(keywords):
            self._names.learn([] if in_action else [keyword])
            if in_action or keyword.name not in (*_TYPES, "WELSPECS", "WELOPEN", "WEFAC", "WECON"):
                continue
            for record in filter(None, keyword.records()):
                for name in self._names.wells_named(text_of(record, 0) or ""):
                    _apply(keyword, record, self.wells.setdefault(name, WellControl()))
                    spoken.setdefault(name, set()).add(keyword.name)
        return spoken


def _apply(keyword: Keyword, record: Record, well: WellControl) -> None:
    match keyword.name:
        case "WELSPECS":
            well.group = text_of(record, 1) or well.group
        case "WELOPEN" if all(item is None for item in record[2:]):  # or else it is of connections
            well.status = (text_of(record, 1) or "OPEN").upper()
        case "WEFAC":
            well.uptime = _number(keyword, record, 1, well.uptime)
        case "WECON":
            well.economic_limits = record
        case name if name in _TYPES:
            well.type = _TYPES[name]
            well.status = (text_of(record, 1 if well.type == "producer" else 2) or "OPEN").upper()
            well.observed = keyword.with_records([record]) if name in _HISTORY else None


def _number(keyword: Keyword, record: Record, index: int, unknown: float) -> float:
    """The name of a UDQ may stand for the number."""
    return unknown if (text_of(record, index) or "")[:1].isalpha() else keyword.number(record, index, 1)
