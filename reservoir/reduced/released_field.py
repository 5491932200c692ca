"""The reduced fields that release 0.2.0 stored, so that its finished studies keep their maps and estimates."""

import numpy as np

from reservoir.equations.arrays import WATER
from reservoir.equations.end_points import stretches, table_end_points
from reservoir.equations.network import Network
from reservoir.equations.state import state_of
from reservoir.equations.tables import FLUIDITY, SHRINKAGE, StoredTables, Tables
from reservoir.output.files import Arrays


def in_todays_form(old: Arrays) -> Arrays:
    """The arrays under the names that `ReducedField.load` reads."""
    stored = StoredTables(*(old[f"StoredTables.{name}"] for name in StoredTables._fields))
    pressure, regions = old["State.pressure"], old["Network.pvt_region"]
    # The units matter only for the fluids' weights, which are not read here.
    tables = Tables.of(stored, "METRIC", float(np.median(pressure)))
    water = np.minimum(old["Network.critical_water"] + old["State.flooded"] * old["Network.mobile_range"], 1)
    cells = {
        "PRESSURE": pressure,
        "SWAT": water,
        "SGAS": old["State.gas"],
        "RS": old["Network.dissolved_gas"],
    }
    new = {f"Network.{name}": array for name, array in _network(old, stored, tables)._asdict().items()}
    new |= {"start": state_of(cells, regions, tables), "usual_pressure": tables.usual_pressure}
    for step in range(len(old["days"])):
        new |= _period(old, step)
    return old | new


def _network(old: Arrays, stored: StoredTables, tables: Tables) -> Network:
    """An aquifer was a node like any other, with the water's mobility taken out of its transmissibilities."""
    volume, depth, critical, mobile, rock, fluid, faces, transmissibility = (
        old[f"Network.{name}"]
        for name in (
            *("pore_volume", "depth", "critical_water", "mobile_range"),
            *("saturation_region", "pvt_region", "faces", "transmissibility"),
        )
    )
    pressure, is_aquifer = old["State.pressure"], np.arange(len(depth)) > old["Cells.node"].max()
    expansion = volume * old["StoredTables.rock_compressibility"].take(fluid, mode="clip")
    fluidity, shrinkage = (tables.at(fluid, pressure, WATER, column) for column in (FLUIDITY, SHRINKAGE))
    mobility = np.where(is_aquifer, old["curves"][rock, WATER, -1] * fluidity / shrinkage, 1)
    given, order = {"SWCR": critical, "SOWCR": 1 - critical - mobile}, np.argsort(faces[0], kind="stable")
    return Network(
        pore_volume=volume - expansion * pressure,
        expansion=expansion,
        depth=depth,
        saturation_region=rock,
        pvt_region=fluid,
        connate_water=np.minimum(table_end_points(stored)["SWL"][rock], critical),
        flooded_water=critical + mobile,
        critical_gas=table_end_points(stored)["SGCR"][rock],
        stretches=stretches(stored, rock, given, three_points=False),
        faces=np.ascontiguousarray(faces[:, order]),
        transmissibility=(transmissibility * mobility[faces[1]])[order],
        threshold=np.zeros(len(order)),
        aquifers=int(is_aquifer.sum()),
    )


def _period(old: Arrays, step: int) -> Arrays:
    """They had fewer kinds of limit, and no column for a connection."""
    wells, groups, bores = (f"{part}{step}." for part in ("Wells", "Groups", "Bores"))
    count, owners = len(old[wells + "name"]), old[wells + "well"]
    rows = [old[bores + "name"].tolist().index(name) for name in old[wells + "name"]]
    cells = np.outer(old[bores + "layer"], (0, 0, 1)).astype(np.int64)
    of_bores = np.bincount(old[bores + "well"], old[bores + "factor"], len(old[bores + "name"]))

    def widened(name: str, more: int) -> Arrays:
        return {name: np.pad(old[name], ((0, 0), (0, more)), constant_values=np.inf)}

    return {
        **widened(wells + "limits", 1),
        **widened(groups + "production", 1),
        **widened(groups + "injection", 5),
        wells + "uptime": np.bincount(owners, old[wells + "factor"], count) / of_bores[rows],
        wells + "has_crossflow": np.ones(count, bool),
        wells + "span": np.zeros((count, 2)),
        wells + "cell": cells[np.isin(old[bores + "well"], rows)],
        bores + "has_crossflow": np.ones(len(of_bores), bool),
        bores + "cell": cells,
    }
