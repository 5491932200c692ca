"""`infillopt check`: what was understood of a study and its deck. It starts no server."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich.table import Table

from cli.client import CommandClient
from cli.printing.display import console, show_remarks
from cli.study_file import StudyFile
from infillopt._deck.local import LocalDeck
from infillopt._deck.reader import Reader
from reservoir.deck.deck import Deck
from reservoir.model.intake import take_in
from reservoir.model.model import Model
from reservoir.planning.checks import check
from reservoir.planning.offering import resolve
from reservoir.reporting.advice.billing.in_words import bill_in_words
from reservoir.reporting.advice.billing.outlook import Outlook
from reservoir.reporting.advice.described_study import understood
from reservoir.reporting.advice.study_warnings import check_warnings
from reservoir.simulator.check_up import why_no_mpi
from reservoir.simulator.engines import Simulator, installed_simulators
from study.service.settings import Settings, read_settings

_MOST_DECKS = 12


def check_study(path: Path, slots: int | None = None) -> None:
    local, settings = StudyFile.read(path), read_settings()
    simulators = installed_simulators(settings)

    def model_of(deck: LocalDeck) -> Model:
        with taken_in(deck, simulators) as (_, model):
            return model

    kept, models = local.to_submit.with_each_deck(model_of)
    local = StudyFile.of(kept)
    resolved = resolve(local.study, models)
    check(resolved)
    _show(local, [*understood(resolved), *bill_in_words(Outlook(resolved))])
    warnings, processes = check_warnings(resolved), local.study.simulation.processes
    if lack := why_too_wide_here(simulators, settings, processes, slots or processes):
        warnings.append(f"{lack}; only a service with such workers can run the study")
    show_remarks(resolved.model.facts.passed_over, warnings)


def check_on_service(client: CommandClient, path: Path) -> None:
    checked = client.check_file(local := StudyFile.read(path))
    _show(local, checked.understood)
    show_remarks((), checked.warnings)


def why_too_wide_here(
    simulators: Sequence[Simulator], settings: Settings, processes: int, slots: int
) -> str | None:
    """Why this machine cannot make a run of that many processes, if it cannot."""
    if processes > 1 and (lack := why_no_mpi(simulators, settings.data_dir)):
        return (
            f"simulation.processes: is {processes}, which needs a `flow` with MPI, but on this machine {lack}"
        )
    return (
        f"simulation.processes: is {processes}, but there are only {slots} slots here"
        if processes > slots
        else None
    )


def _show(local: StudyFile, understood: Sequence[tuple[str, str]]) -> None:
    lines = Table.grid(padding=(0, 2))
    lines.add_column(style="bold")
    for name, deck in list(zip(local.study.models, local.decks, strict=True))[:_MOST_DECKS]:
        link = f" (a link to {deck.source.link_target})" if deck.source.link_target else ""
        lines.add_row("deck", f"{name}{link}, in {len(deck.files)} file{'s' * (len(deck.files) > 1)}")
    if others := local.study.models[_MOST_DECKS:]:
        lines.add_row("deck", f"and {len(others)} more, up to {others[-1]}")
    for line in understood:
        lines.add_row(*line)
    console().print(lines)


@contextmanager
def taken_in(local: LocalDeck, simulators: Sequence[Simulator]) -> Iterator[tuple[Deck, Model]]:
    """The deck as it was read, and its model. Only the model outlasts the context."""
    with tempfile.TemporaryDirectory() as scratch:
        (folder := Path(scratch, "deck")).mkdir()
        deck = Deck.read(Reader(local.source, folder), folder)
        yield deck, take_in(deck, simulators, Path(scratch))
