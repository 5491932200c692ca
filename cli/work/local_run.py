"""`infillopt run`: one study, through a stack of its own. And the way back to such studies."""

import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from uuid import UUID

import httpx

from cli.client import CommandClient
from cli.printing.display import console
from cli.printing.progress import follow
from cli.processes.services import operator, services
from cli.processes.stack import Roles, local_stack, working_roles
from cli.study_file import StudyFile
from cli.work.check import why_too_wide_here
from cli.work.downloads import (
    default_folder,
    download_all,
    download_marginal_values,
    download_ranked_list,
    download_report,
    prepare_folder,
)
from cli.work.run_pool import pool_for
from infillopt import Status
from infillopt._connection import trusting_nobody
from infillopt.errors import InputError
from reservoir.simulator.engines import installed_simulators
from runtime.disk import disk_fault
from store import studies, users
from store.database import Database
from study.errors import SetupError
from study.service.settings import Settings, read_settings
from study.service.user import User

_USER = User(name="infillopt-run")


def run_locally(
    path: Path, out: Path | None, slots: int, *, marginal_values: bool = False
) -> tuple[Status, Path]:
    """Returns the study's last status, and the folder that has its report."""
    local, settings = StudyFile.read(path), read_settings()
    if (processes := local.study.simulation.processes) > 1 and (
        lack := why_too_wide_here(installed_simulators(settings), settings, processes, slots)
    ):
        raise InputError.at("", lack)
    if out:
        prepare_folder(out)
    if fault := disk_fault(settings.data_dir):
        raise SetupError(f"{fault}; make room, or set INFILLOPT_DATA_DIR to a folder on another disk")
    with (
        _services_in_own_pool(settings, local) as (ready, unfinished),
        _private_service(ready, working_roles(slots)) as client,
    ):
        if unfinished:
            console(stderr=True).print("Going on with the interrupted run of this study.")
        study = client.study(unfinished) if unfinished else client.submit_file(local)
        # The roles are still starting, which is nothing to tell the user of.
        while study.status().waiting and not disk_fault(settings.data_dir):
            client.pause(0.1)
        status = follow(study)
        folder = out or default_folder(path, status, settings.data_dir / "reports")
        if marginal_values:
            try:
                download_marginal_values(study, folder)
            except InputError as error:  # the study's result is good without them
                console(stderr=True).print(str(error), markup=False)
        if out:
            download_all(study, folder)
        else:
            download_report(study, status, folder)
            document = study.document()
            if any(each["optional"] for each in (*document["wells"], *document["workovers"])):
                download_ranked_list(study, status, folder)
    return status, folder


@contextmanager
def earlier_runs() -> Iterator[CommandClient]:
    """A client for the studies that `infillopt run` has made. Only the API is started, so nothing is simulated."""
    with services(read_settings(), needs_redis=False) as ready, _private_service(ready, {}) as client:
        yield client


@contextmanager
def _private_service(settings: Settings, roles: Roles) -> Iterator[CommandClient]:
    """An API on a socket that only this user can reach, with these other roles."""
    with (
        tempfile.TemporaryDirectory(prefix="infillopt-", dir="/tmp") as private,  # short, for a socket
        Path(private, "roles.log").open("a+b") as output,
        local_stack(settings, {"api": [f"--socket={private}/api"], **roles}, output) as stack,
        _token(settings) as token,
        httpx.Client(
            transport=httpx.HTTPTransport(uds=f"{private}/api", verify=trusting_nobody()),
            base_url="http://infillopt",
            headers={"Authorization": f"Bearer {token}"},
            timeout=60,
        ) as http,
    ):
        stack.wait_for_api(http)
        yield CommandClient(http, while_waiting=stack.supervise)


@contextmanager
def _services_in_own_pool(settings: Settings, local: StudyFile) -> Iterator[tuple[Settings, UUID | None]]:
    """The settings of this run, and its pool's unfinished study if there is one."""
    simulators = " ".join(str(simulator.id) for simulator in installed_simulators(settings))
    with services(settings) as ready:
        with closing(Database(str(ready.database_url))) as database, database.reading() as session:
            pool = pool_for(session, local, simulators)
            unfinished = studies.unfinished(session, pool)
        yield ready.model_copy(update={"pool": pool}), next(iter(unfinished), None)


@contextmanager
def _token(settings: Settings) -> Iterator[str]:
    """One that lasts for this command."""
    with closing(Database(str(settings.database_url))) as database:
        with database.transaction() as session:
            user = users.add(session, _USER, by=operator()) or users.named(session, _USER.name)
            assert user
            new = users.issue_token(session, user, by=operator())
        try:
            yield new.token
        finally:
            with database.transaction() as session:
                users.revoke(session, user, new.id, by=operator())
