"""Say which of a study's decks an error is about."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from infillopt.errors import AccessDenied, InputError, InputIssue, NotFound


@contextmanager
def about_realisation(index: int, names: Sequence[str]) -> Iterator[None]:
    """Make an `InputError` in this context name the realisation, if there are several."""
    try:
        yield
    except InputError as error:
        if len(names) == 1 or isinstance(error, AccessDenied | NotFound):
            raise
        causes = (issue.cause if issue.where == "model" else issue for issue in error.issues)
        raise InputError(
            *(InputIssue(f"model[{index}]", f"in {names[index]}: {cause}") for cause in causes)
        ) from None
