"""On each trap the service reports what plain Flow gives."""

import csv
import io

import pytest

from tests.harness.forked import Cluster, infillopt
from tests.harness.traps import TRAPS


@pytest.fixture(scope="module")
def user(simulator, request, tmp_path_factory):
    if simulator.id.engine == "wheel":
        yield request.getfixturevalue("service").user()
    else:
        with Cluster(tmp_path_factory.mktemp("traps"), INFILLOPT_SIMULATOR="flow") as service:
            yield service.user()


def run(user, name, **changes):
    status = user.finish(user.submit(TRAPS[name].deck, **TRAPS[name].study | changes))
    assert status["state"] == "finished", status["error"]
    return status


@pytest.mark.parametrize("name", TRAPS)
def test_a_trap_has_plain_flows_increment(user, simulator, name):
    if simulator.id.engine not in TRAPS[name].npvs:
        pytest.skip("this Flow has no reference value for the deck")
    base_npv, npv = TRAPS[name].npvs[simulator.id.engine]
    status = run(user, name, simulation={"verify": False})
    assert status["best"]["increment"] == pytest.approx(npv - base_npv, rel=0.001)
    # The platform's limit equals its wells' rates, so rounding in the history decides whether it takes hold.
    assert status["base_npv"] == pytest.approx(base_npv, rel=0.03 if name == "platform" else 0.001)


@pytest.mark.parametrize(
    ("name", "keyword"),
    [("field_limit", "GCONPROD"), ("injection_limit", "GCONINJE"), ("action_in_history", "ACTIONX")],
)
def test_a_search_does_not_restart_a_deck_whose_state_a_restart_loses(user, name, keyword):
    status = run(user, name, simulation={"verify": False})
    assert f"run in full, since a restart would lose the state of the deck's {keyword}" in status["notes"][-1]


@pytest.mark.parametrize(("name", "completion"), [("aquifer_cell", "0 1 1 0"), ("tight_cell", "0 0 1 1")])
def test_a_layer_that_cannot_be_opened_is_reported_as_shut(user, name, completion):
    """The column's first layer is inactive."""
    status = run(user, name, simulation={"verify": False})
    [row] = csv.DictReader(io.StringIO(user.get(f"/v1/studies/{status['id']}/evaluations.csv").text))
    assert " ".join(f"{float(row[f'N1_eta_{k}']):g}" for k in (1, 2, 3, 4)) == completion
    assert completion in infillopt("status", status["id"], env=user.env).stdout


def test_the_field_is_abandoned_when_it_stops_paying_and_a_study_without_that_is_warned(user):
    status = run(user, "abandon")
    assert (status["base_abandoned_on"][:4], status["best"]["abandoned_on"][:4]) == ("2022", "2027")
    assert not [warning for warning in status["warnings"] if "abandon" in warning]
    economics = TRAPS["abandon"].study["economics"] | {"abandon": False}
    endless = run(user, "abandon", economics=economics)
    assert (endless["base_abandoned_on"], endless["best"]["abandoned_on"]) == (None, None)
    assert "without new wells, the field is run at a loss from 2022-01-01" in "".join(endless["warnings"])


def test_finer_time_steps_move_the_increment_on_mature_and_shorter_steps_settle_it(user):
    status = run(user, "abandon")
    verification = status["verification"]
    assert verification["increment"] == status["best"]["increment"]
    assert 0.03 < verification["finer_increment"] / verification["increment"] - 1 < 0.08
    assert "simulation.max_step_days" in status["warnings"][-1]
    shorter = run(user, "abandon", simulation={"max_step_days": 73})
    assert shorter["best"]["increment"] == pytest.approx(verification["finer_increment"], rel=0.005)
    assert not [warning for warning in shorter["warnings"] if "max_step_days" in warning]
