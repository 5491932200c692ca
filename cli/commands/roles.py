"""The single roles of a cluster."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from cli.commands.options import Host, Port, cores

commands = Typer()


@commands.command()
def api(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    socket: Annotated[Path | None, Option(help="Listen on this Unix socket instead.")] = None,
) -> None:
    """Run the HTTP service alone."""
    with _loading_a_role():
        import uvicorn

        from api.app import make_app
        from cli.processes.services import as_role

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

    with _loading_a_role():
        from cli.processes.services import as_role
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
        Option(
            "--slots", "--workers", min=1, help="Simulations at once. Default: one for each physical core."
        ),
    ] = None,
    idle_seconds: Annotated[float | None, Option(min=1, help="Leave after so long without a job.")] = None,
    max_seconds: Annotated[
        float | None, Option(min=1, max=1e9, help="Stop after so long in any case.")
    ] = None,
) -> None:
    """Run a worker alone.

    Told to stop, it ends its simulations and hands them back.
    """
    with _loading_a_role():
        from cli.processes.services import as_role
        from reservoir.simulator.engines import installed_simulators
        from worker.execution.node import run_worker
        from worker.execution.watch import Stay

    with as_role("worker") as settings:
        stay = Stay(idle_seconds or inf, max_seconds or inf)
        run_worker(settings, installed_simulators(settings), slots or cores(), stay=stay)


@commands.command(context_settings={"ignore_unknown_options": True})
def slurm(
    max_jobs: Annotated[int, Option(min=1, help="The most batch jobs at once.")] = 10,
    slots: Annotated[int, Option(min=1, help="Physical cores in each job.")] = 1,
    minutes: Annotated[int, Option(min=2, help="Each job's wall time.")] = 240,
    idle_seconds: Annotated[int, Option(min=1, help="A worker leaves after so long without a job.")] = 120,
    sbatch: Annotated[list[str] | None, Argument(help="Further options for sbatch, after --.")] = None,
) -> None:
    """Submit workers to Slurm as batch jobs while there is a queue.

    Told to stop, it cancels its jobs, whose workers hand their simulations back.
    """
    import signal
    import threading

    from cli.processes.services import as_role
    from cli.processes.slurm import JobShape, keep_submitting

    with as_role("slurm") as settings:
        stopping = threading.Event()
        for how in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(how, lambda *_: stopping.set())
        keep_submitting(settings, JobShape(slots, minutes, idle_seconds, sbatch or ()), max_jobs, stopping)


@contextmanager
def _loading_a_role() -> Iterator[None]:
    """A block for a role's imports. What they make lasts as long as the role, so it is never searched for garbage."""
    # NumPy reads this as it loads. The other cores have work of their own, and the matrices are small.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
