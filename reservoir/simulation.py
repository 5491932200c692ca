"""Carry out an order: the base run, or a plan."""

import time
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reservoir import flow_log
from reservoir.choice import case_for, needs_gas, options_for
from reservoir.deck.case import HISTORY, Case
from reservoir.deck.deck import Deck
from reservoir.deck.writer import CASE
from reservoir.flow import Flow
from reservoir.state import ReservoirState
from reservoir.summary import Results
from study.errors import SimulationError
from study.simulation import Order, Outcome, Volumes

RESTART_TOLERANCE = 1e-3


class BaseRun(NamedTuple):
    volumes: Volumes
    """Restarted or in full, as the plans' will be, so that an increment compares like with like."""
    state: Path
    history: Path | None
    full_seconds: float
    passed_over: list[str]
    notes: list[str]


@dataclass(frozen=True)
class Simulation:
    order: Order
    deck: Deck
    flow: Flow
    folder: Path
    """Empty, and the caller's to remove."""

    @property
    def case(self) -> Case:
        order = self.order
        return case_for(self.deck, order.simulator, order.start, order.end, order.lenient)

    def run_plan(self, history: Path | None) -> Outcome:
        folder = self.folder / "plan"
        folder.mkdir()
        options = options_for(self.deck, self.order.simulator)
        if history:
            (folder / f"{HISTORY}.UNRST").symlink_to(history)
            # Wells and groups then come from the schedule. The restart file does not hold all their settings.
            options.append("--sched-restart=true")
        keywords = self.case.plan_run(self.order.wells, restarted=history is not None)
        results = self._results(folder, self.flow.run(keywords, self.deck.folder, folder, *options))
        return Outcome(volumes=results.volumes(), wells=tuple(map(results.well, self.order.wells)))

    def run_base(self) -> BaseRun:
        folder = self.folder / "base"
        folder.mkdir()
        began = time.monotonic()
        options = options_for(self.deck, self.order.simulator)
        log = self.flow.run(self.case.base_run(), self.deck.folder, folder, *options)
        seconds = time.monotonic() - began
        volumes = self._results(folder, log).volumes()
        state = folder / "state.npz"
        ReservoirState.of_base_run(folder, self.deck.grid).save(state)
        run = BaseRun(volumes, state, None, seconds, flow_log.unsupported_items(log), [])
        if needs_gas(self.deck.phases, self.order.simulator):
            if sum(volumes.gas) > 1e-3 * (sum(volumes.oil) + 1):
                raise SimulationError(
                    "the gas phase added for the wheel was produced; use an installed `flow`"
                )
            run.notes.append("The wheel needs three phases, so a gas phase that never appears was added.")
        if self.order.restart and self.case.history and not self.deck.find("SOLUTION", "RESTART"):
            return self._restarted_if_same(run, folder / f"{CASE}.UNRST")
        return run

    def _restarted_if_same(self, full: BaseRun, history: Path) -> BaseRun:
        try:
            volumes = self.run_plan(history).volumes
        except SimulationError as error:
            return full._replace(
                notes=[*full.notes, f"Every plan is run in full, since a restart failed: {error}"]
            )
        gap = difference(volumes, full.volumes)
        if gap > RESTART_TOLERANCE:
            note = f"Every plan is run in full, since a restart changed the base run's volumes by {gap:.2%}."
            return full._replace(notes=[*full.notes, note])
        note = f"Plans restart from the history, which changed the base run's volumes by {gap:.3%}."
        return full._replace(volumes=volumes, history=history, notes=[*full.notes, note])

    def _results(self, folder: Path, log: str) -> Results:
        try:
            return Results(folder, self.case, self.order.start, self.order.end)
        except SimulationError as error:
            raise SimulationError(f"{error}\n{flow_log.error_lines(log)}", log) from None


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
