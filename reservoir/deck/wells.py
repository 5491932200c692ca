"""The keywords that bring a plan's events into a deck, and the limits that they need raised."""

from collections.abc import Sequence

from infillopt._deck.keyword import Keyword, quoted
from reservoir.deck.deck import Deck
from reservoir.deck.workovers import PLACEHOLDERS
from study.events import Control, NewBore, WellEvent, new_bores, worked_over
from study.units import METRES_PER, UNITS, UnitSystem

_RATE_ITEMS = ("ORAT", "WRAT", "GRAT", "LRAT", "RESV")
_PHASES = {"producer": "OIL", "injector": "WATER"}


def usual_diameter(units: UnitSystem) -> float:
    return 0.2 / METRES_PER[UNITS[units].length]


def event_keywords(events: Sequence[WellEvent]) -> list[Keyword]:
    """The keywords for the events of one day. Their order matters: a WPIMULT before its COMPDAT is lost."""
    named = [(quoted(event.well), event) for event in events]
    bores = [(name, event.control, event.bore) for name, event in named if event.bore and event.control]
    controls = [(name, event.control) for name, event in named if event.control and not event.only_adjusts]
    layers = [(name, k, each) for name, event in named for k, each in enumerate(event.multipliers or (), 1)]
    records: dict[str, Sequence[Sequence[object]]] = {
        "WELSPECS": [
            [name, quoted(bore.group), *bore.head, bore.path and bore.path.datum, _PHASES[control.type]]
            for name, control, bore in bores
        ],
        "COMPORD": [[name, "INPUT"] for name, _, bore in bores if bore.path],
        # A multiplier of 0 is fatal, so such a layer is left out. The top one is written shut instead,
        # since the BHP refers to its depth, which must not move with the completion.
        "COMPDAT": [
            [name, i, j, k, k, "OPEN" if fraction else "SHUT", None, *_factor_to_skin(bore, place)]
            for name, _, bore in bores
            for place, (i, j, k, fraction) in enumerate(bore.connections)
            if fraction or place == 0
        ],
        "WPIMULT": [
            *(
                [name, each, i, j, k]
                for name, _, bore in bores
                for i, j, k, each in bore.connections
                if 0 < each < 1
            ),
            *([name, each, None, None, k] for name, k, each in layers if 0 < each < 1),
        ],
        # A well that is shut for good loses its connections too, or else an earlier WTEST might open it again.
        "WELOPEN": [
            *([name, "SHUT", 0, 0, k] for name, k, each in layers if not each),
            *([name, "SHUT", *cells] for name, event in named if event.shuts for cells in ([0, 0, 0], [])),
        ],
        "WCONPROD": [
            [name, "OPEN", control.mode, *_rates(control), control.bhp, *_lift(control)]
            for name, control in controls
            if control.type == "producer"
        ],
        "WCONINJE": [
            [name, "WATER", "OPEN", control.mode, control.rate, None, control.bhp, *_lift(control)]
            for name, control in controls
            if control.type == "injector"
        ],
        "WELTARG": [
            [name, *target]
            for name, event in named
            if event.only_adjusts
            for target in _targets(event.control)
        ],
        "WEFAC": [[name, bore.uptime] for name, _, bore in bores if bore.uptime < 1],
        "WECON": [
            [name, None, None, bore.max_water_cut, None, None, "WELL"]
            for name, _, bore in bores
            if bore.max_water_cut
        ],
    }
    return [Keyword.of(name, *rows, is_list=True) for name, rows in records.items() if rows]


def well_limits(deck: Deck) -> tuple[int, ...]:
    """The deck's WELLDIMS: the most wells, connections to a well, groups, and wells to a group."""
    keyword = deck.find("RUNSPEC", "WELLDIMS") or Keyword("WELLDIMS")
    return tuple(int(keyword.number(keyword.first_record(), n, 0)) for n in range(4))


def raised_limits(limits: Sequence[int], layers: int, events: Sequence[WellEvent]) -> tuple[int, ...]:
    """Those limits with room for the events' wells. Most decks are exactly full, and passing any limit is fatal."""
    most_wells, connections, groups, group_size = limits
    bores = new_bores(events).values()
    wells = max(len(bores), 1) + len(PLACEHOLDERS) * bool(worked_over(events))
    longest = max((len(bore.connections) for bore in bores), default=0)
    return most_wells + wells, max(connections, layers, longest), groups + wells, group_size + wells


def raised_welldims(deck: Deck, events: Sequence[WellEvent]) -> Keyword:
    keyword = deck.find("RUNSPEC", "WELLDIMS") or Keyword("WELLDIMS")
    raised = raised_limits(well_limits(deck), deck.grid[2], events)
    return keyword.with_records([[*map(str, raised), *keyword.first_record()[4:]]])


def _factor_to_skin(bore: NewBore, place: int) -> list[float | None]:
    """Items 8 to 11 of COMPDAT. Flow works out the factor and Kh of a vertical well."""
    factor, kh = (bore.path.factors[place], bore.path.kh[place]) if bore.path else (None, None)
    items = [factor, bore.diameter, kh, bore.skin or None]
    while items[-1] is None:
        items.pop()
    return items


def _lift(control: Control) -> list[float | None]:
    return [control.thp, control.vfp_table, *filter(None, [control.alq])] if control.vfp_table else []


def _targets(control: Control | None) -> list[tuple[str, float]]:
    assert control
    targets = {"WRAT" if control.mode == "RATE" else control.mode: control.rate, "BHP": control.bhp}
    return [(item, value) for item, value in targets.items() if value is not None]


def _rates(control: Control) -> list[float | None]:
    return [control.rate if item == control.mode else None for item in _RATE_ITEMS]
