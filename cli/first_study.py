"""`infillopt init`: write a study for a deck, and see that it passes `check`."""

import os
from pathlib import Path

from cli.check import taken_in
from infillopt._deck.local import LocalDeck
from infillopt._study_file import read_yaml
from infillopt.errors import InputError
from reservoir.model.model import Model
from reservoir.planning.checks import check
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.reporting.deck_habits import DeckHabits
from reservoir.reporting.first_study import FirstStudy
from reservoir.simulator.engines import installed_simulators
from study.document import Study
from study.settings import read_settings
from study.validation import validate


def write_first_study(deck_path: Path, out: Path) -> str:
    """Returns its text. No file with anything in it is replaced."""
    if out.is_dir() or (out.exists() and out.stat().st_size):
        raise InputError.at(str(out), "exists already; name another file with --out")
    relative = Path(
        os.path.relpath(deck_path.parent.resolve() / deck_path.name, out.resolve().parent)
    ).as_posix()
    with taken_in(LocalDeck(deck_path), installed_simulators(read_settings())) as (deck, model):
        habits = DeckHabits(deck, model)
        try:
            text = _checked(FirstStudy(habits, relative), model)
        except InputError:  # a small grid may have no room at that spacing
            text = _checked(FirstStudy(habits, relative, has_spacing=False), model)
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_text(text, "utf-8")
    except OSError as error:
        raise InputError.at(f"--out {out}", f"cannot be written to: {error.strerror}") from None
    return text


def _checked(first: FirstStudy, model: Model) -> str:
    check(ResolvedStudy(validate(Study, read_yaml(first.text, "the first study")), [model]))
    return first.text
