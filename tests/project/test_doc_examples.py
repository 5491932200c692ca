"""The tutorial, and the examples in Python and with curl, run as they are written."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.harness.decks import EXAMPLES, ROOT
from tests.harness.service import environment

pytestmark = pytest.mark.slow

PATH = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def output_of(*command, cwd, env=None):
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


@pytest.mark.extended
def test_the_tutorial_goes_from_a_deck_to_a_plan_within_the_capital_and_on_one_rig(tmp_path):
    """Only its simulations are fewer."""
    (tmp_path / "examples").symlink_to(EXAMPLES)
    env = environment(tmp_path / "data", INFILLOPT_SIMULATOR="auto", PATH=PATH)

    def result():
        return json.loads((tmp_path / "results/result.json").read_text())

    printed = ""
    for block in blocks("docs/tutorial.md", "sh"):
        if block.startswith("infillopt init"):
            block += "sed -i 's/max_simulations: [0-9]*/max_simulations: 4/' study.yaml"
        if " ID " in block:
            block = block.replace(" ID ", f" {result()['id'][:8]} ")
        printed += output_of("bash", "-ec", block, cwd=tmp_path, env=env)
    [written], [understood] = (blocks("docs/tutorial.md", language) for language in ("yaml", "text"))
    for line in (written + understood).splitlines():
        assert " ".join(line.split()) in " ".join(printed.split())
    best = result()["best"]
    assert best["increment"] > 0
    assert 0 < best["investment"] <= 12e6
    assert all(well["open"] >= "2020-04-30" for well in best["wells"])
    assert "the study's best plan" in printed
    named = set(re.findall(r"`(\w+\.(?:inc|csv))`", (ROOT / "docs/tutorial.md").read_text()))
    assert named == {"infill.inc", "forecast.csv", "opportunities.csv"}
    assert named <= {path.name for path in (tmp_path / "results").iterdir()}


def test_the_python_examples_run_on_the_client_installed_alone(auto_service, tmp_path):
    shutil.copytree(ROOT / "client", tmp_path / "source")
    (tmp_path / "examples").symlink_to(EXAMPLES)
    output_of(sys.executable, "-m", "venv", "--without-pip", "alone", cwd=tmp_path)
    python = tmp_path / "alone/bin/python"
    install = ["install", "--no-compile", "--constraint", ROOT / "requirements/run.txt", "./source"]
    output_of(sys.executable, "-m", "pip", "--python", python, *install, cwd=tmp_path)
    installed = {path.name for path in tmp_path.glob("alone/lib/*/site-packages/*")}
    assert installed & {"infillopt", "study", "api", "cli", "client", "fastapi", "sqlalchemy", "scipy"} == {
        "infillopt"
    }

    user = auto_service.user()
    [of_the_page], [of_the_readme] = blocks("docs/python.md", "python"), blocks("README.md", "python")
    printed = [
        output_of(python, "-I", "-c", code, cwd=tmp_path, env=user.env)
        for code in (of_the_page, of_the_readme)
    ]
    five_spot, moved, first = (status["best"] for status in user.items("/v1/studies"))
    assert f"to gain {first['increment']:,.0f}" in printed[0]
    assert f"Flow: {moved['increment']:,.0f}" in printed[0]
    assert float(printed[1].split()[0]) == five_spot["increment"]
    assert (tmp_path / "results/report.html").exists()


def test_the_shell_lines_for_a_service_work(service):
    readme, manual = (
        next(block for block in blocks(page, "sh") if "curl" in block)
        for page in ("README.md", "docs/results.md")
    )
    script = f"{readme}echo\n{manual}".replace("http://127.0.0.1:8000", service.url)
    env = {**service.env, "INFILLOPT_URL": service.url, "PATH": PATH}
    *_, listed, status = output_of("bash", "-euo", "pipefail", "-c", script, cwd=ROOT, env=env).splitlines()
    assert [(each["name"], each["state"]) for each in json.loads(listed)["items"]] == [
        ("five_spot", "finished")
    ]
    assert service.user(admin=True).finish(json.loads(status)["id"])["best"]["increment"] > 0
