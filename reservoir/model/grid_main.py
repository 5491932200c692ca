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
    permeable = np.zeros(grid.cartesianSize, bool)
    horizontal = [state.field_props()[name] for name in ("PERMX", "PERMY") if name in state.field_props()]
    permeable[active] = np.all(np.greater(horizontal, 0), axis=0)
    # The parser's grid has depths but no x or y, so these come from the keywords that define it.
    source = EclFile(deck["GDFILE"][0][0].get_str(0)) if "GDFILE" in deck and "COORD" not in deck else None
    if source:
        shape = {"COORD": source["COORD"]}
        grid_unit = source["GRIDUNIT"][0] if "GRIDUNIT" in source else ""
    else:
        names = ["COORD"] if "COORD" in deck else ["DX", "DY", "DXV", "DYV"]
        shape = {name: deck[name].get_raw_array() for name in names if name in deck}
        grid_unit = deck["GRIDUNIT"][0][0].get_str(0) if "GRIDUNIT" in deck else ""
    deck_metres = float(sys.argv[3])
    scale = {"METRES": 1, "FEET": 0.3048, "CM": 0.01}.get(
        grid_unit.strip().upper(), deck_metres
    ) / deck_metres
    shape = {name: values * scale for name, values in shape.items()}
    if "COORD" in shape:
        shape["DEPTH"] = grid.getCellDepth() / deck_metres
    np.savez(sys.argv[2], ACTNUM=flags, PERMEABLE=permeable, **shape)
