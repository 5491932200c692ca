"""Users and their tokens. Only a token's hash is stored."""

import hashlib
import secrets

from sqlalchemy import Select, func, select, text, update
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from store.tables import TokenRow, UserRow
from study.user import NewToken, Token, User

_SIGN_IN = text("""
    SELECT users.*, revoked_at IS NOT NULL AS is_revoked
    FROM users JOIN tokens ON tokens.user_id = users.id WHERE digest = :digest
""")


def add(session: Session, user: User) -> UserRow | None:
    """Add a user. None if the name is taken."""
    row = insert(UserRow).values(user.model_dump())
    return session.scalar(row.on_conflict_do_nothing().returning(UserRow))


def named(session: Session, name: str) -> UserRow | None:
    return session.scalar(select(UserRow).where(UserRow.name == name))


def signed_in(session: Session, token: str) -> tuple[UserRow, bool] | None:
    """The token's user, and whether it has been revoked."""
    row = session.execute(_SIGN_IN, {"digest": _digest(token)}).first()
    if row is None:
        return None
    return UserRow(id=row.id, name=row.name, admin=row.admin, max_slots=row.max_slots), row.is_revoked


def issue_token(session: Session, user: UserRow, *, replace: bool = False) -> NewToken:
    if replace:
        revoke(session, user)
    # 256 random bits cannot be guessed, so a fast hash is enough.
    token = f"ifo_{secrets.token_hex(32)}"
    row = TokenRow(user_id=user.id, digest=_digest(token), ends_with=token[-4:])
    session.add(row)
    session.flush()
    return NewToken(id=row.id, token=token)


def tokens_of(user: UserRow) -> Select[TokenRow]:
    return select(TokenRow).where(TokenRow.user_id == user.id)


def with_tokens(session: Session) -> dict[User, list[Token]]:
    return {
        User.model_validate(user, from_attributes=True): [
            Token.model_validate(token, from_attributes=True)
            for token in session.scalars(tokens_of(user).order_by(TokenRow.id))
        ]
        for user in session.scalars(select(UserRow).order_by(UserRow.name))
    }


def revoke(session: Session, user: UserRow, token_id: int | None = None) -> bool:
    """Revoke one of the user's tokens, or all of them. False if there is no such token."""
    query = update(TokenRow).where(TokenRow.user_id == user.id)
    if token_id is not None:
        query = query.where(TokenRow.id == token_id)
    query = query.values(revoked_at=func.coalesce(TokenRow.revoked_at, func.now()))
    return bool(session.scalars(query.returning(TokenRow.id)).all())


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()
