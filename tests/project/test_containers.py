"""The container simulator and the compose file. The run in a container needs the image to have been built."""

import os
import re
import subprocess
import sys

import pytest
import yaml

from reservoir.simulator.engines import Container, installed_simulators
from study.deck.model import SimulatorId
from study.errors import SetupError
from study.service.settings import Settings
from tests.harness import decks


def test_a_container_has_no_network_no_secret_and_nothing_to_write_to_but_its_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("INFILLOPT_DATABASE_URL", "postgresql://user:secret@host/database")
    (folder := tmp_path / "run").mkdir()
    (folder / "model").symlink_to(tmp_path / "deck")
    container = Container(
        SimulatorId(engine="container", version="1"), ("docker",), Settings(container_memory="1g")
    )
    launch = container.launch(["CASE.DATA"], folder)
    assert {"--rm", "--network=none", "--read-only", "--cap-drop=all", "--memory=1g"} <= set(launch.command)
    volumes = [
        option.removeprefix("--volume=") for option in launch.command if option.startswith("--volume=")
    ]
    assert volumes == [f"{folder}:{folder}", f"{tmp_path}/deck:{tmp_path}/deck:ro"]
    assert "secret" not in str(launch.environment) + str(launch.command)
    assert "--user=0:0" not in launch.command


@pytest.mark.extended
def test_a_container_gives_the_wheels_npv(tmp_path, wheel):
    try:
        [container] = installed_simulators(Settings(simulator="container"))
    except SetupError:
        pytest.skip("the image has not been built, or no container engine runs it")
    main = decks.write(tmp_path, decks.OIL_WATER)
    inside, outside = (
        decks.value(main, decks.study(), simulator, tmp_path) for simulator in (container, wheel)
    )
    assert inside.npv == pytest.approx(outside.npv, rel=1e-6)


def test_compose_publishes_only_the_api_checks_health_and_has_no_password_of_its_own():
    text = (decks.ROOT / "docker-compose.yml").read_text()
    services = yaml.safe_load(text)["services"]
    assert [name for name, service in services.items() if "ports" in service] == ["api"]
    assert [name for name, service in services.items() if "healthcheck" not in service] == ["migrate"]
    assert text.count("_PASSWORD:?") == text.count("${POSTGRES_PASSWORD") + text.count("${REDIS_PASSWORD") > 0


WITH_KERNELS = decks.ROOT / "deploy/with-kernels.sh"
CACHE_HITS = """
from reservoir.equations.properties import third_unknown
third_unknown(0.5, 0.5, True, True)
print(third_unknown.stats.cache_hits.total())
"""


def with_cache(folder, *command):
    return subprocess.check_output(command, env={**os.environ, "NUMBA_CACHE_DIR": str(folder)}, text=True)


@pytest.mark.slow
def test_the_images_entry_point_lets_numba_load_what_the_build_compiled(tmp_path):
    python = [sys.executable, "-c", CACHE_HITS]
    assert with_cache(tmp_path / "built", *python) == "0\n"
    assert with_cache(tmp_path / "tmp/kernels", WITH_KERNELS, tmp_path / "built", *python) == "1\n"


def test_the_entry_point_goes_on_if_it_cannot_copy_the_kernels(tmp_path):
    (tmp_path / "file").touch()
    assert with_cache(tmp_path / "file/kernels", WITH_KERNELS, tmp_path, "echo", "ran") == "ran\n"


def test_the_image_starts_from_the_kernels_that_it_built_and_copies_them_to_where_a_pod_may_write():
    text = (decks.ROOT / "Dockerfile").read_text()
    built, used = re.findall(r"NUMBA_CACHE_DIR=(\S+)", text)
    assert f'"{WITH_KERNELS.name}", "{built}", "infillopt"]' in text
    assert used.startswith("/tmp/")
    assert f"!deploy/{WITH_KERNELS.name}" in (decks.ROOT / ".dockerignore").read_text().split()
