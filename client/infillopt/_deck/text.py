"""The text of a deck's file, whatever its encoding and line ends."""

import codecs
import io
from collections.abc import Iterator
from typing import IO

from infillopt._deck import limits
from infillopt.errors import InputError

_BLOCK = 1 << 16


def _as_latin_1(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("latin-1"), error.end


# Comments are often in a Windows code page, in files that are otherwise ASCII or UTF-8.
codecs.register_error("as-latin-1", _as_latin_1)


def encoding_of(head: bytes) -> str:
    """The Unicode encoding that a file's first four bytes point to."""
    if head[:4] in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE):
        return "utf-32"
    if head[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        return "utf-16"
    zeros = [byte == 0 for byte in head[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    if zeros == [True, False, True, False]:
        return "utf-16-be"
    return "utf-8-sig"


def blocks_of_lines(file: IO[bytes], name: str) -> Iterator[str]:
    """The text in pieces that each end with a newline, so that no file is held in memory whole."""
    encoding = encoding_of(file.read(4))
    file.seek(0)
    with io.TextIOWrapper(file, encoding, errors="as-latin-1") as text:
        while block := text.read(_BLOCK):
            if not block.endswith("\n") and "\0" not in block:
                rest = text.readline(limits.LINE_CHARACTERS)
                if len(rest) == limits.LINE_CHARACTERS:
                    limit = limits.size_in_words(limits.LINE_CHARACTERS)
                    raise InputError.at(name, f"has a line longer than the limit of {limit}")
                block += rest if rest.endswith("\n") else rest + "\n"
            if "\0" in block:
                raise InputError.at(name, "is a binary file, where the text of a deck was expected")
            yield block
