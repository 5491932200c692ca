"""Build the reduced model's field from the files of Flow's run without new wells."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from reservoir.deck.deck import Deck
from reservoir.equations.aquifers import tanks_of, with_tanks
from reservoir.equations.network import ROCK_ARRAYS_OF_A_STATE, Rock
from reservoir.equations.state import (
    BUBBLE_POINT,
    BUBBLE_POINT_CAP,
    CELL_ARRAYS,
    voidage_weights,
    with_aquifers,
)
from reservoir.equations.tables import Tables
from reservoir.equations.wells import measures
from reservoir.output.aquifers import AQUIFER_ARRAYS, aquifers_of
from reservoir.output.files import Arrays, states, time_of
from reservoir.output.wells import WELL_ARRAYS
from reservoir.reduced.coarsening import CoarseGrid
from reservoir.reduced.existing_wells import period_between
from reservoir.reduced.field import STEP_ENDS, ReducedField
from study.terms.units import DARCY, DAYS_PER, UNITS

# A grid gets a node for each cell up to the first of these sizes. Beyond that it gets one for every few cells, so that
# an estimate stays far cheaper than a run, and never more than the second.
ALWAYS_AFFORDED, MOST_NODES = 3000, 10_000
_CELLS_TO_A_NODE, _CELLS_TO_A_NODE_WITH_GAS = 3, 6
_DAY = timedelta(days=1)
# A deck without a history has its first state a minute after `start`.
_A_MOMENT = timedelta(minutes=2)


def reduced_field(deck: Deck, run: Path, start_file: Path, start: datetime) -> ReducedField:
    """`run` is the path of the run's files, less their suffix. `start_file` has the state at `start`."""
    opening = max(time for time in _times(start_file) if time <= start + _A_MOMENT)
    [first] = _states_at(start_file, [opening], *CELL_ARRAYS, *AQUIFER_ARRAYS, *ROCK_ARRAYS_OF_A_STATE)
    times = [time for time in _times(run.with_suffix(".UNRST")) if time > start + _A_MOMENT]
    ends = [start + share * (times[-1] - start) for share in STEP_ENDS]
    later = _states_at(
        run.with_suffix(".UNRST"), [min(times, key=lambda time: abs(time - end)) for end in ends]
    )
    time_unit = DAYS_PER[UNITS[deck.units].time] * _DAY

    rock = Rock.of_run(deck, run, first)
    tables = Tables.of(rock.tables, deck.units, float(np.median(first["PRESSURE"])))
    grid = CoarseGrid(rock, most_nodes(len(rock.active), has_gas="gas" in deck.phases))
    cells, network, aquifers = grid.cells(), grid.network(), aquifers_of(start_file, first)
    state = grid.state(first, network.pvt_region, tables)
    state[:, BUBBLE_POINT_CAP] = (
        state[:, BUBBLE_POINT] if "no re-solution" in rock.tables.features and tables.is_live else np.inf
    )
    tanks = tanks_of(aquifers, deck, cells.node.astype(np.int64), (ends[-1] - start) / time_unit / 2)
    network = with_tanks(network, tanks)
    state = with_aquifers(state, np.array([tank.pressure(aquifers) for tank in tanks]))

    periods, added_resistance = [], np.log(grid.block_width) / (2 * np.pi * DARCY[deck.units])
    kinds_of_rate = measures(voidage_weights(state, network, tables))
    for after in later:
        before = max((each for each in (first, *later) if time_of(each) < time_of(after)), key=time_of)
        duration = (time_of(after) - time_of(before)) / time_unit
        periods.append(period_between(before, after, duration, cells, added_resistance, kinds_of_rate))
    days = np.array([(end - start) / _DAY for end in ends])
    return ReducedField(
        network, cells, rock.tables, periods, state, days, tables.usual_pressure, added_resistance
    )


def most_nodes(active_cells: int, *, has_gas: bool) -> int:
    cells_to_a_node = _CELLS_TO_A_NODE_WITH_GAS if has_gas else _CELLS_TO_A_NODE
    return min(max(active_cells // cells_to_a_node, ALWAYS_AFFORDED), MOST_NODES)


def _times(restart_file: Path) -> list[datetime]:
    return list(map(time_of, states(restart_file)))


def _states_at(restart_file: Path, times: Sequence[datetime], *names: str) -> list[Arrays]:
    """With these arrays, and those of the wells."""
    found = states(restart_file, *names, *WELL_ARRAYS)
    by_time = {time_of(state): state for state in found if time_of(state) in times}
    return [by_time[time] for time in times]
