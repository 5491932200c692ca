"""Use the embedded servers for a while."""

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
from reservoir.folders import is_locked, locked
from study.errors import SetupError

_START_SECONDS = 120


@contextmanager
def embedded_servers(data_dir: Path) -> Iterator[Layout]:
    """When the last tenant leaves this context, the servers have stopped."""
    layout = Layout.prepare(data_dir)
    with ExitStack() as tenancy:
        try:
            with locked(layout.door, fcntl.LOCK_EX):
                tenancy.enter_context(locked(layout.tenants, fcntl.LOCK_SH))
                _start_keeper(layout)
            _wait_until_ready(layout)
            yield layout
        finally:
            with locked(layout.door, fcntl.LOCK_EX):
                tenancy.close()
                if not is_locked(layout.tenants):
                    _stop_keeper(layout)


def revive_keeper(data_dir: Path) -> None:
    """For a tenant that runs long: start the servers again if their keeper was killed."""
    layout = Layout.prepare(data_dir)
    with locked(layout.door, fcntl.LOCK_EX):
        _start_keeper(layout)


def _start_keeper(layout: Layout) -> None:
    """Unless there is one. Its lock passes straight to it, so that there is never a second."""
    with suppress(BlockingIOError), locked(layout.keeper, fcntl.LOCK_EX | fcntl.LOCK_NB) as lock:
        with layout.log.open("wb") as log:
            keeper = subprocess.Popen(
                [sys.executable, "-P", "-m", "cli.embedded.keeper", layout.folder.parent, str(lock)],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd="/",
                pass_fds=[lock],
                start_new_session=True,
            )
        layout.keeper.write_text(str(keeper.pid))
        threading.Thread(target=keeper.wait, daemon=True).start()


def _stop_keeper(layout: Layout) -> None:
    if is_locked(layout.keeper):
        pid = int(layout.keeper.read_text())
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGTERM)
        with locked(layout.keeper, fcntl.LOCK_EX), suppress(ChildProcessError):
            os.waitpid(pid, 0)


def _wait_until_ready(layout: Layout) -> None:
    deadline = time.monotonic() + _START_SECONDS
    while not _answers(layout):
        output = layout.log.read_text(errors="replace")
        # The keeper starts a server again and again, which is no use if it can never start.
        keeps_failing = output.count("FATAL") - output.count("FATAL:  the database system is") > 20
        if not is_locked(layout.keeper) or keeps_failing or time.monotonic() > deadline:
            ending = "\n".join(output.splitlines()[-5:])
            raise SetupError(f"the embedded servers did not start; {layout.log} ends with:\n{ending}")
        time.sleep(0.05)


def _answers(layout: Layout) -> bool:
    try:
        with socket.socket(socket.AF_UNIX) as redis, psycopg.connect(layout.database_url):
            redis.connect(str(layout.redis_socket))
    except (OSError, psycopg.OperationalError):
        return False
    return True
