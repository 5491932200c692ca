"""Run Flow once, in a process and a folder of its own, under a time limit."""

import signal
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from infillopt._deck.keyword import Keyword
from reservoir.deck.writer import CASE, in_users_terms, write_case
from reservoir.simulator import flow_log
from reservoir.simulator.engines import Launch, Simulator
from runtime.process import SupervisedProcess
from study.errors import SetupError, SimulationError

LOG = "flow.log"
_LOG_ENDS = 1 << 18
_LOG_LIMIT = 1 << 30
_KILLED_FROM_OUTSIDE = {code for how in (signal.SIGKILL, signal.SIGTERM) for code in (-how, 128 + how)}
_DID_NOT_START = (125, 126, 127)  # as a container engine, a shell or the loader says it
_PLAIN_STEP_CONTROL = "--time-step-control=newtoniterationcount"


class Interrupted(Exception):
    """The simulation was stopped, because the caller no longer wants it."""


@dataclass(frozen=True)
class Flow:
    """A simulator, with the time limit and the strictness to run it under."""

    simulator: Simulator
    time_limit: float
    lenient: bool = False
    is_unwanted: Callable[[], bool] = lambda: False
    threads: int = 1
    processes: int = 1

    def run(self, keywords: Sequence[Keyword], deck_folder: Path, folder: Path, *options: str) -> str:
        """Write the keywords to `folder`, run them there and return Flow's output, in the user's terms."""
        write_case(keywords, deck_folder, folder)
        arguments = [f"{CASE}.DATA", *self._options(), *options]
        for _ in range(3):
            launch = self.simulator.launch(arguments, folder, self.processes)
            launch.environment["OMP_NUM_THREADS"] = str(self.threads)
            if self.lenient:  # for Flows from before --parsing-strictness
                launch.environment["OPM_ERRORS_WARN"] = "SIMULATOR_KEYWORD*"
            status, log = self.run_command(launch, folder)
            if status and flow_log.aborted_at_rest(log) and _PLAIN_STEP_CONTROL not in arguments:
                arguments.append(_PLAIN_STEP_CONTROL)
            elif status == 0 or not flow_log.failed_to_start_mpi(log):
                break
        if status > 0 and flow_log.ended_by_exit(log):
            status = 0
        if status or "Unsupported" in log:
            log = in_users_terms(log, keywords)
        if status in _KILLED_FROM_OUTSIDE:
            raise SetupError("Flow was killed from outside, perhaps for lack of memory")
        if status and (status in _DID_NOT_START or flow_log.ran_out_of_disk(log)):
            raise SetupError(flow_log.error_lines(log) or f"Flow exited with status {status}")
        if status:
            ending = (
                f"Flow was ended by signal {-status}" if status < 0 else f"Flow exited with status {status}"
            )
            raise SimulationError(flow_log.error_lines(log) or ending, f"{log}\n{ending}\n")
        return log

    def run_command(self, launch: Launch, folder: Path) -> tuple[int, str]:
        deadline = time.monotonic() + self.time_limit
        path = folder / LOG
        with (
            path.open("wb") as output,
            SupervisedProcess(
                launch.command,
                output=output,
                folder=folder,
                environment=launch.environment,
                clean_up=launch.clean_up,
            ) as process,
        ):
            while (status := process.wait(min(0.2, self.time_limit))) is None:
                if self.is_unwanted():
                    raise Interrupted
                if time.monotonic() > deadline:
                    cause = (
                        f"Flow was ended at the time limit of {self.time_limit:g} s (simulation.time_limit)"
                    )
                    raise SimulationError(cause, _both_ends(path))
                if path.stat().st_size > _LOG_LIMIT:
                    raise SimulationError("Flow was ended after it had printed a gigabyte", _both_ends(path))
        return status, _both_ends(path)

    def _options(self) -> list[str]:
        options = [f"--threads-per-process={self.threads}", "--output-mode=none", "--enable-esmry=false"]
        options.append("--enable-async-ecl-output=false")
        if self.lenient and self.simulator.id.version >= "2023.04":
            options.append("--parsing-strictness=low")
        return options


def _both_ends(path: Path) -> str:
    """The start and the end of Flow's output: it complains of the deck first, and fails last."""
    with path.open("rb") as file:
        text = file.read(8 * _LOG_ENDS)
        if path.stat().st_size > len(text) + _LOG_ENDS:
            file.seek(-_LOG_ENDS, 2)
            text += b"\n[...]\n"
        text += file.read(_LOG_ENDS)
    return text.decode("utf-8", "replace").replace("\0", "")
