"""How long a user waits before anything happens."""

import statistics
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.report import Figures, measure, sized
from tests.harness.decks import EXAMPLES
from tests.harness.service import INFILLOPT, environment, until


def help_text() -> Figures:
    def once() -> float:
        began = time.perf_counter()
        subprocess.run([INFILLOPT, "--help"], capture_output=True, check=True)
        return time.perf_counter() - began

    return {"median s of 9": statistics.median(once() for _ in range(sized(9, 1)))}


def cold_start() -> Figures:
    """From an empty data folder until Flow runs the five-spot's base case. The dry run does not count."""

    def is_simulating(run: psutil.Process) -> bool:
        with suppress(psutil.Error):
            commands = (child.cmdline() for child in run.children(recursive=True))
            return any("CASE.DATA" in words and "--enable-dry-run=true" not in words for words in commands)
        return False

    def once() -> float:
        with tempfile.TemporaryDirectory() as folder:
            began = time.perf_counter()
            command = [INFILLOPT, "run", str(EXAMPLES / "five_spot.yaml")]
            with subprocess.Popen(command, env=environment(Path(folder)), stderr=subprocess.DEVNULL) as run:
                until(lambda: is_simulating(psutil.Process(run.pid)), every=0.2)
                seconds = time.perf_counter() - began
                run.terminate()
        return seconds

    return {"median s of 3": statistics.median(once() for _ in range(sized(3, 1)))}


if __name__ == "__main__":
    measure("infillopt --help", help_text)
    measure("cold start", cold_start)
