"""Tell the operator's webhook of each study that ends: at least once, and for a day if it does not answer."""

import hmac
import html
import json
import logging
from datetime import UTC, datetime, timedelta

from sqlalchemy import func, select, update

from store.database import Database
from store.tables import StudyRow
from study.service.settings import Settings

log = logging.getLogger(__name__)

_TIMEOUT = 10
_FIRST_WAIT, _LONGEST_WAIT, _PATIENCE = timedelta(seconds=5), timedelta(hours=1), timedelta(days=1)


def announce(database: Database, settings: Settings) -> None:
    while study := _take_next(database, settings.pool):
        assert study.finished_at
        age, again_at = datetime.now(UTC) - study.finished_at, None
        if age < _PATIENCE and not _is_delivered(study, settings):
            again_at = func.now() + min(max(age, _FIRST_WAIT), _LONGEST_WAIT)
        with database.transaction() as session:
            session.execute(update(StudyRow).filter_by(id=study.id).values(announce_at=again_at))


def _take_next(database: Database, pool: str) -> StudyRow | None:
    """No other orchestrator takes it for as long as a post may take."""
    query = select(StudyRow).where(StudyRow.pool == pool, StudyRow.announce_at <= func.now())
    with database.transaction() as session:
        study = session.scalar(query.limit(1).with_for_update(of=StudyRow, key_share=True, skip_locked=True))
        if study:
            study.announce_at = datetime.now(UTC) + timedelta(seconds=6 * _TIMEOUT)
        return study


def _is_delivered(study: StudyRow, settings: Settings) -> bool:
    import httpx  # slow to import, and most services have no webhook

    body = json.dumps(_message(study, settings), default=str).encode()
    headers = {"Content-Type": "application/json"}
    if settings.webhook_secret:
        key = settings.webhook_secret.get_secret_value().encode()
        headers["X-Infillopt-Signature"] = f"sha256={hmac.new(key, body, 'sha256').hexdigest()}"
    # The address is not logged, since it is often the secret.
    try:
        answer = httpx.post(str(settings.webhook_url), content=body, headers=headers, timeout=_TIMEOUT)
        trouble = None if answer.is_success else f"it answered {answer.status_code}"
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        trouble = type(error).__name__
    if trouble:
        log.warning("the webhook was not told", extra={"study": study.id, "error": trouble})
    return trouble is None


def _message(study: StudyRow, settings: Settings) -> dict[str, object]:
    """It has no plan and no money, since more people may read it than may read the study."""
    link = f"{settings.public_url.rstrip('/')}/#/studies/{study.id}" if settings.public_url else None
    return {
        "event": "study.ended",
        **{key: getattr(study, key) for key in ("id", "name", "state", "stop_reason")},
        "owner": study.owner.name,
        "finished_at": study.finished_at and study.finished_at.isoformat(),
        "url": link,
        "text": _for_chat(f"{study.owner.name}'s study {study.name} has ended as {study.state}.")
        + f" {link}" * bool(link),
    }


def _for_chat(text: str) -> str:
    """The text, with nothing that a chat tool would take for a mention or for a link behind other words.

    Slack has <!channel> and <address|words>. Mattermost and others also have @channel and [words](address),
    which a space of no width breaks.
    """
    return html.escape(text, quote=False).replace("@", "@\u200b").replace("](", "]\u200b(")
