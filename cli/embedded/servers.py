"""The command lines of the embedded servers."""

import os
import pwd
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

from cli.embedded.layout import POSTGRES_USER, Layout
from study.errors import SetupError

ENVIRONMENT = {"PATH": os.environ.get("PATH", os.defpath), "LC_ALL": "C"}


class Programs(NamedTuple):
    """Where the servers' programs are."""

    postgres: Path
    """The folder with `postgres`, `initdb` and the rest."""
    redis: Path


def postgres_command(programs: Programs, layout: Layout) -> list[str]:
    settings = {
        "listen_addresses": "",
        "unix_socket_directories": layout.sockets,
        "max_connections": 600,
        # The usual kind lives in /dev/shm, which is small in a container and is not freed after a kill.
        "dynamic_shared_memory_type": "mmap",
        "log_checkpoints": "off",
    }
    options = (f"--{name}={value}" for name, value in settings.items())
    return [*not_as_root(), str(programs.postgres / "postgres"), "-D", str(layout.postgres), *options]


def redis_command(programs: Programs, layout: Layout) -> list[str]:
    """The command for Redis. It saves nothing, since it holds nothing that Postgres does not."""
    listening = ["--port", "0", "--unixsocket", str(layout.redis_socket), "--unixsocketperm", "700"]
    return [str(programs.redis), *listening, "--save", "", "--appendonly", "no", "--loglevel", "warning"]


def create_database(programs: Programs, layout: Layout) -> None:
    """Create the database if need be. It has another name until it is whole, in case this is interrupted."""
    if layout.postgres.exists():
        return
    new = layout.postgres.with_suffix(".new")
    shutil.rmtree(new, ignore_errors=True)
    options = [
        f"--pgdata={new}",
        f"--username={POSTGRES_USER}",
        "--auth=trust",
        "--encoding=UTF8",
        "--no-locale",
    ]
    subprocess.run([*not_as_root(), programs.postgres / "initdb", *options], env=ENVIRONMENT, check=True)
    new.rename(layout.postgres)


def not_as_root() -> list[str]:
    """Postgres refuses to run as root. As `nobody` with root's right to pass through folders, it reaches
    its program and its data with no folder's mode changed, and other processes of `nobody` do not."""
    if os.geteuid():
        return []
    if shutil.which("setpriv") is None:
        raise SetupError(
            "as root, the embedded Postgres needs `setpriv` from util-linux; or run as another user"
        )
    nobody = pwd.getpwnam("nobody")
    identity = [f"--reuid={nobody.pw_uid}", f"--regid={nobody.pw_gid}", "--clear-groups"]
    right = ["--inh-caps=+dac_override", "--ambient-caps=+dac_override", "--securebits=+no_setuid_fixup"]
    return ["setpriv", *identity, *right, "--"]
