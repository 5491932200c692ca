"""Users and tokens. A user looks after their own tokens, and an admin after everything."""

from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Path, Query
from sqlalchemy import select
from sqlalchemy.orm import Session

from api.access import Admin, Caller, TheService, not_found
from api.bodies import described, json_body
from api.paging import Page, Paging
from api.problems import problems
from store import users
from store.tables import TokenRow, UserRow
from study.user import Cap, NewToken, Token, User, UserName

router = APIRouter(tags=["users"])


@router.get("/me")
def get_me(caller: Caller) -> User:
    """The user whose token this is."""
    return User.model_validate(caller, from_attributes=True)


@router.get("/users", responses=problems(403))
def list_users(service: TheService, _: Admin, paging: Paging) -> Page[User]:
    """For an admin: all users."""
    with service.database.transaction() as session:
        rows, after = paging.read(session, select(UserRow), UserRow.id)
        return Page(items=[User.model_validate(row, from_attributes=True) for row in rows], next=after)


@router.post(
    "/users",
    status_code=201,
    responses=problems(403, 409, 413),
    openapi_extra=described(User, {"name": "geology"}),
)
def add_user(service: TheService, _: Admin, user: Annotated[User, Depends(json_body(User))]) -> NewToken:
    """For an admin: add a user, and get their first token."""
    with service.database.transaction() as session:
        row = users.add(session, user)
        if row is None:
            raise HTTPException(409, f"there is already a user {user.name}")
        return users.issue_token(session, row)


@router.patch(
    "/users/{name}", responses=problems(403, 404, 413), openapi_extra=described(Cap, {"max_slots": 8})
)
def cap_user(
    name: UserName, service: TheService, admin: Admin, cap: Annotated[Cap, Depends(json_body(Cap))]
) -> User:
    """For an admin: cap a user's slots. Simulations under way finish."""
    with service.database.transaction() as session:
        user = _find_user(session, admin, name)
        user.max_slots = cap.max_slots
        return User.model_validate(user, from_attributes=True)


@router.get("/users/{name}/tokens", responses=problems(404))
def list_tokens(name: UserName, service: TheService, caller: Caller, paging: Paging) -> Page[Token]:
    """Each token is known by its id and its last characters."""
    with service.database.transaction() as session:
        rows, after = paging.read(session, users.tokens_of(_find_user(session, caller, name)), TokenRow.id)
        return Page(items=[Token.model_validate(row, from_attributes=True) for row in rows], next=after)


@router.post("/users/{name}/tokens", status_code=201, responses=problems(404))
def issue_token(
    name: UserName,
    service: TheService,
    caller: Caller,
    replace: Annotated[bool, Query(description="Revoke all the user's other tokens.")] = False,
) -> NewToken:
    """A new token, beside the others or in their place."""
    with service.database.transaction() as session:
        return users.issue_token(session, _find_user(session, caller, name), replace=replace)


@router.delete("/users/{name}/tokens/{token_id}", status_code=204, responses=problems(404))
def revoke_token(
    name: UserName, token_id: Annotated[int, Path(ge=1, lt=2**31)], service: TheService, caller: Caller
) -> None:
    """The token is refused from the next request on."""
    with service.database.transaction() as session:
        if not users.revoke(session, _find_user(session, caller, name), token_id):
            raise not_found("token")


def _find_user(session: Session, caller: UserRow, name: str) -> UserRow:
    user = users.named(session, name) if caller.admin or caller.name == name else None
    if user is None:
        raise not_found("user")
    return user
