"""A study of a horizontal and a vertical well on a turned map, from its submission to its exports."""

import csv
import io

import numpy as np
import pytest

from tests.harness import decks, plain_flow
from tests.harness.browser import CHROMIUM, browser, new_page, sign_in, start_the_study
from tests.harness.forked import infillopt
from tests.harness.grids import path_well

# The grid's x points south and its y east, from (456000, 5935000).
AXES = "MAPAXES\n 456100 5935000 456000 5935000 456000 5934900 /\n"
DECK = decks.edited(decks.THREE_PHASE, ("GRID\n", f"GRID\n{AXES}"))
WELLS = [
    path_well(name="H1", shape="horizontal", length=[100, 200], sections=2, surface=[455_800, 5_934_800]),
    path_well(name="N2", liquid_rate=30),
]
ECONOMICS = {"oil_price": 400, "water_production_cost": 20, "length_cost": 300}
LEASE = [[456_000, 5_935_000], [456_300, 5_935_000], [456_300, 5_934_700], [456_000, 5_934_650]]
CONSTRAINTS = {"coordinates": "map", "inside": LEASE, "min_spacing": 60}


@pytest.fixture(scope="module")
def owner(service):
    return service.user()


@pytest.fixture(scope="module")
def status(owner):
    changes = {"economics": ECONOMICS, "constraints": CONSTRAINTS, "optimizer": {"max_simulations": 3}}
    status = owner.finish(owner.submit(DECK, wells=WELLS, **changes), seconds=300)
    assert status["state"] == "finished", status["error"]
    return status


def get(owner, status, part):
    return owner.get(f"/v1/studies/{status['id']}/{part}").raise_for_status()


def test_the_reduced_model_finds_better_paths_and_the_exported_deck_gives_their_npv(
    owner, status, flow, tmp_path
):
    best = status["best"]
    assert status["reduced_model"]["used"] is True
    assert best["increment"] > status["initial"]["increment"]
    summary = plain_flow.run_exported(owner, status["id"], tmp_path)
    cash = plain_flow.cash(summary, "2021-01-01", "2023-01-01", {"FOPT": 400, "FWPT": -20})
    drilled = sum(well["measured_depth"] for well in best["wells"])
    # The study ran on the wheel, so this holds the gap between the two simulators too.
    assert cash - 300 * drilled == pytest.approx(best["npv"], rel=0.005)
    assert (tmp_path / "wells.dev").read_text() == get(owner, status, "wells.dev").text


def test_the_deviation_file_runs_from_each_wellhead_through_the_heel_to_the_toe(owner, status):
    comment, *wells = get(owner, status, "wells.dev").text.split("WELLNAME: ")
    assert comment.startswith("#")
    for text, well in zip(wells, status["best"]["wells"], strict=True):
        name, *rows, end = text.splitlines()
        stations = np.array([row.split() for row in rows], float)
        assert (name, end) == (well["name"], "-999")
        total = well["measured_depth"]
        expected = [[*well["wellhead"], 0, 0], [*well["heel"], total - well["length"]], [*well["toe"], total]]
        assert stations[[0, -2, -1]] == pytest.approx(np.array(expected), abs=0.02, rel=0)
    assert status["best"]["wells"][0]["wellhead"] == WELLS[0]["surface"]


def test_the_spreadsheet_and_the_terminal_give_x_y_depth_and_perforations(owner, status):
    best = status["best"]
    rows = csv.DictReader(io.StringIO(get(owner, status, "evaluations.csv").text))
    row = max(rows, key=lambda row: float(row["npv"]))
    shown = infillopt("status", status["id"], env=owner.env).stdout
    for well in best["wells"]:
        assert [float(row[f"{well['name']}_toe_{axis}"]) for axis in ("x", "y", "depth")] == well["toe"]
        assert row[f"{well['name']}_perforations"].startswith(f"{well['perforations'][0]['top']:.1f}-")
        assert f"{well['heel'][1]:.1f}" in shown
        assert row[f"{well['name']}_perforations"] in shown
    assert "H1_eta_2" in row
    assert "H1_eta_3" not in row
    assert "N2_eta_3" in row


def test_the_best_wells_can_be_estimated_and_started_from_as_they_are(owner, status):
    best, path = status["best"], f"/v1/studies/{status['id']}"
    assert owner.post(f"{path}/estimate", json={"wells": best["wells"]}).json()["estimate"] == pytest.approx(
        best["increment"]
    )
    lacking = owner.post(
        f"{path}/estimate", json={"wells": [{"name": "H1", "at": [2, 2], "completion": [1, 1]}]}
    )
    assert lacking.json()["errors"] == [{"key": "wells[0].heel", "cause": "is required"}]
    wells = [{**given, **placed} for given, placed in zip(WELLS, best["wells"], strict=True)]
    again = owner.finish(
        owner.submit(model=status["model"], wells=wells, economics=ECONOMICS, constraints=CONSTRAINTS)
    )
    assert (again["best"], again["simulations"]["cached"]) == (best, 1)


def test_the_map_has_its_frame_and_layers_and_a_section_has_the_cells_along_a_well(owner, status):
    whole, layer = get(owner, status, "map").json(), get(owner, status, "map?layer=1").json()
    assert whole["frame"]["corners"][8][6] == [456_300, 5_934_600]
    assert whole["frame"]["paths"]["I1"] == [[[456_025, 5_934_975, 2000], [456_025, 5_934_975, 2015]]]
    assert layer["values"][6][0] is None
    assert 0.2 < layer["values"][0][0] < layer["values"][4][5] < 0.81  # the injector has swept its own cell
    assert owner.get(f"/v1/studies/{status['id']}/map?layer=4").status_code == 422
    for section, well in zip(get(owner, status, "sections").json(), status["best"]["wells"], strict=True):
        assert np.linalg.norm(np.subtract(section["toe"], section["heel"])) == pytest.approx(
            well["length"], abs=0.01
        )
        middle = section["strips"][len(section["strips"]) // 2]
        assert [(cell["layer"], cell["top"], cell["bottom"]) for cell in middle] == [
            (1, 2000, 2005),
            (2, 2005, 2010),
            (3, 2010, 2015),
        ]
    assert np.isfinite(np.array(get(owner, status, "value-map?well=H1").json()["values"], float)).sum() > 10


@pytest.mark.skipif(not CHROMIUM, reason="no Chromium is installed")
def test_the_page_draws_the_map_in_true_proportions_and_the_form_takes_a_path(service, owner, status):
    per_pixel = """canvas => {
        const { x, y } = Chart.getChart(canvas).scales;
        return [(x.max - x.min) / x.width, (y.max - y.min) / y.height];
    }"""
    with browser() as chromium, new_page(chromium) as page:
        sign_in(page, f"{service.url}/#/studies/{status['id']}", owner.token)
        page.get_by_role("img", name="Section along H1").wait_for()
        page.get_by_label("Layer", exact=True).select_option("2")
        page.get_by_role("heading", name="What if").scroll_into_view_if_needed()
        for name in ("Map of the oil saturation in layer 2", "Map of the estimated increment of H1"):
            across, up = page.get_by_role("img", name=name).evaluate(per_pixel)
            assert across == pytest.approx(up, rel=0.01)
        assert f"{status['best']['wells'][0]['toe'][1]:.1f}" in page.inner_text("main")
        assert "horizontal producer from heel [" in page.inner_text(".summary")
        with page.expect_request("**/estimate") as sent:
            page.get_by_role("img", name="Map of the estimated increment of H1").click()
        moved, best = (
            np.array([each["wells"][0][end] for end in ("heel", "toe")])
            for each in (sent.value.post_data_json, status["best"])
        )
        shift = moved - best
        assert shift[0] == pytest.approx(shift[1], abs=0.11)
        assert shift[0, 2] == 0
        assert abs(shift).max() > 1
        page.locator(".estimate").get_by_text("Estimating").wait_for(state="hidden")
        page.errors.clear()  # the place may be one that the service refuses

        page.goto(f"{service.url}/#/new")
        page.get_by_label("Shape").select_option("horizontal")
        page.get_by_role("group", name="well", exact=True).get_by_text("More").filter(visible=True).click()
        entries = {
            "The plan starts on": "2021-01-01",
            "Oil price": "400",
            "BHP limit": "150",
            "Budget": "1",
            "Sections": "2",
        }
        entries |= {"Starting heel": "456125, 5934900, 2002", "Starting toe": "456125, 5934750, 2004.5"}
        for label, text in entries.items():
            page.get_by_label(label).first.fill(text)
        start_the_study(page)
        page.get_by_role("img", name="Section along N1").wait_for()
        assert page.errors == []
    assert owner.items("/v1/studies")[0]["best"]["wells"][0]["toe"] == [456_125, 5_934_750, 2004.5]
