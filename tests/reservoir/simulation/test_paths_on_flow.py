"""Deviated wells against Flow's own connection factors, and against independent values."""

import json

import numpy as np
import pytest

from reservoir.model import intake
from reservoir.model.intake import take_in
from reservoir.model.open_section import OpenSection
from reservoir.output.files import states
from reservoir.output.wells import WELL_ARRAYS, WellTables
from tests.harness import decks, grids
from tests.harness.decks import THREE_PHASE, edited
from tests.harness.grids import path_well
from tests.harness.reduced import Reduced
from tests.harness.reference import value_case
from tests.reservoir.deck.test_deck_forms import CARTESIAN, EGRID, FORMS, binary, numbers


def dipping():
    """The small deck with dipping layers, leaning pillars, NTG, and another permeability along each axis."""
    pillars, depths = grids.boxes((8, 6, 3))
    pillars[:, :, 1, 0] += 4
    depths += 1.5 * (np.arange(8)[:, None] + [0, 1])[:, None, None, :, None, None]
    shape = "".join(numbers(name, values) for name, values in grids.arrays_of(pillars, depths).items())
    rock = "NTG\n 144*0.7 /\nMULTIPLY\n PERMY 0.4 /\n PERMZ 0.1 /"
    return edited(THREE_PHASE, (CARTESIAN, shape), ("MULTIPLY\n PERMZ 0.01 /", rock))


def taken_in(files, simulator, folder):
    return take_in(decks.read(decks.write(folder, files), folder), [simulator], folder)


@pytest.mark.parametrize("deck", [dipping(), decks.FIVE_SPOT], ids=["dipping", "field units"])
def test_a_path_along_each_axis_of_a_cell_has_flows_own_factor_and_kh(tmp_path, simulator, deck):
    cells = {"X": (3, 2, 2), "Y": (3, 3, 2), "Z": (3, 4, 2)}
    records = "".join(
        f" OLD {i} {j} {k} {k} OPEN 2* 0.3 1* 1.5 1* {axis} /\n" for axis, (i, j, k) in cells.items()
    )
    well = f"SCHEDULE\nWELSPECS\n OLD G 3 2 1* OIL /\n/\nCOMPDAT\n{records}/\n"
    well += "WCONPROD\n OLD OPEN LRAT 3* 1 /\n/\nTSTEP\n 1 1 /\n"
    deck = deck[: deck.index("SCHEDULE")] + well
    study = decks.study(start="2020-01-02", end="2020-01-03", wells=[decks.well(at=[5, 5])])
    valued = decks.value(decks.write(tmp_path, deck), study, simulator, tmp_path)
    tables, model = WellTables(list(states(valued.base.history, *WELL_ARRAYS))[-1]), valued.resolved.model
    connections = zip(tables.connections()[0][0, :3], tables.connection_factors()[0], strict=False)
    of_flow = {tuple(where): what for where, what in connections}
    for axis, cell in enumerate(cells.values()):
        [corners] = model.grid.corners(np.subtract([cell], 1))
        heel, toe = np.moveaxis(corners, axis, 0).mean(axis=(1, 2))
        section = OpenSection(model, (heel, toe), 1, range(9), 0.3, 1.5)
        assert [each[:3] for each in section.connections([1])] == [cell]
        assert [*section.factors, *section.kh] == pytest.approx(of_flow[cell], rel=1e-4)


def test_a_vertical_path_is_worth_what_the_vertical_well_is(tmp_path, simulator):
    path = path_well(heel=[125, 225, 2000], toe=[125, 225, 2015], sections=3, completion=[1, 0.2, 1])
    main = decks.write(tmp_path, THREE_PHASE)
    vertical, deviated = (
        decks.value(main, each, simulator, tmp_path) for each in (decks.study(), decks.study(wells=[path]))
    )
    assert deviated.increment == pytest.approx(vertical.increment, rel=1e-4)
    of_path, of_column = (
        [layer.oil for layer in each.outcome.wells[0].layers] for each in (deviated, vertical)
    )
    assert of_path == pytest.approx(of_column, rel=5e-3)


TURNED = "MAPAXES\n 456100.25 5935000.25 456000.25 5935000.25 456000.25 5934900.25 /\n"


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize(
    ("keywords", "corner"),
    [
        ("", (400, 300, 2015)),
        (TURNED, (456_300.25, 5_934_600.25, 2015)),
        ("MAPAXES\n 1000 1900 1000 2000 1100 2000 /\n", (1400, 1700, 2015)),
        ("MAPUNITS\n FEET /\nMAPAXES\n 1000 2100 1000 2000 1100 2000 /\n", (704.8, 909.6, 2015)),
        ("GRIDUNIT\n METRES MAP /\n" + TURNED, (400, 300, 2015)),
        ("GRIDUNIT\n FEET /\n", np.multiply((400, 300, 2015), 0.3048)),
    ],
    ids=["plain", "turned", "left-handed", "MAPUNITS", "on the map already", "GRIDUNIT"],
)
def test_the_grids_far_corner_is_where_its_keywords_put_it(
    tmp_path, wheel, monkeypatch, keywords, corner, is_large
):
    monkeypatch.setattr(intake, "DRY_RUN_CELLS", 0 if is_large else 10**6)
    model = taken_in(edited(FORMS["corner points"], ("GRID\n", f"GRID\n{keywords}")), wheel, tmp_path)
    assert model.grid.corners(np.array([[7, 5, 2]]))[0, 1, 1, 1] == pytest.approx(corner, abs=1e-3, rel=0)


@pytest.mark.parametrize(
    "files",
    [THREE_PHASE, dipping(), FORMS["GDFILE"], decks.FIVE_SPOT],
    ids=["blocks", "dipping", "GDFILE", "feet"],
)
def test_the_parser_gives_a_large_deck_the_same_grid_and_rock_as_flow_gives_a_small_one(
    tmp_path, wheel, monkeypatch, files
):
    by_flow = taken_in(files, wheel, tmp_path)
    monkeypatch.setattr(intake, "DRY_RUN_CELLS", 0)
    by_parser, cells = taken_in(files, wheel, tmp_path), np.argwhere(by_flow.active)
    assert by_parser.grid.corners(cells) == pytest.approx(by_flow.grid.corners(cells), abs=2e-3)
    for one, other in zip(by_parser.rock, by_flow.rock, strict=True):
        assert one[by_flow.active] == pytest.approx(other[by_flow.active], rel=1e-5)


@pytest.mark.parametrize("form", ["GDFILE", "IMPORT", "formatted IMPORT"])
def test_map_axes_in_a_binary_file_count_too(tmp_path, wheel, form):
    axes = ("MAPAXES", np.float32([1000, 2100, 1000, 2000, 1100, 2000]))
    if form == "GDFILE":
        header = len(binary(("FILEHEAD", np.zeros(100, np.int32))))
        files = {**FORMS["GDFILE"], "G.EGRID": EGRID[:header] + binary(axes) + EGRID[header:]}
    elif form == "IMPORT":
        files = {"A.DATA": edited(THREE_PHASE, ("GRID\n", "GRID\nIMPORT\n 'axes' /\n")), "axes": binary(axes)}
    else:
        text = " 'MAPAXES '           6 'REAL'\n" + " ".join(f"{each:.8E}" for each in axes[1]) + "\n"
        files = {
            "A.DATA": edited(THREE_PHASE, ("GRID\n", "GRID\nIMPORT\n 'axes' FORMATTED /\n")),
            "axes": text,
        }
    assert taken_in(files, wheel, tmp_path).centres[0, 0] == pytest.approx([1025, 2025])


def test_the_reduced_model_ranks_paths_as_flow_does(tmp_path, wheel):
    well = path_well(shape="horizontal", liquid_rate=None, bhp=170, sections=2, at=[4, 3])
    reduced = Reduced(dipping(), decks.study(wells=[well]), wheel, tmp_path)
    own = reduced.valued.valuation.actions["N1"].variables()
    shapes = [(60, 0, 0.1, 0), (180, 90, 0.5, 0), (180, 30, 0.9, 0), (100, 135, 0.5, 1), (60, 270, 0.9, 0)]
    plans = [
        (own.at_start(at, shape),)
        for at, shape in zip([(3, 5), (4, 3), (6, 2), (6, 4), (2, 2)], shapes, strict=True)
    ]
    of_flow, estimates = list(map(reduced.increment, plans)), reduced.estimator.increments(plans, 0, ())
    assert np.corrcoef(estimates, of_flow)[0, 1] > 0.95


@pytest.mark.parametrize("plan", ["horizontal", "slanted"])
def test_a_reference_path_has_its_npv(shared, tmp_path, simulator, plan):
    expected = json.loads((shared / "plans/expected.json").read_text())[plan][simulator.id.engine]
    valued = value_case(shared / f"plans/{plan}.yaml", simulator, tmp_path)
    assert valued.increment == pytest.approx(expected["npv"] - expected["base_npv"], rel=2e-4)


def test_a_path_on_drogons_left_handed_grid_crosses_its_twelve_cells(shared, tmp_path, wheel):
    main = shared / "decks/drogon/model/DROGON-0.DATA"
    model = take_in(decks.read(main, tmp_path), [wheel], tmp_path)
    heel, toe = (461643.07, 5933093.21, 1663.19), (462183.58, 5932697.75, 1693.88)
    centres = model.grid.corners(np.array([[22, 35, 9], [24, 39, 14]])).mean(axis=(1, 2, 3))
    assert centres == pytest.approx(np.array([heel, toe]), abs=0.3, rel=0)
    section = OpenSection(model, (heel, toe), 1, range(31), 0.2, 0)
    assert [each[:3] for each in section.connections([1])] == [
        *[(23, 36, 10), (23, 37, 10), (23, 37, 11), (24, 37, 11), (24, 37, 12), (24, 38, 12)],
        *[(24, 38, 13), (24, 39, 13), (25, 39, 13), (25, 39, 14), (25, 40, 14), (25, 40, 15)],
    ]
    assert sum(section.factors) == pytest.approx(3930, rel=0.04)
