"""The analytical aquifers of one state in a restart file. Positions count from 0, as in OPM's VectorItems headers."""

from pathlib import Path

from reservoir.output.files import Arrays, arrays_in

AQUIFER_ARRAYS = ("IAAQ", "SAAQ", "XAAQ")
FETKOVICH, CARTER_TRACY = 0, 1

_WIDTHS = {"IAAQ": 42, "SAAQ": 43, "XAAQ": 44, "ICAQ": 45, "SCAQ": 46}  # in INTEHEAD


class Aquifer:
    """One aquifer, from its row of each array. `cells` are I, J and K from 1, and have these `shares` of its flow."""

    def __init__(self, rows: Arrays) -> None:
        (count, self.influence_table, self.type), saaq, xaaq = (
            rows["IAAQ"][[0, 9, 10]],
            rows["SAAQ"],
            rows["XAAQ"],
        )
        self.cells, self.shares = rows["ICAQ"][:count, :3], rows["SCAQ"][:count, 0]
        self.compressibility, self.volume, self.productivity = saaq[:3]
        self.first_pressure, self.datum, self.pressure, self.influx = saaq[4], saaq[5], xaaq[1], xaaq[2]
        self.inverse_time_constant, self.influx_constant, self.dimensionless_time = xaaq[[4, 5, 8]]


def aquifers_of(restart_file: Path, state: Arrays) -> list[Aquifer]:
    """Those that are connected to a cell."""
    if "IAAQ" not in state:
        return []
    width = {name: state["INTEHEAD"][item] for name, item in _WIDTHS.items()}
    rows = zip(*(state[name].reshape(-1, width[name]) for name in AQUIFER_ARRAYS), strict=True)
    found, number = [dict(zip(AQUIFER_ARRAYS, own, strict=True)) for own in rows], 0
    # Each aquifer's ICAQ and SCAQ come after an array that holds its number.
    for name, array in arrays_in(restart_file, "ICAQNUM", "SCAQNUM", "ICAQ", "SCAQ"):
        if name.endswith("NUM"):
            number = array[0]
        else:
            found[number - 1][name] = array.reshape(-1, width[name])
    return [Aquifer(own) for own in found if own["IAAQ"][0]]
