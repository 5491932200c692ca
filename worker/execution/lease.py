"""A slot's hold on its job."""

import threading
from contextlib import suppress
from datetime import timedelta
from typing import Self

from store import queue
from store.database import UNAVAILABLE, Database

# Renewals are also how a slot learns that its study was cancelled.
_LONGEST_INTERVAL = 2.0


class Lease:
    """A lease on a job, renewed in the background so that a healthy simulation runs once however long it takes."""

    def __init__(self, database: Database, claim: queue.Claim, term: timedelta) -> None:
        self._database, self._claim, self._term = database, claim, term
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._keep_renewing, daemon=True)
        self.is_lost = False

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()
        self._thread.join()

    def _keep_renewing(self) -> None:
        interval = min(_LONGEST_INTERVAL, self._term.total_seconds() / 5)
        while not self.is_lost and not self._over.wait(interval):
            # While Postgres is away the simulation goes on: the orchestrator then takes no job back.
            with suppress(*UNAVAILABLE), self._database.transaction() as session:
                self.is_lost = not queue.renew(session, self._claim, self._term)
