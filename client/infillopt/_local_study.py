"""A study on the user's machine, together with the decks that it names."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, TypeVar

from infillopt._deck.local import LocalDeck, deck_paths
from infillopt._deck.realisations import about_realisation
from infillopt._polygon_file import with_polygons_read
from infillopt._study_file import data_of
from infillopt.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")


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
        return cls(document, paths, _for_each(lambda path: LocalDeck(folder / path), paths, paths))

    def uploaded(self, upload: Callable[[LocalDeck], str]) -> dict[str, Any]:
        """The document for the service, which names each deck by the id that `upload` gives it."""
        document = {**self.document, "model": _for_each(upload, self.decks, self.paths)}
        if len(set(self.paths)) == len(self.paths) > 1 and not document.get("realisation_names"):
            document["realisation_names"] = self.paths
        return document


def _for_each(work: Callable[[Item], Result], items: Sequence[Item], paths: Sequence[str]) -> list[Result]:
    """Do the work for each realisation. If there are several, an error names the one at fault."""
    results = []
    for index, item in enumerate(items):
        with about_realisation(index, paths):
            results.append(work(item))
    return results
