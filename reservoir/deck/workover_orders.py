"""What a plan's workovers have ordered for one of the deck's wells, and what the deck's records become under that."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import isclose, prod
from typing import Self

from infillopt._deck.keyword import Keyword, Record, quoted, text_of, with_item
from reservoir.deck.connection_history import SKIN
from reservoir.deck.connections import Cell, Connections, cells_of, is_of_connections
from reservoir.deck.control_record import (
    CONTROL_KEYWORDS,
    RATES,
    ControlRecord,
    Row,
    number_in,
    target_name,
    values_of,
)
from reservoir.deck.controls import WellControl
from study.decided.events import ConnectionFactors, Control, NewSkin, WellEvent

_OF_TARGETS = ("WELTARG", "WELCNTL", "WTMULT")
_OF_CONTROLS = (*CONTROL_KEYWORDS, *_OF_TARGETS, "WCONINJ", "WCYCLE")
REWRITTEN = (*_OF_CONTROLS, "WELOPEN", "WTEST", "WGRUPCON", "WELSPECS", "COMPDAT", "COMPTRAJ", "WELPI")
"""The keywords that could undo a workover."""
_NO_LIMIT = 1e9
_DATUM = 4  # in WELSPECS


@dataclass(frozen=True)
class Orders:
    """The orders that stand for a well. The `deck` that methods take is the well as the deck alone would run it."""

    control: Control | None = None
    retargets: bool = False
    """The control replaces only the deck's target. Otherwise the deck no longer controls the well."""
    is_held_open: bool = False
    """The control has opened a well that the deck has shut in, and still has. That shut-in is over."""
    is_converted: bool = False
    group: str | None = None
    multipliers: tuple[float, ...] = ()
    """By layer."""
    is_shut: bool = False
    apart: tuple[Cell, ...] = ()
    """The cells that the plan has perforated. The multipliers do not act on them."""
    datum: float | None = None
    new_skin: NewSkin | None = None
    """With only the connections that it has reached."""

    def after(self, event: WellEvent) -> Self:
        both = zip(*filter(None, (self.multipliers, event.multipliers)), strict=True)
        apart = (*self.apart, *event.cells_apart)
        return replace(
            self,
            apart=apart,
            datum=(event.bore and event.bore.datum) or self.datum,
            new_skin=event.new_skin.reaching(apart) if event.new_skin else self.new_skin,
            control=event.control or self.control,
            group=event.group or self.group,
            multipliers=tuple(map(prod, both)),
            is_shut=self.is_shut or event.shuts,
        )

    @property
    def takes_over(self) -> bool:
        """Whether the deck no longer says how the well is run."""
        return self.is_shut or (self.control is not None and not self.retargets)

    def keeps_open(self, record: ControlRecord | None) -> bool:
        """Whether the well is open whatever the deck says, while the deck runs it by that record."""
        return not self.is_shut and (self.takes_over or (self.is_held_open and self.applies_to(record)))

    def applies_to(self, record: ControlRecord | None) -> bool:
        """Whether the control is for a well that is run like this: as that type, and with water if it injects."""
        kind = self.control.type if self.control else None
        return record is not None and record.type == kind and record.phase in (None, "WATER")

    def status(self, asked: str, deck: WellControl, record: ControlRecord | None) -> str:
        """What becomes of a status that the deck asks for, while it runs the well by that record."""
        if self.is_shut:
            return "SHUT"
        status = "OPEN" if self.keeps_open(record) else asked
        is_paused = self.control and self.control.rate == 0 and (self.takes_over or self.applies_to(record))
        return paused_status(deck.allows_crossflow) if is_paused and status in ("OPEN", "AUTO") else status

    def control_record(self, deck: WellControl) -> ControlRecord | None:
        """How the well is run now. None while the deck runs it as another type, or with another phase."""
        if self.control and self.takes_over:
            return ControlRecord.of(self.control, self.status("OPEN", deck, None))
        if deck.control and self.applies_to(deck.control):
            return self._retargeted(replace(deck.control, status=deck.status), deck)
        return None

    def shut_layers(self) -> list[Row]:
        """The records that shut the connections which are to be shut."""
        layers = [0] if self.is_shut else self.layers_to_shut
        spared = [Row("WELOPEN", ("OPEN", *cell)) for cell in self.apart if cell[2] in layers]
        return [*(Row("WELOPEN", ("SHUT", 0, 0, k)) for k in layers), *spared]

    @property
    def layers_to_shut(self) -> list[int]:
        return [k for k, each in enumerate(self.multipliers, 1) if not each]

    def choked(self, multipliers: Iterable[float]) -> list[Row]:
        """The records that multiply the well's connections in each layer, except those that stand apart."""
        by_layer = {k: each for k, each in enumerate(multipliers, 1) if 0 < each < 1}
        spared = [Row("WPIMULT", (1 / by_layer[k], i, j, k)) for i, j, k in self.apart if k in by_layer]
        return [*(Row("WPIMULT", (each, None, None, k)) for k, each in by_layer.items()), *spared]

    def stimulated(self) -> list[Row]:
        """The records that give the new skin. Unlike COMPDAT, they keep the deck's multipliers and shut layers."""
        return [Row("WPIMULT", (ratio, *cell)) for cell, ratio in self._skin_ratios.items() if ratio != 1]

    @property
    def _skin_ratios(self) -> dict[Cell, float]:
        ratios = self.new_skin.ratios() if self.new_skin else {}
        return {cell: float(f"{ratio:.6g}") for cell, ratio in ratios.items()}

    def _multiplier(self, cell: Cell) -> float:
        """It is 1 for a layer that is shut."""
        return 1 if cell in self.apart else dict(enumerate(self.multipliers, 1)).get(cell[2]) or 1

    def rows_for(self, keyword: Keyword, record: Record, deck: WellControl) -> list[Row]:
        """What stands in place of one of the deck's records. It may be the same, or nothing."""
        same = [Row(keyword.name, tuple(record[1:]))]
        match keyword.name:
            # Connections are left to the deck, which may need them for segments, and then set as planned.
            case "COMPDAT":
                cells = cells_of(keyword, record, deck.head)
                return [
                    *same,
                    *self.scaled_again(cells, keyword.number(record, SKIN, 0)),
                    *self.shut_layers(),
                ]
            case "COMPTRAJ":
                return [*same, *self.shut_layers()]
            case "WELOPEN" if is_of_connections(record):
                if (text_of(record, 1) or "").upper() not in ("SHUT", "STOP"):
                    return [*same, *self.shut_layers()]
                is_of_all = not any((number_in(item) or 0) > 0 for item in record[2:])
                return [] if is_of_all and self.keeps_open(deck.control) else same
            case "WELPI":
                return [] if self.is_converted or self.is_shut else same
            case "WELSPECS":
                return [Row("WELSPECS", self.specification(record))] if self.group or self.datum else same
            case "WGRUPCON":
                return [] if self.is_converted else same
            case "WTEST":
                return [] if self.is_shut else same
            case _ if self.takes_over:
                return []
            case _ if self.control:
                rows = self._under_the_new_target(keyword, record, deck)
                return same if rows is None else rows
        return same

    def specification(self, record: Record) -> tuple[object, ...]:
        """The items of a record of WELSPECS, for a well that has moved to another group or been perforated.

        Without a reference depth, the record would move that to the well's top connection.
        """
        if self.group:
            record = with_item(record, 1, quoted(self.group))
        if self.datum and (number_in(text_of(record, _DATUM)) or -1) < 0:
            record = with_item(record, _DATUM, self.datum)
        if self.group and self.is_converted and self.control:
            record = with_item(record, 5, preferred_phase(self.control))
        return tuple(record[1:])

    def with_factors(self, connections: Connections, factors: ConnectionFactors) -> list[Row]:
        """The records that give the connections these factors, times the multipliers, and change nothing else."""
        ratios, rows = self._skin_ratios, []
        for i, j, k, factor in factors:
            connection = connections.by_cell[i, j, k]
            status = "OPEN" if connection.is_open else "SHUT"
            table, further = text_of(connection.record, 6), connection.record[8:]
            multiplier = self._multiplier((i, j, k)) * ratios.get((i, j, k), 1)
            rows.append(Row("COMPDAT", (i, j, k, k, status, table, factor * multiplier, *further)))
        return rows

    def scaled_again(self, cells: Iterable[Cell], skin: float) -> list[Row]:
        """The records that put the multipliers back on cells whose factors a COMPDAT has just set, with that skin.

        A stimulation is put back too, unless the skin is another than it found. That is a later job of the deck's.
        """
        found = self.new_skin.connections if self.new_skin else ()
        restated, ratios = {each[:3] for each in found if isclose(each.skin, skin)}, self._skin_ratios
        products = {
            cell: self._multiplier(cell) * (ratios[cell] if cell in restated else 1) for cell in cells
        }
        return [Row("WPIMULT", (product, *cell)) for cell, product in products.items() if product != 1]

    def _under_the_new_target(self, keyword: Keyword, record: Record, deck: WellControl) -> list[Row] | None:
        """None if the record stays as it is."""
        if keyword.name in CONTROL_KEYWORDS:
            given = ControlRecord.read(keyword.name, record)
            return [self._retargeted(given, deck).row()] if self.applies_to(given) else None
        if keyword.name == "WELOPEN":
            asked = (text_of(record, 1) or "OPEN").upper()
            if (status := self.status(asked, deck, deck.control)) == asked:
                return None
            return [] if self.is_held_open and asked != "OPEN" else [Row("WELOPEN", (status,))]
        if keyword.name in _OF_TARGETS and deck.control and self.applies_to(deck.control):
            return self._new_value(keyword.name, record, deck.control)
        return None

    def _new_value(self, keyword: str, record: Record, deck: ControlRecord) -> list[Row] | None:
        """For a record that sets or multiplies one item. A target of 0 is a shut-in, and the next value ends it."""
        assert self.control
        item, own = deck.item_named((text_of(record, 1) or "").upper()), values_of(self.control)
        is_target = item in RATES and (item == deck.mode or deck.is_history)
        if not is_target and item not in own:
            return None
        if keyword == "WTMULT" or item not in RATES:
            return []
        # WELTARG cannot take a limit away, so a well on pressure control gets one that it never reaches.
        item, rate = (
            (self.control.mode, self.control.rate) if self.control.mode in RATES else (item, _NO_LIMIT)
        )
        is_shut_in = number_in(text_of(record, 2)) == 0 and not self.is_held_open
        return [Row("WELTARG", (target_name(item), 0 if is_shut_in else rate))]

    def _retargeted(self, given: ControlRecord, deck: WellControl) -> ControlRecord:
        """The deck's record with the plan's target in place of its own. Its other limits stay."""
        assert self.control
        own, values = values_of(self.control), dict(given.values)
        for item in RATES:
            if given.is_history or item == given.mode or (self.is_held_open and given.number(item) == 0):
                values.pop(item, None)
        if (given.is_history or self.is_held_open) and deck.type == given.type and not values.get("BHP"):
            values["BHP"] = deck.last_bhp
        if "VFP" in own and own["VFP"] != given.number("VFP"):
            values |= {"THP": None, "LIFT": None}
        mode: str = self.control.mode
        if given.asks_for_nothing and not self.is_held_open:
            mode = mode if mode in RATES else given.mode if given.mode in RATES else "LRAT"
            own[mode] = 0
        numbers = {item: _as_a_number(item, value) for item, value in values.items()}
        status = self.status(given.status, deck, given)
        return replace(given, status=status, mode=mode, values=numbers | own, is_history=False)


def paused_status(allows_crossflow: bool) -> str:
    """A rate of 0 alone is no pause: Flow shuts such a well for good if it may not crossflow, or has a least rate."""
    return "STOP" if allows_crossflow else "SHUT"


def preferred_phase(control: Control) -> str:
    return "OIL" if control.type == "producer" else "WATER"


def _as_a_number(item: str, value: object) -> object:
    """So that records which say the same are written alike."""
    number = number_in(value)
    return value if number is None else int(number) if item == "VFP" else number
