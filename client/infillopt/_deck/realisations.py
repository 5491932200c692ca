"""Name a study's realisations, and say which of them an error is about."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from infillopt.errors import AccessDenied, InputError, InputIssue, NotFound

_OF_FMU = re.compile(r"(?:^|/)(reali[sz]ation-\d+)/([^/]+)(?=/)")
_LONGEST_PATH = 30


def short_names(paths: Sequence[str]) -> list[str]:
    """The paths themselves if they are short, or else the fewest of their parts that tell them apart.

    In FMU's folders that is `realization-7`, with its iteration if they have several.
    """
    parts = [path.split("/") for path in paths]
    choices = []
    if all(found := [_OF_FMU.search(path) for path in paths]):
        pairs = [each.groups() for each in found if each]
        has_several = len({iteration for _, iteration in pairs}) > 1
        choices.append(["/".join(pair[: 1 + has_several]) for pair in pairs])
    if max(map(len, paths)) > _LONGEST_PATH and len(set(map(len, parts))) == 1:
        differing = [own for own in zip(*parts, strict=True) if len(set(own)) > 1]
        choices += [list(map("/".join, zip(*differing[: n + 1], strict=True))) for n in range(len(differing))]
    return next((names for names in choices if len(set(names)) == len(paths) > 1), list(paths))


def iteration_in(name: str) -> str | None:
    """Of a realisation that is named for FMU's folders: `iter-3`, or a prediction such as `pred_ref`."""
    found = _OF_FMU.search(f"{name}/")
    return found[2] if found and not found[2].upper().endswith(".DATA") else None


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
