"""Sidetracks and curved wells against keywords that are worked out here, with none of the product's code."""

from itertools import pairwise
from math import log, pi, sqrt

import numpy as np
import pytest

from tests.harness import decks
from tests.harness.grids import path_well

SIZES = np.array([50.0, 50, 5])
HORIZONTAL = np.array([100.0, 600, 50])
FEET = decks.edited(
    decks.THREE_PHASE,
    ("METRIC", "FIELD"),
    ("144*50", "144*500"),
    ("144*5 ", "144*20 "),
    ("48*2000", "48*6000"),
    ("2000 200 2100", "6000 3000 6300"),
    (" 200 1.01", " 3000 1.01"),
    (" 20 1.12 3.0\n 500", " 300 1.12 3.0\n 7000"),
    (" 1 1 0.01\n 600 0.002", " 15 180 0.01\n 9000 0.4"),
    (" 200 5e-5", " 3000 3e-6"),
    ("4e-5", "3e-6"),
    ("850 1010 1", "53 63 0.06"),
    ("3* 100 1* 80", "3* 2000 1* 1200"),
    ("RATE 200 1* 280", "RATE 4000 1* 4000"),
)
UNITS = {
    "metric": {
        "deck": decks.THREE_PHASE,
        "sizes": SIZES,
        "top": 2000,
        "darcy": 0.00852702,
        "rate": 80,
        "bhp": 190,
    },
    "field": {
        "deck": FEET,
        "sizes": np.array([500.0, 500, 20]),
        "top": 6000,
        "darcy": 0.00112712,
        "rate": 3000,
        "bhp": 2800,
    },
}


def compdat(points, sizes, top, darcy, diameter, **_):
    """The path is walked in small steps. Each piece's parts along the axes get Peaceman's factors."""
    factors = {}
    for start, end in pairwise(np.array(points, float)):
        places = start + np.outer((np.arange(20_000) + 0.5) / 20_000, end - start) - [0, 0, top]
        cells, first, counts = np.unique(
            (places // sizes).astype(int), axis=0, return_index=True, return_counts=True
        )
        for cell, count in zip(cells[first.argsort()], counts[first.argsort()], strict=True):
            k, parts = HORIZONTAL[cell[2]] * np.array([1, 1, 0.01]), []
            for axis, (a, b) in enumerate([(1, 2), (0, 2), (0, 1)]):
                ratio = sqrt(k[b] / k[a])
                radius = (
                    0.28
                    * sqrt(ratio * sizes[a] ** 2 + sizes[b] ** 2 / ratio)
                    / (sqrt(ratio) + 1 / sqrt(ratio))
                )
                length = abs(end - start)[axis] * count / 20_000
                parts.append(2 * pi * darcy * sqrt(k[a] * k[b]) * length / log(2 * radius / diameter))
            factors[tuple(cell + 1)] = factors.get(tuple(cell + 1), 0) + np.linalg.norm(parts)
    return factors


def with_keywords(units, points, before=""):
    factors = compdat(points, **units, diameter=0.3)
    i, j, _ = next(iter(factors))
    lines = "".join(
        f" N1 {i} {j} {k} {k} OPEN 1* {factor:.6g} 0.3 /\n" for (i, j, k), factor in factors.items()
    )
    keywords = (
        f"WELSPECS\n N1 G {i} {j} {points[0][2]} OIL /\n/\nCOMPORD\n N1 INPUT /\n/\nCOMPDAT\n{lines}/\n"
        f"WCONPROD\n N1 OPEN LRAT 3* {units['rate']} 1* {units['bhp']} /\n/\n"
    )
    changes = [(" 2 3 1 2 /", " 3 40 1 3 /"), (" 1 JUL 2021 /\n/\n", f" 1 JUL 2021 /\n/\n{keywords}")]
    return decks.edited(units["deck"], *changes, (" 1 JAN 2021 /\n/\n", f" 1 JAN 2021 /\n/\n{before}"))


def valued(tmp_path, simulator, deck, name, well, **keys):
    (folder := tmp_path / name).mkdir()
    return decks.value(decks.write(folder, deck), decks.study(wells=[well], **keys), simulator, folder)


def by_hand(tmp_path, simulator, deck):
    """The NPV of a deck as it is."""
    return valued(
        tmp_path, simulator, deck, "by hand", decks.well(name="UNUSED", completion=[0, 0, 0])
    ).base_npv


def in_cells(units, *points):
    return [np.add(point * units["sizes"], [0, 0, units["top"]]).tolist() for point in points]


@pytest.mark.parametrize("units", UNITS.values(), ids=UNITS)
def test_a_curved_well_is_what_its_keywords_give(tmp_path, simulator, units):
    heel, *via, toe = points = in_cells(
        units, (1.3, 4.4, 0.3), (3.4, 4.7, 1.2), (5.2, 4.3, 1.7), (6.6, 3.4, 1.4)
    )
    well = path_well(
        heel=heel,
        via=via,
        toe=toe,
        liquid_rate=units["rate"],
        bhp=units["bhp"],
        diameter=0.3,
        open="2021-07-01",
    )
    own = valued(tmp_path, simulator, units["deck"], "own", well, constraints={"max_dogleg": 10})
    [placed] = own.plan
    assert placed.shape == "curved"
    assert placed.length == pytest.approx(np.linalg.norm(np.diff(points, axis=0), axis=1).sum(), abs=0.01)
    assert own.increment == pytest.approx(
        by_hand(tmp_path, simulator, with_keywords(units, points)) - own.base_npv, rel=0.01
    )


@pytest.mark.parametrize("units", UNITS.values(), ids=UNITS)
def test_a_sidetrack_is_what_its_keywords_give_and_pays_only_for_its_new_length(tmp_path, simulator, units):
    heel, toe = points = in_cells(units, (4.4, 4.6, 0.3), (2.4, 3.7, 1.7))
    well = path_well(
        heel=heel, toe=toe, liquid_rate=units["rate"], bhp=units["bhp"], diameter=0.3, sidetrack_of="P1"
    )
    economics = {**decks.study()["economics"], "length_cost": 100}
    own = valued(
        tmp_path, simulator, units["deck"], "own", {**well, "drilling_days": 181}, economics=economics
    )
    [placed] = own.plan
    assert (str(placed.parent_shut_on), str(placed.open)) == ("2021-01-01", "2021-07-01")
    new = placed.measured_depth - placed.kick_off_depth
    assert (
        np.linalg.norm(np.subtract(toe, [*placed.wellhead, placed.kick_off_depth]))
        < new
        < 0.6 * placed.measured_depth
    )
    of_flow = by_hand(tmp_path, simulator, with_keywords(units, points, "WELOPEN\n P1 SHUT /\n/\n"))
    assert own.increment + 100 * new == pytest.approx(of_flow - own.base_npv, rel=0.01)
    assert not [each for each in own.warnings if "P1" in each]
