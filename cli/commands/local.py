"""Commands that do the whole job on this machine."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from cli.commands.options import AsJson, Host, MarginalValues, Port, StudyFile, cores

commands = Typer()

_SLOTS = "Simulations to run at once. Default: one for each core."
_OUT = "A folder for the report, the plan and the deck. Default: only the report, in a new folder here."
_DECKS = "The deck's main file. Several, or a pattern such as 'R*.DATA', are realisations."
_START = "Today in the deck: the first day of the plan, such as 2025-01-01. Default: a guess."
_EVERYTHING = (
    "Offer every workover to every well, and a few new wells, within a limit of capital and after tax."
)
_SERVICE = "Have the service check it. That knows its workers, and the hours once it has run the model."
_TIME_LIMIT = "The longest that Flow may run to find the wells' rates. 0 simulates nothing."


@commands.command()
def run(
    study: StudyFile,
    as_json: AsJson = False,
    out: Annotated[Path | None, Option(metavar="DIR", help=_OUT)] = None,
    workers: Annotated[int | None, Option(min=1, help=_SLOTS)] = None,
    marginal_values: MarginalValues = False,
) -> None:
    """Optimise a study on this machine.

    Interrupted and started again, it goes on where it was.
    """
    from cli.printing.display import show_result
    from cli.work.local_run import run_locally

    status, folder = run_locally(study, out, workers or cores(), marginal_values=marginal_values)
    afterword = f"The report is {folder / 'report.html'}"
    if status.best and out:
        afterword += ", with the plan and the deck beside it."
    elif status.best:
        afterword += f"\n`infillopt download {str(status.id)[:8]} --local` saves the plan and the deck."
    show_result(status, as_json=as_json, afterword=afterword)


@commands.command()
def init(
    deck: Annotated[list[str], Argument(metavar="DECK...", help=_DECKS)],
    out: Annotated[Path, Option(metavar="FILE", help="The study file to write.")] = Path("study.yaml"),
    start: Annotated[str | None, Option(metavar="DATE", help=_START)] = None,
    time_limit: Annotated[int, Option(metavar="SECONDS", min=0, help=_TIME_LIMIT)] = 60,
    everything: Annotated[bool, Option("--everything", help=_EVERYTHING)] = False,
) -> None:
    """Write and print a first study, with dates, rates and limits from a deck."""
    from cli.work.first_study import write_first_study

    print(write_first_study(deck, out, start, time_limit, everything=everything), end="", flush=True)
    print(f"\nThis is now in {out}. Put in your own prices, and then: infillopt check {out}", file=sys.stderr)


@commands.command()
def check(study: StudyFile, service: Annotated[bool, Option("--service", help=_SERVICE)] = False) -> None:
    """Check a study and its deck, and say what was understood and what it would run."""
    from cli.work.check import check_on_service, check_study
    from cli.work.connecting import connect

    if service:
        with connect() as client:
            check_on_service(client, study)
    else:
        check_study(study, cores())


@commands.command()
def serve(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    workers: Annotated[int | None, Option(min=0, help=_SLOTS)] = None,
) -> None:
    """Run the API, the orchestrator and a worker.

    Postgres and Redis are the embedded ones, unless INFILLOPT_DATABASE_URL and INFILLOPT_REDIS_URL are set.
    """
    from cli.processes.stack import serve_until_stopped

    serve_until_stopped(host, port, cores() if workers is None else workers)
