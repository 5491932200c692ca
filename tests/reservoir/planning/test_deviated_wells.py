"""Deviated wells in a study: what is refused, what they cost, and that every method keeps them within the limits."""

import numpy as np
import pytest
import shapely

from infillopt.errors import InputError
from optimizer.protocol import Evaluated
from optimizer.replay import Replay
from reservoir.model.state import ReservoirState
from reservoir.planning.actions import PossibleActions
from reservoir.planning.paths.ranges import measures
from reservoir.planning.search_space import empty_history, search_space
from reservoir.reporting.advice.study_warnings import study_warnings
from study.answered.continuation import Continuation, continued
from study.answered.status import StopReason
from tests.harness import decks, grids
from tests.harness.choosing import next_batch
from tests.harness.grids import checked, path_well

# 1,000 by 800 m, from 2,000 to 2,020 m deep. P1 is vertical, and H1 runs along I in the bottom layer.
SHAPE = (20, 16, 4)
OLD = {"P1": [(4, 4, 1)], "H1": [(i, 15, 4) for i in range(10, 16)]}
ACTIVE = np.ones(SHAPE, bool)
ACTIVE[17:, :3] = False
FIELD = grids.model_of(*grids.boxes(SHAPE), ACTIVE, wells=OLD)
ON_A_MAP = grids.model_of(*grids.boxes(SHAPE), axes=np.array([[456_000.0, 5_935_000], [0, 1], [-1, 0]]))
LEVEL = {"heel": [410, 425, 2002], "toe": [690, 425, 2002]}


def refusal(model=FIELD, **changes):
    with pytest.raises(InputError) as refused:
        checked(model, **changes)
    return str(refused.value)


def placed(resolved, name="N1"):
    well = PossibleActions(resolved)[name]
    own = well.variables()
    return well, well.as_reported(own.at_start(own.site.start))


@pytest.mark.parametrize(
    ("well", "constraints", "cause"),
    [
        (
            {"heel": [1200, 425, 2002]},
            {},
            "wells[0].heel: [1200, 425, 2002] is outside the grid, which has x from 0 to 1000",
        ),
        ({"heel": [410, 425, 1500]}, {}, "far from the grid's depths, which are 2000 to 2020 m"),
        ({"heel": [410, 425, -2002]}, {}, "depths are positive downwards"),
        (
            {"heel": [9, 9, 1]},
            {},
            "looks like I and J, but must be x and y on the map; column (9, 9) is at [425, 425]",
        ),
        ({"heel": [456_410, 5_935_425, 2002]}, {}, "the deck has no MAPAXES"),
        ({"toe": [456_410, 5_935_425, 2002]}, {}, "wells[0].toe"),
        ({"surface": [456_410, 5_935_425]}, {}, "wells[0].surface"),
        (
            {"heel": [410, 425, 1995], "toe": [690, 425, 1995]},
            {},
            "crosses no active cell that it can flow from; at its heel",
        ),
        ({"heel": [870, 20, 2002], "toe": [990, 120, 2002]}, {}, "column (18, 1), at its heel, has none"),
        ({"layers": [2, 4]}, {}, "at depths of 2005 to 2020"),
        ({}, {"max_dogleg": 0.5}, "is out of reach: no path from the surface turns"),
        (
            {"surface": [0, 425]},
            {"max_reach": 500},
            "its toe is 690 m from its surface, and constraints.max_reach is 500",
        ),
        ({}, {"min_spacing": 310}, "is 300 m from H1"),
        ({}, {"inside": [[1, 1], [12, 1], [12, 16], [1, 16]]}, "leaves the polygons of constraints.inside"),
        ({}, {"outside": [[500, 400], [510, 400], [510, 450]], "coordinates": "map"}, "enters a polygon"),
        ({"length": [300, 400]}, {}, "has 280 m of length, but may have only 300 to 400"),
        ({"azimuth": [330, 30]}, {}, "degrees of azimuth"),
        ({"shape": "horizontal", "toe": [420, 425, 2018]}, {}, "but may have only 80 to 100"),
        ({"heel": [410, 425, 2018], "toe": [410, 425, 2002]}, {}, "are heel and toe swapped?"),
        ({"i_range": [1, 10]}, {}, "leaves the well's own i_range"),
        ({"completion": [1, 0]}, {}, "sections is 1"),
        ({"completion": [0.5]}, {"eta_steps": [0, 1]}, "has 0.5 in section 1"),
        ({"toe": None}, {}, "give both heel and toe"),
        ({"heel": [410, 425]}, {}, "must be [x, y, depth]"),
        ({"shape": "vertical"}, {}, "is vertical, and so takes no heel"),
        ({"heel": None, "toe": None, "length": [100, 200]}, {}, "set shape: deviated or horizontal"),
        (
            {"heel": None, "toe": None, "shape": "horizontal", "length": 2000},
            {},
            "the reservoir's edge rules out every path",
        ),
        (
            {"heel": None, "toe": None, "shape": "horizontal"},
            {"max_dogleg": 0.5},
            "constraints.max_dogleg rules out",
        ),
        (
            {"heel": None, "toe": None, "at": [20, 16], "surface": [0, 0]},
            {"max_reach": 900},
            "column (20, 16) is out of reach",
        ),
        ({}, {"outside": [[400, 400], [600, 400], [600, 600]]}, "set constraints.coordinates: map"),
        ({}, {"outside": [[8, 8], [12, 8], [12, 12]], "coordinates": "map"}, "looks like I and J"),
    ],
)
def test_a_path_that_cannot_be_drilled_is_refused_with_its_cause(well, constraints, cause):
    assert cause in refusal(wells=[path_well(**{**LEVEL, **well})], constraints=constraints)


def test_the_grids_own_coordinates_are_refused_with_their_place_on_the_map():
    assert "with MAPAXES applied it is [455575, 5935410]" in refusal(ON_A_MAP, wells=[path_well(**LEVEL)])
    polygon = {"outside": [[400, 400], [600, 400], [600, 600]], "coordinates": "map"}
    assert "the grid's own coordinates" in refusal(ON_A_MAP, wells=[decks.well()], constraints=polygon)


def test_spacing_is_between_paths_so_it_counts_a_crossing_far_from_either_end_and_allows_one_far_below():
    wells = [path_well(**LEVEL), path_well(name="N2", heel=[550, 300, 2018], toe=[550, 550, 2018])]
    assert "wells[1]: is 16 m from N1" in refusal(wells=wells, constraints={"min_spacing": 20})
    checked(FIELD, wells=wells, constraints={"min_spacing": 15})
    wells[1] = decks.well(name="N2", at=[11, 10])
    assert "wells[1]: is 50 m from N1" in refusal(wells=wells, constraints={"min_spacing": 60})


def test_a_path_is_told_in_measured_depths_and_priced_by_all_that_is_drilled():
    economics = {"oil_price": 400, "well_cost": 1e6, "length_cost": 1000, "layer_cost": 5000}
    well, told = placed(
        checked(FIELD, wells=[path_well(**LEVEL, sections=4, completion=[0, 1, 1, 0.2])], economics=economics)
    )
    radius = 1.005 * 30 / np.radians(6)
    to_heel = 2002 + (np.pi / 2 - 1) * radius
    assert (told.at, told.length, told.heel, told.toe) == ((10, 9), 280, (410, 425, 2002), (690, 425, 2002))
    assert told.wellhead == pytest.approx((410 - radius, 425), abs=0.01)
    intervals = [(each.top - to_heel, each.bottom - to_heel, each.fraction) for each in told.perforations]
    assert np.array(intervals) == pytest.approx(np.array([(70, 210, 1), (210, 280, 0.2)]), abs=0.01)
    assert well.costs(told, 0, None)[0].amount == pytest.approx(1e6 + 1000 * (to_heel + 280) + 15_000, abs=10)


def test_a_vertical_well_is_told_in_the_same_words_and_priced_to_its_last_open_layer():
    economics = {"oil_price": 400, "length_cost": 100}
    well, told = placed(checked(ON_A_MAP, wells=[decks.well(completion=[0, 1, 0.5, 0])], economics=economics))
    assert (told.heel, told.toe, told.length) == ((455_775, 5_935_125, 2005), (455_775, 5_935_125, 2015), 10)
    assert told.perforations_in_words == "2005.0-2010.0, 2010.0-2015.0 (0.5)"
    assert well.costs(told, 0, None)[0].amount == 201_500


def test_each_realisation_has_the_cells_of_its_own_grid():
    deeper = grids.model_of(*grids.boxes(SHAPE, top=1993))
    well, told = placed(checked([FIELD, deeper], wells=[path_well(**LEVEL)]))
    assert [{cell.k for cell in well.events(told, n)[0].bore.connections} for n in (0, 1)] == [{1}, {2}]


def test_a_path_that_is_largely_outside_the_reservoir_gets_a_warning():
    resolved = checked(FIELD, wells=[path_well(heel=[410, 425, 1990], toe=[690, 425, 2010])])
    assert "wells[0]: only 50% of its starting path is in cells that it can open" in study_warnings(resolved)


def test_a_polygon_that_changes_nothing_gets_a_warning():
    constraints = {"inside": [[0, 0], [500, 0], [500, 800], [0, 800]], "outside": [[30, 1], [35, 1], [35, 5]]}
    warnings = " ".join(study_warnings(checked(FIELD, wells=[decks.well()], constraints=constraints)))
    assert "inside[0]: as I and J it holds the whole grid" in warnings
    assert "outside[0]: it holds the centre of no column" in warnings


def search(resolved):
    """Every plan that the study's method asks for, and the best. Longer wells near (600, 300) are worth more."""
    ones = np.ones(SHAPE, np.float32) * resolved.model.active
    space = search_space(resolved, ReservoirState(ones, 100 * ones, 5 * ones, ones, 0.6 * ones, 0.5 * ones))
    actions, history, plans = PossibleActions(resolved), empty_history(resolved.study), []

    def value(plan):
        wells = actions.as_reported(plan)
        return sum(
            np.mean(well.completion) * (500 + well.length)
            - np.hypot(well.toe[0] - 600, well.toe[1] - 300) / 3
            for well in wells
        )

    replay = Replay(space, resolved.study.optimizer, history, 0)
    while not isinstance(upcoming := next_batch(replay), StopReason):
        plans += [actions.as_reported(request.plan) for request in upcoming[1]]
        replay.tell(replay.batches, [Evaluated(request, value(request.plan)) for request in upcoming[1]])
    return plans, history.best, value(plans[0])


def sampled(ends):
    return np.linspace(*ends, 60)


@pytest.mark.parametrize("method", ["guided", "spsa"])
def test_a_method_improves_a_mix_of_wells_and_asks_for_no_plan_that_breaks_a_limit(method):
    inside, outside = [[50, 50], [900, 200], [950, 700], [100, 700]], [[560, 340], [640, 340], [640, 420]]
    wells = [
        path_well(shape="horizontal", length=[120, 300], azimuth=[340, 100], sections=6, surface=[500, 400]),
        path_well(name="N2"),
        path_well(name="N3", shape="deviated", inclination=[30, 85], optional=True),
    ]
    constraints = {
        "min_spacing": 110,
        "inside": inside,
        "outside": outside,
        "coordinates": "map",
        "max_reach": 420,
    }
    optimizer = {"method": method, "max_simulations": 45, "strategy": "simultaneous", "gradients": 2}
    resolved = checked(FIELD, wells=wells, constraints=constraints, optimizer=optimizer)
    plans, best, first = search(resolved)
    assert best.value > first + 20
    assert len({plan[0].heel for plan in plans if plan[0].name == "N1"}) > 8
    old = [sampled([(175, 175, 2000), (175, 175, 2020)]), sampled([(475, 725, 2017.5), (725, 725, 2017.5)])]
    for plan in plans:
        paths = [sampled([well.heel, well.toe]) for well in plan]
        for n, (well, path) in enumerate(zip(plan, paths, strict=True)):
            assert all(
                np.linalg.norm(path[:, None] - other, axis=2).min() > 109.9 for other in (*old, *paths[:n])
            )
            assert shapely.intersects_xy(shapely.Polygon(inside).buffer(0.02), *path.T[:2]).all()
            assert not shapely.intersects_xy(shapely.Polygon(outside), *path.T[:2]).any()
            own = measures(path[[0, -1]])
            if well.name == "N1":
                assert 119.9 < own.length < 300.1
                assert 79.9 < own.inclination < 100.1
                assert not 100.1 < own.azimuth < 339.9
                assert np.hypot(well.toe[0] - 500, well.toe[1] - 400) < 420.1
            if well.name == "N3":
                assert 29.5 < own.inclination < 85.5

    # A study that goes on from the best plan passes the checks, and starts with it.
    later = continued(
        resolved.offer, "blocked", best.plan, Continuation(optimizer={"method": "none"}), SHAPE[2]
    )
    again = search(checked(FIELD, **later.model_dump(exclude={"model"})))[0][0]
    assert again == PossibleActions(resolved).as_reported(best.plan)


@pytest.mark.parametrize("method", ["guided", "spsa"])
def test_the_strategy_completion_leaves_a_given_path_exactly_where_it_is(method):
    well = path_well(
        heel=[411.37, 420.2, 2001.15], toe=[683.1, 467.9, 2013], sections=3, completion=[0.2, 0.2, 0.2]
    )
    optimizer = {"method": method, "strategy": "completion", "max_simulations": 20}
    plans, best, first = search(checked(FIELD, wells=[well], optimizer=optimizer))
    assert {(plan[0].heel, plan[0].toe) for plan in plans} == {
        ((411.37, 420.2, 2001.15), (683.1, 467.9, 2013))
    }
    assert best.value > first


def test_a_deviated_well_starts_as_the_vertical_one_of_its_column():
    plans, _, _ = search(checked(FIELD, wells=[path_well(shape="deviated", sections=4, at=[9, 9])]))
    assert (plans[0][0].heel, plans[0][0].toe) == ((425, 425, 2000), (425, 425, 2020))
