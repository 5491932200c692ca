"""The ways in which work can go wrong."""

from typing import NamedTuple


class InputIssue(NamedTuple):
    """One thing wrong with the input: a study key or a place in a file, and the cause."""

    where: str
    cause: str

    def __str__(self) -> str:
        return f"{self.where}: {self.cause}" if self.where else self.cause


class InputError(Exception):
    """Bad input: the user must mend a study or a deck. Exit status 2, HTTP 422."""

    def __init__(self, *issues: InputIssue) -> None:
        super().__init__("\n".join(map(str, issues)))
        self.issues = issues

    @classmethod
    def at(cls, where: str, cause: str) -> "InputError":
        return cls(InputIssue(where, cause))


class SimulationError(Exception):
    """A failed simulation. It gave no result for reasons of its own, and would give none again."""

    def __init__(self, cause: str, log: str = "") -> None:
        super().__init__(cause)
        self.log = log


class SetupError(Exception):
    """The machine is at fault, not the study: a missing program, a killed process, a server that is down."""
