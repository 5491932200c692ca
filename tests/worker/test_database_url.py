"""What a company puts in the database's URL, and PgBouncer in front of it. Both servers are real."""

import os
import shutil
from contextlib import closing
from urllib.parse import quote

import pytest
from sqlalchemy import exc, text

from cli.embedded.lifetime import embedded_servers
from cli.embedded.servers import not_as_root
from infillopt.errors import InputError
from store.database import Database, Strained, notify
from tests.harness.forked import Cluster
from tests.harness.servers import started
from tests.harness.service import free_port
from tests.harness.standin import NO_CHECKS

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def layout(tmp_path_factory):
    with embedded_servers(tmp_path_factory.mktemp("behind") / "data") as running:
        yield running


@pytest.fixture(scope="module")
def direct(layout):
    return layout.database_url


@pytest.fixture(scope="module")
def pooled(layout, tmp_path_factory):
    """PgBouncer with its defaults, of which session mode is one."""
    if not (program := shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")):
        pytest.skip("no `pgbouncer` is installed")
    folder, port = tmp_path_factory.mktemp("pgbouncer"), free_port()
    (folder / "pgbouncer.ini").write_text(
        f"[databases]\npostgres = host={layout.sockets} port=5432 user=infillopt\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n"
    )
    with started([*not_as_root(), program, folder / "pgbouncer.ini"], folder / "log", "process up"):
        yield f"postgresql://infillopt@127.0.0.1:{port}/postgres?sslmode=disable"


@pytest.fixture(params=["direct", "pooled"])
def url(request):
    return request.getfixturevalue(request.param)


def ask(url, sql):
    with closing(Database(url)) as database:
        with database.reading() as session:
            session.execute(text("SELECT"))
        with database.transaction() as session:
            return session.scalar(text(sql))


@pytest.mark.parametrize(
    ("options", "name", "value"),
    [
        ("", "jit", "off"),
        ("-c jit=on", "jit", "on"),
        ("-cwork_mem=7MB --lock-timeout=3s", "lock_timeout", "3s"),
        (r"-c search_path=ours,\ public -c work_mem=7MB", "search_path", "ours, public"),
    ],
)
def test_our_settings_hold_and_those_in_the_urls_options_win(url, options, name, value):
    assert ask(f"{url}&options={quote(options)}", f"SHOW {name}") == value


def test_a_timeout_in_the_urls_options_ends_a_statement(url):
    with pytest.raises(Strained, match="statement timeout"):
        ask(f"{url}&options=-c%20statement_timeout%3D200", "SELECT pg_sleep(600)")


def test_a_setting_that_postgres_does_not_know_is_named(url):
    with pytest.raises(exc.OperationalError, match='parameter "nonsense"'):
        ask(f"{url}&options=-c%20nonsense%3D1", "SELECT")


@pytest.mark.parametrize("name", ["connect_timeout", "keepalives_idle", "tcp_user_timeout"])
def test_the_urls_parameters_win_and_the_orchestrator_still_listens(url, name):
    with closing(Database(f"{url}&{name}=9000")) as database, database.listening() as listener:
        with database.transaction() as session:
            notify(session)
            parameters = session.connection().connection.driver_connection.info.get_parameters()
        listener.wait(3600)
    assert parameters[name] == "9000"


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("pgbouncer=true", 'invalid connection option "pgbouncer"'),
        ("connect_timeout=soon", "bad value for connect_timeout"),
        ("sslmode=require&sslmode=disable", "gives sslmode twice"),
    ],
)
def test_a_parameter_that_cannot_be_used_is_refused_by_name(query, cause):
    with pytest.raises(InputError, match=f"INFILLOPT_DATABASE_URL: {cause}"):
        Database(f"postgresql:///postgres?{query}")


def test_a_study_runs_behind_pgbouncer(pooled, layout, standin, tmp_path):
    urls = {"INFILLOPT_DATABASE_URL": f"{pooled}&connect_timeout=10", "INFILLOPT_REDIS_URL": layout.redis_url}
    with Cluster(tmp_path, 1, **urls, **standin.environment) as service:
        user = service.user()
        assert user.finish(user.submit(simulation=NO_CHECKS))["state"] == "finished"
