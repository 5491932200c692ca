"""Edits of `mature` on which a shortcut or a careless copy of the deck gives a wrong number.

Each has the NPVs of plain Flow, without and with the new wells, from an independent calculation.
"""

from typing import NamedTuple

from tests.harness import decks

_MATURE = decks.EXAMPLES / "mature"
MATURE = (_MATURE / "FIELD.DATA").read_text()
for _name in ("include/grid.inc", "include/schedule.inc"):
    MATURE = decks.edited(MATURE, (f"INCLUDE\n '{_name}' /\n", (_MATURE / _name).read_text()))

MATURE = decks.edited(
    MATURE, (" 7 4 2 5 /", " 9 4 4 9 /")
)  # room for the wells and groups that the edits add

ECONOMICS = {
    "oil_price": 440,
    "water_production_cost": 20,
    "water_injection_cost": 20,
    "well_cost": 800_000,
    "discount_rate": 0.1,
}


def producer(**changes):
    return {
        "name": "N1",
        "type": "producer",
        "liquid_rate": 60,
        "bhp": 90,
        "group": "PROD",
        "at": [29, 16],
    } | changes


def on(year, keywords):
    """An edit that puts keywords in the schedule on the first day of a year."""
    day = f" 1 JAN {year} /\n"
    return (f"{day}/\n", f"{day}/\n{keywords}") if year == 2020 else (day, f"{day}/\n{keywords}DATES\n")


def in_runspec(keywords):
    return "UNIFIN\n", f"{keywords}UNIFIN\n"


def action(condition, keywords):
    return f"ACTIONX\n ONCE 1 /\n {condition} /\n/\n{keywords}ENDACTIO\n"


class Trap(NamedTuple):
    edits: list[tuple[str, str]]
    npvs: dict[str, tuple[float, float]]
    """By simulator."""
    changes: dict | None = None
    """To the study."""

    @property
    def deck(self):
        return decks.edited(MATURE, *self.edits)

    @property
    def study(self):
        usual = {"start": "2020-01-01", "end": "2030-01-01", "economics": ECONOMICS, "wells": [producer()]}
        return usual | (self.changes or {})


ACTIONS = in_runspec("ACTDIMS\n 4 /\n")
P6 = (
    "WELSPECS\n P6 PROD 22 17 1* OIL /\n/\nCOMPDAT\n P6 2* 1 4 OPEN 2* 0.2 /\n/\n"
    "WCONPROD\n P6 OPEN LRAT 3* 150 1* 90 /\n/\n"
)
LIFT_TABLE = (
    "VFPPROD\n 1 1800 LIQ WCT GOR /\n 1 500 /\n 10 50 /\n 0 1 /\n 0 /\n 0 /\n"
    " 1 1 1 1 90 100 /\n 1 2 1 1 100 110 /\n 2 1 1 1 130 140 /\n 2 2 1 1 140 150 /\n"
)
_NETWORK = (
    "WCONPROD\n 'P*' OPEN LRAT 3* 66 1* 90 10 1 /\n/\n"
    "BRANPROP\n PROD FIELD 9999 /\n/\nNODEPROP\n FIELD 30 /\n PROD /\n/\n"
)
_AQUIFER = "AQUNUM\n 1 29 16 4 20000 5000 0.25 500 1830 /\n/\nAQUCON\n 1 1 1 5 16 1 4 'I-' /\n/\n"
_INJECTOR = {"name": "N2", "type": "injector", "water_rate": 200, "bhp": 300, "group": "INJ", "at": [28, 6]}

TRAPS = {
    "field_limit": Trap(
        [on(2010, "GCONPROD\n FIELD LRAT 3* 340 RATE /\n/\n")],
        {"flow": (-2_490_334, 4_730_623), "wheel": (-2_497_049, 4_805_914)},
        {"wells": [producer(), producer(name="N2", at=[28, 6])]},
    ),
    "injection_limit": Trap(
        [on(2010, "GCONINJE\n FIELD WATER RATE 400 /\n/\n")],
        {"flow": (-2_490_334, 23_038_004), "wheel": (-2_497_049, 23_107_626)},
        {"wells": [producer(liquid_rate=200), _INJECTOR | {"completion": [1, 1, 1, 0]}]},
    ),
    "action_in_history": Trap(
        [ACTIONS, on(2010, action("FWCT > 0.1", "GCONPROD\n FIELD LRAT 3* 335 RATE /\n/\n"))],
        {"flow": (-2_490_334, 1_831_551), "wheel": (-2_497_049, 1_857_607)},
    ),
    "wildcard_in_action": Trap(
        [ACTIONS, on(2019, action("YEAR >= 2023", "WELTARG\n 'P*' LRAT 30 /\n/\n")), on(2021, P6)],
        {"wheel": (-82_056, 16_895_916)},
        {"wells": [producer(name="PN1")]},
    ),
    "wildcard_before_well": Trap(
        [ACTIONS, on(2004, action("YEAR >= 2005", "WEFAC\n '*' 0.9 /\n/\n")), on(2015, P6)],
        {"wheel": (-7_116_028, 7_071_122)},
    ),
    "platform": Trap(
        [
            ("WCONPROD", "GRUPTREE\n PROD PLAT /\n INJ PLAT /\n/\nWCONPROD"),
            on(2001, "GCONPROD\n PLAT LRAT 3* 330 RATE /\n/\n"),
        ],
        {"flow": (-2_519_618, 1_551_505), "wheel": (-2_497_042, 1_608_058)},
        {"wells": [producer(group=None)]},
    ),
    "wells_in_field": Trap(
        [("'PROD'", "'FIELD'"), ("'INJ'", "'FIELD'")],
        {"wheel": (-2_497_049, 15_646_793)},
        {"wells": [producer(group=None)]},
    ),
    "network": Trap(
        [
            in_runspec("NETWORK\n 3 2 /\nVFPPDIMS\n 2 2 2 1 1 1 /\n"),
            ("WCONINJE", LIFT_TABLE + _NETWORK + "WCONINJE"),
        ],
        {"wheel": (-2_497_042, 15_646_793)},
        {"wells": [producer(thp=10, vfp_table=1)]},
    ),
    "aquifer_cell": Trap(
        [in_runspec("AQUDIMS\n 1 100 /\n"), ("PROPS\n", _AQUIFER + "PROPS\n")],
        {"flow": (-3_813_650, 14_274_447), "wheel": (-3_791_764, 14_276_806)},
    ),
    "tight_cell": Trap(
        [("COPY\n", "EQUALS\n PERMX 0 27 30 1 20 2 2 /\n/\nCOPY\n")],
        {"flow": (-3_073_040, 11_141_961), "wheel": (-3_075_420, 11_141_050)},
    ),
    "deck_ends_itself": Trap(
        [ACTIONS, on(2020, action("FWCT > 0.92", "EXIT\n 0 /\n"))], {"wheel": (-343_520, 16_069_966)}
    ),
    "abandon": Trap(
        [],
        {"flow": (308_311, 29_533_557), "wheel": (306_074, 29_524_280)},
        {
            "economics": ECONOMICS | {"abandon": True},
            "wells": [
                producer(completion=[1, 1, 0.1, 0]),
                producer(name="N2", at=[28, 6], completion=[1, 0, 0.65, 1]),
            ],
        },
    ),
    "history_deck": Trap(
        [on(2019, "WCONHIST\n 'P*' OPEN LRAT 6 60 0 /\n/\nWCONINJH\n 'I*' WATER OPEN 166 /\n/\n")],
        {"flow": (-2_459_686, 13_589_848), "wheel": (-2_466_298, 13_586_894)},
        {"forecast": {"producer_bhp": 90, "injector_bhp": 230}},
    ),
}
