"""A study on the user's machine, together with the decks that it names."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, TypeVar

from infillopt._deck.local import LocalDeck, deck_paths
from infillopt._deck.realisations import about_realisation, short_names
from infillopt._polygon_file import with_polygons_read
from infillopt._study_file import data_of
from infillopt.errors import AccessDenied, InputError, InputIssue, NotFound

Item = TypeVar("Item")
Result = TypeVar("Result")

_BY_REALISATION = ("realisation_names", "realisation_weights")
_LONGEST_CAUSE = 900


def document_in(source: Path | Mapping[str, Any]) -> dict[str, Any]:
    """The keys of a study file or a mapping, with the files of polygons read. The service judges the values."""
    if not isinstance(source, Path):
        return with_polygons_read(dict(source), Path())
    if not isinstance(data := data_of(source), dict):
        found = "is empty" if data is None else f"is {data!r:.60}"
        raise InputError.at(str(source), f"must be a mapping of keys to values, but {found}")
    return with_polygons_read({**data, "name": data.get("name") or source.stem}, source.parent)


@dataclass(frozen=True)
class LocalStudy:
    """A study's keys, and its decks by the paths that it gives for them."""

    document: Mapping[str, Any]
    paths: Sequence[str]
    """With any pattern spelt out."""
    decks: Sequence[LocalDeck]

    @classmethod
    def of(cls, document: Mapping[str, Any], folder: Path) -> Self:
        """Find the decks' files. Paths are relative to the folder."""
        given = document.get("model")
        patterns = list(given) if isinstance(given, list | tuple) else [given]
        if not patterns or not all(
            pattern and isinstance(pattern, str | os.PathLike) for pattern in patterns
        ):
            raise InputError.at("model", "must be the path of the deck's main file, or a list of such paths")
        paths = [found for pattern in patterns for found in deck_paths(str(pattern).strip(), folder)]
        kept, decks = _for_each(lambda path: LocalDeck(folder / path), paths, paths, document)
        return cls(kept, [paths[index] for index in decks], list(decks.values()))

    def uploaded(self, upload: Callable[[LocalDeck], str]) -> dict[str, Any]:
        """The document for the service, which names each deck by the id that `upload` gives it."""
        kept, ids = self.with_each_deck(upload)
        return {**_named(kept.document, kept.paths), "model": ids}

    def with_each_deck(self, work: Callable[[LocalDeck], Result]) -> tuple[Self, list[Result]]:
        """The study without the decks that it can spare and that the work fails on; and the results of the others."""
        kept, results = _for_each(work, self.decks, self.paths, self.document)
        paths, decks = [self.paths[index] for index in results], [self.decks[index] for index in results]
        return type(self)(kept, paths, decks), list(results.values())


def _named(document: Mapping[str, Any], paths: Sequence[str]) -> Mapping[str, Any]:
    if len(set(paths)) == len(paths) > 1 and not document.get("realisation_names"):
        return {**document, "realisation_names": short_names(paths)}
    return document


def _for_each(
    work: Callable[[Item], Result], items: Sequence[Item], paths: Sequence[str], document: Mapping[str, Any]
) -> tuple[Mapping[str, Any], dict[int, Result]]:
    """Do the work for each realisation: the results by index, and the document without those that it failed on.

    If `simulation.min_realisations` does not allow for one, an error names it.
    """
    results, causes, spare = {}, dict[int, str](), _to_spare(document, len(paths))
    for index, item in enumerate(items):
        with about_realisation(index, paths):
            try:
                results[index] = work(item)
            except InputError as error:
                if isinstance(error, AccessDenied | NotFound) or spare <= 0:
                    raise
                if len(causes) == spare:
                    others = (
                        f"{spare} more cannot be read, which is all that simulation.min_realisations allows"
                    )
                    raise InputError(*error.issues, InputIssue("model", others)) from None
                causes[index] = " ".join(str(error).removeprefix("model: ").split())[:_LONGEST_CAUSE]
    if not causes:
        return document, results
    document = {
        "realisation_names": paths,
        **{key: own for key, own in _named(document, paths).items() if own is not None},
    }
    unreadable = {document["realisation_names"][index]: cause for index, cause in causes.items()}
    kept = {key: [document[key][index] for index in results] for key in _BY_REALISATION if key in document}
    return {
        **document,
        **kept,
        "unreadable_realisations": document.get("unreadable_realisations", {}) | unreadable,
    }, results


def _to_spare(document: Mapping[str, Any], count: int) -> int:
    """How many realisations may be left out. None may if these keys are wrong, which the service will say."""
    with suppress(KeyError, TypeError, ValueError):
        if all(len(document[key]) == count for key in _BY_REALISATION if document.get(key) is not None):
            return count - max(int(document["simulation"]["min_realisations"]), 1)
    return 0
