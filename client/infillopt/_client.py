"""The way in: sign in to a service, and submit or find studies."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, Self
from uuid import UUID

from infillopt._connection import Connection, signed_in
from infillopt._local_study import LocalStudy, document_in
from infillopt._results import Bill, Status
from infillopt._study import Study
from infillopt._upload import upload
from infillopt.errors import InputError, NotFound

StudySource = str | os.PathLike[str] | Mapping[str, Any]


class Client:
    """A user of an infillopt service. `url` and `token` default to INFILLOPT_URL and INFILLOPT_TOKEN.

    `timeout` is the seconds to wait for an answer. It does not hold for uploads and downloads.
    """

    def __init__(self, url: str | None = None, token: str | None = None, *, timeout: float = 60) -> None:
        self._connection = Connection(signed_in(url, token, timeout))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def submit(self, study: StudySource) -> Study:
        """Upload a study's decks and queue it. It is a study file, or a dict with the same keys.

        In a dict, paths are relative to the working folder, and `model` may also be as `Study.document` gives it.
        """
        return Study(self._connection, self._connection.ask("POST", "studies", self._uploaded(study))["id"])

    def check(self, study: StudySource) -> list[str]:
        """Check a study as `submit` does, but start nothing. Returns its warnings."""
        return list(self._connection.ask("POST", "studies/check", self._uploaded(study))["warnings"])

    def bill(self, study: StudySource) -> Bill:
        """Check a study as `submit` does, and say what it would take of the cluster. It starts nothing."""
        return Bill.model_validate(
            self._connection.ask("POST", "studies/check", self._uploaded(study))["bill"]
        )

    def study(self, id: str | UUID) -> Study:
        """A study that was submitted before, by its id or the start of that."""
        return Study(self._connection, whole_id(str(id), lambda: (status.id for status in self.studies())))

    def studies(self, search: str = "") -> list[Status]:
        """Your studies and those shared with you, newest first. `search` is words of a name, owner, state or id."""
        return [Status.model_validate(each) for each in self._connection.items("studies", search=search)]

    def _uploaded(self, study: StudySource) -> dict[str, Any]:
        source = study if isinstance(study, Mapping) else Path(study).expanduser()
        document = document_in(source)
        if _are_ids(document.get("model")):
            return document
        local = LocalStudy.of(document, source.parent if isinstance(source, Path) else Path())
        return local.uploaded(lambda deck: upload(self._connection, deck))


def whole_id(start: str, known: Callable[[], Iterable[UUID]], what: str = "studies") -> UUID:
    try:
        return UUID(start)
    except ValueError:
        matches = [each for each in known() if start and str(each).startswith(start)]
    if len(matches) != 1:
        error = InputError if matches else NotFound
        raise error.at(start, f"starts the id of {len(matches) or 'none'} of your {what}")
    return matches[0]


def _are_ids(models: object) -> bool:
    try:
        ids = [UUID(str(each)) for each in (models if isinstance(models, list | tuple) else [models])]
    except ValueError:
        return False
    return bool(ids)
