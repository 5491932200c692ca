"""Commands that do the whole job on this machine."""

from pathlib import Path
from typing import Annotated

from typer import Option, Typer

from cli.commands.options import AsJson, Host, Port, StudyFile, cores

commands = Typer()

_SLOTS = "Simulations to run at once. Default: one for each core."


@commands.command()
def run(
    study: StudyFile,
    as_json: AsJson = False,
    out: Annotated[Path | None, Option(metavar="DIR", help="A folder for the results.")] = None,
    workers: Annotated[int | None, Option(min=1, help=_SLOTS)] = None,
) -> None:
    """Optimise a study on this machine.

    Interrupted and started again, it goes on where it was.
    """
    from cli.display import show_result
    from cli.local_run import run_locally

    show_result(run_locally(study, out, workers or cores()), as_json=as_json)
    if out and not as_json:
        print(f"\nThe report is {out / 'report.html'}, with the plan and the deck beside it.")


@commands.command()
def check(study: StudyFile) -> None:
    """Check a study and its deck, and say what was understood."""
    from cli.check import check_study

    check_study(study)


@commands.command()
def serve(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    workers: Annotated[int | None, Option(min=0, help=_SLOTS)] = None,
) -> None:
    """Run the API, the orchestrator and a worker.

    Postgres and Redis are the embedded ones, unless INFILLOPT_DATABASE_URL and INFILLOPT_REDIS_URL are set.
    """
    from cli.stack import serve_until_stopped

    serve_until_stopped(host, port, cores() if workers is None else workers)
