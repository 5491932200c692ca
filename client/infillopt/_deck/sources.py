"""Where a deck's files come from. The reader opens nothing but what a source hands it."""

import os
import posixpath
from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import IO, NamedTuple, Protocol

from infillopt.errors import InputError


class File(NamedTuple):
    """A file that a source offers: its size, and how to open it."""

    size: int
    open: Callable[[], IO[bytes]]


class Source(Protocol):
    """Where a reader gets a deck's files: an upload, or the disk."""

    main: str
    """The name of the main file."""
    missing: str
    """How to say that a file is not there."""

    def names_for(self, reference: str) -> list[str]:
        """The files that a path in the deck may mean: the exact one, or else those in another letter case."""

    def file(self, name: str) -> File: ...


class Upload:
    """An uploaded deck. Its files are known by name alone, so that no path in it can reach the disk."""

    missing = "is not in the upload"

    def __init__(self, main: str, files: Mapping[str, File]) -> None:
        self.main = main
        self._files = files
        self._by_folded_name = defaultdict(list)
        for name in files:
            self._by_folded_name[name.casefold()].append(name)

    def names_for(self, reference: str) -> list[str]:
        name = posixpath.normpath(posixpath.join(posixpath.dirname(self.main), reference)).lstrip("/")
        return [name] if name in self._files else self._by_folded_name.get(name.casefold(), [])

    def file(self, name: str) -> File:
        return self._files[name]


class Disk:
    """A deck on the user's own machine. Files are named relative to the main file's folder."""

    missing = "does not exist"

    def __init__(self, main: Path) -> None:
        candidates = _in_any_case(main.absolute())
        if len(candidates) != 1:
            cause = "is a folder; name the deck's main file" if main.is_dir() else "does not exist"
            raise InputError.at("model", f"{main} {cause}")
        self._folder = candidates[0].parent.resolve()
        self.main = candidates[0].name
        self._root = self._folder

    def names_for(self, reference: str) -> list[str]:
        reference = posixpath.normpath(reference)
        levels_up = (
            len(self._folder.parts) if Path(reference).is_absolute() else reference.split("/").count("..")
        )
        self._root = min(self._root, self._above(levels_up), key=lambda folder: len(folder.parts))
        paths = _in_any_case(Path(os.path.normpath(self._folder / reference)))
        return [Path(os.path.relpath(path, self._folder)).as_posix() for path in paths]

    def file(self, name: str) -> File:
        return file_at(self._path(name))

    def name_in_upload(self, name: str) -> str:
        """The name from the highest folder that the deck has reached, under which its paths still hold."""
        return self._path(name).relative_to(self._root).as_posix()

    def _above(self, levels: int) -> Path:
        return [self._folder, *self._folder.parents][: levels + 1][-1]

    def _path(self, name: str) -> Path:
        return Path(os.path.normpath(self._folder / name))


def file_at(path: Path) -> File:
    return File(path.stat().st_size, lambda: path.open("rb"))


def _in_any_case(path: Path) -> list[Path]:
    try:
        if path.is_file():
            return [path]
        found = [Path(path.anchor)]
        for part in path.parts[1:]:
            found = [match for folder in found if folder.is_dir() for match in _entries_named(folder, part)]
        return sorted(match for match in found if match.is_file())
    except OSError as error:
        raise InputError.at(str(path), f"cannot be read: {error.strerror}") from None


def _entries_named(folder: Path, name: str) -> list[Path]:
    if (folder / name).exists():
        return [folder / name]
    return [entry for entry in folder.iterdir() if entry.name.casefold() == name.casefold()]
