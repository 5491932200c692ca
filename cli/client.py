"""The Python client, with the routes that only the command line uses."""

from collections.abc import Callable
from functools import partial
from typing import Any
from urllib.parse import quote
from uuid import UUID

import httpx

from cli.study_file import StudyFile
from infillopt import Client, Study
from infillopt._client import whole_id
from infillopt._connection import Connection
from infillopt._upload import upload
from study.answered.checked import Checked
from study.service.user import NewShare, Share, Usage


class CommandClient(Client):
    """A client over any connection, such as the socket of `infillopt run`, that also has shares, models and usage."""

    def __init__(self, http: httpx.Client, while_waiting: Callable[[], None] = lambda: None) -> None:
        self._connection = Connection(http, while_waiting)
        self.pause = self._connection.pause

    def submit_file(self, file: StudyFile) -> Study:
        return self.submit(file.to_submit.uploaded(partial(upload, self._connection)))

    def check_file(self, file: StudyFile) -> Checked:
        document = file.to_submit.uploaded(partial(upload, self._connection))
        return Checked.model_validate(self._connection.ask("POST", "studies/check", document), extra="ignore")

    def copy(self, study: Study) -> Study:
        return self.study(self._connection.ask("POST", f"studies/{study.id}/copy")["id"])

    def share(self, study: Study, share: NewShare) -> None:
        self._connection.ask("POST", f"studies/{study.id}/shares", share.model_dump(exclude_none=True))

    def shares(self, study: Study) -> list[Share]:
        found = self._connection.items(f"studies/{study.id}/shares")
        return [Share.model_validate(each, extra="ignore") for each in found]

    def unshare(self, study: Study, share: NewShare) -> bool:
        """False if the study is not shared with that user or team."""
        for each in self.shares(study):
            if (each.user, each.team) == (share.user, share.team):
                self._connection.ask("DELETE", f"studies/{study.id}/shares/{each.id}")
                return True
        return False

    def models(self) -> list[dict[str, Any]]:
        return list(self._connection.items("models"))

    def label_model(self, start: str, label: str) -> None:
        self._connection.ask("PATCH", self._model_path(start), {"label": label})

    def delete_model(self, start: str) -> None:
        self._connection.ask("DELETE", self._model_path(start))

    def _model_path(self, start: str) -> str:
        model = whole_id(start, lambda: (UUID(each["id"]) for each in self.models()), "models")
        return f"models/{model}"

    def usage(self) -> Usage:
        name = quote(self._connection.ask("GET", "me")["name"])
        return Usage.model_validate(self._connection.ask("GET", f"users/{name}/usage"), extra="ignore")
