"""`infillopt check`: what was understood of a study and its deck. It starts no server."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich.table import Table

from cli.printing.display import console, show_remarks
from cli.study_file import StudyFile
from infillopt._deck.local import LocalDeck
from infillopt._deck.reader import Reader
from reservoir.deck.deck import Deck
from reservoir.model.intake import take_in
from reservoir.model.model import Model
from reservoir.planning.checks import check
from reservoir.planning.offering import resolve
from reservoir.reporting.advice.described_study import understood
from reservoir.reporting.advice.study_warnings import study_warnings
from reservoir.simulator.engines import Simulator, installed_simulators
from study.service.settings import read_settings


def check_study(path: Path) -> None:
    local, simulators = StudyFile.read(path), installed_simulators(read_settings())
    models = []
    for index, deck in enumerate(local.decks):
        with local.study.about_realisation(index), taken_in(deck, simulators) as (_, model):
            models.append(model)
    resolved = resolve(local.study, models)
    check(resolved)
    lines = Table.grid(padding=(0, 2))
    lines.add_column(style="bold")
    for name, deck in zip(local.study.models, local.decks, strict=True):
        link = f" (a link to {deck.source.link_target})" if deck.source.link_target else ""
        lines.add_row("deck", f"{name}{link}, in {len(deck.files)} file{'s' * (len(deck.files) > 1)}")
    for line in understood(resolved):
        lines.add_row(*line)
    console().print(lines)
    show_remarks(resolved.model.facts.passed_over, study_warnings(resolved))


@contextmanager
def taken_in(local: LocalDeck, simulators: Sequence[Simulator]) -> Iterator[tuple[Deck, Model]]:
    """The deck as it was read, and its model. Only the model outlasts the context."""
    with tempfile.TemporaryDirectory() as scratch:
        (folder := Path(scratch, "deck")).mkdir()
        deck = Deck.read(Reader(local.source, folder), folder)
        yield deck, take_in(deck, simulators, Path(scratch))
