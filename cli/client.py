"""The HTTP client of a running service."""

import json
import random
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from uuid import UUID, uuid4

import httpx

from cli.local_deck import LocalDeck
from cli.study_file import StudyFile
from study.analysis import NewPrices, Revaluation
from study.errors import InputError, InputIssue, SetupError
from study.settings import read_settings
from study.status import Status
from study.user import NewShare, Share, Usage

_RETRY_SECONDS = 0.5
_RETRIES = 4
_PATIENCE_WHEN_BUSY = 3600
_HASHES_AT_ONCE = 10_000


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
            with local.study.about_realisation(index):
                models.append(self._upload(deck))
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

    def share(self, study: UUID, share: NewShare) -> None:
        self._request("POST", f"/v1/studies/{study}/shares", json=share.model_dump(exclude_none=True))

    def shares(self, study: UUID) -> list[Share]:
        return [
            Share.model_validate(each, extra="ignore") for each in self.items(f"/v1/studies/{study}/shares")
        ]

    def unshare(self, study: UUID, share: Share) -> None:
        self._request("DELETE", f"/v1/studies/{study}/shares/{share.id}")

    def copy(self, study: UUID) -> Status:
        return self._create(f"/v1/studies/{study}/copy", {})

    def delete_model(self, start: str) -> None:
        model = whole_id(start, lambda: (UUID(each["id"]) for each in self.items("/v1/models")), "models")
        self._request("DELETE", f"/v1/models/{model}")

    def usage(self) -> Usage:
        name = self._request("GET", "/v1/me").json()["name"]
        return Usage.model_validate(self._request("GET", f"/v1/users/{name}/usage").json(), extra="ignore")

    def _upload(self, deck: LocalDeck) -> str:
        """The model's id. Files that the service has from this user are not sent again."""
        digests = deck.digests_in_upload()
        missing = self._missing(list(dict.fromkeys(digests.values())))
        stored = {name: digest for name, digest in digests.items() if digest not in missing}
        with tempfile.TemporaryFile() as archive:
            fields = {"deck": deck.pack(archive, leaving_out=stored), "stored": json.dumps(stored)}
            # Taking in a large deck takes minutes.
            answer = self._request(
                "POST", "/v1/models", files={"file": ("deck.zip", archive)}, data=fields, timeout=None
            )
        return str(answer.json()["id"])

    def _missing(self, digests: list[str]) -> set[str]:
        missing = set(digests)
        with suppress(InputError):  # a service of release 0.1.0 cannot say
            for first in range(0, len(digests), _HASHES_AT_ONCE):
                some = digests[first : first + _HASHES_AT_ONCE]
                answer = self._request("POST", "/v1/files/missing", json={"files": some}).json()
                missing -= set(some) - set(answer["files"])
        return missing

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
            patience = time.monotonic() + _PATIENCE_WHEN_BUSY
            while (response := self._http.request(method, path, **options)).status_code == 429:
                if time.monotonic() > patience:
                    break
                asked = response.headers.get("retry-after", "")
                self.wait(min(int(asked) if asked.isdecimal() else 2, 60) * random.uniform(1, 2))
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


def whole_id(start: str, known: Callable[[], Iterable[UUID]], what: str = "studies") -> UUID:
    try:
        return UUID(start)
    except ValueError:
        matches = [study for study in known() if start and str(study).startswith(start)]
    if len(matches) != 1:
        raise InputError.at(start, f"starts the id of {len(matches) or 'none'} of your {what}")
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
