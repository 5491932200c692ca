"""A child process that cannot outlive its parent, however the parent ends."""

import os
import signal
import subprocess
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Self

# The guard leads the child's process group and waits on a pipe that only the parent holds open. A
# parent-death signal would end the child, but not what a wrapper script or a container client has started.
_GUARD = 'trap "" INT TERM HUP; read _; "$@" >/dev/null 2>&1; kill -s KILL 0'


class SupervisedProcess:
    """A child process that is killed, with all that it started, when its parent ends."""

    def __init__(
        self,
        command: Sequence[str | Path],
        *,
        output: IO[bytes] | None = None,
        folder: Path | None = None,
        environment: Mapping[str, str] | None = None,
        clean_up: Sequence[str] = (),
    ) -> None:
        """`clean_up` is a command to run if the child has to be killed."""
        self._guard = subprocess.Popen(
            ["/bin/sh", "-c", _GUARD, "infillopt-guard", *clean_up],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=environment,
            process_group=0,
        )
        try:
            self._child = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                cwd=folder,
                env=environment,
                process_group=self._guard.pid,
            )
        except BaseException:
            self._guard.communicate()
            raise
        self.pid = self._child.pid
        # Popen.wait with a timeout polls, and would add up to 50 ms to each simulation.
        self._waiter = threading.Thread(target=self._child.wait, daemon=True)
        self._waiter.start()

    def wait(self, seconds: float) -> int | None:
        """The exit status, negative for a signal, or None if the child still runs after so long."""
        self._waiter.join(seconds)
        return self._child.returncode

    def ask_to_stop(self, how: signal.Signals = signal.SIGTERM) -> None:
        self._child.send_signal(how)

    def kill(self) -> None:
        """End the child and all that it started."""
        if self._child.returncode is not None and self._child.returncode >= 0:
            self._kill_group()
        self._guard.communicate()
        self._kill_group()
        self._child.kill()
        self._waiter.join()

    def _kill_group(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._guard.pid, signal.SIGKILL)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
