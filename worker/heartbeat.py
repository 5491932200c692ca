"""Keep a worker or an orchestrator in the list of those that are running."""

import logging
import secrets
import socket
import threading
from contextlib import suppress
from datetime import timedelta

from store import nodes
from store.database import UNAVAILABLE, Database, notify
from store.tables import NodeRow
from study.errors import SetupError
from study.service.settings import Settings
from worker.broker import Broker

log = logging.getLogger(__name__)

_LONGEST_INTERVAL = 5


class Heartbeat:
    """A thread that keeps telling Postgres that this worker or orchestrator is running, and which Redis it uses."""

    def __init__(self, settings: Settings, role: str, slots: int = 0, **columns: object) -> None:
        """`columns` are any others of its `NodeRow`."""
        self.name = f"{socket.gethostname()}-{secrets.token_hex(3)}"
        self._node = NodeRow(
            name=self.name,
            role=role,
            pool=settings.pool,
            slots=slots,
            **{"simulators": [], "max_processes": 1, **columns},
        )
        self._term = timedelta(seconds=settings.lease_seconds)
        self._database, self._broker = Database(str(settings.database_url)), Broker(settings)
        self._leaving = threading.Event()
        self._thread = threading.Thread(target=self._keep_reporting, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._leaving.set()
        if self._thread.is_alive():
            self._thread.join(timeout=3)

    def _keep_reporting(self) -> None:
        is_news = True
        while not self._leaving.is_set():
            try:
                self._node.broker = self._broker.mark()
            except SetupError as error:
                log.warning(str(error))
                self._node.broker = None
            try:
                with self._database.transaction() as session:
                    nodes.report(session, self._node, self._term)
                    if is_news:
                        notify(session)
                is_news = False
            except UNAVAILABLE as error:
                log.warning("Postgres took no report", extra={"error": str(error).partition("\n")[0]})
            self._leaving.wait(min(self._term.total_seconds() / 4, _LONGEST_INTERVAL))
        with suppress(*UNAVAILABLE), self._database.transaction() as session:
            nodes.leave(session, self._node)
        self._database.close()


def is_on_this_host(node: NodeRow) -> bool:
    return node.name.rpartition("-")[0] == socket.gethostname()
