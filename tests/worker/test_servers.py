"""A company's own servers: TLS to both, and Sentinel. They are real, and on loopback."""

import re
from contextlib import ExitStack, closing

import pytest
import trustme

from infillopt.errors import InputError
from study.errors import SetupError
from study.service.settings import Settings
from tests.harness.forked import Cluster, infillopt
from tests.harness.servers import started, tls_servers, valkey
from tests.harness.service import environment, free_port
from worker.broker import Broker, read_url

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def servers(tmp_path_factory):
    with tls_servers(tmp_path_factory.mktemp("tls")) as running:
        yield running


def mark(url):
    with closing(Broker(Settings(redis_url=url))) as broker:
        return broker.mark()


def test_a_study_runs_with_tls_to_both_servers(servers, tmp_path):
    with Cluster(tmp_path, 1, **servers.environment) as service:
        user = service.user()
        assert user.finish(user.submit(simulation={"verify": False}))["state"] == "finished"
    assert servers.password not in service.log.read_text()


@pytest.mark.parametrize("key", ["INFILLOPT_DATABASE_URL", "INFILLOPT_REDIS_URL"])
def test_a_role_refuses_a_server_whose_certificate_is_anothers(servers, tmp_path, key):
    trustme.CA().cert_pem.write_to_path(tmp_path / "other.pem")
    urls = {**servers.environment, key: re.sub(r"=/.*", f"={tmp_path}/other.pem", servers.environment[key])}
    done = infillopt("orchestrator", env=environment(tmp_path, **urls))
    assert done.returncode == 1
    assert key in done.stderr
    assert "certificate verify failed" in done.stderr
    assert servers.password not in done.stderr


def test_a_plain_rediss_checks_the_authority_and_the_name_unless_told_not_to(servers):
    plain = servers.redis_url.partition("?")[0]
    for url in (plain, servers.redis_url.replace("127.0.0.1", "localhost")):
        with pytest.raises(SetupError, match="CERTIFICATE_VERIFY_FAILED"):
            mark(url)
    assert mark(f"{plain}?ssl_cert_reqs=none") == mark(servers.redis_url)


def test_a_study_runs_through_sentinel_which_needs_the_masters_name(servers, tmp_path):
    master, port = free_port(), free_port()
    with pytest.raises(InputError, match="needs the master's name"):
        read_url(f"sentinel://127.0.0.1:{port}/0")
    (tmp_path / "sentinel.conf").write_text(
        f"bind 127.0.0.1\nport {port}\nsentinel monitor main 127.0.0.1 {master} 1\n"
    )
    with ExitStack() as running:
        command = valkey("--bind", "127.0.0.1", "--port", master, "--save", "")
        running.enter_context(started(command, tmp_path / "master.log", "Ready to"))
        running.enter_context(
            started(valkey(tmp_path / "sentinel.conf", "--sentinel"), tmp_path / "s.log", "+monitor")
        )
        urls = {
            **servers.environment,
            "INFILLOPT_REDIS_URL": f"sentinel://127.0.0.1:{port}/0?master_name=main",
        }
        user = running.enter_context(Cluster(tmp_path, 1, **urls)).user()
        assert user.finish(user.submit(end="2022-03-03", simulation={"verify": False}))["state"] == "finished"
