"""The keeper: `python -m cli.embedded.keeper DATA_DIR LOCK`, where LOCK is its lock, already held."""

import fcntl
import os
import signal
import sys
import threading
from contextlib import ExitStack, suppress
from pathlib import Path

from cli.embedded import servers
from cli.embedded.layout import Layout
from reservoir.folders import is_locked, locked
from reservoir.process import Tethered
from study.errors import SetupError


def keep(layout: Layout, lock: int) -> None:
    stopping = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: stopping.set())
    servers.create_database(layout)
    commands = [servers.postgres_command(layout), servers.redis_command(layout)]
    running = [Tethered(command, environment=servers.ENVIRONMENT) for command in commands]
    with ExitStack() as held:
        while not stopping.wait(0.5) and not _is_deserted(layout, held):
            for index, server in enumerate(running):
                if server.wait(0) is not None:
                    server.kill()
                    running[index] = Tethered(commands[index], environment=servers.ENVIRONMENT)
        for server in running:
            server.ask_to_stop(signal.SIGINT)  # a fast and clean shutdown, for both
        for server in running:
            server.wait(60)
            server.kill()
        if layout.sockets != layout.folder:
            with suppress(OSError):
                layout.sockets.rmdir()
        # Before the door opens, so that no newcomer takes this keeper for one that will stay.
        os.close(lock)


def _is_deserted(layout: Layout, held: ExitStack) -> bool:
    """Whether the folder is gone, or the last tenant was killed. The door then stays locked in `held`."""
    with suppress(BlockingIOError, FileNotFoundError), ExitStack() as door:
        door.enter_context(locked(layout.door, fcntl.LOCK_EX | fcntl.LOCK_NB))
        if not is_locked(layout.tenants):
            held.push(door.pop_all())
            return True
    return not layout.door.exists()


if __name__ == "__main__":
    try:
        keep(Layout.prepare(Path(sys.argv[1])), int(sys.argv[2]))
    except SetupError as error:
        sys.exit(str(error))
