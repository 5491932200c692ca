"""The single roles of a cluster."""

import os
from pathlib import Path
from typing import Annotated

from typer import Option, Typer

from cli.commands.options import Host, Port, cores

commands = Typer()


@commands.command()
def api(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    socket: Annotated[Path | None, Option(help="Listen on this Unix socket instead.")] = None,
) -> None:
    """Run the HTTP service alone."""
    _keep_to_one_core()

    import uvicorn

    from api.app import make_app
    from cli.services import as_role

    with as_role("api", needs_redis=False) as settings:
        uds = str(socket) if socket else None
        app = make_app(settings)
        uvicorn.run(
            app, host=host, port=port, uds=uds, log_config=None, access_log=False, timeout_graceful_shutdown=5
        )


@commands.command()
def orchestrator() -> None:
    """Run an orchestrator alone."""
    import signal
    import threading

    _keep_to_one_core()

    from cli.services import as_role
    from worker.orchestration.orchestrator import Orchestrator

    with as_role("orchestrator") as settings:
        stopping = threading.Event()
        for how in (signal.SIGINT, signal.SIGTERM):
            signal.signal(how, lambda *_: stopping.set())
        Orchestrator(settings).run(stopping)


@commands.command()
def worker(
    slots: Annotated[
        int | None,
        Option("--slots", "--workers", min=1, help="Simulations at once. Default: one for each core."),
    ] = None,
) -> None:
    """Run a worker alone.

    Told to stop, it ends its simulations and hands them back.
    """
    _keep_to_one_core()

    from cli.services import as_role
    from reservoir.simulator.engines import installed_simulators
    from worker.execution.node import run_worker

    with as_role("worker") as settings:
        run_worker(settings, installed_simulators(settings), slots or cores())


@commands.command()
def migrate() -> None:
    """Bring the database up to this release's schema."""
    from cli.services import PATIENCE, services
    from study.settings import read_settings

    with services(read_settings(), migrate=True, needs_redis=False, patience=PATIENCE):
        print("The database is up to date.")


@commands.command()
def healthy() -> None:
    """Exit with 0 if a worker or orchestrator on this host is reporting."""
    from cli.services import transaction
    from store import nodes
    from study.errors import SetupError
    from worker.heartbeat import is_on_this_host

    with transaction() as session:
        if not any(map(is_on_this_host, nodes.alive(session))):
            raise SetupError("no worker or orchestrator on this host is reporting")


def _keep_to_one_core() -> None:
    """Call this before numpy is loaded. The other cores have work of their own, and the matrices are small."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
