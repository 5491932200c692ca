"""`infillopt run`: one study, through a stack of its own."""

import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from uuid import UUID

import httpx

from cli.client import Client
from cli.display import console
from cli.downloads import download_all, prepare_folder
from cli.progress import follow
from cli.run_pool import pool_for
from cli.services import operator, services
from cli.stack import local_stack
from cli.study_file import StudyFile
from reservoir.simulator.engines import installed_simulators
from store import studies, users
from store.database import Database
from study.settings import Settings, read_settings
from study.status import Status
from study.user import User

_USER = User(name="infillopt-run")


def run_locally(path: Path, out: Path | None, slots: int) -> Status:
    local, settings = StudyFile.read(path), read_settings()
    if out:
        prepare_folder(out)
    with (
        _services_in_own_pool(settings, local) as ready,
        tempfile.TemporaryDirectory(prefix="infillopt-", dir="/tmp") as private,  # short, for a socket
        Path(private, "roles.log").open("a+b") as output,
        local_stack(ready, [f"--socket={private}/api"], slots, output) as stack,
        _signed_in(ready) as (token, unfinished),
        httpx.Client(
            transport=httpx.HTTPTransport(uds=f"{private}/api"),
            base_url="http://infillopt",
            headers={"Authorization": f"Bearer {token}"},
            timeout=60,
        ) as http,
    ):
        stack.wait_for_api(http)
        client = Client(http, while_waiting=stack.supervise)
        if unfinished:
            console(stderr=True).print("Going on with the interrupted run of this study.")
        study = unfinished or client.submit(local).id
        # The roles are still starting, which is nothing to tell the user of.
        while client.status(study).waiting:
            client.wait(0.1)
        status = follow(client, study)
        if out:
            download_all(client, status, out)
    return status


@contextmanager
def _services_in_own_pool(settings: Settings, local: StudyFile) -> Iterator[Settings]:
    simulators = " ".join(str(simulator.id) for simulator in installed_simulators(settings))
    with services(settings) as ready:
        with closing(Database(str(ready.database_url))) as database, database.reading() as session:
            pool = pool_for(session, local, simulators)
        yield ready.model_copy(update={"pool": pool})


@contextmanager
def _signed_in(settings: Settings) -> Iterator[tuple[str, UUID | None]]:
    """A token that lasts for this run, and the pool's unfinished study if it has one."""
    with closing(Database(str(settings.database_url))) as database:
        with database.transaction() as session:
            user = users.add(session, _USER, by=operator()) or users.named(session, _USER.name)
            assert user
            new = users.issue_token(session, user, by=operator())
            unfinished = studies.unfinished(session, settings.pool)
        try:
            yield new.token, next(iter(unfinished), None)
        finally:
            with database.transaction() as session:
                users.revoke(session, user, new.id, by=operator())
