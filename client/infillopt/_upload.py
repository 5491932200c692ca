"""Upload a deck, without the files that the service already has from this user."""

import json
import tempfile
from contextlib import suppress

from infillopt._connection import Connection
from infillopt._deck.local import LocalDeck
from infillopt.errors import InputError

_HASHES_AT_ONCE = 10_000


def upload(connection: Connection, deck: LocalDeck) -> str:
    """Returns the model's id."""
    digests = deck.digests_in_upload()
    missing = _missing(connection, list(dict.fromkeys(digests.values())))
    stored = {name: digest for name, digest in digests.items() if digest not in missing}
    with tempfile.TemporaryFile() as archive:
        fields = {"deck": deck.pack(archive, leaving_out=stored), "stored": json.dumps(stored)}
        # Taking in a large deck takes minutes.
        model = connection.ask(
            "POST", "models", files={"file": ("deck.zip", archive)}, data=fields, timeout=None
        )
    return str(model["id"])


def _missing(connection: Connection, digests: list[str]) -> set[str]:
    missing = set(digests)
    with suppress(InputError):  # a service of release 0.1.0 cannot say
        for first in range(0, len(digests), _HASHES_AT_ONCE):
            some = digests[first : first + _HASHES_AT_ONCE]
            missing -= set(some) - set(connection.ask("POST", "files/missing", {"files": some})["files"])
    return missing
