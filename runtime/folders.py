"""The disk of one machine: folders for work in hand, and a bounded cache. Many processes share both.

A folder in use is held by a shared lock, which the kernel drops however its process ends.
"""

import fcntl
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_SECONDS_TO_LOCK = 10


@contextmanager
def locked(path: Path, how: int) -> Iterator[int]:
    """Hold a lock on a file or folder. With LOCK_NB, BlockingIOError says that another process has it."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, how)
        yield descriptor
    finally:
        os.close(descriptor)


def is_locked(path: Path) -> bool:
    try:
        with locked(path, fcntl.LOCK_EX | fcntl.LOCK_NB):
            return False
    except BlockingIOError:
        return True


def private_folder(path: Path) -> Path:
    """Make a folder that only this user can open. The mode of one that exists is left alone."""
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    return path


@contextmanager
def scratch_folder(data_dir: Path) -> Iterator[Path]:
    """An empty folder, removed afterwards. So are those that killed processes have left."""
    root = private_folder(data_dir / "scratch")
    for other in root.iterdir():
        with suppress(BlockingIOError, FileNotFoundError), locked(other, fcntl.LOCK_EX | fcntl.LOCK_NB):
            if other.stat().st_mtime < time.time() - _SECONDS_TO_LOCK:
                shutil.rmtree(other, ignore_errors=True)
    folder = Path(tempfile.mkdtemp(dir=root))
    with locked(folder, fcntl.LOCK_SH):
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)


class Cache:
    """A cache of folders by name.

    Past the size limit, those that have gone unused the longest are removed.
    """

    def __init__(self, data_dir: Path, limit_bytes: float) -> None:
        self._data_dir = data_dir
        self._root = private_folder(data_dir / "cache")
        self._limit = limit_bytes

    @contextmanager
    def entry(self, name: str, fill: Callable[[Path], None]) -> Iterator[Path]:
        path = self._root / name
        while True:
            is_new = not path.exists()
            if is_new:
                self._make(path, fill)
            try:
                descriptor = os.open(path, os.O_RDONLY)
            except FileNotFoundError:
                continue
            try:
                fcntl.flock(descriptor, fcntl.LOCK_SH)
                if _is_still(path, descriptor):
                    os.utime(descriptor)
                    if is_new:
                        self._trim()
                    yield path
                    return
            finally:
                os.close(descriptor)

    def _make(self, path: Path, fill: Callable[[Path], None]) -> None:
        # One at a time, or each slot of a machine would fetch the same deck.
        with locked(self._root, fcntl.LOCK_EX), scratch_folder(self._data_dir) as scratch:
            if not path.exists():
                folder = scratch / "entry"
                folder.mkdir()
                fill(folder)
                for file in folder.iterdir():
                    file.chmod(0o444)  # a container's user must read it; the folders above keep others out
                    with locked(file, fcntl.LOCK_SH) as descriptor:
                        os.fsync(descriptor)  # or a power cut could leave a short file under a good name
                folder.chmod(0o755)
                folder.rename(path)

    def _trim(self) -> None:
        with locked(self._root, fcntl.LOCK_EX), scratch_folder(self._data_dir) as scratch:
            total = 0
            for entry in sorted(self._root.iterdir(), key=lambda entry: -entry.stat().st_mtime):
                total += sum(file.stat().st_size for file in entry.iterdir())
                if total > self._limit:
                    with suppress(BlockingIOError), locked(entry, fcntl.LOCK_EX | fcntl.LOCK_NB):
                        entry.rename(scratch / entry.name)


def _is_still(path: Path, descriptor: int) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(descriptor))
    except FileNotFoundError:
        return False
