"""Install the stand-in for Flow in a folder, steer it, and see what it ran."""

import json
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from reservoir.simulator.engines import installed_simulators
from study.service.settings import Settings

# With these options, every run of a plan is one of the study's evaluations.
NO_CHECKS = {"restart": False, "verify": False}


class StandIn:
    def __init__(self, folder, version="0.1-stand-in"):
        folder.mkdir()
        self.program = folder / "flow"
        source = Path(__file__).with_name("standin_main.py")
        self.program.with_name("main.py").write_text(source.read_text())
        self.program.write_text(f'#!/bin/sh\nexec "{sys.executable}" -IS "{folder}/main.py" "$@"\n')
        self.program.chmod(0o755)
        self._always = {
            "version": version,
            "wheel": installed_simulators(Settings(simulator="wheel"))[0].program,
        }
        self.behave()

    @property
    def environment(self):
        return {
            "INFILLOPT_SIMULATOR": "flow",
            "INFILLOPT_FLOW": str(self.program),
            "INFILLOPT_MPIRUN": "no-mpirun",
        }

    def behave(self, **behaviour):
        """`seconds` for each plan; `fails`, True or a list of I, and `fails_only_with`, a text that the deck
        must then have; `fails_with`, a text in the deck;
        `killed`; `base_fails`; `broken`, the exit status and the words of every run;
        `restart_adds`, oil that a restarted plan gains unless its I is `exact_at`."""
        new = self.program.with_name("behaviour.new")
        new.write_text(json.dumps({**self._always, **behaviour}))
        new.rename(new.with_suffix(".json"))

    def runs(self, event="start", well=None):
        path = self.program.with_name("runs.jsonl")
        lines = path.read_text().split("\n")[:-1] if path.exists() else []
        return [
            run for run in map(json.loads, lines) if run["event"] == event and well in (None, *run["names"])
        ]

    def running(self):
        """The process ids of the runs that are still there."""
        alive = []
        for run in self.runs():
            with suppress(psutil.Error):
                process = psutil.Process(run["pid"])
                # The id may since have gone to a later process.
                if process.create_time() < run["time"] + 1 and "main.py" in " ".join(process.cmdline()):
                    alive.append(run["pid"])
        return alive
