"""Single sign-on by OpenID Connect: the code flow with PKCE, on Authlib. It ends in a session of the page."""

import hashlib
import logging
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

import httpx
from fastapi import APIRouter, FastAPI, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse
from sqlalchemy import select
from sqlalchemy.orm import Session
from starlette.middleware.sessions import SessionMiddleware

from api.access import SESSION_COOKIE, Service, TheService
from api.problems import problems
from api.sessions import set_cookie
from infillopt.errors import InputError
from store import audit, users
from store.tables import UserRow
from study.settings import Settings
from study.user import User, UserChange
from study.validation import validate
from study.values import Frozen

log = logging.getLogger(__name__)

router = APIRouter(prefix="/sign-in", tags=["users"])

_BY = "single sign-on"
_SECONDS_AT_THE_PROVIDER = 600


class SignInOptions(Frozen):
    """The ways to sign in, besides a token."""

    single_sign_on: bool
    has_session: bool
    """The browser has sent a session's cookie, which may since have ended."""


class _Refused(Exception):
    """The provider knows this person, but they may not come in."""


def offer_single_sign_on(app: FastAPI, settings: Settings) -> None:
    app.include_router(router)
    app.state.provider = None
    if not (settings.oidc_issuer and settings.oidc_client_secret and settings.public_url):
        return
    from authlib.integrations.starlette_client import OAuth

    secret = settings.oidc_client_secret.get_secret_value()
    app.state.provider = OAuth().register(
        "company",
        client_id=settings.oidc_client_id,
        client_secret=secret,
        server_metadata_url=f"{settings.oidc_issuer.rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={"scope": settings.oidc_scopes, "code_challenge_method": "S256", "timeout": 10},
    )
    # This cookie carries the state and the nonce there and back. Every API derives the same key for it.
    app.add_middleware(
        SessionMiddleware,
        secret_key=hashlib.sha256(f"infillopt sign-in {secret}".encode()).hexdigest(),
        session_cookie="infillopt_sign_in",
        max_age=_SECONDS_AT_THE_PROVIDER,
        https_only=settings.public_url.startswith("https:"),
    )


@router.get("")
async def get_sign_in_options(request: Request) -> SignInOptions:
    """It needs no token."""
    return SignInOptions(
        single_sign_on=request.app.state.provider is not None, has_session=SESSION_COOKIE in request.cookies
    )


@router.get("/start", status_code=302, response_class=RedirectResponse, responses=problems(404))
async def go_to_provider(request: Request, service: TheService) -> RedirectResponse:
    """For a browser: go to the company's provider."""
    provider = _provider(request)
    try:
        redirect: RedirectResponse = await provider.authorize_redirect(
            request, _page(service, "sign-in/callback")
        )
    except (httpx.HTTPError, ValueError) as error:
        log.warning("the provider cannot be reached", extra={"error": str(error)})
        return _refusal(service, "the provider of single sign-on cannot be reached")
    return redirect


@router.get("/callback", status_code=302, response_class=RedirectResponse, responses=problems(404))
async def come_back_from_provider(request: Request, service: TheService) -> RedirectResponse:
    """The provider sends the browser here."""
    provider = _provider(request)
    try:
        claims = (await provider.authorize_access_token(request))["userinfo"]
    except Exception as error:  # Authlib, its JOSE library and httpx each have their own
        log.warning("single sign-on failed", extra={"error": repr(error)})
        return _refusal(service, "single sign-on did not succeed; the service's log says why")
    try:
        secret = await run_in_threadpool(_begin_session, service, claims)
    except _Refused as refusal:
        return _refusal(service, str(refusal))
    set_cookie(request, response := RedirectResponse(_page(service), 302), service.settings, secret)
    return response


def _provider(request: Request) -> Any:
    if request.app.state.provider is None:
        raise HTTPException(404, "single sign-on is not set up; see INFILLOPT_OIDC_ISSUER")
    return request.app.state.provider


def _page(service: Service, path: str = "") -> str:
    return f"{str(service.settings.public_url).rstrip('/')}/{path}"


def _refusal(service: Service, reason: str) -> RedirectResponse:
    return RedirectResponse(_page(service, f"?{urlencode({'refused': reason})}"), 302)


def _begin_session(service: Service, claims: Mapping[str, Any]) -> str:
    settings = service.settings
    name = str(claims.get(settings.oidc_name_claim) or claims.get("email") or claims["sub"])
    try:
        with service.database.transaction() as session:
            return users.begin_session(
                session, _user_for(session, settings, name, claims), settings.session_hours, None
            )
    except (_Refused, InputError) as error:
        with service.database.transaction() as session:
            audit.record(session, _BY, "sign_in_refused", ascii(name)[1:-1][:200], str(error))
        raise _Refused(str(error)) from None


def _user_for(session: Session, settings: Settings, name: str, claims: Mapping[str, Any]) -> UserRow:
    """A person is known by `sub`, which never changes. A name alone takes over no account unless an admin says so."""
    groups = claims.get("groups") or []
    change = validate(UserChange, {"teams": [groups] if isinstance(groups, str) else groups})
    if settings.oidc_team and settings.oidc_team not in change.teams:
        raise _Refused(f"only members of {settings.oidc_team} may sign in")
    subject = f"{claims['iss']} {claims['sub']}"
    user = session.scalar(select(UserRow).filter_by(sso_subject=subject))
    if user is None:
        user = users.add(session, validate(User, {"name": name}), by=_BY) or session.scalar(
            select(UserRow).filter_by(name=name, awaits_sso=True).with_for_update(key_share=True)
        )
        if user is None:
            raise _Refused(
                f"there is already a user {name}; an admin can make it yours with `infillopt user link`"
            )
        user.sso_subject, user.awaits_sso = subject, False
    if user.disabled:
        raise _Refused("the user is disabled; ask an admin")
    if set(change.teams) != set(user.teams):
        users.change(session, user, change, by=_BY)
    return user
