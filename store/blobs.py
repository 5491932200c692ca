"""Files by content hash, so that a worker needs no disk in common with any other machine."""

import hashlib
import io
import zlib
from itertools import count
from typing import IO

from sqlalchemy import delete, exists, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from store.database import Database, Lock, lock
from store.tables import BlobRow, ChunkRow, DeckBlobRow
from study.errors import SetupError

_CHUNK = 1 << 23


def put(session: Session, deck: str, digest: str, file: IO[bytes]) -> None:
    """Keep the file for as long as the deck. It is read only if no one has stored it before."""
    lock(session, Lock.BLOBS, shared=True)
    if session.scalar(
        insert(BlobRow).values(digest=digest).on_conflict_do_nothing().returning(BlobRow.digest)
    ):
        for number, chunk in enumerate(iter(lambda: file.read(_CHUNK), b"")):
            session.execute(
                insert(ChunkRow).values(blob=digest, number=number, packed=zlib.compress(chunk, 1))
            )
    session.execute(insert(DeckBlobRow).values(deck=deck, blob=digest).on_conflict_do_nothing())


def get(session: Session, digest: str, file: IO[bytes]) -> None:
    check = hashlib.sha256()
    for number in count():
        packed = session.scalar(
            select(ChunkRow.packed).where(ChunkRow.blob == digest, ChunkRow.number == number)
        )
        if packed is None:
            break
        chunk = zlib.decompress(packed)
        check.update(chunk)
        file.write(chunk)
    if check.hexdigest() != digest:
        raise SetupError(f"the stored file {digest} is missing or damaged")


def read(session: Session, digest: str) -> bytes:
    get(session, digest, file := io.BytesIO())
    return file.getvalue()


def read_apart(database: Database, digest: str) -> bytes:
    """Read in a short session of its own."""
    with database.reading() as session:
        return read(session, digest)


def drop_unused(session: Session) -> None:
    lock(session, Lock.BLOBS)
    session.execute(delete(BlobRow).where(~exists().where(DeckBlobRow.blob == BlobRow.digest)))
