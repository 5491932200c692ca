"""Keep the embedded servers running for as long as any command uses them."""

import fcntl
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psycopg

from cli.embedded.layout import Layout
from cli.embedded.programs import server_programs
from cli.embedded.servers import Programs
from runtime.disk import disk_fault
from runtime.folders import is_locked, locked
from study.errors import SetupError
from study.service.settings import read_settings

_START_SECONDS = 120
_BYTES_TO_START = 1e6
_PID_DIGITS = 10


@contextmanager
def embedded_servers(data_dir: Path) -> Iterator[Layout]:
    """The running servers. They stop when the last command that uses them leaves this context."""
    layout, programs = Layout.prepare(data_dir), server_programs(read_settings())
    with ExitStack() as in_use:
        try:
            with locked(layout.startup_lock, fcntl.LOCK_EX):
                in_use.enter_context(locked(layout.users_lock, fcntl.LOCK_SH))
                _start_supervisor(layout, programs)
            _wait_until_ready(layout)
            yield layout
        finally:
            with locked(layout.startup_lock, fcntl.LOCK_EX):
                in_use.close()
                if not is_locked(layout.users_lock):
                    _stop_supervisor(layout)


def revive_supervisor(data_dir: Path) -> None:
    """For a command that runs long: start the servers again if their supervisor was killed."""
    layout = Layout.prepare(data_dir)
    with locked(layout.startup_lock, fcntl.LOCK_EX):
        if not is_locked(layout.supervisor_lock):
            _start_supervisor(layout, server_programs(read_settings()))


def _start_supervisor(layout: Layout, programs: Programs) -> None:
    """Start a supervisor unless there is one. The lock passes straight to it, so there is never a second."""
    with suppress(BlockingIOError), locked(layout.supervisor_lock, fcntl.LOCK_EX | fcntl.LOCK_NB) as lock:
        if fault := disk_fault(layout.folder.parent, _BYTES_TO_START):
            raise SetupError(f"the embedded servers cannot start, since {fault}")
        # A full disk must fail here, and not once there is a supervisor whose id cannot be written.
        layout.host.write_text(socket.gethostname())
        layout.supervisor_lock.write_text(" " * _PID_DIGITS)
        with layout.log.open("wb") as log:
            supervisor = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-m",
                    "cli.embedded.supervisor",
                    layout.folder.parent,
                    str(lock),
                    *programs,
                ],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd="/",
                pass_fds=[lock],
                start_new_session=True,
            )
        os.pwrite(lock, str(supervisor.pid).encode(), 0)
        threading.Thread(target=supervisor.wait, daemon=True).start()


def _other_host(layout: Layout) -> str | None:
    """The supervisor's machine, if that is not this one."""
    with suppress(FileNotFoundError):
        if (host := layout.host.read_text()) != socket.gethostname():
            return host
    return None


def _stop_supervisor(layout: Layout) -> None:
    """One on another machine stops by itself. Here its id would be some other process's."""
    if is_locked(layout.supervisor_lock) and not _other_host(layout):
        pid = int(layout.supervisor_lock.read_text())
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGTERM)
        with locked(layout.supervisor_lock, fcntl.LOCK_EX), suppress(ChildProcessError):
            os.waitpid(pid, 0)


def _wait_until_ready(layout: Layout) -> None:
    deadline = time.monotonic() + _START_SECONDS
    while not _answers(layout):
        if host := _other_host(layout):
            raise SetupError(
                f"the embedded servers of {layout.folder.parent} are running on {host}; work there, "
                "or set INFILLOPT_DATA_DIR to a folder on this machine's own disk"
            )
        if fault := disk_fault(layout.folder.parent, _BYTES_TO_START):
            raise SetupError(f"the embedded Postgres does not answer, since {fault}")
        output = layout.log.read_text(errors="replace")
        # The supervisor starts a server again and again, which is no use if it can never start.
        keeps_failing = output.count("FATAL") - output.count("FATAL:  the database system is") > 20
        if not is_locked(layout.supervisor_lock) or keeps_failing or time.monotonic() > deadline:
            ending = "\n".join(output.splitlines()[-5:])
            cause = disk_fault(layout.folder.parent) or f"{layout.log} ends with:\n{ending}"
            raise SetupError(f"the embedded servers did not start; {cause}")
        time.sleep(0.05)


def _answers(layout: Layout) -> bool:
    try:
        with socket.socket(socket.AF_UNIX) as redis, psycopg.connect(layout.database_url):
            redis.connect(str(layout.redis_socket))
    except (OSError, psycopg.OperationalError):
        return False
    return True
