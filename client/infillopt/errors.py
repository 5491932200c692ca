"""What the client raises."""

from typing import TYPE_CHECKING, NamedTuple, Self

if TYPE_CHECKING:
    from infillopt._results import Status


class Error(Exception):
    """The base of all the client's errors."""


class InputIssue(NamedTuple):
    """One thing wrong with the input: a study key or a place in a file, and the cause."""

    where: str
    cause: str

    def __str__(self) -> str:
        return f"{self.where}: {self.cause}" if self.where else self.cause


class InputError(Error):
    """Bad input: a study, a deck or a request must be mended. `issues` has each fault."""

    def __init__(self, *issues: InputIssue) -> None:
        super().__init__(*issues)
        self.issues = issues

    def __str__(self) -> str:
        return "\n".join(map(str, self.issues))

    @classmethod
    def at(cls, where: str, cause: str) -> Self:
        return cls(InputIssue(where, cause))


class AccessDenied(InputError):
    """The token is not valid, the user may not do this, or a quota is spent."""


class NotFound(InputError):
    """There is no such study, or it is not shared with the user."""


class ServiceError(Error):
    """The service is at fault, and not the request."""


class Unreachable(ServiceError):
    """The service did not answer. It may be restarting, so it is worth asking again."""


class StudyFailed(Error):
    """The study failed or was cancelled. `status` has its results until then."""

    def __init__(self, status: "Status") -> None:
        super().__init__(status)
        self.status = status

    def __str__(self) -> str:
        return f"{self.status.name}: {self.status.error or 'the study was cancelled'}"
