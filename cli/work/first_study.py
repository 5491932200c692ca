"""`infillopt init`: write a study for a deck, and see that it passes `check`."""

import glob
import os
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import date
from itertools import takewhile
from pathlib import Path

from cli.work.check import taken_in
from infillopt._deck.local import is_pattern
from infillopt._deck.realisations import about_realisation
from infillopt._local_study import LocalStudy
from infillopt._study_file import read_yaml
from infillopt.errors import InputError
from reservoir.model.model import Model
from reservoir.model.well_rates import RateFinder
from reservoir.planning.checks import check
from reservoir.planning.offering import resolve
from reservoir.reporting.advice.deck_habits import DeckHabits
from reservoir.reporting.advice.first_study import FirstStudy
from reservoir.reporting.advice.today import given_day, guess_today
from reservoir.reporting.advice.whole_field_study import WholeFieldStudy
from reservoir.simulator.engines import installed_simulators
from reservoir.simulator.flow import Flow
from study.asked.document import MAX_REALISATIONS, Study
from study.service.settings import read_settings
from study.terms.validation import validate
from study.terms.values import Day, Frozen


class _Start(Frozen):
    """`--start`, which may be written in any way that a study's dates may."""

    day: Day


def write_first_study(
    decks: Sequence[str], out: Path, start: str | None, time_limit: float, *, everything: bool = False
) -> str:
    """Write a study of these decks or patterns, and return its text. No file with anything in it is replaced."""
    if out.is_dir() or (out.exists() and out.stat().st_size):
        raise InputError.at(str(out), "exists already; name another file with --out")
    day = None if start is None else _day_in(start)
    decks = list(dict.fromkeys(decks))
    local, simulators = LocalStudy.of({"model": decks}, Path()), installed_simulators(read_settings())
    if len(local.decks) > MAX_REALISATIONS:
        raise InputError.at(
            "model", f"gives {len(local.decks):,} realisations, and the limit is {MAX_REALISATIONS}"
        )
    with ExitStack() as stack:
        with about_realisation(0, local.paths):
            deck, first_model = stack.enter_context(taken_in(local.decks[0], simulators))
        models = [first_model]
        for index, other in enumerate(local.decks[1:], 1):
            with about_realisation(index, local.paths), taken_in(other, simulators) as (_, model):
                models.append(model)
        # Grids that differ have no union, and `check` says so below.
        model = Model.union(models) if len({each.facts.grid for each in models}) == 1 else first_model
        today = given_day(deck, model.facts, day) if day else guess_today(deck, model.facts)
        [simulator] = [each for each in simulators if each.id == first_model.facts.simulator]
        flow = Flow(simulator, time_limit, lenient=first_model.facts.refusal is not None)
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        habits = DeckHabits(deck, model, today, RateFinder(deck, first_model, today.day, flow, scratch))
        first = FirstStudy(habits, [_seen_from(out.parent, each) for each in decks], models)
        try:
            plain = _checked(first, local.paths)
        except InputError:  # a small grid may have no room at that spacing
            plain = _checked(first := replace(first, has_spacing=False), local.paths)
        if everything:
            first = WholeFieldStudy(habits, first.model_paths, models, first.has_spacing, plain=plain)
            _checked(first, local.paths)
        text = first.text
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_text(text, "utf-8")
    except OSError as error:
        raise InputError.at(f"--out {out}", f"cannot be written to: {error.strerror}") from None
    return text


def _day_in(written: str) -> date:
    try:
        return validate(_Start, {"day": written}).day
    except InputError as error:
        raise InputError.at("--start", error.issues[0].cause) from None


def _seen_from(folder: Path, written: str) -> str:
    """A deck's path or pattern, relative to the study's folder. A main file that is a link keeps its own name."""
    path = Path(written.strip().replace("\\", "/")).expanduser()
    has_wildcards = is_pattern(written) and not path.exists()
    fixed = list(takewhile(lambda part: not (has_wildcards and is_pattern(part)), path.parts[:-1]))
    way = os.path.relpath(Path(*fixed).resolve(), folder.resolve())
    return Path(glob.escape(way) if has_wildcards else way, *path.parts[len(fixed) :]).as_posix()


def _checked(first: FirstStudy, paths: Sequence[str]) -> Study:
    study = validate(Study, read_yaml(first.text, "the first study")).of_models(paths, paths)
    check(resolve(study, first.realisations))
    return study
