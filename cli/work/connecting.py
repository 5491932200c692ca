"""Connect a command to a service. It imports what it needs only when it is called, so that --help is quick."""

from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cli.client import CommandClient


def connect(*, local: bool = False) -> AbstractContextManager["CommandClient"]:
    """A client of the service that the settings name, or of the studies that `infillopt run` has made."""
    if local:
        # A machine that is only a client may lack what this needs.
        from cli.work.local_run import earlier_runs

        return earlier_runs()
    from cli.client import CommandClient
    from infillopt._connection import signed_in
    from study.service.settings import read_settings

    settings = read_settings()
    return CommandClient(signed_in(settings.url, settings.token, timeout=60))
