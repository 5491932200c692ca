"""The run without new wells. It simulates the history once, and finds whether plans may restart from it."""

import time
from collections.abc import Sequence
from datetime import timedelta
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reservoir import flow_log
from reservoir.choice import needs_gas
from reservoir.deck.names import Names
from reservoir.deck.wells import usual_diameter
from reservoir.deck.writer import CASE
from reservoir.simulation import Simulation
from reservoir.state import ReservoirState, last_arrays
from study.errors import SimulationError
from study.simulation import NewWell, Volumes

RESTART_TOLERANCE = 1e-3


class BaseRun(NamedTuple):
    volumes: Volumes
    """Restarted or in full, as the plans' will be, so that an increment compares like with like."""
    state: Path
    history: Path | None
    full_seconds: float
    passed_over: list[str]
    notes: list[str]


class _RestartDiffers(Exception):
    pass


def run_base(simulation: Simulation) -> BaseRun:
    case, order = simulation.case, simulation.order
    began = time.monotonic()
    folder, log = simulation.run(case.base_run())
    seconds = time.monotonic() - began
    volumes = simulation.results(folder, log).volumes()
    to_start = folder if case.has_history else simulation.run(case.first_moment())[0]
    state = ReservoirState.of_runs(to_start, folder, case.deck.grid)
    (folder / "state.npz").write_bytes(state.packed())
    full = BaseRun(volumes, folder / "state.npz", None, seconds, flow_log.unsupported_items(log), [])
    if needs_gas(simulation.deck.phases, order.simulator):
        if last_arrays(to_start / f"{CASE}.UNRST", "SGAS")["SGAS"].max() > 1e-4:
            raise SimulationError("the gas phase added for the wheel has appeared; use an installed `flow`")
        full.notes.append("The wheel needs three phases, so a gas phase that never appears was added.")
    if not (order.restart and case.has_history) or case.restart:
        return full
    history = folder / f"{CASE}.UNRST"
    try:
        restarted = _restarted(simulation, (), history, volumes)
        # A run with a new well is a sterner test. After a short history it costs little, as do full runs.
        if case.history[-1].until - case.schedule.begins < order.end - order.start:
            _try_with_a_well(simulation, _trial_well(simulation, state, volumes), history)
    except _RestartDiffers as cause:
        return full._replace(notes=[*full.notes, f"Every plan is run in full, since {cause}"])
    # Rounded up, so that most realisations of a study get the same note.
    gap = (int(1e4 * difference(restarted, volumes)) + 1) / 1e4
    note = f"Plans restart from the history, which changes the base run by less than {gap:.2%}."
    return full._replace(volumes=restarted, history=history, notes=[*full.notes, note])


def difference(volumes: Volumes, reference: Volumes) -> float:
    """The largest gap between cumulative volumes in any month, as a fraction of that phase's total."""
    # A trace of one liquid is measured against the others, or rounding alone would fail it.
    floor = 0.01 * (sum(reference.oil) + sum(reference.water) + sum(reference.injected)) + 1e-9
    return max(
        float(np.abs(np.cumsum(np.subtract(one, other))).max()) / max(sum(other), floor)
        for one, other in (
            (volumes.oil, reference.oil),
            (volumes.gas, reference.gas),
            (volumes.water, reference.water),
            (volumes.injected, reference.injected),
        )
    )


def _restarted(simulation: Simulation, wells: Sequence[NewWell], history: Path, full: Volumes) -> Volumes:
    try:
        volumes = simulation.run_plan(wells, history).volumes
    except SimulationError as error:
        raise _RestartDiffers(f"a restart failed: {error}") from None
    if (gap := difference(volumes, full)) > RESTART_TOLERANCE:
        run = "a run with a trial well" if wells else "the base run"
        raise _RestartDiffers(f"a restart changed the volumes of {run} by {gap:.2%}.")
    return volumes


def _try_with_a_well(simulation: Simulation, well: NewWell, history: Path) -> None:
    try:
        full = simulation.run_plan([well], None).volumes
    except SimulationError:
        return  # which says nothing about restarts
    _restarted(simulation, [well], history, full)


def _trial_well(simulation: Simulation, state: ReservoirState, base: Volumes) -> NewWell:
    """A producer as strong as the deck's average well, in the richest column. No study has a say in it."""
    case = simulation.case
    own = Names().learn(case.deck.sections.get("SCHEDULE", []))
    name = next(name for n in count() if (name := f"TRIAL{n}") not in {*own.wells, *own.groups})
    oil = (state.pore_volume * state.oil_saturation).sum(axis=2)
    i, j = map(int, np.unravel_index(oil.argmax(), oil.shape))
    duration = timedelta(days=base.days[-1]) / case.schedule.time_unit
    return NewWell(
        name=name,
        type="producer",
        group=name,
        control="LRAT",
        rate=max(sum(base.oil) + sum(base.water), float(oil[i, j])) / max(len(own.wells), 1) / duration,
        bhp=None,
        diameter=usual_diameter(case.deck.units),
        at=(i + 1, j + 1),
        connections=tuple((int(k) + 1, 1.0) for k in np.flatnonzero(state.pore_volume[i, j])),
    )
