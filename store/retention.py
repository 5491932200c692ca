"""Remove what nothing uses. It is safe while studies run: a deck with a study that is not over is left alone."""

import io
from collections import Counter
from datetime import timedelta

import numpy as np
from sqlalchemy import delete, exists, func, select, text
from sqlalchemy.orm import Session, undefer

from store import blobs, models, studies
from store.database import Database, Lock, lock
from store.tables import DeckBlobRow, DeckRow, ModelRow, QueueRow, RealisationRow, SimulationRow, StudyRow
from study.jobs.simulation import Outcome

_STUDIES_OF_DECK = "SELECT study_id FROM realisations JOIN models ON models.id = model_id WHERE deck = :deck"
_DROP_SIMULATIONS = text(f"""
    WITH used AS (
        SELECT key FROM evaluations WHERE study_id IN ({_STUDIES_OF_DECK})
        UNION SELECT base_key FROM realisations WHERE study_id IN ({_STUDIES_OF_DECK})
        UNION SELECT jsonb_path_query(full_runs, '$[*].keys[*]') #>> '{{}}'
        FROM studies WHERE id IN ({_STUDIES_OF_DECK})
    )
    DELETE FROM simulations WHERE deck = :deck AND created_at <= now() - :age
    AND NOT EXISTS (SELECT FROM used WHERE used.key = simulations.key)
""")
_DROP_GRADIENTS = text("""
    DELETE FROM gradients WHERE deck = :deck AND created_at <= now() - :age
    AND NOT EXISTS (SELECT FROM simulations WHERE simulations.key = gradients.simulation)
""")
_STATES = text(f"SELECT reservoir FROM studies WHERE id IN ({_STUDIES_OF_DECK})")


def clean_up(
    database: Database, unused_days: float | None, study_days: float | None, *, by: str, dry_run: bool = False
) -> Counter[str]:
    """The numbers of `studies`, `models`, `simulations` and `files` that are removed.

    Each study and deck has a short transaction of its own. So a dry run, which undoes each, leaves out of its count
    what only an earlier removal would have freed.
    """
    removed = Counter[str]()
    with database.reading() as session:
        ended = (
            []
            if study_days is None
            else session.scalars(
                select(StudyRow.id).where(StudyRow.finished_at <= func.now() - timedelta(study_days))
            ).all()
        )
        decks = [] if unused_days is None else session.scalars(select(DeckRow.digest)).all()
    for study_id in ended:
        with database.transaction() as session:
            if study := studies.take(session, study_id):
                studies.remove(session, study, by=by)
                removed["studies"] += 1
            if dry_run:
                session.rollback()
    for deck in decks:
        with database.transaction() as session:
            removed += _clean_deck(session, deck, timedelta(unused_days or 0), by)
            if dry_run:
                session.rollback()
    return removed


def _clean_deck(session: Session, deck: str, age: timedelta, by: str) -> Counter[str]:
    """A new study needs its model's row, and a worker that stores files needs the blobs' lock. Both wait for this."""
    lock(session, Lock.BLOBS)
    of_deck = select(ModelRow).filter_by(deck=deck).options(undefer(ModelRow.cells)).order_by(ModelRow.id)
    own = session.scalars(of_deck.with_for_update()).all()
    is_running = exists().where(
        RealisationRow.model_id.in_([row.id for row in own]), RealisationRow.study_id == QueueRow.study_id
    )
    if not own or session.scalar(select(is_running)):
        return Counter()
    before, now = _held(session, deck), session.scalars(select(func.now())).one()
    kept = [row for row in own if row.used_at > now - age or not models.remove(session, row, by=by)]
    if kept:
        session.execute(_DROP_SIMULATIONS, {"deck": deck, "age": age})
        session.execute(_DROP_GRADIENTS, {"deck": deck, "age": age})
        unneeded = DeckBlobRow.blob.not_in(_needed_files(session, deck, kept))
        session.execute(delete(DeckBlobRow).where(DeckBlobRow.deck == deck, unneeded))
        blobs.drop_unused(session)
    return Counter(models=len(own) - len(kept)) + (before - _held(session, deck))


def _held(session: Session, deck: str) -> Counter[str]:
    tables = {"simulations": SimulationRow, "files": DeckBlobRow}
    counts = {
        name: select(func.count()).select_from(table).filter_by(deck=deck) for name, table in tables.items()
    }
    return Counter({name: session.scalars(query).one() for name, query in counts.items()})


def _needed_files(session: Session, deck: str, kept: list[ModelRow]) -> list[str]:
    """The deck's own, its grid, and the states and restart files of the base runs that are still there."""
    needed = {*session.get_one(DeckRow, deck).files.values(), *session.scalars(_STATES, {"deck": deck})}
    for row in kept:
        with np.load(io.BytesIO(row.cells)) as arrays:
            needed.update(map(str, arrays.get("files", ())))
    bases = (
        select(SimulationRow.outcome)
        .filter_by(deck=deck)
        .where(SimulationRow.outcome.contains('"full_seconds"'))
    )
    for outcome in session.scalars(bases):
        if baseline := Outcome.model_validate_json(outcome).baseline:
            needed |= {baseline.state, baseline.reduced, baseline.history}
    return list(filter(None, needed))
