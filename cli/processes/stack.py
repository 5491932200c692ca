"""The API, an orchestrator and a worker on this machine, each the same command as in a cluster."""

import logging
import os
import socket
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import IO

import httpx

from cli.embedded.lifetime import revive_supervisor
from cli.processes.logs import log_as_json
from cli.processes.services import services
from infillopt._connection import trusting_nobody
from infillopt.errors import InputError
from reservoir.simulator.engines import installed_simulators
from runtime.disk import disk_fault
from runtime.process import SupervisedProcess
from runtime.side_process import lower_priority
from study.errors import SetupError
from study.service.settings import Settings, read_settings

log = logging.getLogger(__name__)

_STOP_SECONDS = 15


Roles = Mapping[str, Sequence[str]]
"""The options of each role's command, by its name."""


def working_roles(slots: int) -> Roles:
    """The orchestrator, and a worker if it has any slots."""
    return {"orchestrator": [], **({"worker": [f"--slots={slots}"]} if slots else {})}


class Stack:
    """Roles as child processes of this one."""

    def __init__(self, settings: Settings, roles: Roles, output: IO[bytes] | None) -> None:
        self._settings = settings
        self._output = output
        given = read_settings()
        self._is_embedded = not given.database_url or bool(settings.redis_url and not given.redis_url)
        self._roles = roles
        self._running: dict[str, SupervisedProcess] = {}
        self._disk_fault: str | None = None
        self._met_a_full_disk: set[str] = set()
        """The roles that have, since they were last started."""

    def supervise(self) -> None:
        """Start each role that is not running, unless it ended with an error of its own. A full disk is none."""
        self._watch_the_disk()
        if self._is_embedded and not self._disk_fault:
            revive_supervisor(self._settings.data_dir)
        for role, options in self._roles.items():
            if process := self._running.get(role):
                status = process.wait(0)
                if status is None or self._disk_fault:
                    continue
                self._running.pop(role).kill()
                if status in (1, 2) and role not in self._met_a_full_disk:
                    raise SetupError(f"the {role} ended with status {status}{self._last_output()}")
                log.warning("starting the %s again", role)
            self._met_a_full_disk.discard(role)
            self._running[role] = SupervisedProcess(
                [sys.executable, "-P", "-m", "cli", role, *options],
                output=self._output,
                environment=self._environment(),
            )
            if role == "worker":  # its simulations would otherwise slow every answer of the other two
                lower_priority(self._running[role].pid)

    def wait_for_api(self, http: httpx.Client) -> None:
        while True:
            self.supervise()
            with suppress(httpx.TransportError):
                if http.get("/readyz").is_success:
                    return
            if self._disk_fault and any(process.wait(0) is not None for process in self._running.values()):
                raise SetupError(f"the service cannot start, since {self._disk_fault}")
            time.sleep(0.05)

    def stop(self) -> None:
        """Stop the roles. Given time, the worker hands its simulations back, so they need not wait for their leases."""
        deadline = time.monotonic() + _STOP_SECONDS
        for process in self._running.values():
            process.ask_to_stop()
        for process in self._running.values():
            process.wait(max(0, deadline - time.monotonic()))
            process.kill()

    def _watch_the_disk(self) -> None:
        known, self._disk_fault = self._disk_fault, disk_fault(self._settings.data_dir)
        if self._disk_fault:
            self._met_a_full_disk.update(self._running)
        if self._disk_fault and not known:
            log.error("%s; work goes on once there is more room", self._disk_fault)
        elif known and not self._disk_fault:
            log.warning("the disk has room again")

    def _environment(self) -> dict[str, str]:
        own = self._settings.model_dump(
            include={"data_dir", "database_url", "redis_url", "pool"}, exclude_none=True
        )
        return {**os.environ, **{f"INFILLOPT_{key.upper()}": str(value) for key, value in own.items()}}

    def _last_output(self) -> str:
        if self._output is None:
            return ""
        self._output.seek(0)
        return ":\n" + self._output.read().decode(errors="replace")[-2000:]


@contextmanager
def local_stack(settings: Settings, roles: Roles, output: IO[bytes] | None = None) -> Iterator[Stack]:
    stack = Stack(settings, roles, output)
    try:
        stack.supervise()
        yield stack
    finally:
        stack.stop()


def serve_until_stopped(host: str, port: int, slots: int) -> None:
    settings = read_settings()
    if slots:
        installed_simulators(settings)
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        raise InputError.at(
            f"--host {host} --port {port}", f"cannot be listened on: {error.strerror}"
        ) from None
    reached_at = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    url = httpx.URL(scheme="http", host=reached_at, port=port)
    log_as_json("serve")
    with (
        suppress(KeyboardInterrupt),
        services(settings, migrate=True) as ready,
        local_stack(ready, {"api": [f"--host={host}", f"--port={port}"], **working_roles(slots)}) as stack,
    ):
        with httpx.Client(base_url=url, trust_env=False, verify=trusting_nobody()) as http:
            stack.wait_for_api(http)
        print(
            f"infillopt is at {url} with {slots} slots; `infillopt user add NAME` gives a token", flush=True
        )
        while True:
            time.sleep(0.5)
            stack.supervise()
