"""A small waterflood with each piece of physics and each kind of control in turn, and a plan for its wells."""

from tests.harness import decks
from tests.harness.decks import OIL_WATER, edited, well

DEAD_OIL = "PVDO\n 20 1.12 3.0\n 500 1.07 3.5 /\n"
FLOOD = edited(
    OIL_WATER[: OIL_WATER.index("DATES")] + "TSTEP\n 4*91.5 8*91.25 /\nEND\n",
    (" 2 3 1 2 /", " 5 3 2 5 /"),
    (" 'I1' 'G'", " 'P2' 'G' 1 6 1* OIL /\n 'I2' 'G' 6 2 1* WATER /\n 'I1' 'G'"),
    (" 'P1' 2* 1 3 OPEN 2* 0.2 /\n 'I1' 2*", " '*' 2*"),
    (" 'P1' OPEN LRAT 3* 100 1* 80", " 'P1' OPEN LRAT 3* 70 1* 80 /\n 'P2' OPEN BHP 5* 185"),
    (" 'I1' WATER OPEN RATE 200", " 'I*' WATER OPEN RATE 100"),
)
LIVE_OIL = edited(
    FLOOD,
    ("WATER\nMETRIC", "WATER\nGAS\nDISGAS\nMETRIC"),
    (DEAD_OIL, decks.LIVE_OIL),
    ("2100 0 /\n", "2100 0 1900 0 1 /\nRSVD\n 1900 97 \n 2100 97 /\n"),
)
GAS_CAP = edited(
    LIVE_OIL,
    (" 2000 200 2100 0 1900 0 1 /", " 2005 194 2100 0 2005 0 1 /"),
    ("PERMZ 0.01", "PERMZ 0.001"),
    (" '*' 2* 1 3", " '*' 2* 2 3"),
)
_DRY_GAS = decks.LIVE_OIL[decks.LIVE_OIL.index("PVDG") : decks.LIVE_OIL.index("SGOF")]
_WET_GAS = (
    "PVTG\n 100 1e-4 0.0112 0.017\n 0 0.011 0.016 /\n 200 5e-4 0.0057 0.024\n 0 0.0054 0.021 /\n"
    " 500 1e-3 0.0033 0.04\n 0 0.003 0.035 /\n/\n"
)
_SECOND_REGION = (
    " 0.3 0 0.6 0\n 0.5 0.2 0.1 0\n 0.65 0.6 0 0\n 1 1 0 0 /\nREGIONS\nSATNUM\n 48*1 48*2 48*1 /\n"
    "PVTNUM\n 144*2 /\nSOLUTION"
)
_LIFT = (
    "VFPPROD\n 1 2000 LIQ WCT GOR /\n 1 500 /\n 10 50 /\n 0 1 /\n 0 /\n 0 /\n"
    " 1 1 1 1 160 230 /\n 1 2 1 1 185 255 /\n 2 1 1 1 200 270 /\n 2 2 1 1 225 295 /\n"
)
_SEGMENTS = (
    "WELSEGS\n P2 2000 0 1* ABS HF- /\n 2 2 1 1 5 2002.5 0.025 1e-4 /\n 3 3 1 2 50 2007.5 0.025 1e-4 /\n"
    " 4 4 1 3 95 2012.5 0.025 1e-4 /\n/\nCOMPSEGS\n P2 /\n 1 6 1 1 0 10 /\n 1 6 2 1 45 55 /\n 1 6 3 1 90 100 /\n/\n"
)
_IMBIBITION = " 0.2 0 0.9 0\n 0.5 0.08 0.12 0\n 0.7 0.3 0 0\n 1 1 0 0 /\nREGIONS\nIMBNUM\n 144*2 /\nSOLUTION"


def runspec(text):
    return "METRIC", f"METRIC\n{text}"


def schedule(text):
    return "TSTEP", f"{text}TSTEP"


def with_aquifer(keyword, *changes):
    connected = f"{keyword}\n/\nAQUANCON\n 1 1 1 1 6 1 3 I- /\n/\nSUMMARY"
    weaker = "OPEN RATE 100", "OPEN RATE 50"
    return edited(FLOOD, runspec("AQUDIMS\n 2* 2 10 1 100 /"), ("SUMMARY", connected), weaker, *changes)


FIELD = edited(
    FLOOD,
    ("METRIC", "FIELD"),
    ("144*50 /", "144*120 /"),
    (" 200 1.01 4e-5", " 3000 1.01 3e-6"),
    (" 200 5e-5", " 3000 3e-6"),
    (" 850 1010 1 /", " 53 63 0.06 /"),
    (DEAD_OIL, "PVDO\n 300 1.12 3.0\n 7500 1.07 3.5 /\n"),
    (" 2000 200 2100", " 2000 3000 2100"),
    ("BHP 5* 185", "BHP 5* 2800"),
    ("1* 280", "1* 4500"),
)
# The same numbers mean a very different field there. Its times are in hours.
LAB = edited(
    FLOOD,
    ("METRIC", "LAB"),
    ("4*91.5 8*91.25", "4*2196 8*2190"),
    ("144*50 /", "144*250 /"),
    ("48*100 48*600 48*50", "48*0.3 48*1.8 48*0.15"),
    (" 850 1010 1 /", " 0.85 1.01 0.001 /"),
)


def study(*, new=None, old=("P1", "I1"), **changes):
    """Each well is recompleted. The new one, and those that are `old`, have a target for each year."""
    targets = {
        "P1": {"liquid_rate": {"min": 0, "max": 140}},
        "I1": {"water_rate": {"min": 0, "max": 200}},
    }
    recompletions = [
        {"well": name, "action": "recomplete", "completion": completion}
        for name, completion in (("P1", [0.5, 0.2, 0.8]), ("P2", [0.6, 0.1, 0.7]), ("I2", [0.8, 0.1, 0.5]))
    ]
    new = new or {"liquid_rate": {"min": 0, "max": 80}}
    return decks.study(
        **{
            "economics": {**decks.study()["economics"], "gas_price": 0.1, "discount_rate": 0.1},
            "wells": [
                well(**{"completion": [0.8, 0.2, 0.6], "at": [4, 5], "diameter": 0.2, "group": "G", **new})
            ],
            "workovers": [
                *recompletions,
                *({"well": name, "action": "control", **targets[name]} for name in old),
            ],
            "control_dates": ["2022-01-01"],
            **changes,
        }
    )


def limited(keywords, deck=FLOOD):
    """Under a group's limit, with the wells' own rates too high to bind."""
    wide = ("LRAT 3* 70 1* 80", "LRAT 3* 900 1* 150"), ("BHP 5* 185", "BHP 5* 140")
    new = {"liquid_rate": None, "bhp": {"min": 120, "max": 180}}
    on_pressure = "WCONINJE\n I2 WATER OPEN BHP 2* 210 /\n/\n"
    return edited(deck, *wide, schedule(on_pressure + keywords)), study(new=new, old=["I1"])


def injection_limited(keywords):
    wide = "OPEN RATE 100 1* 280", "OPEN RATE 900 1* 280"
    return edited(FLOOD, wide, schedule(keywords)), study(old=["P1"])


PHYSICS = {
    "oil and water": FLOOD,
    "FIELD units": FIELD,
    "LAB units": LAB,
    "table regions": edited(
        FLOOD,
        ("TABDIMS\n/", "TABDIMS\n 2 2 /"),
        (DEAD_OIL, f"{DEAD_OIL} 20 1.2 6\n 500 1.1 8 /\n"),
        *((line, line + line) for line in (" 200 1.01 4e-5 0.5 0 /\n", " 200 5e-5 /\n", " 850 1010 1 /\n")),
        ("SOLUTION", _SECOND_REGION),
    ),
    "constant compressibility": edited(FLOOD, (DEAD_OIL, "PVCDO\n 200 1.1 1e-4 3 1e-3 /\n")),
    "two end points": edited(
        FLOOD, runspec("ENDSCALE\n/"), ("SOLUTION", "SOWCR\n 144*0.35 /\nKRW\n 144*0.6 /\nSOLUTION")
    ),
    "three end points": edited(
        FLOOD,
        runspec("ENDSCALE\n/"),
        ("SOLUTION", "SCALECRS\n YES /\nSOWCR\n 144*0.35 /\nSWCR\n 144*0.3 /\nKRWR\n 144*0.25 /\nSOLUTION"),
    ),
    "capillary pressure": edited(
        FLOOD,
        (" 0.2 0 0.9 0\n 0.5 0.12 0.25 0\n", " 0.2 0 0.9 2\n 0.5 0.12 0.25 0.5\n"),
        ("PERMZ 0.01", "PERMZ 0.1"),
    ),
    "gravity": edited(FLOOD, ("PERMZ 0.01", "PERMZ 1"), ("144*5 /", "144*15 /")),
    "a wall that only an NNC passes": edited(
        FLOOD, ("PROPS", "EQUALS\n MULTX 0 5 5 1 6 1 3 /\n/\nNNC\n 2 3 2 7 4 2 20 /\n/\nPROPS")
    ),
    "a threshold pressure": edited(
        FLOOD,
        ("EQLDIMS\n/", "EQLOPTS\n THPRES /\nEQLDIMS\n 2 /"),
        ("SOLUTION", "REGIONS\nEQUALS\n EQLNUM 1 /\n EQLNUM 2 1 8 4 6 1 3 /\n/\nSOLUTION"),
        (" 2000 200 2100 0 /\n", " 2000 200 2100 0 /\n 2000 200 2100 0 /\nTHPRES\n 1 2 8 /\n/\n"),
    ),
    "Fetkovich": with_aquifer("AQUFETP\n 1 2010 1* 2e7 1e-4 10 1 /"),
    "Carter-Tracy": with_aquifer("AQUCT\n 1 2010 1* 50 0.2 1e-4 400 15 90 1 1 /"),
    "Carter-Tracy with its own table": with_aquifer(
        "AQUCT\n 1 2010 1* 50 0.2 1e-4 400 15 90 1 2 /",
        ("SOLUTION", "AQUTAB\n 0.01 0.112\n 1 0.8\n 10 1.65\n 100 3.5\n 1000 21.5 /\nSOLUTION"),
    ),
    "gas out of solution": edited(LIVE_OIL, ("OPEN RATE 100", "OPEN RATE 60")),
    "gas injection": edited(LIVE_OIL, schedule("WCONINJE\n I2 GAS OPEN RATE 22000 1* 400 /\n/\n")),
    "hysteresis": edited(
        FLOOD,
        ("TABDIMS\n/", "TABDIMS\n 2 /\nSATOPTS\n HYSTER /"),
        ("SOLUTION", _IMBIBITION),
        ("REGIONS", "EHYSTR\n 1* 0 2* KR /\nREGIONS"),
    ),
}
CONTROLS = {
    "an oil rate": (FLOOD, study(new={"liquid_rate": None, "oil_rate": {"min": 0, "max": 40}})),
    "a BHP": (FLOOD, study(new={"liquid_rate": None, "bhp": {"min": 170, "max": 200}})),
    "a reservoir rate": (
        edited(
            LIVE_OIL,
            ("LRAT 3* 70 1* 80", "RESV 4* 80 80"),
            schedule("WCONINJE\n I2 WATER OPEN RESV 1* 90 280 /\n/\n"),
        ),
        study(old=["I1"]),
    ),
    "a THP": (edited(FLOOD, ("WCONPROD", f"{_LIFT}WCONPROD"), ("BHP 5* 185", "THP 5* 80 10 1")), study()),
    "segments": (edited(FLOOD, runspec("WSEGDIMS\n 1 5 1 /"), ("WCONPROD", f"{_SEGMENTS}WCONPROD")), study()),
    "uptime": (edited(FLOOD, schedule("WEFAC\n P1 0.7 /\n I1 0.8 /\n/\nGEFAC\n G 0.9 /\n/\n")), study()),
    "a group's liquid": limited("GCONPROD\n FIELD LRAT 3* 185 RATE /\n/\n"),
    "a group's oil": limited("GCONPROD\n G ORAT 45 3* RATE /\n/\n"),
    "a group's voidage": limited("GCONPROD\n G RESV 4* RATE 6* 200 /\n/\n"),
    "GUIDERAT": limited("GUIDERAT\n 0 OIL 1 0.5 1 1 /\nGCONPROD\n FIELD LRAT 3* 185 RATE /\n/\n"),
    "fixed guide rates": limited(
        "WGRUPCON\n P1 YES 50 LIQ /\n P2 YES 150 LIQ /\n/\nGCONPROD\n FIELD LRAT 3* 185 RATE /\n/\n"
    ),
    "a group's injection": injection_limited("GCONINJE\n FIELD WATER RATE 200 /\n/\n"),
    "voidage replacement": injection_limited("GCONINJE\n FIELD WATER VREP 3* 1 /\n/\n"),
    "abandonment": (
        FLOOD,
        study(economics={**decks.study()["economics"], "abandon": True, "monthly_field_cost": 500_000}),
    ),
}
UNDER_GAS = {
    "a gas cap": GAS_CAP,
    "wet gas": edited(GAS_CAP, ("DISGAS", "DISGAS\nVAPOIL"), (_DRY_GAS, _WET_GAS)),
    "no re-solution": edited(GAS_CAP, schedule("DRSDT\n 0 /\n")),
}
_BELOW_THE_CAP = {"liquid_rate": {"min": 0, "max": 80}, "completion": [0, 0.2, 0.6]}
CASES = {
    **{name: (deck, study()) for name, deck in PHYSICS.items()},
    **{name: (deck, study(new=_BELOW_THE_CAP)) for name, deck in UNDER_GAS.items()},
    **CONTROLS,
}
