"""A flooded field of fifty wells that Flow runs in a second or two. Its two types of well alternate."""

import numpy as np

from tests.harness import decks

NX, NY, NZ = 20, 10, 3
_COLUMNS = [(2 * i + 1, 2 * j + 1, (i + j) % 2) for j in range(NY // 2) for i in range(NX // 2)]
PRODUCERS = {f"P{n:02}": at for n, at in enumerate(((i, j) for i, j, odd in _COLUMNS if not odd), 1)}
INJECTORS = {f"I{n:02}": at for n, at in enumerate(((i, j) for i, j, odd in _COLUMNS if odd), 1)}


def deck():
    """The middle layer is a thief zone, and every other producer has never opened the top one."""
    cells, wells = NX * NY * NZ, PRODUCERS | INJECTORS
    rock = np.random.default_rng(1).lognormal(0, 0.6, (NZ, NY * NX)) * [[100], [600], [50]]
    text = decks.THREE_PHASE
    schedule = [
        "WELSPECS",
        *(
            f" '{name}' 'G' {i} {j} 1* {'OIL' if name[0] == 'P' else 'WATER'} /"
            for name, (i, j) in wells.items()
        ),
        "/\nCOMPDAT",
        *(f" '{name}' 2* {1 + (name[0] == 'P' and n % 2)} 3 OPEN 2* 0.2 /" for n, name in enumerate(wells)),
        "/\nWCONPROD\n 'P*' OPEN LRAT 3* 40 1* 80 /\n/\nWCONINJE\n 'I*' WATER OPEN RATE 44 1* 280 /\n/\n",
    ]
    return decks.edited(
        text,
        (" 8 6 3 /", f" {NX} {NY} {NZ} /"),
        (" 2 3 1 2 /", " 50 3 1 50 /"),
        (text[text.index("ACTNUM") : text.index("PORO")], ""),
        ("48*100 48*600 48*50", "\n ".join(f"{each:.0f}" for each in rock.flat)),
        ("144*", f"{cells}*"),
        ("48*2000", f"{NX * NY}*2000"),
        (text[text.index("WELSPECS") : text.index("DATES")], "\n".join(schedule)),
    )
