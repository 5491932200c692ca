"""Requests to the service. Every one is safe to repeat, and is repeated if the service is busy or restarting."""

import os
import random
import ssl
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import IO, Any
from uuid import uuid4

import httpx
from pydantic_core import PydanticSerializationError, to_json

from infillopt.errors import AccessDenied, InputError, InputIssue, NotFound, ServiceError, Unreachable

DEFAULT_URL = "http://127.0.0.1:8000"

_PAUSES_BEFORE_RETRIES = (0.25, 0.5, 1, 2)
_PATIENCE_WHEN_BUSY = 3600
_REFUSALS = {401: AccessDenied, 403: AccessDenied, 404: NotFound}


def signed_in(url: str | None, token: str | None, timeout: float) -> httpx.Client:
    """What is not given comes from INFILLOPT_URL and INFILLOPT_TOKEN."""
    url = url or os.environ.get("INFILLOPT_URL") or DEFAULT_URL
    token = (token or os.environ.get("INFILLOPT_TOKEN", "")).strip()
    if not (token and token.isascii() and token.isprintable()):
        cause = "must be set to your token; `infillopt user add NAME` makes one"
        raise AccessDenied.at("INFILLOPT_TOKEN", cause)
    if not url.startswith(("http://", "https://")):
        raise InputError.at("INFILLOPT_URL", f"must start with http:// or https://, but is {url}")
    headers, verify = {"Authorization": f"Bearer {token}"}, url.startswith("https://") or trusting_nobody()
    try:
        return httpx.Client(base_url=url, headers=headers, timeout=timeout, verify=verify)
    except httpx.InvalidURL as error:
        raise InputError.at("INFILLOPT_URL", str(error)) from None


def trusting_nobody() -> ssl.SSLContext:
    """TLS settings for a client that speaks only plain HTTP. httpx's own read all the world's authorities first."""
    return ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


class Connection:
    """A signed-in user's line to one service. Paths are below /v1."""

    def __init__(self, http: httpx.Client, while_waiting: Callable[[], None] = lambda: None) -> None:
        self._http, self._while_waiting = http, while_waiting

    def close(self) -> None:
        self._http.close()

    def pause(self, seconds: float) -> None:
        self._while_waiting()
        time.sleep(seconds)

    def ask(self, method: str, path: str, body: object = None, **options: Any) -> Any:
        """The answer's JSON. A key of its own keeps a repeated request from making a second study."""
        headers = {"Idempotency-Key": str(uuid4())}
        if body is not None:
            headers["Content-Type"], options["content"] = "application/json", _as_json(body)
        response = self._request(method, path, headers=headers, **options)
        try:
            return response.json() if response.content else None
        except ValueError:
            raise ServiceError(f"{response.url} gave no JSON; is it an infillopt service?") from None

    def items(self, path: str, **params: object) -> Iterator[dict[str, Any]]:
        """All of a list, page by page."""
        while True:
            page = self.ask("GET", path, params=params)
            yield from page["items"]
            if page["next"] is None:
                return
            params["after"] = page["next"]

    def download(self, path: str, file: IO[bytes], **params: object) -> None:
        # Packing a large deck takes minutes.
        self._request("GET", path, file, params=params, timeout=None)

    def _request(
        self, method: str, path: str, into: IO[bytes] | None = None, **options: Any
    ) -> httpx.Response:
        for seconds in _PAUSES_BEFORE_RETRIES:
            with suppress(Unreachable):
                return self._in_turn(method, path, into, options)
            self.pause(seconds)
        return self._in_turn(method, path, into, options)

    def _in_turn(
        self, method: str, path: str, into: IO[bytes] | None, options: dict[str, Any]
    ) -> httpx.Response:
        """Send the request, and again for as long as the service says that it is busy."""
        deadline = time.monotonic() + _PATIENCE_WHEN_BUSY
        while (response := self._send(method, path, into, options)).status_code == 429:
            if time.monotonic() > deadline:
                break
            asked = response.headers.get("retry-after", "")
            self.pause(min(int(asked) if asked.isdecimal() else 2, 60) * random.uniform(1, 2))
        if not response.is_success:
            raise _error_of(response)
        return response

    def _send(
        self, method: str, path: str, into: IO[bytes] | None, options: dict[str, Any]
    ) -> httpx.Response:
        if self._http.is_closed:
            raise InputError.at(
                "", "the client is closed; open another, and get the study with client.study(id)"
            )
        try:
            with self._http.stream(method, f"/v1/{path}", **options) as response:
                if into and response.is_success:
                    into.seek(0)
                    into.truncate()
                    into.writelines(response.iter_bytes())
                else:
                    response.read()
        except httpx.TransportError as error:
            cause = f"no service answers at {self._http.base_url} ({error}); see INFILLOPT_URL"
            raise Unreachable(cause) from None
        return response


def _error_of(response: httpx.Response) -> InputError | ServiceError:
    problem: dict[str, Any] = {"detail": f"{response.url} answered {response.status_code}"}
    if response.headers.get("content-type", "").startswith("application/problem+json"):
        problem = response.json()
    if response.is_server_error:
        return (ServiceError if response.status_code == 500 else Unreachable)(problem["detail"])
    issues = [InputIssue(issue["key"], issue["cause"]) for issue in problem.get("errors", ())]
    return _REFUSALS.get(response.status_code, InputError)(*issues or [InputIssue("", problem["detail"])])


def _as_json(body: object) -> bytes:
    """Dates, paths, the client's own records, and NumPy's numbers and arrays may be in it."""

    def plain(value: Any) -> object:
        if not hasattr(value, "tolist"):
            raise TypeError(f"{value!r:.60} is no number, text, date, list or mapping")
        return value.tolist()

    try:
        return to_json(body, fallback=plain)
    except (PydanticSerializationError, TypeError, ValueError) as error:
        raise InputError.at("", f"this cannot be sent: {error}") from None
