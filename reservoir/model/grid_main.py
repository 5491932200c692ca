"""The grid from OPM's parser alone: `python -I -c THIS_TEXT DECK OUT METRES`. It is never imported.

METRES is the deck's unit of length. The parser can exit or crash, so it gets a process of its own.
"""

import sys

if __name__ == "__main__":
    import numpy as np
    from opm.io import action
    from opm.io.ecl import EclFile
    from opm.io.ecl_state import EclipseState
    from opm.io.parser import ParseContext, Parser

    as_flow_does = ("PARSE_RANDOM_SLASH", "PARSE_MISSING_DIMS_KEYWORD")
    deck = Parser().parse(sys.argv[1], ParseContext([(error, action.ignore) for error in as_flow_does]))
    state = EclipseState(deck)
    grid = state.grid()
    # The parser does not say which cells are active, but it keeps the numbers of only those.
    active = state.field_props()["FIPCELL"] - 1
    # The parser's grid knows nothing of the least pore volume.
    pore_volume = state.field_props()["PORV"]
    least = np.zeros(grid.cartesianSize)
    for name in ("MINPV", "MINPORV"):
        if name in deck:
            least[:] = deck[name][0][0].get_SI(0)
    if "MINPVV" in deck and len(by_cell := deck["MINPVV"].get_SI_array()) == len(least):
        least = by_cell
    flags = np.zeros(grid.cartesianSize, bool)
    flags[active[(pore_volume > 0) & (pore_volume >= least[active])]] = True
    arrays = {"ACTNUM": flags}
    millidarcy = 9.869232667160130e-16
    for name, unit in {"PERMX": millidarcy, "PERMY": millidarcy, "PERMZ": millidarcy, "NTG": 1}.items():
        if name in state.field_props():
            arrays[name] = np.zeros(grid.cartesianSize, np.float32)
            arrays[name][active] = state.field_props()[name] / unit
    # The parser's grid has no corners, so its shape comes from the keywords that define it.
    source = EclFile(deck["GDFILE"][0][0].get_str(0)) if "GDFILE" in deck and "COORD" not in deck else None
    if source:
        shape = {name: source[name] for name in ("COORD", "ZCORN")}
        grid_unit = source["GRIDUNIT"][0] if "GRIDUNIT" in source else ""
    else:
        names = ["COORD", "ZCORN"] if "COORD" in deck else ["DX", "DY", "DXV", "DYV", "DEPTHZ"]
        shape = {name: deck[name].get_raw_array() for name in names if name in deck}
        grid_unit = deck["GRIDUNIT"][0][0].get_str(0) if "GRIDUNIT" in deck else ""
    deck_metres = float(sys.argv[3])
    grid_metres = {"METRES": 1, "FEET": 0.3048, "CM": 0.01}.get(grid_unit.strip().upper(), deck_metres)
    arrays |= {name: values * (grid_metres / deck_metres) for name, values in shape.items()}
    if "ZCORN" in arrays:
        arrays["ZCORN"] = arrays["ZCORN"].astype(np.float32)
    else:
        arrays |= {
            "DEPTH": grid.getCellDepth() / deck_metres,
            "VOLUME": grid.getCellVolume() / deck_metres**3,
        }
    np.savez(sys.argv[2], allow_pickle=False, **arrays)
