"""A real service on this machine: the `infillopt` command on the embedded Postgres and Redis."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from uuid import uuid4

import httpx
import psutil
from redis import Redis

from cli.embedded.layout import Layout
from cli.embedded.programs import server_programs
from cli.embedded.servers import create_database
from infillopt._connection import trusting_nobody
from store import studies, users
from store.database import UNAVAILABLE, Database
from store.tables import StudyRow
from study.answered.status import State
from study.service.settings import Settings
from study.service.user import User
from tests.harness import decks

INFILLOPT = str(Path(sys.executable).with_name("infillopt"))
OVER = ("finished", "failed", "cancelled")
PLAIN_HTTP = {"trust_env": False, "verify": trusting_nobody()}


def until(condition, seconds=120, every=None):
    """Wait for a condition and return its value. The limit only ends a test that would hang.

    Without `every` it asks ever less often, since the worker gives way to the API that answers.
    """
    began = time.monotonic()
    while not (result := condition()):
        waited = time.monotonic() - began
        assert waited < seconds, "the condition never came true"
        time.sleep(every or min(0.05 + waited / 20, 1))
    return result


def answers(url):
    with suppress(httpx.TransportError):
        return httpx.get(url, **PLAIN_HTTP).is_success


def postgres_program(name):
    return server_programs(Settings()).postgres / name


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def environment(data_dir, **settings):
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("INFILLOPT_")}
    return {**inherited, "INFILLOPT_DATA_DIR": str(data_dir), "INFILLOPT_SIMULATOR": "wheel", **settings}


def infillopt(*arguments, env):
    return subprocess.run(
        [INFILLOPT, *map(str, arguments)], env=env, capture_output=True, text=True, check=False
    )


def processes_of(data_dir):
    """Every living process that has the data folder in its command line, environment or working folder."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            marks = [*process.cmdline(), process.cwd(), process.environ().get("INFILLOPT_DATA_DIR", "")]
            if process.pid != os.getpid() and any(str(data_dir) in mark for mark in marks):
                found.append(process)
    return found


def ranks_of(service):
    """The processes of Flow that mpirun has started for it."""
    found = []
    for process in processes_of(service.data_dir):
        with suppress(psutil.Error):
            found += [process] * (process.name() == "flow" and "OMPI_COMM_WORLD_RANK" in process.environ())
    return found


class Api(httpx.Client):
    """A user's requests."""

    def upload(self, deck=decks.THREE_PHASE):
        return self.post("/v1/models", files={"file": ("SMALL.DATA", deck)}).raise_for_status().json()["id"]

    def submit(self, deck=decks.THREE_PHASE, **changes):
        document = decks.study(**{"model": changes.get("model") or self.upload(deck), **changes})
        response = self.post("/v1/studies", json=document)
        assert response.status_code == 201, response.text
        return response.json()["id"]

    def status(self, study):
        return self.get(f"/v1/studies/{study}").raise_for_status().json()

    def finish(self, study, seconds=600):
        return until(lambda: (status := self.status(study))["state"] in OVER and status, seconds)

    def items(self, path):
        page = self.get(path).raise_for_status().json()
        items = page["items"]
        while page["next"] is not None:
            page = self.get(path, params={"after": page["next"]}).raise_for_status().json()
            items += page["items"]
        return items

    def history(self, study):
        """All that a study and its seed decide."""
        status = self.status(study)
        evaluations = self.items(f"/v1/studies/{study}/evaluations")
        return {
            "end": [
                status[key] for key in ("state", "stop_reason", "base_npv", "initial", "best", "iterations")
            ],
            "iterations": self.items(f"/v1/studies/{study}/iterations"),
            "evaluations": [[row[key] for key in ("number", "role", "wells", "npv")] for row in evaluations],
        }


def slow_upload(service, user):
    """A socket on which an upload has begun, and goes no further."""
    head = (
        f"POST /v1/models HTTP/1.1\r\nHost: test\r\nAuthorization: Bearer {user.token}\r\n"
        "Content-Type: multipart/form-data; boundary=b\r\nContent-Length: 100000000\r\n\r\n"
        '--b\r\nContent-Disposition: form-data; name="file"; filename="A.DATA"\r\n\r\n'
    )
    connection = socket.create_connection(("127.0.0.1", service.port))
    connection.sendall(head.encode() + b"-- a comment\n" * 100_000)
    return connection


@contextmanager
def refused_by_postgres(service, study, sqlstate):
    """Postgres answers each new evaluation of that study with this error."""
    trigger = f"""
        CREATE OR REPLACE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS
        $$ BEGIN RAISE 'a made-up error' USING ERRCODE = '{sqlstate}'; END $$;
        CREATE TRIGGER refusal BEFORE INSERT ON evaluations FOR EACH ROW
        WHEN (NEW.study_id = '{study}') EXECUTE FUNCTION refuse()
    """

    def run(sql):
        with suppress(*UNAVAILABLE), service.database.transaction() as session:
            return session.connection().exec_driver_sql(sql)

    until(lambda: run(trigger))
    try:
        yield
    finally:
        until(lambda: run("DROP TRIGGER refusal ON evaluations"))


class TemplateDatabase:
    """An empty database that is made once and then copied. It never waits for the disk, so it is not for benchmarks."""

    def __init__(self, folder):
        self._layout = Layout.prepare(folder)

    def copy_to(self, layout):
        if not self._layout.postgres.exists():
            create_database(server_programs(Settings()), self._layout)
            (self._layout.postgres / "postgresql.auto.conf").write_text("fsync = off\n")
        subprocess.run(["cp", "-a", self._layout.postgres, layout.postgres], check=True)


class Service:
    """`infillopt serve`, and any single roles that are started beside it. With `slots=None` it is the API alone."""

    template = None

    def __init__(self, folder, slots=2, port=None, **settings):
        self.data_dir = folder / "data"
        self.log = folder / "service.log"
        self.port = port or free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.env = environment(self.data_dir, **settings)
        self.layout = Layout.prepare(self.data_dir)
        if self.template and not self.layout.postgres.exists():
            self.template.copy_to(self.layout)
        self.database = Database(settings.get("INFILLOPT_DATABASE_URL", self.layout.database_url))
        self._slots = slots
        self._started = []
        self._clients = []

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        for client in self._clients:
            client.close()
        self.database.close()
        for process in reversed(self._started):
            self.stop(process)

    def start(self):
        command = ["api"] if self._slots is None else ["serve", f"--workers={self._slots}"]
        self.serve = self.spawn([INFILLOPT, *command, f"--port={self.port}"])
        self.wait_until_ready(self.url, self.serve)

    def spawn(self, command, **settings):
        with self.log.open("ab") as log:
            env = {**self.env, **settings}
            process = subprocess.Popen(command, env=env, stdout=log, stderr=log, start_new_session=True)
        self._started.append(process)
        return process

    def start_role(self, *arguments, **settings):
        return self.spawn([INFILLOPT, *arguments], **settings)

    @contextmanager
    def role(self, *arguments, **settings):
        process = self.start_role(*arguments, **settings)
        try:
            yield process
        finally:
            self.stop(process)

    def stop(self, process):
        process.terminate()
        try:
            process.wait(60)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            raise

    def wait_until_ready(self, url, process):
        def is_ready():
            assert process.poll() is None, self.log.read_text()[-3000:]
            return answers(f"{url}/readyz")

        until(is_ready)

    def user(self, name=None, *, admin=False):
        with self.database.transaction() as session:
            row = users.add(session, User(name=name or f"user-{uuid4().hex[:8]}", admin=admin), by="a test")
            client = self.client(users.issue_token(session, row, by="a test").token)
        client.name = row.name
        return client

    def client(self, token=None, url=None):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        client = Api(base_url=url or self.url, headers=headers, timeout=120, **PLAIN_HTTP)
        client.token = token
        client.env = {**self.env, "INFILLOPT_URL": self.url, "INFILLOPT_TOKEN": token or ""}
        self._clients.append(client)
        return client

    def cancel_all(self):
        """Each in a transaction of its own, or this and the orchestrator could wait for each other's locks."""
        with self.database.reading() as session:
            unfinished = studies.unfinished(session, Settings().pool)
        for study_id in unfinished:
            with self.database.transaction() as session:
                if (study := session.get_one(StudyRow, study_id, with_for_update=True)).state not in OVER:
                    studies.end(session, study, State.CANCELLED)

    def child(self, role):
        """The process of one of `serve`'s own roles."""

        def find():
            for process in psutil.Process(self.serve.pid).children():
                with suppress(psutil.Error):
                    if process.cmdline()[3:5] == ["cli", role]:
                        return process
            return None

        return until(find)

    def server(self, name):
        """The embedded `postgres` or `valkey-server`."""

        def find():
            with suppress(psutil.Error):
                supervisor = psutil.Process(int(self.layout.supervisor_lock.read_text()))
                return next((child for child in supervisor.children() if child.name() == name), None)

        return until(find)

    def redis(self):
        return closing(Redis(unix_socket_path=str(self.layout.redis_socket)))
