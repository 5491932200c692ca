"""Sidetracks, curved wells and misses, through a real service."""

import numpy as np
import pytest

from tests.harness import decks
from tests.harness.grids import path_well

THREE_PRODUCERS = decks.edited(
    decks.THREE_PHASE,
    (" 2 3 1 2 /", " 4 3 1 4 /"),
    (" 'I1' 'G' 1 1", " 'P2' 'G' 1 6 1* OIL /\n 'P3' 'G' 8 2 1* OIL /\n 'I1' 'G' 1 1"),
    (" 'P1' 2* 1 3", " 'P*' 2* 1 3"),
    (
        " 'P1' OPEN LRAT 3* 100 1* 80 /",
        " 'P1' OPEN LRAT 3* 100 1* 80 /\n 'P2' OPEN LRAT 3* 60 1* 80 /\n 'P3' OPEN LRAT 3* 1 1* 80 /",
    ),
)
HEEL, VIA, TOE = [80, 180, 2003], [[190, 190, 2007]], [300, 170, 2004]
ECONOMICS = {"oil_price": 400, "water_production_cost": 20, "well_cost": 50_000, "length_cost": 100}


@pytest.fixture(scope="module")
def engineer(service):
    user = service.user()
    user.model = user.upload(THREE_PRODUCERS)
    return user


def checked(user, *wells, **keys):
    return user.post("/v1/studies/check", json=decks.study(model=user.model, wells=list(wells), **keys))


def finished(user, *wells, **keys):
    status = user.finish(user.submit(model=user.model, wells=list(wells), **{"economics": ECONOMICS, **keys}))
    assert status["state"] == "finished", status["error"]
    return status


@pytest.mark.parametrize(
    ("wells", "message"),
    [
        ([{"sidetrack_of": "X*"}], "wells[0].sidetrack_of: 'X*' matches none of the deck's wells"),
        (
            [{"sidetrack_of": "P1", "kick_off_depth": 2500}],
            "P1 comes down only to 2015 m, which is above kick_off_depth",
        ),
        (
            [{"sidetrack_of": "P1", "kick_off_depth": 1990}],
            "is out of reach: no path from P1 with a kick_off_depth of 1990",
        ),
        (
            [
                {
                    "sidetrack_of": "P1",
                    "kick_off_depth": 1999,
                    "heel": None,
                    "toe": None,
                    "shape": "horizontal",
                }
            ],
            "rule out every path that was tried",
        ),
        (
            [{"sidetrack_of": "P1", "kick_off_depth": 1990, "heel": None, "toe": None}],
            "constraints.max_dogleg rules out every column",
        ),
        ([{"sidetrack_of": "P1", "surface": [0, 0]}], "has its parent's surface"),
        (
            [{"sidetrack_of": "P1"}, {"sidetrack_of": "P1", "name": "N2"}],
            "N1, N2 must all be drilled from P1",
        ),
        ([{"sidetrack_of": "P*", "guess": {"sidetrack_of": "I1"}}], "I1 is not among the parents"),
        ([{"via": [[190, 60, 2005]]}], "bends too sharply at [190, 60, 2005]"),
        ([{"via": [[190, 900, 2005]]}], "wells[0].via[0]: [190, 900, 2005] is outside the grid"),
        ([{"via": VIA, "shape": "horizontal"}], "takes no via; set shape: curved"),
        ([{"via": [HEEL]}], "the same point twice"),
        ([{"kick_off_depth": 1900}], "with a kick_off_depth of 1900 turns into its direction"),
    ],
)
def test_what_cannot_be_drilled_is_refused_with_the_cause(engineer, wells, message):
    answer = checked(engineer, *(path_well(**{"heel": HEEL, "toe": TOE, **well}) for well in wells))
    assert answer.status_code == 422
    assert message in answer.json()["detail"]


def test_spacing_does_not_count_a_sidetracks_own_parent(engineer):
    keys, near_p1 = {"constraints": {"min_spacing": 100}}, {"heel": [330, 250, 2003], "toe": [220, 200, 2004]}
    assert "from P1" in checked(engineer, path_well(**near_p1), **keys).json()["detail"]
    assert checked(engineer, path_well(**near_p1, sidetrack_of="P1"), **keys).is_success
    assert checked(engineer, decks.well(at=[7, 6], sidetrack_of="P1"), **keys).is_success
    assert "from P1" in checked(engineer, path_well(**near_p1, sidetrack_of="P2"), **keys).json()["detail"]


def test_a_given_way_through_an_old_well_gets_a_warning(engineer):
    warnings = checked(engineer, path_well(heel=[120, 275, 2003], toe=[280, 275, 2003])).json()["warnings"]
    assert any("from P2 on the way to its heel" in each for each in warnings)


def test_a_curved_sidetrack_is_exported_and_can_be_changed_by_hand(engineer):
    status = finished(
        engineer, path_well(heel=HEEL, via=VIA, toe=TOE, sidetrack_of="P*", kick_off_depth=[800, 1900])
    )
    [well], path = status["best"]["wells"], f"/v1/studies/{status['id']}"
    assert (well["shape"], well["via"], well["sidetrack_of"]) == ("curved", VIA, "P2")
    assert status["best"]["costs"]["N1"] == pytest.approx(
        50_000 + 100 * (well["measured_depth"] - well["kick_off_depth"])
    )

    stations = np.array(
        [line.split() for line in engineer.get(f"{path}/wells.dev").text.splitlines()[2:-1]], float
    )
    assert stations[stations[:, 2] <= well["kick_off_depth"], :2] == pytest.approx(
        np.array([[25, 275]]).repeat((stations[:, 2] <= well["kick_off_depth"]).sum(), 0)
    )
    assert stations[-3:, :3] == pytest.approx(np.array([HEEL, *VIA, TOE]), abs=0.01)
    steps = np.diff(stations[:-2, :3], axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    turns = np.degrees(
        np.arccos(((steps[1:] * steps[:-1]).sum(axis=1) / lengths[1:] / lengths[:-1]).clip(-1, 1))
    )
    assert (30 * turns / ((lengths[1:] + lengths[:-1]) / 2)).max() <= 6

    assert len(engineer.get(f"{path}/sections").json()[0]["via"]) == 1
    assert "P2, which is shut on 2021-01-01" in engineer.get(f"{path}/plan.csv").text
    assert "It leaves P2" in engineer.get(f"{path}/infill.inc").text
    assert engineer.post(f"{path}/estimate", json={"wells": [well]}).json()["estimate"] == pytest.approx(
        status["best"]["increment"]
    )
    other = {**well, "sidetrack_of": "P3", "kick_off_depth": None}
    estimate = engineer.post(f"{path}/estimate", json={"wells": [other]}).json()["estimate"]
    of_flow = engineer.finish(engineer.post(f"{path}/simulate", json={"wells": [other]}).json()["id"])["best"]
    assert of_flow["increment"] > status["best"]["increment"]
    assert estimate == pytest.approx(of_flow["increment"], rel=0.1)
    assert (
        "must be one of P1, P2, P3"
        in engineer.post(f"{path}/estimate", json={"wells": [{**well, "sidetrack_of": "I1"}]}).text
    )


@pytest.mark.parametrize("shape", ["vertical", "curved"])
def test_the_search_gives_up_the_old_well_that_makes_least(engineer, shape):
    status = finished(engineer, path_well(sidetrack_of="P*", shape=shape), optimizer={"max_simulations": 3})
    assert status["best"]["wells"][0]["sidetrack_of"] == "P3"
    assert not [note for note in status["notes"] if "failed" in note]
    answer = engineer.post(f"/v1/studies/{status['id']}/continue", json={"optimizer": {"method": "none"}})
    assert engineer.finish(answer.json()["id"])["best"]["increment"] == pytest.approx(
        status["best"]["increment"]
    )


@pytest.mark.parametrize(
    "optimizer", [{"method": "spsa", "gradients": 2}, {"reduced_model": False}], ids=["spsa", "surrogate"]
)
def test_each_parent_is_used_once_beside_rigs_a_budget_and_workovers(engineer, optimizer):
    wells = [
        path_well(name="S", count=2, sidetrack_of="P[23]", optional=True),
        path_well(name="C", shape="curved", sidetrack_of="P*"),
    ]
    status = finished(
        engineer,
        *wells,
        workovers=[{"well": "P3", "action": "control", "liquid_rate": 30, "date": "2022-07-01"}],
        drilling={"rigs": 1, "days_per_well": 90},
        constraints={"max_capital": 1e6},
        optimizer={**optimizer, "strategy": "simultaneous", "max_simulations": 6},
        simulation={"verify": False},
    )
    rows = engineer.items(f"/v1/studies/{status['id']}/evaluations")
    assert len(rows) > 1
    assert status["simulations"]["failed"] == 0
    for parents in ([well["sidetrack_of"] for well in row["wells"]] for row in rows):
        assert len(parents) == len(set(parents))


def test_a_well_at_the_edge_gets_a_warning_and_a_tolerance_keeps_it_away(engineer):
    at_the_edge = finished(engineer, decks.well(at=[4, 6]))
    miss = at_the_edge["best"]["near_misses"]["N1"]
    assert miss["on_target"] == pytest.approx(at_the_edge["best"]["increment"], rel=0.15)
    assert miss["worst_side"] == "J + 1"
    assert miss["worst"] < 0
    assert any("hangs on the exact place of N1" in each for each in at_the_edge["warnings"])

    status = finished(
        engineer,
        decks.well(at=[4, 6]),
        constraints={"target_tolerance": 50},
        optimizer={"max_simulations": 3},
    )
    i, j = status["best"]["wells"][0]["at"]
    assert 1 < i < 8
    assert 1 < j < 6
    assert status["best"]["near_misses"]["N1"]["mean"] > miss["mean"]
