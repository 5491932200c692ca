"""Commands and services that start in no time, since they are forked from one process that has done their imports.

Each is a real process, which runs the command's own `main`. But /proc shows the command line and the environment of
the process that it was forked from, and it has loaded more than it needs. Tests of those things, of PYTHONPATH, and of
`serve` and `run` themselves use the installed command, in `service.py`.
"""

import multiprocessing
import subprocess
import tempfile
from importlib import import_module
from pathlib import Path

import psutil

from runtime.side_process import lower_priority
from tests.harness.service import Service

_MAIN = "tests.harness.forked_main"
_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload([__name__, _MAIN])


def _run(*arguments):
    """The tests' own process has no need of what that module loads."""
    import_module(_MAIN).run(*arguments)


class ForkedCommand:
    """A running `infillopt` command, with as much of `subprocess.Popen` as the tests use."""

    def __init__(self, arguments, env, stdout, stderr):
        self.args = list(map(str, arguments))
        self._process = _FORKS.Process(target=_run, args=(self.args, env, stdout, stderr), daemon=True)
        self._process.start()
        self.pid, self.terminate = self._process.pid, self._process.terminate

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if (status := self.poll()) is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return status


def infillopt(*arguments, env):
    with tempfile.TemporaryDirectory() as folder:
        stdout, stderr = Path(folder, "stdout"), Path(folder, "stderr")
        status = ForkedCommand(arguments, env, stdout, stderr).wait()
        return subprocess.CompletedProcess(arguments, status, stdout.read_text(), stderr.read_text())


class Cluster(Service):
    """The roles of `serve`, each started singly. Nothing starts one again if it ends."""

    def start(self):
        self.wait_until_ready(self.url, self.start_role("api", f"--port={self.port}"))
        if self._slots is not None:
            self.start_role("orchestrator")
        if self._slots:
            lower_priority(self.start_role("worker", f"--slots={self._slots}").pid)

    def start_role(self, *arguments, **settings):
        self._started.append(ForkedCommand(arguments, {**self.env, **settings}, self.log, self.log))
        return self._started[-1]

    def child(self, role):
        return psutil.Process(next(each.pid for each in reversed(self._started) if each.args[0] == role))
