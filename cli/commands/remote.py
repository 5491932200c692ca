"""Commands for a client of the service at INFILLOPT_URL, signed in with INFILLOPT_TOKEN."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from cli.commands.options import AsJson, Local, MarginalValues, StudyFile, StudyId, Wait
from cli.work.connecting import connect

commands = Typer()


@commands.command()
def submit(study: StudyFile, wait: Wait = False, as_json: AsJson = False) -> None:
    """Upload a study's deck to a service, and queue the study."""
    from cli.printing.progress import show_queued
    from cli.study_file import StudyFile

    local = StudyFile.read(study)
    with connect() as client:
        show_queued(client.submit_file(local), wait=wait, as_json=as_json)


@commands.command("list")
def list_studies(
    search: Annotated[str, Option(metavar="WORDS", help="Words of a name, an owner, a state or an id.")] = "",
    local: Local = False,
    as_json: AsJson = False,
) -> None:
    """List your studies and those shared with you, newest first."""
    from cli.printing.display import show_list

    with connect(local=local) as client:
        show_list(client.studies(search), as_json=as_json)


@commands.command()
def status(study: StudyId, local: Local = False, as_json: AsJson = False) -> None:
    """Show a study's state and its best plan so far."""
    from cli.printing.display import show_status

    with connect(local=local) as client:
        show_status(client.study(study).status(), as_json=as_json)


@commands.command()
def watch(study: StudyId, as_json: AsJson = False) -> None:
    """Follow a study to its end."""
    from cli.printing.display import show_result
    from cli.printing.progress import follow

    with connect() as client:
        show_result(follow(client.study(study)), as_json=as_json)


@commands.command()
def download(
    study: StudyId,
    out: Annotated[Path, Option(metavar="DIR", help="The folder to save to.")] = Path(),
    local: Local = False,
    marginal_values: MarginalValues = False,
) -> None:
    """Save a study's report, plan, deck and evaluations."""
    from cli.work.downloads import download_all, download_marginal_values, prepare_folder
    from infillopt.errors import InputError

    if local and marginal_values:
        raise InputError.at(
            "--marginal-values", "needs a worker, which --local lacks; give it to `infillopt run`"
        )
    prepare_folder(out)
    with connect(local=local) as client:
        found = client.study(study)
        if marginal_values:
            download_marginal_values(found, out)
        print(*download_all(found, out), sep="\n")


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
    from cli.printing.progress import show_queued

    given = {"max_simulations": max_simulations, "strategy": strategy, "method": method}
    optimizer = {key: value for key, value in given.items() if value is not None}
    with connect() as client:
        show_queued(client.study(study).continue_with(**optimizer), wait=wait, as_json=as_json)


@commands.command()
def revalue(
    study: StudyId,
    changes: Annotated[
        list[str], Argument(metavar="KEY=VALUE...", help="Keys of `economics`, as in oil_price=300.")
    ],
    local: Local = False,
    as_json: AsJson = False,
) -> None:
    """Value a study's plans at other prices, simulating nothing."""
    from cli.printing.display import show_revaluation
    from cli.work.revalue import new_prices, revalue_locally, revalue_on_service

    revalued = revalue_locally if local else revalue_on_service
    show_revaluation(revalued(study, new_prices(changes)), as_json=as_json)


@commands.command()
def rename(study: StudyId, name: Annotated[str, Argument(metavar="NAME")], local: Local = False) -> None:
    """Give a study another name."""
    with connect(local=local) as client:
        client.study(study).rename(name)


@commands.command()
def delete(study: StudyId, local: Local = False) -> None:
    """Cancel a study if it is running, and forget it."""
    with connect(local=local) as client:
        client.study(study).delete()


def _control(study: str, action: str, as_json: bool) -> None:
    from cli.printing.display import show_status

    with connect() as client:
        show_status(getattr(client.study(study), action)(), as_json=as_json)
