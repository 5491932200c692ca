"""Commands for a client of the service at INFILLOPT_URL, signed in with INFILLOPT_TOKEN."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from cli.commands.options import AsJson, StudyFile, StudyId, Wait

commands = Typer()


@commands.command()
def submit(study: StudyFile, wait: Wait = False, as_json: AsJson = False) -> None:
    """Upload a study's deck to a service, and queue the study."""
    from cli.client import connect
    from cli.progress import show_queued
    from cli.study_file import StudyFile

    local = StudyFile.read(study)
    with connect() as client:
        show_queued(client, client.submit(local), wait=wait, as_json=as_json)


@commands.command("list")
def list_studies(as_json: AsJson = False) -> None:
    """List your studies and those shared with you, newest first."""
    from cli.client import connect
    from cli.display import show_list

    with connect() as client:
        show_list(list(client.studies()), as_json=as_json)


@commands.command()
def status(study: StudyId, as_json: AsJson = False) -> None:
    """Show a study's state and its best plan so far."""
    from cli.client import connect
    from cli.display import show_status

    with connect() as client:
        show_status(client.status(client.whole_id(study)), as_json=as_json)


@commands.command()
def watch(study: StudyId, as_json: AsJson = False) -> None:
    """Follow a study to its end."""
    from cli.client import connect
    from cli.display import show_result
    from cli.progress import follow

    with connect() as client:
        show_result(follow(client, client.whole_id(study)), as_json=as_json)


@commands.command()
def download(
    study: StudyId, out: Annotated[Path, Option(metavar="DIR", help="The folder to save to.")] = Path()
) -> None:
    """Save a study's report, plan, deck and evaluations."""
    from cli.client import connect
    from cli.downloads import download_all, prepare_folder

    prepare_folder(out)
    with connect() as client:
        print(*download_all(client, client.status(client.whole_id(study)), out), sep="\n")


@commands.command()
def pause(study: StudyId, as_json: AsJson = False) -> None:
    """Start no more of a study's simulations."""
    _control(study, "pause", as_json)


@commands.command()
def resume(study: StudyId, as_json: AsJson = False) -> None:
    """Go on with a paused study."""
    _control(study, "resume", as_json)


@commands.command()
def cancel(study: StudyId, as_json: AsJson = False) -> None:
    """End a study, and keep its results so far."""
    _control(study, "cancel", as_json)


@commands.command("continue")
def continue_study(
    study: StudyId,
    max_simulations: Annotated[int | None, Option(help="The new study's budget.")] = None,
    strategy: Annotated[str | None, Option(help="Another strategy.")] = None,
    method: Annotated[str | None, Option(help="Another method.")] = None,
    wait: Wait = False,
    as_json: AsJson = False,
) -> None:
    """Go on from a finished study, repeating no simulation."""
    from cli.client import connect
    from cli.progress import show_queued

    given = {"max_simulations": max_simulations, "strategy": strategy, "method": method}
    optimizer = {key: value for key, value in given.items() if value is not None}
    with connect() as client:
        show_queued(
            client, client.continue_study(client.whole_id(study), optimizer), wait=wait, as_json=as_json
        )


@commands.command()
def revalue(
    study: StudyId,
    changes: Annotated[
        list[str], Argument(metavar="KEY=VALUE...", help="Keys of `economics`, as in oil_price=300.")
    ],
    local: Annotated[
        bool, Option("--local", help="The study was made by `infillopt run` on this machine.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Value a study's plans at other prices, simulating nothing."""
    from cli.client import connect
    from cli.display import show_revaluation
    from cli.revalue import new_prices, revalue_locally

    change = new_prices(changes)
    if local:
        return show_revaluation(revalue_locally(study, change), as_json=as_json)
    with connect() as client:
        return show_revaluation(client.revalue(client.whole_id(study), change), as_json=as_json)


@commands.command()
def delete(study: StudyId) -> None:
    """Cancel a study if it is running, and forget it."""
    from cli.client import connect

    with connect() as client:
        client.delete(client.whole_id(study))


def _control(study: str, action: str, as_json: bool) -> None:
    from cli.client import connect
    from cli.display import show_status

    with connect() as client:
        show_status(client.control(client.whole_id(study), action), as_json=as_json)
