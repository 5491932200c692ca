"""Sign-in, and the state that all requests share."""

from dataclasses import dataclass, field
from functools import cached_property
from threading import Lock
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from api.slow_work.side_work import SideWork
from api.slow_work.turns import OwnTurns, Turns
from reservoir.simulator.engines import Simulator, installed_simulators
from store import users
from store.database import Database
from store.tables import UserRow
from study.service.settings import Settings


@dataclass(frozen=True)
class Service:
    """What every route needs: the settings, the database and the simulators."""

    settings: Settings
    database: Database
    renewal: Lock = field(default_factory=Lock)
    """Held while a model of an earlier release is taken in again."""

    @cached_property
    def uploads(self) -> Turns:
        """Taking in a deck runs Flow outside the slots, so few may do it at once."""
        return Turns("uploads", self.settings.transfers_per_user)

    @cached_property
    def downloads(self) -> Turns:
        return Turns("downloads of decks", self.settings.transfers_per_user)

    @cached_property
    def computing(self) -> OwnTurns:
        """For the requests that work something out from a study or its results."""
        return OwnTurns(at_once=2)

    @cached_property
    def value_maps(self) -> SideWork:
        return SideWork(processes=2, idle_seconds=60)

    @cached_property
    def estimates(self) -> SideWork:
        """Apart from the maps, which take a hundred times as long."""
        return SideWork(processes=2, idle_seconds=600)

    @cached_property
    def rankings(self) -> SideWork:
        """Apart from both, since a ranked list may take an hour."""
        return SideWork(processes=2, idle_seconds=10)

    @cached_property
    def simulators(self) -> list[Simulator]:
        return installed_simulators(self.settings)


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


TheService = Annotated[Service, Depends(_service)]

_bearer = HTTPBearer(auto_error=False, description="A token from `infillopt user add`.")


SESSION_COOKIE = "infillopt_session"
# No other site's page can add a header to a request, so a cookie counts only together with this one.
_FROM_THE_PAGE = "X-Requested-With"


def _sign_in(
    request: Request,
    service: TheService,
    given: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)],
) -> users.SignIn:
    cookie = request.cookies.get(SESSION_COOKIE) if _FROM_THE_PAGE in request.headers else None
    if not (secret := given.credentials if given else cookie):
        raise _unauthorized("sign in with the header Authorization: Bearer TOKEN")
    with service.database.reading() as session:
        found = users.signed_in(session, secret)
    if found is None:
        raise _unauthorized("the token is not known" if given else "the session has ended")
    if found.refusal:
        raise _unauthorized(found.refusal)
    return found


SignedIn = Annotated[users.SignIn, Depends(_sign_in)]


async def _caller(sign_in: SignedIn) -> UserRow:
    return sign_in.user


Caller = Annotated[UserRow, Depends(_caller)]


async def _admin(caller: Caller) -> UserRow:
    if not caller.admin:
        raise HTTPException(403, "only an admin may do this")
    return caller


Admin = Annotated[UserRow, Depends(_admin)]


def within_quota(excess: str | None) -> None:
    if excess:
        raise HTTPException(403, excess)


def not_found(what: str) -> HTTPException:
    """The error for an id that does not exist. Another user's id gets it too, and so gives nothing away."""
    return HTTPException(404, f"there is no such {what}")


def _unauthorized(detail: str) -> HTTPException:
    return HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
