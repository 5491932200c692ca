"""The hash by which a file's content is known."""

import hashlib
from collections.abc import Callable
from typing import IO


def digest_of(open_file: Callable[[], IO[bytes]]) -> str:
    digest = hashlib.sha256()
    with open_file() as file:
        while chunk := file.read(1 << 20):
            digest.update(chunk)
    return digest.hexdigest()
