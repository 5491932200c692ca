"""Run every benchmark once at a toy size, so that none breaks unnoticed. The figures are thrown away."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.report import TOY_FOLDER

NOT_BENCHMARKS = {"toy", "instant_worker"}


def benchmarks() -> list[str]:
    """The modules that can be run, with the plot last, since it draws what others leave."""
    runnable = [path.stem for path in Path(__file__).parent.glob("*.py") if "__main__" in path.read_text()]
    return sorted(set(runnable) - NOT_BENCHMARKS, key=lambda name: (name == "plot", name))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or benchmarks():
            print(f"benchmarks.{name}", flush=True)
            command = [sys.executable, "-m", f"benchmarks.{name}"]
            subprocess.run(command, env={**os.environ, TOY_FOLDER: folder}, check=True)
