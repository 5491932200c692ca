"""Open an upload: a zip, a tar.gz or a lone deck. No file is ever written under a name from it."""

import gzip
import io
import lzma
import posixpath
import re
import shutil
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, NoReturn, cast

from infillopt._deck import limits
from infillopt._deck.sources import File, Upload, file_at
from infillopt._deck.text import blocks_of_lines
from infillopt.errors import InputError

_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError)


@contextmanager
def open_upload(
    upload: Path, filename: str, main: str | None, scratch: Path, stored: Mapping[str, File] | None = None
) -> Iterator[Upload]:
    """`stored` are files that belong to the deck but were left out of the archive, by path."""
    with upload.open("rb") as stream:
        magic = stream.read(4)
        stream.seek(0)
        index = _Index(upload.stat().st_size)
        for name, file in (stored or {}).items():
            index.add_stored(_safe_name(name), file)
        try:
            if magic in (b"PK\x03\x04", b"PK\x05\x06"):
                _index_zip(_ShortReads.around(stream), index)
            elif magic[:2] == b"\x1f\x8b":
                _index_tar(_ShortReads.around(cast(IO[bytes], gzip.GzipFile(fileobj=stream))), index, scratch)
            else:
                main = _safe_name(re.split(r"[/\\]", filename)[-1] or "DECK.DATA")
                index.add(main, file_at(upload))
            yield Upload(_main_file(index.files, main), index.files)
        except _DAMAGE as error:
            raise InputError.at("file", f"the archive is damaged: {error}") from None


class _Index:
    """The files of an archive, refused as soon as they pass a limit."""

    def __init__(self, packed_size: int) -> None:
        self.files: dict[str, File] = {}
        self._entries = self._size = 0
        by_ratio = max(limits.PACKING_RATIO_FROM, limits.PACKING_RATIO * packed_size)
        self._allowed = min(limits.UNPACKED_BYTES, by_ratio)

    def count(self, size: int) -> None:
        self._entries += 1
        self._size += size
        if self._entries > limits.FILES:
            raise InputError.at("file", f"the archive has more than the limit of {limits.FILES:,} files")
        if self._size > self._allowed:
            limit = limits.size_in_words(self._allowed)
            raise InputError.at("file", f"the archive unpacks to more than {limit}, the limit for its size")

    def add(self, name: str, file: File) -> None:
        self.files[name] = file

    def add_stored(self, name: str, file: File) -> None:
        """It was not packed, and so counts only against the limits of any deck."""
        self._allowed = min(limits.UNPACKED_BYTES, self._allowed + file.size)
        self.count(file.size)
        self.add(name, file)

    def add_link(self, name: str) -> None:
        def refuse() -> NoReturn:
            raise InputError.at(name, "is a link, which is not followed; pack the file itself")

        self.add(name, File(0, refuse))


class _ShortReads(io.RawIOBase):
    """zipfile and tarfile read a whole index or header at once, however long it claims to be."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream

    @classmethod
    def around(cls, stream: IO[bytes]) -> IO[bytes]:
        return cast(IO[bytes], cls(stream))

    def read(self, size: int = -1) -> bytes:
        if size > 8 * limits.MIB:
            raise InputError.at(
                "file", f"the archive's index is too large: the limit is {limits.FILES:,} files"
            )
        return self._stream.read(size)

    def seek(self, offset: int, whence: int = 0) -> int:
        try:
            return self._stream.seek(offset, whence)
        except (OSError, ValueError):
            if whence == io.SEEK_END:
                raise  # zipfile is looking for a record for which an empty archive has no room
            raise zipfile.BadZipFile("it points outside itself") from None

    def seekable(self) -> bool:
        return True


def _index_zip(stream: IO[bytes], index: _Index) -> None:
    try:
        archive = zipfile.ZipFile(stream)
    except (NotImplementedError, UnicodeDecodeError) as error:
        raise zipfile.BadZipFile(error) from None
    for member in archive.infolist():
        index.count(member.file_size)
        name = _safe_name(member.filename)
        if stat.S_ISLNK(member.external_attr >> 16):
            index.add_link(name)
        # zipfile unpacks the other methods with no bound on memory.
        elif member.flag_bits & 0x61 or member.compress_type not in (
            zipfile.ZIP_STORED,
            zipfile.ZIP_DEFLATED,
        ):
            raise InputError.at(name, "is encrypted or packed in an unusual way; make a plain zip")
        elif not member.filename.endswith(("/", "\\")):
            index.add(name, File(member.file_size, partial(archive.open, member)))


def _index_tar(stream: IO[bytes], index: _Index, scratch: Path) -> None:
    with tarfile.open(fileobj=stream, mode="r:", errors="replace") as archive:
        for number, member in enumerate(archive):
            index.count(member.size)
            name = _safe_name(member.name)
            if member.issym() or member.islnk():
                index.add_link(name)
            elif member.isfile() and (content := archive.extractfile(member)):
                path = scratch / f"member-{number}"
                with content, path.open("wb") as copy:
                    shutil.copyfileobj(content, copy)
                index.add(name, file_at(path))


def _safe_name(written: str) -> str:
    name = posixpath.normpath(written.replace("\\", "/"))
    if re.match(r"/|\.\.(/|$)|[A-Za-z]:/", name):
        raise InputError.at("file", f"the archive holds {written!r:.200}, which is outside its own folder")
    if len(name) > 1000 or re.search(r"[\x00-\x1f\ud800-\udfff]", name):
        raise InputError.at("file", f"the name {written!r:.200} is too long or holds control characters")
    return name


def _main_file(files: dict[str, File], wanted: str | None) -> str:
    decks = sorted(
        name
        for name in files
        if name.upper().endswith(".DATA") and not posixpath.basename(name).startswith("._")
    )
    if wanted:
        found = Upload("", files).names_for(wanted.replace("\\", "/"))
        cause = f"{wanted!r:.200} is not in the upload"
    else:
        # Included files are often named .DATA too.
        found = decks if len(decks) < 2 else [name for name in decks if _has_runspec(name, files[name])]
        cause = "is needed to say which file is the main one"
    if len(found) != 1:
        raise InputError.at("deck", f"{cause}; its .DATA files are: {', '.join(decks[:10]) or 'none'}")
    return found[0]


def _has_runspec(name: str, file: File) -> bool:
    try:
        with file.open() as stream:
            opening = next(blocks_of_lines(stream, name), "")
    except InputError:
        return False
    return bool(re.search(r"^[ \t]*RUNSPEC\b", opening, re.IGNORECASE | re.MULTILINE))
