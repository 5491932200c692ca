"""An ensemble of predictions in FMU's folders: restarts from another folder, links, a gap and broken realisations."""

import json

import pytest
import yaml

from cli.study_file import StudyFile
from infillopt._deck.realisations import short_names
from infillopt.errors import InputError
from reservoir.simulator.flow import Flow
from tests.harness import decks
from tests.harness.forked import infillopt

PATTERN = "realization-*/pred_ref/eclipse/model/FIELD-*.DATA"
_ROCK = "PORO\n 144*0.2 /\n"
_HISTORY = decks.edited(
    decks.THREE_PHASE,
    (_ROCK, "INCLUDE\n '../include/poro.inc' /\n"),
    ("SCHEDULE\n", "SCHEDULE\nRPTRST\n BASIC=2 /\n"),
)
_REFUSED = "WPIMULT\n 'P1' 0 /\n/\n"
# Flow reads this, and fails only when the action comes true.
_FAILS_LATE = "ACTIONX\n A 1 /\n FOPR > 0 /\n/\nWELOPEN\n 'GONE' SHUT /\n/\nENDACTIO\n"


def prediction(number):
    equilibrium = _HISTORY[_HISTORY.index("EQUIL\n") :].partition("/\n")[0] + "/\n"
    restart = f"RESTART\n '../../../iter-3/eclipse/model/FIELD-{number}' 1 /\n"
    return decks.edited(
        _HISTORY,
        (equilibrium, restart),
        ("SCHEDULE\n", "SCHEDULE\nSKIPREST\n"),
        ("UNIFOUT", "UNIFIN\nUNIFOUT"),
    )


def run_history(main, simulator):
    launch = simulator.launch([main.name], main.parent)
    assert Flow(simulator, 60).run_command(launch, main.parent)[0] == 0


@pytest.fixture(scope="module")
def fmu(tmp_path_factory, wheel):
    """Realisation 2 is a gap. The history of 3 never ran, the base run of 5 fails, and Flow refuses 11."""
    root = tmp_path_factory.mktemp("fmu")
    for number in (0, 1, 3, 5, 10, 11):
        history, predicted = (
            root / f"realization-{number}/{each}/eclipse" for each in ("iter-3", "pred_ref")
        )
        files = {f"model/FIELD-{number}.DATA": _HISTORY, "include/poro.inc": f"PORO\n 144*0.2{number:02} /\n"}
        main = decks.write(history, files)
        if number != 3:
            run_history(main, wheel)
        fault = {5: _FAILS_LATE, 11: _REFUSED}.get(number, "")
        deck = decks.edited(prediction(number), (" 1 JUL 2021 /\n/\n", f" 1 JUL 2021 /\n/\n{fault}"))
        decks.write(predicted, {f"model/FIELD-{number}.DATA": deck})
        (predicted / "include").symlink_to("../../iter-3/eclipse/include")
    return root


def study_in(root, **changes):
    (path := root / "study.yaml").write_text(yaml.safe_dump(decks.study(**{"model": PATTERN, **changes})))
    return path


def test_broken_realisations_are_left_out_and_named(fmu, user):
    study = study_in(fmu, realisation_weights=[1, 2, 3, 4, 5, 6], simulation={"min_realisations": 3})
    done = infillopt("submit", study, "--wait", "--json", env=user.env)
    assert done.returncode == 0, done.stderr
    status = json.loads(done.stdout)
    values = status["best"]["spread"]["realisations"]
    assert {each["name"]: each["weight"] for each in values} == {
        "realization-0": 1,
        "realization-1": 2,
        "realization-10": 5,
    }
    assert len({each["increment"] for each in values}) == 3
    assert "FIELD-3.UNRST, which does not exist" in status["left_out"]["realization-3"]
    assert "its run without new wells failed" in status["left_out"]["realization-5"]
    assert "WPIMULT" in status["left_out"]["realization-11"]
    assert sum("is left out of every value" in warning for warning in status["warnings"]) == 3

    path = f"/v1/studies/{status['id']}"
    names = user.get(f"{path}/document").json()["realisation_names"]
    assert [names[row["realisation"]] for row in user.items(f"{path}/evaluations")] == [
        each["name"] for each in values
    ]
    assert "is left out of the study" in user.get(f"{path}/deck.zip", params={"realisation": 2}).text
    assert "realization-10" in user.get(f"{path}/infill.inc", params={"realisation": 3}).text
    wells = [{key: well[key] for key in ("name", "at", "completion")} for well in status["best"]["wells"]]
    what_if = user.finish(user.post(f"{path}/simulate", json={"wells": wells}).json()["id"])
    assert what_if["best"]["increment"] == pytest.approx(status["best"]["increment"])
    again = user.finish(user.post(f"{path}/continue", json={}).json()["id"])
    assert again["left_out"].keys() == status["left_out"].keys()


def test_too_few_that_run_end_the_study_with_the_cause(fmu, user):
    done = infillopt("submit", study_in(fmu, simulation={"min_realisations": 4}), "--wait", env=user.env)
    assert done.returncode == 1
    assert "of realization-5 failed" in done.stderr
    assert "That leaves 3 realisations, and simulation.min_realisations is 4" in done.stderr


def test_without_min_realisations_a_broken_one_is_an_error(fmu):
    with pytest.raises(InputError, match=r"model\[2\]: in realization-3/.*UNRST"):
        StudyFile.read(study_in(fmu))


def test_a_pattern_that_matches_several_iterations_gets_a_warning(fmu, user):
    done = infillopt(
        "check", study_in(fmu, model="realization-0/*/eclipse/model/*.DATA"), "--service", env=user.env
    )
    assert "several iterations or predictions (iter-3, pred_ref)" in done.stdout


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        (["ensemble/R1.DATA", "ensemble/R2.DATA"], ["ensemble/R1.DATA", "ensemble/R2.DATA"]),
        (
            [f"/scratch/case/realization-{n}/iter-0/M-{n}.DATA" for n in (0, 7)],
            ["realization-0", "realization-7"],
        ),
        (
            [f"realization-0/iter-{n}/M.DATA" for n in (0, 1)],
            ["realization-0/iter-0", "realization-0/iter-1"],
        ),
        ([f"/a/long/path/to/the/models/{n}/model/{n}.DATA" for n in ("low", "high")], ["low", "high"]),
    ],
)
def test_short_names(paths, names):
    assert short_names(paths) == names
