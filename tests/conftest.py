import os
import shutil
from contextlib import chdir
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from reservoir.simulator import flow as running_flow
from reservoir.simulator.engines import installed_simulators
from study.service.settings import Settings
from tests.harness import decks, kept_runs
from tests.harness.forked import Cluster
from tests.harness.service import Service, TemplateDatabase
from tests.harness.standin import StandIn

pytest.register_assert_rewrite("tests.harness.workovers")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

SLOW_FIXTURES = {"wheel", "flow", "simulator", "service", "auto_service", "user", "installed_standin"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """`make quick` leaves out what is marked slow. A test that starts a server or Flow by itself says so itself."""
    for item in items:
        if SLOW_FIXTURES.intersection(item.fixturenames):
            item.add_marker(pytest.mark.slow)
    # The folders of short tests go last, so that neither process is left alone with a long file.
    items.sort(key=lambda item: item.nodeid.startswith(("tests/optimizer", "tests/reservoir")))


@pytest.fixture(scope="session", autouse=True)
def _away_from_the_checkout(tmp_path_factory):
    """`infillopt run` and `init` write to the working folder."""
    with chdir(tmp_path_factory.mktemp("working")):
        yield


@pytest.fixture(scope="session", autouse=True)
def _with_kept_runs(tmp_path_factory, worker_id):
    """All the processes of one `pytest` share them. Set KEPT_FLOW_RUNS to keep them for the next one too."""
    own = tmp_path_factory.getbasetemp()
    folder = os.environ.setdefault(
        kept_runs.FOLDER, str((own if worker_id == "master" else own.parent) / "runs")
    )
    Path(folder).mkdir(parents=True, exist_ok=True)
    kept_runs.keep_runs(running_flow)
    startup = str(Path(kept_runs.__file__).with_name("startup"))
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, (startup, os.environ.get("PYTHONPATH"))))


@pytest.fixture(scope="session", autouse=True)
def _with_a_template_database(tmp_path_factory):
    Service.template = TemplateDatabase(tmp_path_factory.mktemp("template"))


@pytest.fixture(scope="session")
def wheel():
    return installed_simulators(Settings(simulator="wheel"))[0]


@pytest.fixture(scope="session")
def flow():
    if not shutil.which("flow"):
        pytest.skip("no `flow` is installed")
    return installed_simulators(Settings(simulator="flow", flow="flow"))[0]


@pytest.fixture(scope="session", params=["wheel", pytest.param("flow", marks=pytest.mark.extended)])
def simulator(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def shared():
    if not decks.SHARED.is_dir():
        pytest.skip("the public decks are not beside this checkout")
    return decks.SHARED


@pytest.fixture(scope="session")
def shared_services():
    return []


@pytest.fixture(scope="module", autouse=True)
def _no_study_outlasts_its_file(shared_services):
    """One that nobody waits for would take the slots of the next file's studies."""
    yield
    for each in shared_services:
        each.cancel_all()


@pytest.fixture(scope="session")
def service(tmp_path_factory, shared_services):
    """`infillopt serve` with two slots of real Flow."""
    with Service(tmp_path_factory.mktemp("service")) as running:
        shared_services.append(running)
        yield running


@pytest.fixture(scope="session")
def auto_service(tmp_path_factory, shared_services):
    """One that chooses its simulator, as by default. It gives oil-water decks to an installed `flow`."""
    with Cluster(tmp_path_factory.mktemp("auto"), INFILLOPT_SIMULATOR="auto") as running:
        shared_services.append(running)
        yield running


@pytest.fixture
def user(service):
    return service.user()


@pytest.fixture(scope="module")
def installed_standin(tmp_path_factory):
    return StandIn(tmp_path_factory.mktemp("standin") / "bin")


@pytest.fixture
def standin(installed_standin):
    installed_standin.behave()
    return installed_standin
