"""What a deck's schedule says of each connection of its wells: how it is made, and when it is first opened."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from infillopt._deck.keyword import Keyword, Record, text_of
from reservoir.deck.connections import CONNECTING, Cell, cells_of
from reservoir.deck.controls import Controls
from reservoir.deck.names import with_actions_marked

_FOLLOWED = (*CONNECTING, "WELSPECS", "WLIST", "CSKIN")
SKIN = 10
"""Its place in a record of COMPDAT."""


class Setting(NamedTuple):
    """The items of COMPDAT that make a connection's factor, in the deck's units. A defaulted one is -1."""

    factor: float = -1
    diameter: float = -1
    kh: float = -1
    stated_skin: float = 0
    axis: int = 2
    """The direction of the bore: 0, 1 or 2 for I, J or K."""
    radius: float = -1
    skin: float = 0
    """The stated skin, unless CSKIN has changed it since."""


@dataclass
class ConnectionHistory:
    """One cell of one well."""

    settings: dict[date, Setting] = field(default_factory=dict)
    """By the day from which each holds. It is empty if only an ACTIONX connects the cell."""
    opened: date = date.max
    """The first day on which it may be open."""

    def set(self, day: date, setting: Setting) -> None:
        if not self.settings or setting != self.latest:
            self.settings[day] = setting

    @property
    def latest(self) -> Setting:
        return next(reversed(self.settings.values()))


Histories = dict[str, dict[Cell, ConnectionHistory]]
"""By well and cell, in the deck's order. Inactive cells are among them, since they too show where the well goes."""


def connection_histories(by_day: Iterable[tuple[date, Sequence[Keyword]]]) -> Histories:
    controls, histories, in_actions = Controls(None), Histories(), list[Keyword]()
    for day, keywords in by_day:
        followed = [each for each in with_actions_marked(keywords) if each[0].name in _FOLLOWED]
        spoken: set[str] = set()
        for keyword, in_action in followed:
            if not in_action:
                spoken.update(controls.follow([keyword]))
                _note_settings(histories, controls, keyword, day)
            elif keyword.name in ("COMPDAT", "WELOPEN"):
                in_actions.append(keyword)
        for name in spoken | (controls.allow_for(in_actions) if followed else set()):
            for cell, connection in controls.wells[name].connections.by_cell.items():
                history = histories.setdefault(name, {}).setdefault(cell, ConnectionHistory())
                if connection.may_be_open:
                    history.opened = min(history.opened, day)
    return histories


def _note_settings(histories: Histories, controls: Controls, keyword: Keyword, day: date) -> None:
    for record in filter(None, keyword.records()) if keyword.name in ("COMPDAT", "CSKIN") else ():
        for name in controls.names.wells_named(text_of(record, 0) or ""):
            own = histories.setdefault(name, {})
            if keyword.name == "COMPDAT":
                setting = _setting(keyword, record)
                for cell in cells_of(keyword, record, controls.wells[name].head):
                    own.setdefault(cell, ConnectionHistory()).set(day, setting)
                continue
            i, j, top, bottom, skin = (keyword.number(record, item, 0) for item in range(1, 6))
            for cell, history in own.items():
                is_meant = i in (0, cell[0]) and j in (0, cell[1]) and top <= cell[2] <= (bottom or cell[2])
                if is_meant and history.settings:
                    history.set(day, history.latest._replace(skin=skin))


def _setting(keyword: Keyword, record: Record) -> Setting:
    factor, diameter, kh, radius = (keyword.number(record, item, -1) for item in (7, 8, 9, 13))
    skin, direction = keyword.number(record, SKIN, 0), (text_of(record, 12) or "Z").upper()
    return Setting(factor, diameter, kh, skin, {"X": 0, "Y": 1}.get(direction[-1], 2), radius, skin)
