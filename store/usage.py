"""What each user takes of the cluster, and whether that is within their quotas."""

from sqlalchemy import select, text
from sqlalchemy.orm import Session

from store.tables import UserRow
from study.service.user import Usage

THIS_MONTH = "date_trunc('month', now() AT TIME ZONE 'UTC')::date"

_ADD = text(f"""
    INSERT INTO usage VALUES (:user, {THIS_MONTH}, :seconds)
    ON CONFLICT (user_id, month) DO UPDATE SET seconds = usage.seconds + excluded.seconds
""")
_HOURS = text(f"""
    SELECT coalesce(sum(seconds) FILTER (WHERE month = {THIS_MONTH}), 0) / 3600, coalesce(sum(seconds), 0) / 3600
    FROM usage WHERE user_id = :user
""")
_BYTES = text("""
    WITH own AS (SELECT deck FROM models WHERE owner_id = :user)
    SELECT (
        SELECT coalesce(sum(octet_length(packed)), 0) FROM chunks
        WHERE blob IN (SELECT blob FROM deck_blobs WHERE deck IN (SELECT deck FROM own))
    ) + (SELECT coalesce(sum(octet_length(outcome)), 0) FROM simulations WHERE deck IN (SELECT deck FROM own))
    + (SELECT coalesce(sum(octet_length(packed)), 0) FROM gradients WHERE deck IN (SELECT deck FROM own))
""")


def add(session: Session, user_id: int, seconds: float) -> None:
    if seconds:
        session.execute(_ADD, {"user": user_id, "seconds": seconds})


def of(session: Session, user: UserRow) -> Usage:
    this_month, in_all = session.execute(_HOURS, {"user": user.id}).one()
    return Usage(
        name=user.name,
        bytes=session.scalar(_BYTES, {"user": user.id}),
        cpu_hours=this_month,
        cpu_hours_in_all=in_all,
        max_gb=user.max_gb,
        max_cpu_hours=user.max_cpu_hours,
    )


def of_all(session: Session) -> list[Usage]:
    return [of(session, user) for user in session.scalars(select(UserRow).order_by(UserRow.name)).all()]


def over_storage(session: Session, user: UserRow) -> str | None:
    """In words, if the user has stored more than their quota."""
    if user.max_gb is None or (gb := session.scalar(_BYTES, {"user": user.id}) / 1e9) <= user.max_gb:
        return None
    return f"{user.name} would have {gb:.3g} GB stored, over the quota of {user.max_gb:g}; delete some models"


def over_cpu(session: Session, user: UserRow) -> str | None:
    """In words, if the user has spent this month's quota."""
    if user.max_cpu_hours is None or session.execute(_HOURS, {"user": user.id}).one()[0] < user.max_cpu_hours:
        return None
    return f"{user.name} has spent this month's quota of {user.max_cpu_hours:g} CPU hours; ask an admin"
