"""Bring a database up to this release's schema, or see that it is."""

from pathlib import Path

from sqlalchemy import inspect, text
from sqlalchemy.orm import Session

from store.database import Lock, lock
from study.errors import SetupError

_FOLDER = Path(__file__).parent
# A migration's file is named v<revision>_<what it does>.py, and revisions count up.
_REVISIONS = sorted(path.name[1:5] for path in _FOLDER.glob("versions/v*.py"))


def upgrade(session: Session) -> None:
    """All in the caller's transaction, so that a failure changes nothing. Safe to run twice at once."""
    lock(session, Lock.MIGRATION)
    if is_current(session):
        return
    # Imported here, since it is slow to load and nearly every start finds the schema current.
    from alembic import command, config

    settings = config.Config(attributes={"connection": session.connection()})
    settings.set_main_option("script_location", str(_FOLDER).replace("%", "%%"))
    command.upgrade(settings, "head")


def revision(session: Session) -> str | None:
    if not inspect(session.connection()).has_table("alembic_version"):
        return None
    found: str | None = session.scalar(text("SELECT version_num FROM alembic_version"))
    return found


def is_current(session: Session) -> bool:
    found = revision(session)
    if found is not None and found not in _REVISIONS:
        raise SetupError(f"the database has schema {found}, of a later release; upgrade infillopt")
    return found == _REVISIONS[-1]
