"""The HTTP client of a running service."""

import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from uuid import UUID, uuid4

import httpx

from cli.study_file import StudyFile
from study.analysis import NewPrices, Revaluation
from study.errors import InputError, InputIssue, SetupError
from study.settings import read_settings
from study.status import Status

_RETRY_SECONDS = 0.5
_RETRIES = 4


class Unreachable(SetupError):
    """The service did not answer. It may be restarting, so it is worth asking again."""


class Client:
    """The service's routes, as the commands use them."""

    def __init__(self, http: httpx.Client, while_waiting: Callable[[], None] = lambda: None) -> None:
        self._http = http
        self._while_waiting = while_waiting

    def wait(self, seconds: float) -> None:
        self._while_waiting()
        time.sleep(seconds)

    def submit(self, local: StudyFile) -> Status:
        models = []
        for index, deck in enumerate(local.decks):
            with local.study.about_realisation(index), tempfile.TemporaryFile() as archive:
                main = deck.pack(archive)
                # Taking in a large deck takes minutes.
                upload = {"files": {"file": ("deck.zip", archive)}, "data": {"deck": main}, "timeout": None}
                models.append(self._request("POST", "/v1/models", **upload).json()["id"])
        return self._create(
            "/v1/studies", {**local.study.model_dump(mode="json", exclude_unset=True), "model": models}
        )

    def revalue(self, study: UUID, change: NewPrices) -> Revaluation:
        answer = self._request("POST", f"/v1/studies/{study}/revalue", json=change.model_dump())
        return Revaluation.model_validate(answer.json(), extra="ignore")

    def continue_study(self, study: UUID, optimizer: Mapping[str, object]) -> Status:
        return self._create(f"/v1/studies/{study}/continue", {"optimizer": optimizer})

    def status(self, study: UUID) -> Status:
        return _status(self._request("GET", f"/v1/studies/{study}").json())

    def control(self, study: UUID, action: str) -> Status:
        return _status(self._request("POST", f"/v1/studies/{study}/{action}").json())

    def delete(self, study: UUID) -> None:
        self._request("DELETE", f"/v1/studies/{study}")

    def download(self, study: UUID, name: str, folder: Path) -> None:
        # Packing a large deck takes minutes.
        (folder / name).write_bytes(self._request("GET", f"/v1/studies/{study}/{name}", timeout=None).content)

    def studies(self) -> Iterator[Status]:
        return map(_status, self.items("/v1/studies"))

    def items(self, path: str) -> Iterator[dict[str, Any]]:
        """All of a list, page by page."""
        page = self._request("GET", path).json()
        yield from page["items"]
        while page["next"] is not None:
            page = self._request("GET", path, params={"after": page["next"]}).json()
            yield from page["items"]

    def whole_id(self, start: str) -> UUID:
        return whole_id(start, lambda: (status.id for status in self.studies()))

    def _create(self, path: str, body: Mapping[str, object]) -> Status:
        return _status(
            self._request("POST", path, json=body, headers={"Idempotency-Key": str(uuid4())}).json()
        )

    def _request(self, method: str, path: str, **options: Any) -> httpx.Response:
        """Send a request. All of this client's are safe to repeat."""
        for _ in range(_RETRIES):
            with suppress(Unreachable):
                return self._once(method, path, **options)
            self.wait(_RETRY_SECONDS)
        return self._once(method, path, **options)

    def _once(self, method: str, path: str, **options: Any) -> httpx.Response:
        try:
            response = self._http.request(method, path, **options)
        except httpx.TransportError as error:
            cause = f"no service answers at {self._http.base_url} ({error}); see INFILLOPT_URL"
            raise Unreachable(cause) from None
        if response.is_success:
            return response
        is_problem = response.headers.get("content-type", "").startswith("application/problem+json")
        problem: dict[str, Any] = (
            response.json() if is_problem else {"detail": f"{response.url} answered {response.status_code}"}
        )
        if response.is_server_error:
            raise (SetupError if response.status_code == 500 else Unreachable)(problem["detail"])
        issues = [InputIssue(issue["key"], issue["cause"]) for issue in problem.get("errors", ())]
        raise InputError(*issues or [InputIssue("", problem["detail"])])


def whole_id(start: str, known: Callable[[], Iterable[UUID]]) -> UUID:
    try:
        return UUID(start)
    except ValueError:
        matches = [study for study in known() if start and str(study).startswith(start)]
    if len(matches) != 1:
        raise InputError.at(start, f"starts the id of {len(matches) or 'none'} of your studies")
    return matches[0]


@contextmanager
def connect() -> Iterator[Client]:
    settings = read_settings()
    token = (settings.token or "").strip()
    if not token or not token.isascii():
        raise InputError.at(
            "INFILLOPT_TOKEN", "must be set to your token; `infillopt user add NAME` makes one"
        )
    if not settings.url.startswith(("http://", "https://")):
        raise InputError.at("INFILLOPT_URL", f"must start with http:// or https://, but is {settings.url}")
    try:
        http = httpx.Client(base_url=settings.url, headers={"Authorization": f"Bearer {token}"}, timeout=60)
    except httpx.InvalidURL as error:
        raise InputError.at("INFILLOPT_URL", str(error)) from None
    with http:
        yield Client(http)


def _status(data: object) -> Status:
    """Read a status, and pass over the keys of a later release."""
    return Status.model_validate(data, extra="ignore")
