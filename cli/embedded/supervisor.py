"""The process that starts the embedded servers, restarts one that dies, and stops them.

It is run as `python -m cli.embedded.supervisor DATA_DIR LOCK POSTGRES REDIS`: LOCK is its lock, already held, and the
last two are the `Programs`.
"""

import fcntl
import os
import signal
import sys
import threading
from contextlib import ExitStack, suppress
from pathlib import Path

from cli.embedded import servers
from cli.embedded.layout import Layout
from cli.embedded.servers import Programs
from runtime.folders import is_locked, locked
from runtime.process import SupervisedProcess
from study.errors import SetupError


def supervise(layout: Layout, lock: int, programs: Programs) -> None:
    stopping = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: stopping.set())
    servers.create_database(programs, layout)
    commands = [servers.postgres_command(programs, layout), servers.redis_command(programs, layout)]
    running = [SupervisedProcess(command, environment=servers.ENVIRONMENT) for command in commands]
    with ExitStack() as held:
        while not stopping.wait(0.5) and not _is_unused(layout, held):
            for index, server in enumerate(running):
                if server.wait(0) is not None:
                    server.kill()
                    running[index] = SupervisedProcess(commands[index], environment=servers.ENVIRONMENT)
        for server in running:
            server.ask_to_stop(signal.SIGINT)  # a fast and clean shutdown, for both
        for server in running:
            server.wait(60)
            server.kill()
        if layout.sockets != layout.folder:
            with suppress(OSError):
                layout.sockets.rmdir()
        # Before the startup lock is freed, or a new command would rely on this supervisor.
        os.close(lock)


def _is_unused(layout: Layout, held: ExitStack) -> bool:
    """Whether the folder is gone, or the last user was killed. The startup lock then stays in `held`."""
    with suppress(BlockingIOError, FileNotFoundError), ExitStack() as startup:
        startup.enter_context(locked(layout.startup_lock, fcntl.LOCK_EX | fcntl.LOCK_NB))
        if not is_locked(layout.users_lock):
            held.push(startup.pop_all())
            return True
    return not layout.startup_lock.exists()


if __name__ == "__main__":
    try:
        supervise(Layout.prepare(Path(sys.argv[1])), int(sys.argv[2]), Programs(*map(Path, sys.argv[3:])))
    except SetupError as error:
        sys.exit(str(error))
