"""What may be perforated and stimulated, how a plan says so, and a workover's rig. Flow runs none of this."""

import io
from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest

from infillopt.errors import InputError
from optimizer.start import starting_plan
from reservoir.model.intake import take_in
from reservoir.model.model import Model
from reservoir.planning.actions import PossibleActions
from study.asked.workover import Workover
from study.decided.plan_json import PLAN, as_stored
from tests.harness import decks
from tests.harness.landscapes import optimise
from tests.harness.workovers import LAST, checked, deck_with, on, read
from tests.reservoir.planning.test_schedules import space_of

WELLS = """\
WELSPECS
 FULL G 1 1 1* OIL /
 LOW G 2 1 1* OIL /
 MID G 3 1 1* OIL /
 THIN G 7 1 1* OIL /
 LATE G 4 1 1* OIL /
 SLANT G 1 2 1* OIL /
 FORK G 2 3 1* OIL /
 SEG G 8 6 1* OIL /
/
COMPDAT
 FULL 2* 1 3 OPEN 2* 0.2 /
 LOW 2* 3 3 OPEN 2* 0.2 /
 MID 2* 2 2 OPEN 2* 0.2 1* 3 /
 THIN 2* 3 3 OPEN 2* 0.2 /
 LATE 2* 1 1 OPEN 2* 0.2 /
 SLANT 1 2 1 1 OPEN 2* 0.2 /
 SLANT 5 2 3 3 OPEN 2* 0.2 /
 FORK 2 3 2 2 OPEN 2* 0.2 3* X /
 FORK 3 3 2 2 OPEN 2* 0.2 3* X /
 FORK 2 6 2 2 OPEN 2* 0.2 3* X /
 FORK 3 6 2 2 OPEN 2* 0.2 3* X /
 SEG 2* 1 1 OPEN 2* 0.2 /
/
WELSEGS
 SEG 2000 0 1* ABS HF- /
 2 2 1 1 5 2005 0.2 1e-4 /
/
COMPSEGS
 SEG /
 8 6 1 1 0 5 /
/
WCONPROD
 '*' OPEN BHP 5* 190 /
/
"""
DECK = decks.edited(deck_with(WELLS), on(LAST, "COMPDAT\n LATE 2* 2 2 OPEN 2* 0.2 /\n/\n"))


@pytest.fixture(scope="module")
def model(wheel, tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    return take_in(read(DECK, folder), [wheel], folder)


def job(well, action="perforate", **keys):
    return {"well": well, "action": action, **keys}


def first_plan(models, *workovers, **changes):
    actions = PossibleActions(checked(models, list(workovers), **changes))
    spaces = [each.variables() for each in actions]
    return actions, actions.as_reported(tuple(own.at_start(own.site and own.site.start) for own in spaces))


def cells_of(actions, plan, realisation=0):
    return [cell for event in actions.events(plan, realisation) for cell in event.cells_apart]


@pytest.mark.parametrize(
    ("given", "changes", "cells"),
    [
        (job("MID"), {}, [(3, 1, 1), (3, 1, 3)]),
        (job("MID", layers=[2, 3]), {}, [(3, 1, 3)]),
        (job("MID", completion=[1, 0, 0]), {}, [(3, 1, 1)]),
        (job("LATE"), {}, [(4, 1, 3)]),
        (job("LATE"), {"end": "2021-07-01"}, [(4, 1, 2), (4, 1, 3)]),
        (job("SLANT"), {}, [(2, 2, 1), (2, 2, 2), (3, 2, 2), (4, 2, 2), (4, 2, 3)]),
    ],
)
def test_it_opens_the_cells_that_the_well_passes_and_the_deck_does_not_open(model, given, changes, cells):
    assert cells_of(*first_plan([model], given, **changes)) == cells


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (job("FULL"), "well: FULL has nothing to perforate: the deck opens every active cell that it passes"),
        (job("THIN"), "THIN has nothing to perforate"),
        (job("FORK"), "FORK has nothing to perforate"),
        (job("LOW", layers=[3, 3]), "LOW has nothing to perforate in layer 3"),
        (job("LOW", layers=[1, 4]), "reaches outside the grid"),
        (
            job("LOW", completion=[0, 0, 1]),
            "opens only layer 3, but LOW can be perforated only in layers 1, 2",
        ),
        (job("SEG"), "SEG is a multi-segment well"),
        (job("MID", "stimulate", skin=3), "MID has a skin of 3 already"),
        (job("MID", "stimulate", skin=-5), "would not be positive; the least that it can have is -4.4"),
        (job("MID", "stimulate"), "action stimulate needs skin"),
        (job("MID", "shut", skin=1), "action shut takes no skin"),
        (job("MID", "convert", to="producer", bhp=90), "MID is a producer already"),
        (job("MID", "control", rate_factor=2, oil_rate=5), "has rate_factor and oil_rate"),
        (job("MID", drilling_days=800), "MID perforate takes 800 days, and no rig can finish it"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(model, given, message):
    with pytest.raises(InputError, match=message):
        checked([model], [given])


def test_a_pattern_passes_over_the_wells_with_nothing_to_perforate(model):
    assert [each.well for each in checked([model], [job("*")]).study.workovers] == [
        "LOW",
        "MID",
        "LATE",
        "SLANT",
    ]


def test_two_perforations_of_a_well_must_not_share_a_layer(model):
    checked([model], [job("MID", layers=[1, 1]), job("MID", layers=[2, 3])])
    with pytest.raises(InputError, match="both perforate MID, and their layers overlap"):
        checked([model], [job("MID", layers=[1, 1]), job("MID")])


def test_each_realisation_opens_only_its_own_active_cells(model, wheel, tmp_path):
    other = take_in(
        read(decks.edited(DECK, (" 6*1 0 0 46*1", " 1 0 4*1 0 0 46*1")), tmp_path), [wheel], tmp_path
    )
    actions, plan = first_plan([other, model], job("LOW"))
    assert cells_of(actions, plan, 0) == [(2, 1, 2)]
    assert cells_of(actions, plan, 1) == [(2, 1, 1), (2, 1, 2)]


def test_a_stored_model_keeps_its_bores_and_one_without_them_still_opens(model):
    stored = model.packed()
    assert Model.unpack(SimpleNamespace(**stored), bytes).bore_of("SLANT") == model.bore_of("SLANT")
    with np.load(io.BytesIO(stored["cells"])) as arrays:
        np.savez(older := io.BytesIO(), **{key: arrays[key] for key in arrays if not key.startswith("bore_")})
    assert Model.unpack(SimpleNamespace(**stored | {"cells": older.getvalue()}), bytes).bores == {}


@pytest.mark.parametrize(
    ("workovers", "words"),
    [
        ([job("LOW")], "perforate 2,000 to 2,010 m TVD (layers 1, 2)"),
        ([job("MID")], "perforate 2,000 to 2,005 and 2,010 to 2,015 m TVD (layers 1, 3)"),
        ([job("MID", completion=[0.25, 0, 0])], "perforate 2,000 to 2,005 m TVD (layer 1), open by 0.25"),
        ([job("MID", completion=[0, 0, 0])], "perforate nothing"),
        ([job("MID", "stimulate", skin=-1)], "stimulate to a skin of -1, at 2,005 to 2,010 m TVD (layer 2)"),
        (
            [job("FULL", "recomplete", completion=[0, 1, 0])],
            "recomplete shut off 2,000 to 2,005 m TVD (layer 1); plug back to 2,010 m TVD (shuts layer 3)",
        ),
        (
            [job("FULL", "recomplete", completion=[1, 0.3, 1])],
            "recomplete choke 2,005 to 2,010 m TVD (layer 2) to 0.3 of its factor",
        ),
        (
            [job("MID", "recomplete", completion=[0, 0, 0]), job("MID")],
            "recomplete shut off 2,005 to 2,010 m TVD (layer 2)",
        ),
        (
            [job("MID", "recomplete", completion=[0, 0, 0])],
            "shut for good, by a recompletion that leaves no layer open",
        ),
    ],
)
def test_a_workover_is_put_in_depths(model, workovers, words):
    _, plan = first_plan([model], *workovers)
    assert " ".join(PLAN.validate_python(as_stored(plan))[0].in_words) == words


def test_a_new_wells_perforations_are_put_in_depths(model):
    _, [well] = first_plan([model], wells=[decks.well(at=[6, 5], completion=[1, 0, 1])])
    assert well.in_words[1].endswith("BHP 100; perforate 2,000 to 2,005 and 2,010 to 2,015 m MD")


def test_a_plans_workover_can_be_merged_into_a_studys(model):
    _, plan = first_plan([model], job("MID", completion=[0, 0, 1]))
    assert Workover.model_validate(as_stored(plan)[0]).completion == (0, 0, 1)


@pytest.mark.parametrize("method", ["guided", "spsa"])
def test_each_method_finds_the_layer_that_pays(model, method):
    space = space_of(checked([model], [job("MID")], constraints={"eta_steps": [0, 1]}))
    course = optimise(
        space,
        lambda plan: sum(each.completion[2] - each.completion[0] for each in plan),
        method=method,
        max_simulations=20,
    )
    assert course.best.plan[0].completion == (0, 0, 1)


def test_workovers_and_wells_wait_for_the_same_rig(model):
    workovers = [job("LOW", drilling_days=10), job("MID", drilling_days=20), job("FULL", "shut")]
    rigs = {"wells": [decks.well(at=[6, 5])], "drilling": {"rigs": 1, "days_per_well": 30}}
    plan = starting_plan(space_of(checked([model], workovers, **rigs)))
    assert [(each.done_on - date(2021, 1, 1)).days for each in plan] == [30, 40, 60, 0]
