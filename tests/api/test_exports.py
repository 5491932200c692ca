"""What an engineer takes away."""

import io
import json
import subprocess
import zipfile

import jsonschema_rs
import pandas as pd
import pytest
import yaml
from resdata.summary import Summary

from api.exports.spreadsheet import as_text
from tests.harness import decks, plain_flow
from tests.harness.forked import infillopt

NAME = "=1+1 </script><img src=x onerror=alert(1)> \u2028END \u010aINCLUDE"
WELLS = [
    decks.well(name="PNEW", at=None),
    decks.well(name="N2", type="injector", liquid_rate=None, water_rate=50, bhp=300),
]
ECONOMICS = {"oil_price": 400, "water_injection_cost": 10, "well_cost": 300_000}


@pytest.fixture(scope="module")
def finished(service):
    """A study on an oil-water deck with an array in a file of its own, and a wildcard after `start`."""
    user = service.user()
    deck = decks.edited(
        decks.OIL_WATER,
        ("144*0.2", "\n".join(["0.2" + "0" * 400] * 144)),
        (" 1 JUL 2021 /\n/\n", " 1 JUL 2021 /\n/\nWCONPROD\n 'P*' OPEN LRAT 3* 60 1* 80 /\n/\n"),
    )
    optimizer = {"max_simulations": 9, "reduced_model": False}
    study = user.submit(deck, name=NAME, wells=WELLS, economics=ECONOMICS, optimizer=optimizer)
    return user, user.finish(study), f"/v1/studies/{study}"


def test_the_deck_run_by_plain_flow_gives_the_reported_npv(finished, flow, tmp_path):
    user, status, path = finished
    zipfile.ZipFile(io.BytesIO(user.get(f"{path}/deck.zip").content)).extractall(tmp_path)
    subprocess.run(["flow", "SMALL.DATA"], cwd=tmp_path, check=True, stdout=subprocess.DEVNULL)
    summary = Summary(str(tmp_path / "SMALL"))
    start = summary.numpy_vector("TIME").tolist().index(366)
    oil, injected = (
        summary.numpy_vector(key)[-1] - summary.numpy_vector(key)[start] for key in ("FOPT", "FWIT")
    )
    # The study ran on the wheel, so this holds the gap between the two simulators too.
    assert 400 * oil - 10 * injected - 600_000 == pytest.approx(status["best"]["npv"], rel=0.01)
    assert {".EGRID", ".INIT", ".UNRST"} <= {file.suffix for file in tmp_path.iterdir()}


def test_the_include_file_put_where_it_says_gives_the_plan(service, wheel, tmp_path):
    user = service.user()
    status = user.finish(user.submit(name=NAME))
    include = user.get(f"/v1/studies/{status['id']}/infill.inc").text
    comment = " ".join(line[3:] for line in include.splitlines() if line.startswith("--"))
    assert "SCHEDULE at 1 JAN 2021" in comment
    assert "WELLDIMS must be at least 3 3 2 3" in comment
    changes = (
        (" 2 3 1 2 /", " 3 3 2 3 /"),
        (" 1 JAN 2021 /\n/\n", " 1 JAN 2021 /\n/\nINCLUDE\n 'infill.inc' /\n"),
    )
    main = decks.write(tmp_path, {"A.DATA": decks.edited(decks.THREE_PHASE, *changes), "infill.inc": include})
    by_hand = decks.value(main, decks.study(wells=[decks.well(name="OTHER")]), wheel, tmp_path)
    assert by_hand.base_npv == pytest.approx(status["best"]["npv"], rel=1e-3)


def test_the_spreadsheet_has_a_row_for_each_simulation(finished):
    user, status, path = finished
    frame = pd.read_csv(io.BytesIO(user.get(f"{path}/evaluations.csv").content))
    best, well = frame.loc[frame.npv.idxmax()], status["best"]["wells"][0]
    assert (len(frame), best.npv) == (9, pytest.approx(status["best"]["npv"]))
    assert [best[f"PNEW_{name}"] for name in ("i", "j", "eta_1", "eta_2", "eta_3")] == well["at"] + well[
        "completion"
    ]


@pytest.mark.parametrize("text", ["=cmd()", "+1", "-1", "@x", "\t=1", "\n=1"])
def test_no_cell_is_a_formula(text):
    assert as_text(text) == f"'{text.strip()}"


def test_the_analysis_adds_up(finished):
    user, status, path = finished
    analysis = user.get(f"{path}/analysis").json()
    with_wells, without = analysis["with_wells"]["cash"], analysis["without_wells"]["cash"]
    assert sum(analysis["gain"].values()) == pytest.approx(status["best"]["increment"])
    assert (with_wells[-1], without[-1]) == pytest.approx((status["best"]["npv"], status["base_npv"]))
    assert analysis["gain"]["drilling"] == -600_000
    new_oil = sum(well["oil"] for well in analysis["wells"])
    assert analysis["gain"]["oil"] == pytest.approx(400 * (new_oil + analysis["existing_wells_oil"]))
    month = analysis["months"].index(analysis["payback"])
    assert with_wells[month] >= without[month]
    assert month == 0 or with_wells[month - 1] < without[month - 1]
    assert analysis["wells"][1]["layers"][2]["permeability"] == pytest.approx(50)


def test_the_oil_map_has_each_columns_oil(service):
    user = service.user()
    study = user.finish(user.submit(start="2020-01-01"))["id"]
    values = user.get(f"/v1/studies/{study}/map").json()["values"]
    # 50 x 50 x 5 m at a porosity of 0.2 and an oil saturation of 0.8, in three layers, one and none.
    assert [values[0][1], values[6][0], values[7][0]] == [
        pytest.approx(6000, rel=0.01),
        pytest.approx(2000, rel=0.01),
        None,
    ]


def test_the_wells_of_the_spreadsheet_add_up_to_the_forecast(finished):
    user, _, path = finished
    wells, months = (
        pd.read_csv(io.StringIO(user.get(f"{path}/{name}.csv").text)) for name in ("wells", "forecast")
    )
    columns = [f"{case}_{phase}" for case in ("plan", "base") for phase in ("oil", "water", "water_injected")]
    assert dict(zip(wells.well, wells.new, strict=True)) == {
        "PNEW": True,
        "N2": True,
        "P1": False,
        "I1": False,
    }
    assert dict(wells[columns].sum()) == pytest.approx(dict(months[columns].sum()), rel=1e-4)


def test_the_deck_of_a_recompletion_keeps_it_through_a_later_welpi(flow, auto_service, tmp_path):
    deck = decks.edited(
        decks.OIL_WATER,
        ("FOPR", "FOPT\nFWPT\nFWIT"),
        (" 1 JUL 2021 /\n/\n", " 1 JUL 2021 /\n/\nWELPI\n 'P1' 5 /\n/\n"),
    )
    user, recomplete = auto_service.user(), {"well": "P1", "action": "recomplete", "completion": [1, 0.1, 1]}
    status = user.finish(user.submit(deck, wells=[], workovers=[recomplete], simulation={"verify": False}))
    exported = plain_flow.run_exported(user, status["id"], tmp_path)
    npv = plain_flow.cash(exported, "2021-01-01", "2023-01-01", {"FOPT": 400, "FWPT": -20, "FWIT": -10})
    assert status["best"]["npv"] == pytest.approx(npv, abs=20)


def test_download_saves_every_export(finished, tmp_path):
    user, status, _ = finished
    assert infillopt("download", status["id"], "--out", tmp_path, env=user.env).returncode == 0
    names = {
        "report.html",
        "evaluations.csv",
        "plan.csv",
        "forecast.csv",
        "wells.csv",
        "infill.inc",
        "deck.zip",
        "wells.dev",
        "marginal_values.csv",
        "opportunities.csv",
    }
    assert {file.name for file in tmp_path.iterdir()} == {"result.json", *names}
    assert json.loads((tmp_path / "result.json").read_text()) == status


def test_the_schema_takes_the_examples_and_refuses_a_misspelt_key(service):
    schema = jsonschema_rs.validator_for(service.client().get("/study.schema.json").json())
    for example in decks.EXAMPLES.glob("*.yaml"):
        schema.validate(json.loads(json.dumps(yaml.safe_load(example.read_text()), default=str)))
    assert not schema.is_valid(decks.study(optimiser={}))


def test_every_route_and_study_key_is_described(service):
    api = service.client().get("/openapi.json").json()
    assert [
        path
        for path, methods in api["paths"].items()
        for each in methods.values()
        if not each.get("description")
    ] == []
    for name in ("Study", "Economics", "Well", "OptimizerOptions"):
        assert all(
            "description" in key or "$ref" in key
            for key in api["components"]["schemas"][name]["properties"].values()
        )
