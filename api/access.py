"""Sign-in, and the state that all requests share."""

from dataclasses import dataclass, field
from functools import cached_property
from threading import Semaphore
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from reservoir.simulator.engines import Simulator, installed_simulators
from store import users
from store.database import Database
from store.tables import UserRow
from study.settings import Settings


@dataclass(frozen=True)
class Service:
    """What every route needs: the settings, the database and the simulators."""

    settings: Settings
    database: Database
    intake: Semaphore = field(default_factory=lambda: Semaphore(2))
    """Taking in a deck runs Flow outside the slots, so few may do it at once."""

    @cached_property
    def simulators(self) -> list[Simulator]:
        return installed_simulators(self.settings)


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


TheService = Annotated[Service, Depends(_service)]

_bearer = HTTPBearer(auto_error=False, description="A token from `infillopt user add`.")


def _caller(
    service: TheService, given: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
) -> UserRow:
    if given is None:
        raise _unauthorized("sign in with the header Authorization: Bearer TOKEN")
    with service.database.reading() as session:
        found = users.signed_in(session, given.credentials)
    if found is None:
        raise _unauthorized("the token is not known")
    user, is_revoked = found
    if is_revoked:
        raise _unauthorized("the token has been revoked; ask an admin for a new one")
    return user


Caller = Annotated[UserRow, Depends(_caller)]


async def _admin(caller: Caller) -> UserRow:
    if not caller.admin:
        raise HTTPException(403, "only an admin may do this")
    return caller


Admin = Annotated[UserRow, Depends(_admin)]


def not_found(what: str) -> HTTPException:
    """The error for an id that does not exist. Another user's id gets it too, and so gives nothing away."""
    return HTTPException(404, f"there is no such {what}")


def _unauthorized(detail: str) -> HTTPException:
    return HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
