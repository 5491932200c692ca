"""The keywords that bring new wells into a deck."""

from collections.abc import Sequence

from reservoir.deck.deck import Deck
from reservoir.deck.keyword import Keyword, quoted
from study.simulation import NewWell
from study.units import METRES_PER, UNITS, UnitSystem

_RATE_ITEMS = ("ORAT", "WRAT", "GRAT", "LRAT", "RESV")


def usual_diameter(units: UnitSystem) -> float:
    return 0.2 / METRES_PER[UNITS[units].length]


def well_keywords(wells: Sequence[NewWell]) -> list[Keyword]:
    """In this order: a WPIMULT that comes before its COMPDAT is lost."""
    records: dict[str, list[list[object]]] = {
        "WELSPECS": [
            [
                quoted(well.name),
                quoted(well.group),
                *well.at,
                None,
                "OIL" if well.type == "producer" else "WATER",
            ]
            for well in wells
        ],
        # A multiplier of 0 is fatal, so such a layer is left out. The top one is written shut instead,
        # since the BHP refers to its depth, which must not move with the completion.
        "COMPDAT": [
            [quoted(well.name), *well.at, k, k, "OPEN" if eta else "SHUT", None, None, *_bore(well)]
            for well in wells
            for k, eta in well.connections
            if eta or k == well.connections[0][0]
        ],
        "WPIMULT": [
            [quoted(well.name), eta, *well.at, k]
            for well in wells
            for k, eta in well.connections
            if 0 < eta < 1
        ],
        "WCONPROD": [
            [quoted(well.name), "OPEN", well.control, *_rates(well), well.bhp, *_lift(well)]
            for well in wells
            if well.type == "producer"
        ],
        "WCONINJE": [
            [quoted(well.name), "WATER", "OPEN", well.control, well.rate, None, well.bhp, *_lift(well)]
            for well in wells
            if well.type == "injector"
        ],
        "WEFAC": [[quoted(well.name), well.uptime] for well in wells if well.uptime < 1],
        "WECON": [
            [quoted(well.name), None, None, well.max_water_cut, None, None, "WELL"]
            for well in wells
            if well.max_water_cut
        ],
    }
    return [Keyword.of(name, *rows, is_list=True) for name, rows in records.items() if rows]


def well_limits(deck: Deck) -> tuple[int, ...]:
    """The most wells, connections to a well, groups, and wells to a group."""
    keyword = deck.find("RUNSPEC", "WELLDIMS") or Keyword("WELLDIMS")
    return tuple(int(keyword.number(keyword.first_record(), n, 0)) for n in range(4))


def raised_limits(limits: Sequence[int], layers: int, wells: int) -> tuple[int, ...]:
    """Most decks are exactly full, and passing any of these limits is fatal."""
    most_wells, connections, groups, group_size = limits
    return most_wells + wells, max(connections, layers), groups + wells, group_size + wells


def raised_welldims(deck: Deck, wells: int) -> Keyword:
    keyword = deck.find("RUNSPEC", "WELLDIMS") or Keyword("WELLDIMS")
    raised = raised_limits(well_limits(deck), deck.grid[2], wells)
    return keyword.with_records([[*map(str, raised), *keyword.first_record()[4:]]])


def _bore(well: NewWell) -> list[float | None]:
    return [well.diameter, None, well.skin] if well.skin else [well.diameter]


def _lift(well: NewWell) -> list[float | None]:
    return [well.thp, well.vfp_table] if well.vfp_table else []


def _rates(well: NewWell) -> list[float | None]:
    return [well.rate if item == well.control else None for item in _RATE_ITEMS]
