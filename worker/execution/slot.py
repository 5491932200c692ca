"""One slot: claim a job, run it, store what came of it, and go on while there are more."""

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import partial

from sqlalchemy.orm import Session

from reservoir.simulator.flow import Interrupted
from store import blobs, nodes, queue
from store.database import UNAVAILABLE, Database
from study.choosing import ChoosingTask
from study.errors import InputError, SetupError, SimulationError
from study.settings import Settings
from worker.execution.chooser import Chooser
from worker.execution.lease import Lease
from worker.execution.runner import RunOutput, SimulationRunner

log = logging.getLogger(__name__)

_LOG_KEPT = 1 << 17
# A broken machine fails at once, and without a rest it would use up every attempt of every job.
_REST_SECONDS = 3


@dataclass(frozen=True)
class Slot:
    """Does one job at a time: a simulation, or a task of choosing plans."""

    settings: Settings
    database: Database
    runner: SimulationRunner
    chooser: Chooser
    node: str
    simulators: Sequence[str]
    is_stopping: Callable[[], bool]

    def work(self) -> None:
        term = timedelta(seconds=self.settings.lease_seconds)
        while not self.is_stopping():
            try:
                with self.database.transaction() as session:
                    claim = queue.claim(session, self.settings.pool, self.simulators, self.node, term)
            except UNAVAILABLE:
                return
            if claim is None:
                return
            with Lease(self.database, claim, term) as lease:
                self._run(claim, lease)

    def _run(self, claim: queue.Claim, lease: Lease) -> None:
        about = {"study": claim.study, "job": claim.job}
        began, request = time.monotonic(), claim.request
        kind = "task" if isinstance(request, ChoosingTask) else "simulation"

        def is_unwanted() -> bool:
            return lease.is_lost or self.is_stopping()

        try:
            if isinstance(request, ChoosingTask):
                answer = self.chooser.answer(claim.study, request, is_unwanted)
                seconds = time.monotonic() - began
                self._store(partial(queue.answer, claim=claim, answer=answer, seconds=seconds))
            else:
                with self.runner.run(request, is_unwanted, self._has_spare_core) as output:
                    seconds = time.monotonic() - began
                    self._store(
                        partial(_keep, claim=claim, deck=request.deck, output=output, seconds=seconds)
                    )
            log.info("%s done", kind, extra={**about, "seconds": round(seconds, 3)})
        except (Interrupted, *UNAVAILABLE):
            log.info("%s handed back", kind, extra=about)
            self._store(partial(queue.hand_back, claim=claim))
        except (SimulationError, InputError) as error:
            log.warning("%s failed", kind, extra={**about, "error": str(error)})
            ending = error.log[-_LOG_KEPT:] if isinstance(error, SimulationError) else ""
            seconds = time.monotonic() - began
            self._store(partial(queue.fail, claim=claim, error=str(error), log=ending, seconds=seconds))
        except Exception as error:
            log.error(
                "the machine failed",
                extra={**about, "error": str(error)},
                exc_info=not isinstance(error, SetupError),
            )
            self._store(partial(queue.give_up, claim=claim, cause=f"on {self.node}: {error}"))
            time.sleep(_REST_SECONDS)

    def _has_spare_core(self) -> bool:
        with self.database.reading() as session:
            return nodes.has_a_spare_slot_for_each_job(session, self.node)

    def _store(self, write: Callable[[Session], None]) -> None:
        """Write to Postgres, and wait for it as long as it takes: the simulation has been paid for."""
        while True:
            try:
                with self.database.transaction() as session:
                    return write(session)
            except UNAVAILABLE:
                if self.is_stopping():
                    return None
                time.sleep(0.5)


def _keep(session: Session, claim: queue.Claim, deck: str, output: RunOutput, seconds: float) -> None:
    if output.files and not queue.deck_is_kept(session, deck):
        return
    for digest, path in output.files.items():
        with path.open("rb") as file:
            blobs.put(session, deck, digest, file)
    queue.succeed(session, claim, deck, output.outcome, seconds)
