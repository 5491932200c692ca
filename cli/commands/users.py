"""Users and tokens. These commands go straight to the database, so `serve` need not be up."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from study.errors import InputError

if TYPE_CHECKING:
    from sqlalchemy.orm import Session

    from store.tables import UserRow

commands = Typer(help="Add users, and look after their tokens and slots.", no_args_is_help=True)


@commands.command()
def add(
    name: str, admin: Annotated[bool, Option("--admin", help="May see and control everything.")] = False
) -> None:
    """Add a user, and print their token."""
    from cli.services import transaction
    from store import users
    from study.user import User
    from study.validation import validate

    user = validate(User, {"name": name, "admin": admin})
    with transaction() as session:
        row = users.add(session, user)
        if row is None:
            raise InputError.at(name, f"is a user already; `infillopt user token {name}` gives a new token")
        new = users.issue_token(session, row)
    print(new.token)


@commands.command("list")
def list_users() -> None:
    """List the users and their tokens."""
    from cli.display import show_users
    from cli.services import transaction
    from store import users

    with transaction() as session:
        show_users(users.with_tokens(session))


@commands.command()
def token(
    name: str, replace: Annotated[bool, Option("--replace", help="Revoke the user's other tokens.")] = False
) -> None:
    """Print a new token for a user."""
    from store import users

    with _user(name) as (session, user):
        new = users.issue_token(session, user, replace=replace)
    print(new.token)


@commands.command()
def revoke(
    name: str,
    token_id: Annotated[int | None, Argument(min=1, max=2**31 - 1, help="From `user list`.")] = None,
) -> None:
    """Revoke one of a user's tokens, or all of them."""
    from store import users

    with _user(name) as (session, user):
        if not users.revoke(session, user, token_id):
            raise InputError.at(name, "has no such token")


@commands.command()
def cap(
    name: str,
    slots: Annotated[int | None, Argument(min=0, max=10**6, help="Leave it out for no cap.")] = None,
) -> None:
    """Cap the slots that a user may hold at once."""
    with _user(name) as (_, user):
        user.max_slots = slots


@contextmanager
def _user(name: str) -> Iterator[tuple["Session", "UserRow"]]:
    from cli.services import transaction
    from store import users

    with transaction() as session:
        user = users.named(session, name)
        if user is None:
            raise InputError.at(name, "is not a user")
        yield session, user
