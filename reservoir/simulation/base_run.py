"""The run without new wells. It simulates the history once, and keeps its end for plans to restart from."""

import logging
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reservoir.deck.writer import CASE
from reservoir.model.state import ReservoirState, oil_saturation
from reservoir.output.files import drop_states_after, last_arrays
from reservoir.reduced.building import reduced_field
from reservoir.reduced.field import STEP_ENDS
from reservoir.simulation.physics import unphysical
from reservoir.simulation.readback.reading import ReadBack
from reservoir.simulation.readback.watching import well_indexings, with_well_vectors
from reservoir.simulation.simulation import Simulation
from reservoir.simulator import flow_log
from reservoir.simulator.selection import needs_gas
from study.decided.events import IndexedConnections
from study.errors import SimulationError
from study.jobs.own_rates import OwnRates
from study.jobs.readback import WellRecord
from study.jobs.simulation import Volumes

logger = logging.getLogger(__name__)


class BaseRun(NamedTuple):
    """What the run without new wells gives. It is always made from the deck's first day."""

    volumes: Volumes
    state: Path
    reduced: Path | None
    """The reduced model's field, unless it could not be built."""
    history: Path | None
    """The restart file at `start`, unless restarts are known not to hold for this deck."""
    full_seconds: float
    longest_step: float
    passed_over: list[str]
    notes: list[str]
    warnings: list[str]
    records: tuple[WellRecord, ...]
    indexed: tuple[IndexedConnections, ...]
    own_rates: tuple[OwnRates, ...]


def run_base(simulation: Simulation) -> BaseRun:
    case, request = simulation.case, simulation.request
    began = time.monotonic()
    indexings = well_indexings(case)
    keywords = with_well_vectors(case.base_run(STEP_ENDS), [], [well for _, well in indexings])
    folder, log = simulation.run(keywords)
    seconds = time.monotonic() - began
    summary = simulation.summary(folder, log)
    readback = ReadBack(case, simulation.request, (), summary, folder)

    states = folder / f"{CASE}.UNRST"
    oil_at_end, warnings = oil_saturation(states), list(unphysical(states))
    if not case.has_history:
        states = simulation.run(case.first_moment())[0] / f"{CASE}.UNRST"
    reduced, notes = _reduced(simulation, folder, states)
    if case.has_history:
        drop_states_after(states, case.start)
    state = ReservoirState.of_run(folder / f"{CASE}.INIT", oil_saturation(states), oil_at_end, case.deck.grid)
    (folder / "state.npz").write_bytes(state.packed())

    if needs_gas(simulation.deck.phases, request.simulator):
        if last_arrays(states, "SGAS")["SGAS"].max() > 1e-4:
            raise SimulationError("the gas phase added for the wheel has appeared; use an installed `flow`")
        notes.append("The wheel needs three phases, so a gas phase that never appears was added.")
    may_restart = request.restart and case.has_history and not case.restart
    if may_restart and (lost := case.lost_in_a_restart):
        what = f"the deck's {lost.name}" if lost.file else "the plant's limits"
        notes.append(f"Every plan is run in full, since a restart would lose the state of {what}.")
        may_restart = False
    return BaseRun(
        volumes=summary.volumes(),
        state=folder / "state.npz",
        reduced=reduced,
        history=states if may_restart else None,
        full_seconds=seconds,
        longest_step=summary.longest_step,
        passed_over=flow_log.unsupported_items(log),
        notes=notes,
        warnings=warnings or list(unphysical(states)),
        records=readback.records(),
        indexed=readback.indexed(indexings),
        own_rates=readback.own_rates(case.report_days),
    )


def _reduced(simulation: Simulation, folder: Path, start_file: Path) -> tuple[Path | None, list[str]]:
    """The file of the reduced model's field, or else a note. A study can do without it, so nothing here is fatal."""
    try:
        with np.errstate(all="raise", under="ignore"):
            packed = reduced_field(simulation.deck, folder / CASE, start_file, simulation.case.start).packed()
    except Exception as error:
        logger.warning("no reduced model could be built", exc_info=True)
        return None, [f"There is no reduced model of this deck, since building it failed: {error}."]
    (folder / "reduced.npz").write_bytes(packed)
    return folder / "reduced.npz", []
