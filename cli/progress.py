"""Wait for a study. Progress goes to standard error, which keeps standard output for the result."""

from uuid import UUID

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from cli.client import Client, Unreachable
from cli.display import console, money, show_result, show_status, time_left
from study.status import State, Status

_POLL_SECONDS = 0.25


def follow(client: Client, study: UUID) -> Status:
    """Show warnings at once, and progress until the study is over, through any restart of the service."""
    out = console(stderr=True)
    status = client.status(study)
    columns = (
        BarColumn(30),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    with Progress(*columns, console=out, transient=True, disable=not out.is_terminal) as progress:
        bar, said = progress.add_task("", total=status.max_simulations), ""
        warned, warned_of_a_plan = set[str](), False
        while not status.state.is_over:
            if not warned_of_a_plan:
                for warning in (each for each in status.warnings if each not in warned):
                    out.print(f"warning: {warning}", style="yellow")
                # Each better plan has its own, which wait for the result.
                warned, warned_of_a_plan = {*warned, *status.warnings}, status.best is not None
            client.wait(_POLL_SECONDS)
            try:
                status = client.status(study)
                news = _news(status)
            except Unreachable as error:
                news = f"waiting: {error}"
            progress.update(bar, completed=status.simulations.total, description=news + time_left(status))
            if not out.is_terminal and news != said:
                out.print(f"{status.simulations.total}/{status.max_simulations} simulations: {news}")
            said = news
    return status


def show_queued(client: Client, status: Status, *, wait: bool, as_json: bool) -> None:
    if wait:
        console(stderr=True).print(f"Study {status.id}")
        show_result(follow(client, status.id), as_json=as_json)
    elif as_json:
        show_status(status, as_json=True)
    else:
        for warning in status.warnings:
            console(stderr=True).print(f"warning: {warning}")
        print(status.id)


def _news(status: Status) -> str:
    if status.waiting or status.state == State.PAUSED:
        return f"waiting: {status.waiting or 'paused'}"
    if status.verifying:
        return "verifying the best plan"
    if status.best:
        return f"best NPV {money(status.best.npv)}{_choosing(status)}"
    return "running without new wells" if status.base_npv is None else "running the starting plan"


def _choosing(status: Status) -> str:
    if not status.choosing:
        return ""
    use = status.reduced_model
    return f"; estimating plans, {use.plans:,} so far" if use and use.used else "; choosing plans"
