"""Carry out a request for a plan: write its copy of the deck, run it and read the volumes."""

import logging
import tempfile
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path

from infillopt._deck.keyword import Keyword
from reservoir.adjoint.times import times_of_states
from reservoir.deck.case import HISTORY, Case
from reservoir.deck.deck import Deck
from reservoir.deck.writer import CASE
from reservoir.equations.arrays import Floats
from reservoir.simulation.physics import unphysical
from reservoir.simulation.readback.reading import ReadBack
from reservoir.simulation.readback.watching import with_states, with_well_vectors
from reservoir.simulation.summary import RunSummary
from reservoir.simulator import flow_log
from reservoir.simulator.flow import Flow
from reservoir.simulator.selection import case_for, options_for
from study.decided.events import WellEvent, new_bores, worked_over
from study.errors import NoGradient, SimulationError, cause_of
from study.jobs.simulation import Outcome, SimulationRequest

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Simulation:
    """One request, with the deck and the Flow that it runs on."""

    request: SimulationRequest
    deck: Deck
    flow: Flow
    scratch: Path
    """Each run gets a folder in it, which is the caller's to remove."""

    @cached_property
    def case(self) -> Case:
        request = self.request
        case = case_for(self.deck, request.simulator, request.start, request.end, request.lenient)
        return case.with_forecast(
            request.forecast, request.report_dates, request.max_step_days, request.step_parts
        )

    def run_plan(self, events: Sequence[WellEvent], history: Path | None) -> Outcome:
        return self._run_plan(events, history, ())[0]

    def run_with_gradient(
        self, events: Sequence[WellEvent], history: Path | None, prices: Callable[[Outcome], Floats]
    ) -> tuple[Outcome, bytes | NoGradient]:
        """The same outcome, and the packed `Gradient` or why there is none. `prices` are by [kind of volume, month]."""
        from reservoir.adjoint.flow_run import gradient_of_run  # it needs Numba, which is slow to import

        times = times_of_states(self.case, [event.day for event in events], self.request.report_dates)
        outcome, folder = self._run_plan(events, history, times)
        months = outcome.volumes.days
        try:
            gradient = gradient_of_run(self.deck, folder / CASE, self.case.start, months, prices(outcome))
        except NoGradient as failure:
            return outcome, failure
        except Exception as error:  # the run has been paid for, and is good without it
            logger.warning("the adjoint failed", exc_info=True)
            return outcome, NoGradient(f"the adjoint failed: {cause_of(error)}")
        return outcome, gradient.packed()

    def _run_plan(
        self, events: Sequence[WellEvent], history: Path | None, times: Collection[datetime]
    ) -> tuple[Outcome, Path]:
        """The run's folder has its states at these times, and then the rock too."""
        events = self.case.within_reach(events)
        case = with_states(self.case, events, times)
        keywords = case.plan_run(events, restarted=history is not None, with_rock=bool(times))
        controlled = [event.well for event in events if event.control]
        connected = [event.well for event in events if event.changes_connections]
        folder, log = self.run(with_well_vectors(keywords, controlled, connected), history)
        summary = self.summary(folder, log)
        readback = ReadBack(self.case, self.request, events, summary, folder)
        departures = readback.departures()
        new = [summary.new_well(name, bore) for name, bore in new_bores(events).items()]
        outcome = Outcome(
            volumes=summary.volumes(),
            wells=tuple(well.with_holds(departures) for well in new),
            worked_over=tuple(well.with_holds(departures) for well in summary.old_wells(worked_over(events))),
            records=readback.records(),
            departures=departures,
            warnings=tuple(unphysical(folder / f"{CASE}.UNRST")),
        )
        return outcome, folder

    def run(self, keywords: Sequence[Keyword], history: Path | None = None) -> tuple[Path, str]:
        """The run's folder and Flow's output."""
        folder = Path(tempfile.mkdtemp(dir=self.scratch))
        options = options_for(self.deck, self.request.simulator)
        if history:
            (folder / f"{HISTORY}.UNRST").symlink_to(history)
            # Wells and groups then come from the schedule. The restart file does not hold all their settings.
            options.append("--sched-restart=true")
        return folder, self.flow.run(keywords, self.deck.folder, folder, *options)

    def summary(self, folder: Path, log: str) -> RunSummary:
        try:
            return RunSummary(
                folder, self.case, self.request.start, self.request.end, exited=flow_log.ended_by_exit(log)
            )
        except SimulationError as error:
            raise SimulationError(f"{error}\n{flow_log.error_lines(log)}", log) from None
