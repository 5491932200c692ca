"""Users and their tokens."""

from datetime import datetime
from typing import Annotated

from pydantic import Field

from study.values import AsNumber, Frozen

UserName = Annotated[str, Field(pattern=r"^\w[\w.@+-]{0,63}$")]
SlotCap = Annotated[int, Field(ge=0, le=1_000_000), AsNumber]


class User(Frozen):
    """A user of the service."""

    name: UserName
    """Up to 64 letters, digits and . _ @ + -"""
    admin: bool = False
    """An admin sees and controls everyone's models and studies."""
    max_slots: SlotCap | None = None
    """The most slots that the user may hold at once. Null for no cap."""


class Cap(Frozen):
    """A limit on a user's slots."""

    max_slots: SlotCap | None
    """The most slots that the user may hold at once. Null lifts the cap."""


class Token(Frozen):
    """A token as it is listed, without its secret."""

    id: int
    ends_with: str
    created_at: datetime
    revoked_at: datetime | None


class NewToken(Frozen):
    """A token that has just been issued."""

    id: int
    token: str
    """Shown this once. Only its hash is stored."""
