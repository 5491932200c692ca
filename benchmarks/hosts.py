"""A study on four hosts, with TLS and no shared folder, while one worker's link is cut. It runs on Flow."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import httpx
import psutil

from benchmarks.report import Figures, measure, sized
from runtime.process import SupervisedProcess
from tests.harness import hosts
from tests.harness.servers import tls_servers
from tests.harness.service import INFILLOPT, Api, Service, environment, until

STUDY = {"optimizer": {"method": "guided", "max_simulations": sized(30, 6), "reduced_model": False}}


@contextmanager
def cluster(folder: Path) -> Iterator[tuple[Api, hosts.Host, psutil.Process]]:
    """A user, and the host and process of one of the two workers."""
    with ExitStack() as running:
        store, front, *workers = running.enter_context(hosts.network(4))
        servers = running.enter_context(tls_servers(folder, store.address, store.inside))
        (data := folder / "data").mkdir()
        env = environment(data, **servers.environment, **sized({}, {"INFILLOPT_LEASE_SECONDS": "5"}))

        def start(host: hosts.Host, *arguments: str) -> int:
            command = [*host.with_a_disk(data), INFILLOPT, *arguments]
            return running.enter_context(SupervisedProcess(command, output=log, environment=env)).pid

        log = running.enter_context((folder / "roles.log").open("wb"))
        add_user = [*front.inside, INFILLOPT, "user", "add", "engineer"]
        token = subprocess.check_output(add_user, env=env, text=True).strip()
        # The benchmark is on none of the hosts, and so comes in by a Unix socket.
        start(front, "api", f"--socket={folder}/api")
        start(front, "orchestrator")
        first, _ = (start(host, "worker", "--slots=1") for host in workers)
        transport, headers = httpx.HTTPTransport(uds=f"{folder}/api"), {"Authorization": f"Bearer {token}"}
        user = Api(base_url="http://api", transport=transport, headers=headers, timeout=120)
        running.enter_context(user)
        until(lambda: len(_workers(user)) == 2, every=0.5)
        yield user, workers[0], psutil.Process(first)


def cut_link() -> Figures:
    with tempfile.TemporaryDirectory() as folder, cluster(Path(folder)) as (user, host, worker):
        study = user.submit(**STUDY)
        until(lambda: user.status(study)["simulations"]["run"] and _is_simulating(worker), every=0.02)
        host.cut()
        cut_at = time.monotonic()
        until(lambda: len(_workers(user)) == 1, every=0.2)
        done = user.status(study)["simulations"]["run"]
        until(lambda: user.status(study)["simulations"]["run"] > done, every=0.2)
        host.restore()
        restored_at = time.monotonic()
        until(lambda: sum(not each["fault"] for each in _workers(user)) == 2, every=0.2)
        back_at = time.monotonic()
        state, history = user.finish(study, 900)["state"], user.history(study)
        user.submit(end="2022-03-03", optimizer={"method": "spsa", "strategy": "simultaneous"})
        until(lambda: _is_simulating(worker), every=0.02)
    with tempfile.TemporaryDirectory() as folder, Service(Path(folder)) as service:
        user = service.user()
        calm = user.history(user.finish(user.submit(**STUDY), 900)["id"])
    return {
        "state": state,
        "simulations": len(history["evaluations"]),
        "done when the lease had gone": done,
        "same as undisturbed": history == calm,
        "cut for s": restored_at - cut_at,
        "back in service after s": back_at - restored_at,
    }


def _workers(user: Api) -> list[dict[str, Any]]:
    with suppress(httpx.TransportError):
        return list(user.get("/v1/cluster").json()["workers"])
    return []


def _is_simulating(worker: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return any("CASE.DATA" in " ".join(child.cmdline()) for child in worker.children(recursive=True))
    return False


if __name__ == "__main__":
    if not hosts.CAN_RUN:
        print("left out: network namespaces need root and iproute2", file=sys.stderr)
    else:
        measure("four hosts, one link cut", cut_link)
