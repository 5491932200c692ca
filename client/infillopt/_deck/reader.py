"""Follow a deck's references from its main file, and list its keywords in the order Flow meets them."""

import posixpath
import re
import shutil
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from infillopt._deck import limits
from infillopt._deck.keyword import Keyword, quoted, text_of
from infillopt._deck.scanner import scan
from infillopt._deck.sources import Source
from infillopt.errors import InputError

# The name under which a simulation sees the folder of large arrays and binary files.
FOLDER_LINK = "model"


class Reader:
    """Reads the keywords of a deck and of all that it includes.

    With a `folder`, large arrays and binary files are put there and the keywords point to them.
    """

    def __init__(self, source: Source, folder: Path | None = None) -> None:
        self._source = source
        self._folder = folder
        self._numbers = count(1)
        self._aliases: dict[str, str] = {}
        self._references = self._bytes = 0
        self.files = {source.main: None}
        """The names of the files that the deck has used so far, in order."""

    def keywords(self) -> Iterator[Keyword]:
        characters = 0
        for number, keyword in enumerate(self._keywords_of([self._source.main])):
            if keyword.name == "END":
                return
            characters += len(keyword.body)
            if number > limits.KEYWORDS or characters > limits.TEXT_CHARACTERS:
                text = limits.size_in_words(limits.TEXT_CHARACTERS)
                raise keyword.error(f"passes the limit of {limits.KEYWORDS:,} keywords or {text} of records")
            yield keyword

    def _keywords_of(self, chain: list[str]) -> Iterator[Keyword]:
        """`chain` runs from the main file to the one to read."""
        try:
            stream = self._source.file(chain[-1]).open()
        except OSError as error:
            raise InputError.at(chain[-1], f"cannot be read: {error.strerror}") from None
        with stream:
            new_file = (lambda: self._new_file(".inc")) if self._folder else None
            for keyword in scan(stream, self._shown(chain[-1]), new_file):
                match keyword.name:
                    case "PATHS":
                        self._learn_aliases(keyword)
                    case "INCLUDE":
                        yield from self._keywords_of([*chain, self._included(keyword, chain)])
                    case "IMPORT" | "GDFILE":
                        yield self._with_copy(keyword, [""])
                    case "RESTART":
                        step = int(keyword.number(keyword.first_record(), 1))
                        yield self._with_copy(keyword, [".UNRST", ".FUNRST", f".X{step:04}", f".F{step:04}"])
                    case name if name != "ENDINC":
                        yield keyword

    def _learn_aliases(self, keyword: Keyword) -> None:
        for record in filter(None, keyword.records()):
            alias, path = text_of(record, 0), text_of(record, 1)
            if alias is None or path is None:
                raise keyword.error("needs an alias and a path in quotes in each record")
            self._aliases.setdefault(alias, path)

    def _included(self, keyword: Keyword, chain: list[str]) -> str:
        name, _ = self._find(keyword, [""])
        if name in chain:
            circle = " > ".join(map(self._shown, [*chain[chain.index(name) :], name]))
            raise keyword.error(f"makes {self._shown(name)} include itself: {circle}")
        if len(chain) > limits.INCLUDE_DEPTH:
            raise keyword.error(f"is nested deeper than the limit of {limits.INCLUDE_DEPTH} files")
        return name

    def _with_copy(self, keyword: Keyword, endings: list[str]) -> Keyword:
        name, ending = self._find(keyword, endings)
        if self._folder is None:
            return keyword
        # Flow tells a formatted file from a binary one by its ending.
        suffix = re.sub(r"[^.A-Z0-9]", "", posixpath.splitext(name)[1].upper())[:10]
        path = self._new_file(suffix)
        with self._source.file(name).open() as original, path.open("wb") as copy:
            shutil.copyfileobj(original, copy)
        reference = quoted(f"{FOLDER_LINK}/{path.name.removesuffix(ending)}")
        return keyword.with_records([[reference, *keyword.first_record()[1:]]])

    def _find(self, keyword: Keyword, endings: list[str]) -> tuple[str, str]:
        """The file that the keyword names, and the first of the endings with which it exists."""
        written = text_of(keyword.first_record(), 0)
        if not written:
            raise keyword.error("names no file")
        reference = self._without_aliases(written, keyword).replace("\\", "/")
        for ending in endings:
            names = self._source.names_for(reference + ending)
            if len(names) > 1:
                raise keyword.error(f"names {written}, which could be {' or '.join(map(self._shown, names))}")
            if names:
                self._count(names[0], keyword)
                return names[0], ending
        raise keyword.error(
            f"names {written:.300}{endings[0]}, which {self._source.missing}; "
            "paths are relative to the main file, in included files too"
        )

    def _without_aliases(self, path: str, keyword: Keyword) -> str:
        def meaning(match: re.Match[str]) -> str:
            if match[1] not in self._aliases:
                raise keyword.error(f"uses the alias ${match[1]}, which no PATHS above it defines")
            return self._aliases[match[1]][:4096]

        return re.sub(r"\$([A-Za-z0-9_-]+)", meaning, path[:4096])

    def _count(self, name: str, keyword: Keyword) -> None:
        """Count towards the limits, or a few small files that each include the next many times would never end."""
        self.files[name] = None
        self._references += 1
        self._bytes += self._source.file(name).size
        if self._references > limits.INCLUDES or self._bytes > limits.UNPACKED_BYTES:
            size = limits.size_in_words(limits.UNPACKED_BYTES)
            raise keyword.error(f"passes the limit of {limits.INCLUDES:,} inclusions or {size} in all")

    def _new_file(self, suffix: str) -> Path:
        assert self._folder
        return self._folder / f"FILE{next(self._numbers)}{suffix}"

    def _shown(self, name: str) -> str:
        folder = posixpath.dirname(self._source.main)
        return posixpath.relpath(f"/{name}", f"/{folder}") if folder else name


def files_of(source: Source) -> list[str]:
    """The names of all files that a deck uses, the main one first."""
    reader = Reader(source)
    for _ in reader.keywords():
        pass
    return list(reader.files)
