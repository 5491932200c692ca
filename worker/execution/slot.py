"""One slot: claim a job, run it, store what came of it, and go on while there are more."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import partial

from sqlalchemy.orm import Session

from infillopt.errors import InputError
from optimizer.protocol import Answer
from reservoir.simulator.check_up import machine_fault
from reservoir.simulator.engines import Simulator
from reservoir.simulator.flow import Interrupted
from store import blobs, claiming, gradients, nodes, queue
from store.database import UNAVAILABLE, UNREACHABLE, Database, DiskFull, OverLimit, Strained
from study.errors import NoGradient, SetupError, SimulationError, cause_of
from study.jobs.choosing import ChoosingTask
from study.jobs.simulation import GradientJob, SimulationRequest
from study.service.settings import Settings
from worker.execution.chooser import Chooser
from worker.execution.lease import Lease
from worker.execution.runner import RunOutput, SimulationRunner
from worker.execution.wall_time import WallTime, record_stop

log = logging.getLogger(__name__)

_LOG_KEPT = 1 << 17
# What a check-up does not show may pass by itself, and must not use up a job's attempts at once.
_REST_SECONDS = 3
_PATIENCE_WITH_A_STRAIN = 600


class _TaskFailed(Exception):
    """A task has raised an error for which the machine is not to blame, so it would raise it again."""


@dataclass(frozen=True)
class Slot:
    """Does one job at a time: a simulation, a gradient, or a task of choosing plans."""

    settings: Settings
    database: Database
    runner: SimulationRunner
    chooser: Chooser
    node: str
    simulators: Sequence[Simulator]
    is_stopping: Callable[[], bool]
    wall_time: Callable[[], WallTime] = WallTime

    def work(self) -> Iterator[None]:
        """Do jobs until there are none, and yield after each."""
        term, offered = (
            timedelta(seconds=self.settings.lease_seconds),
            [str(each.id) for each in self.simulators],
        )
        while not self.is_stopping():
            wall_time = self.wall_time()
            try:
                with self.database.transaction() as session:
                    claim = claiming.claim(
                        session, self.settings.pool, offered, self.node, term, wall_time.longest_stopped_job
                    )
            except UNAVAILABLE:
                return
            if claim is None:
                return
            # If Postgres will not even take the job back, its lease lapses.
            with Lease(self.database, claim, term) as lease, suppress(Strained):
                self._run(claim, lease, wall_time)
            yield

    def _run(self, claim: queue.Claim, lease: Lease, wall_time: WallTime) -> None:
        about = {"study": claim.study, "job": claim.job}
        began, request = time.monotonic(), claim.request
        kind = "task" if isinstance(request, ChoosingTask) else "simulation"

        def is_unwanted() -> bool:
            return lease.is_lost or self.is_stopping()

        try:
            if isinstance(request, ChoosingTask):
                answer = self._answer(claim, request, is_unwanted)
                seconds = time.monotonic() - began
                self._store(partial(queue.answer, claim=claim, answer=answer, seconds=seconds))
            elif isinstance(request, GradientJob):
                self._gradient(is_unwanted, request.gradient, claim.key)
                seconds = time.monotonic() - began
                self._store(partial(queue.answer, claim=claim, answer={}, seconds=seconds))
            else:
                with self.runner.run(request, is_unwanted, self._has_spare_core) as output:
                    seconds = time.monotonic() - began
                    self._store(partial(_keep, claim=claim, request=request, output=output, seconds=seconds))
            log.info("%s done", kind, extra={**about, "seconds": round(seconds, 3)})
        except (Interrupted, *UNREACHABLE):
            log.info("%s handed back", kind, extra=about)
            self._hand_back(claim, time.monotonic() - began, wall_time)
        except DiskFull as error:
            log.warning("%s handed back", kind, extra={**about, "error": str(error)})
            self._hand_back(claim, time.monotonic() - began, wall_time)
            time.sleep(_REST_SECONDS)
        except (SimulationError, InputError, OverLimit, _TaskFailed) as error:
            seconds, ending = time.monotonic() - began, ""
            if isinstance(error, SimulationError):
                if self._is_broken(claim):
                    return
                ending = error.log[-_LOG_KEPT:]
            log.warning("%s failed", kind, extra={**about, "error": str(error)})
            self._store(partial(queue.fail, claim=claim, error=str(error), log=ending, seconds=seconds))
        except Exception as error:
            # A batch system may end Flow itself, just as it tells the worker to stop.
            if self.is_stopping():
                log.info("%s handed back", kind, extra={**about, "error": str(error)})
                self._hand_back(claim, time.monotonic() - began, wall_time)
                return
            is_foreseen = isinstance(error, SetupError | OSError | Strained)
            log.error("the machine failed", extra={**about, "error": str(error)}, exc_info=not is_foreseen)
            if not self._is_broken(claim):
                where = "in the database" if isinstance(error, Strained) else f"on {self.node}"
                self._store(partial(queue.give_up, claim=claim, cause=f"{where}: {error}"))
                time.sleep(_REST_SECONDS)

    def _answer(self, claim: queue.Claim, task: ChoosingTask, is_unwanted: Callable[[], bool]) -> Answer:
        try:
            return self.chooser.answer(claim.study, task, is_unwanted, partial(self._gradient, is_unwanted))
        except (Interrupted, *UNAVAILABLE, SetupError, OSError):
            raise
        except Exception as error:
            if self.is_stopping():
                raise Interrupted from error
            log.exception("a task raised an error", extra={"study": claim.study, "job": claim.job})
            raise _TaskFailed(cause_of(error)) from error

    def _gradient(
        self, is_unwanted: Callable[[], bool], request: SimulationRequest, key: str | None = None
    ) -> bytes | NoGradient:
        """Run a request only for its gradient, and store that. A job gives the `key` that it was queued under."""
        with self.runner.run(request, is_unwanted, self._has_spare_core) as output:
            assert output.gradient is not None
            self._store(
                partial(
                    gradients.put, key=key or request.gradient_key, request=request, gradient=output.gradient
                )
            )
            return output.gradient

    def _hand_back(self, claim: queue.Claim, seconds: float, began: WallTime) -> None:
        if self.is_stopping():
            self._store(partial(record_stop, claim=claim, seconds=seconds, began=began))
        else:
            self._store(partial(queue.hand_back, claim=claim))

    def _is_broken(self, claim: queue.Claim) -> bool:
        """If the machine fails its check-up, take it out of service and hand the job back, which is not to blame."""
        if (fault := machine_fault(self.simulators, self.settings.data_dir)) is None:
            return False
        log.error("out of service", extra={"error": fault})
        self._store(partial(nodes.set_fault, name=self.node, fault=fault))
        self._store(partial(queue.hand_back, claim=claim))
        return True

    def _has_spare_core(self) -> bool:
        with self.database.reading() as session:
            return nodes.has_a_spare_slot_for_each_job(session, self.node)

    def _store(self, write: Callable[[Session], None]) -> None:
        """Write to Postgres, and wait for it as long as it is away or full: the simulation has been paid for."""
        patience = time.monotonic() + _PATIENCE_WITH_A_STRAIN
        while True:
            try:
                with self.database.transaction() as session:
                    return write(session)
            except UNAVAILABLE as error:
                if self.is_stopping():
                    return None
                if (
                    isinstance(error, Strained)
                    and not isinstance(error, DiskFull)
                    and time.monotonic() > patience
                ):
                    raise
                time.sleep(0.5)


def _keep(
    session: Session, claim: queue.Claim, request: SimulationRequest, output: RunOutput, seconds: float
) -> None:
    deck = request.deck
    if output.files and not queue.deck_is_kept(session, deck):
        return
    for digest, path in output.files.items():
        with path.open("rb") as file:
            blobs.put(session, deck, digest, file)
    if output.gradient is not None:
        gradients.put(session, request.gradient_key, request, output.gradient)
    queue.succeed(session, claim, deck, output.outcome, seconds)
