"""Lift tables: the BHP that a well needs for its rates, at a given tubing-head pressure."""

from functools import cache
from typing import NamedTuple

import numpy as np

from infillopt._deck.keyword import Keyword, text_of
from reservoir.deck.deck import Deck
from reservoir.equations.arrays import Floats
from study.errors import NoGradient

_OIL, _WATER, _GAS, _LIQUID = (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 0)
_RATES = {"OIL": _OIL, "WAT": _WATER, "GAS": _GAS, "LIQ": _LIQUID}
_RATIOS = {"WOR": (_WATER, _OIL), "WCT": (_WATER, _LIQUID), "WGR": (_WATER, _GAS)}
_RATIOS |= {"GOR": (_GAS, _OIL), "GLR": (_GAS, _LIQUID), "OGR": (_OIL, _GAS)}
_NUDGE = 1e-3  # of a rate


class LiftTable(NamedTuple):
    """A VFPPROD or a VFPINJ."""

    rate: tuple[int, ...]
    """The weights of oil, water and gas in the rate that it goes by."""
    ratios: list[tuple[tuple[int, ...], tuple[int, ...]]]
    """Of a producer: those of the numerator and the denominator, for water and for gas."""
    axes: list[Floats]
    """The THP; for a producer the two ratios and the artificial lift; and the rate."""
    bhp: Floats

    @classmethod
    def of(cls, keyword: Keyword) -> "LiftTable":
        header, *records = keyword.records()
        rate, *rows = ([keyword.number(each, n) for n in range(len(each))] for each in records if each)
        count = 4 if keyword.name == "VFPPROD" else 1
        axes = [np.array(axis) for axis in (*rows[:count], rate)]
        bhp = np.zeros([len(axis) for axis in axes])
        for row in rows[count:]:
            bhp[tuple(int(place) - 1 for place in row[:count])] = row[count:]
        kinds = [(text_of(header, item) or "").upper()[:3] for item in (2, 3, 4)]
        return cls(_RATES[kinds[0]], [_RATIOS[kind] for kind in kinds[1:count]], axes, bhp)

    def slopes(self, rates: Floats, thp: float, lift: float) -> Floats:
        """By component: the derivative of the BHP by its surface rate."""
        nudges = _NUDGE * np.maximum(rates, _NUDGE * rates.max())
        changes = [
            self._bhp(rates + each, thp, lift) - self._bhp(rates, thp, lift) for each in np.diag(nudges)
        ]
        return np.asarray(changes / nudges)

    def _bhp(self, rates: Floats, thp: float, lift: float) -> float:
        """Straight between the table's points, and beyond them."""
        ratios = [rates @ above / max(float(rates @ below), 1e-12) for above, below in self.ratios]
        values, point = self.bhp, [thp, *ratios, *[lift] * bool(ratios), float(rates @ self.rate)]
        for axis, at in zip(self.axes, np.array(point), strict=True):
            if len(axis) == 1:
                values = values[0]
                continue
            row = int(np.clip(np.searchsorted(axis, at) - 1, 0, len(axis) - 2))
            values = values[row] + (at - axis[row]) * (values[row + 1] - values[row]) / (
                axis[row + 1] - axis[row]
            )
        return float(values)


class LiftTables:
    """Those of a deck, each read when it is first needed. Of two with one number, the later counts."""

    def __init__(self, deck: Deck) -> None:
        self._deck = deck
        self.get = cache(self._read)

    def _read(self, name: str, number: int) -> LiftTable:
        keywords = (each for section in self._deck.sections.values() for each in section if each.name == name)
        for keyword in map(self._deck.with_body, reversed(list(keywords))):
            if keyword.number(keyword.first_record(), 0) == number:
                return LiftTable.of(keyword)
        raise NoGradient(f"a well is on THP control, and the deck's text has no {name} table {number}")
