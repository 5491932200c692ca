"""Active cells from OPM's parser alone: `python -I -c THIS_TEXT DECK OUT`. It is never imported.

The parser can exit or crash, so it gets a process of its own.
"""

import sys

if __name__ == "__main__":
    import numpy as np
    from opm.io import action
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
    np.save(sys.argv[2], flags)
