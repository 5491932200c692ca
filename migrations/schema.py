"""Bring a database up to this release's schema, or see that it is."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy.orm import Session

from store.database import Lock, lock
from study.errors import SetupError

_FOLDER = Path(__file__).parent


def upgrade(session: Session) -> None:
    """All in the caller's transaction, so that a failure changes nothing. Safe to run twice at once."""
    lock(session, Lock.MIGRATION)
    if not is_current(session):
        command.upgrade(config(session), "head")


def config(session: Session) -> Config:
    settings = Config(attributes={"connection": session.connection()})
    settings.set_main_option("script_location", str(_FOLDER).replace("%", "%%"))
    return settings


def revision(session: Session) -> str | None:
    return MigrationContext.configure(session.connection()).get_current_revision()


def is_current(session: Session) -> bool:
    known = [script.revision for script in ScriptDirectory(str(_FOLDER)).walk_revisions()]
    found = revision(session)
    if found is not None and found not in known:
        raise SetupError(f"the database has schema {found}, of a later release; upgrade infillopt")
    return found == known[0]
