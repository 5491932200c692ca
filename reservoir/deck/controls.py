"""How the deck runs each of its own wells, followed through the schedule."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from infillopt._deck.keyword import Keyword, Record, text_of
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
_LIMIT_ITEMS = {
    "WCONPROD": {"bhp": 8, "thp": 9, "vfp_table": 10, "alq": 11},
    "WCONHIST": {"vfp_table": 6, "alq": 7},
    "WCONINJE": {"bhp": 6, "thp": 7, "vfp_table": 8},
    "WCONINJH": {"vfp_table": 6},
}
# The items that add up to each of a study's rates. Of two that a well has, the first says more of its size.
_RATE_ITEMS = {
    "WCONPROD": {"liquid_rate": [6], "oil_rate": [3]},
    "WCONHIST": {"liquid_rate": [3, 4]},
    "WCONINJE": {"water_rate": [4]},
    "WCONINJH": {"water_rate": [3]},
}
_RATE_TARGETS = {"LRAT": "liquid_rate", "ORAT": "oil_rate", "WRAT": "water_rate"}
_LIMIT_TARGETS = {"BHP": "bhp", "THP": "thp", "VFP": "vfp_table", "LIFT": "alq"}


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
    injects: str | None = None
    limits: dict[str, float | None] = field(default_factory=dict)
    """`bhp`, `thp`, `vfp_table` and `alq`, as far as its control has them."""
    rates: dict[str, float] = field(default_factory=dict)
    """Its targets or observed rates, by a study's keys. One that it does not have is 0."""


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
            if in_action or keyword.name not in (*_TYPES, "WELSPECS", "WELOPEN", "WEFAC", "WECON", "WELTARG"):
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
        case "WELTARG" if key := _LIMIT_TARGETS.get((text_of(record, 1) or "").upper()):
            well.limits[key] = _number(keyword, record, 2, 0, default=0) or None
        case "WELTARG" if (key := _RATE_TARGETS.get((text_of(record, 1) or "").upper())) in well.rates:
            well.rates[key] = _number(keyword, record, 2, 0, default=0)
        case name if name in _TYPES:
            well.type = _TYPES[name]
            well.status = (text_of(record, 1 if well.type == "producer" else 2) or "OPEN").upper()
            well.observed = keyword.with_records([record]) if name in _HISTORY else None
            well.injects = _phase(text_of(record, 1) or "") if well.type == "injector" else None
            items = _LIMIT_ITEMS[name].items()
            well.limits = {key: _number(keyword, record, item, 0, default=0) or None for key, item in items}
            well.rates = {
                key: sum(_number(keyword, record, item, 0, default=0) for item in parts)
                for key, parts in _RATE_ITEMS[name].items()
            }


def _phase(written: str) -> str:
    return "WATER" if written.upper().startswith("WAT") else written.upper()


def _number(keyword: Keyword, record: Record, index: int, unknown: float, default: float = 1) -> float:
    """The name of a UDQ may stand for the number."""
    return unknown if (text_of(record, index) or "")[:1].isalpha() else keyword.number(record, index, default)
