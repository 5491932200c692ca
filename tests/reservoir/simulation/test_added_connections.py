"""Connections that an event adds to one of the deck's wells, against a deck with those keywords written out."""

from datetime import date

import pytest

from reservoir.deck.case import Case
from reservoir.deck.writer import keyword_text
from reservoir.reduced.field import ReducedField
from reservoir.reduced.model import ReducedModel
from reservoir.reporting.analysis.plan_warnings import plan_warnings
from study.decided.events import AddedConnections, BorePath, Control, WellEvent
from study.errors import SimulationError
from study.jobs.simulation import SimulationRequest
from tests.harness import decks
from tests.harness.decks import THREE_PHASE, edited
from tests.reservoir.simulation.test_schedules_on_flow import LAST, LATER, START, after

FIRST_DAY, DAY, LAST_DAY, END = date(2021, 1, 1), date(2021, 7, 1), date(2022, 1, 1), date(2023, 1, 1)
# P1 is open only in the bottom layer, and flows at its BHP, so that its rate follows its connections.
DECK = edited(THREE_PHASE, ("'P1' 2* 1 3", "'P1' 2* 3 3"), ("LRAT 3* 100 1* 80", "BHP 5* 190"))
CELLS = [(8, 6, 1, 1), (8, 6, 2, 0.1)]
KEYWORDS = "COMPDAT\n P1 8 6 1 2 OPEN 2* 0.15 1* 2 /\n/\nWPIMULT\n P1 0.1 8 6 2 /\n/\n"


def perforation(cells=CELLS, day=DAY, path=None, **others):
    bore = AddedConnections(connections=cells, diameter=0.15, skin=2, path=path)
    return WellEvent(day=day, well="P1", bore=bore, **others)


def valued(folder, simulator, deck):
    """With a study whose own plan changes nothing."""
    study = decks.study(wells=[], workovers=[{"well": "I1", "action": "recomplete"}])
    return decks.value(decks.write(folder, deck), study, simulator, folder)


def run(own, events, history=None):
    return own.simulation.run_plan(own.valuation.bases[0].baseline.with_indexings(events), history)


def liquid(volumes):
    return [sum(volumes.oil), sum(volumes.water)]


def case_of(folder, deck):
    return Case.of(decks.read(decks.write(folder, deck), folder), FIRST_DAY, END, add_gas=False)


@pytest.fixture(scope="module")
def plain(simulator, tmp_path_factory):
    return valued(tmp_path_factory.mktemp("plain"), simulator, DECK)


@pytest.mark.parametrize(("day", "place", "restarted"), [(DAY, LATER, False), (FIRST_DAY, START, True)])
def test_they_give_the_volumes_of_their_keywords(plain, simulator, tmp_path, day, place, restarted):
    expected = valued(tmp_path, simulator, edited(DECK, after(place, KEYWORDS))).base.volumes
    outcome = run(plain, [perforation(day=day)], plain.base.history if restarted else None)
    assert sum(expected.oil) > 1.5 * sum(plain.base.volumes.oil)
    assert liquid(outcome.volumes) == pytest.approx(liquid(expected), rel=2e-3, abs=5)
    assert outcome.departures == ()


def test_a_side_branch_with_given_factors_may_pass_the_decks_welldims(plain, simulator, tmp_path):
    records = "".join(f" P1 {i} 6 3 3 OPEN 1* {i} 0.15 90 2 /\n" for i in (8, 7, 6, 5))
    deck = edited(DECK, (" 2 3 1 2 /", " 2 4 1 2 /"), after(LATER, f"COMPDAT\n{records}/\n"))
    path = BorePath(factors=(8, 7, 6, 5), kh=(90,) * 4, sections=(1,) * 4)
    outcome = run(plain, [perforation([(i, 6, 3, 1) for i in (8, 7, 6, 5)], path=path)])
    expected = valued(tmp_path, simulator, deck).base.volumes
    assert liquid(outcome.volumes) == pytest.approx(liquid(expected), rel=2e-3, abs=5)
    assert outcome.departures == ()


def test_a_control_brings_a_plugged_well_back_in_its_new_layers_alone(simulator, tmp_path):
    plugged = edited(DECK, after(START, "WELOPEN\n P1 SHUT 0 0 0 /\n/\n"))
    by_keywords = edited(plugged, after(LATER, f"{KEYWORDS}WCONPROD\n P1 OPEN BHP 5* 170 /\n/\n"))
    event = perforation(control=Control(type="producer", mode="BHP", bhp=170), layers=(3,))
    outcome = run(valued(tmp_path, simulator, plugged), [event])
    expected = valued(tmp_path, simulator, by_keywords).base.volumes
    assert liquid(outcome.volumes) == pytest.approx(liquid(expected), rel=2e-3, abs=5)
    assert outcome.departures == ()


def test_a_later_welpi_does_not_scale_the_gain_away(wheel, tmp_path):
    own = valued(tmp_path, wheel, edited(DECK, after(LAST, "WELPI\n P1 1 /\n/\n")))
    outcome = run(own, [perforation()])
    assert sum(outcome.volumes.oil[12:]) > 1.5 * sum(own.base.volumes.oil[12:])
    assert not any("factors" in each for each in plan_warnings(own.valuation, own.plan, [outcome]))


@pytest.mark.parametrize(
    ("later", "told"),
    [
        ("WELOPEN\n P1 SHUT 0 0 1 /\n/\n", "P1 had layer 1 shut on 2022-01-01 by WELOPEN (SMALL.DATA, line"),
        ("COMPDAT\n P1 2* 2 2 OPEN 2* 0.2 /\n/\n", "P1 had its connection factors changed in layer 2 to"),
    ],
)
def test_a_later_keyword_that_changes_them_is_named(wheel, tmp_path, later, told):
    [departure] = run(valued(tmp_path, wheel, edited(DECK, after(LAST, later))), [perforation()]).departures
    assert departure.text.startswith(told)


def test_one_in_an_inactive_cell_is_named(plain):
    [departure] = run(plain, [perforation([(8, 1, 1, 1)])]).departures
    assert "cell (8, 1, 1) shut on 2021-07-01 by Flow, which connects no inactive cell" in departure.text


@pytest.mark.parametrize(
    "events",
    [
        [perforation()],
        [perforation([(8, 6, 3, 0.3)])],
        [WellEvent(day=FIRST_DAY, well="P1", multipliers=(1, 0.1, 1)), perforation([(8, 6, 2, 1)])],
    ],
    ids=["new layers", "a cell that it has", "under an earlier multiplier"],
)
def test_the_reduced_model_estimates_the_oil_that_they_add(plain, events):
    field, rules = ReducedField.load(plain.base.reduced.read_bytes()), plain.resolved.model.rules
    field = field.with_steps_ending([(DAY - FIRST_DAY).days])
    without, with_them = (
        ReducedModel(field, "METRIC", FIRST_DAY, ["P1"], rules).run(each).production.volumes[0].sum()
        for each in ([], events)
    )
    outcome = run(plain, events)
    assert outcome.departures == ()
    assert with_them - without == pytest.approx(
        sum(outcome.volumes.oil) - sum(plain.base.volumes.oil), rel=0.15
    )


def test_the_exported_keywords_have_them_under_the_plans_earlier_multipliers(tmp_path):
    events = [WellEvent(day=FIRST_DAY, well="P1", multipliers=(0, 0.5, 1)), perforation()]
    text = "".join(map(keyword_text, case_of(tmp_path, DECK).keywords_by_day(events)[DAY]))
    assert " ".join(text.split()) == (
        "COMPDAT 'P1' 8 6 1 1 OPEN 1* 1* 0.15 1* 2.0 / 'P1' 8 6 2 2 OPEN 1* 1* 0.15 1* 2.0 / / "
        "WPIMULT 'P1' 0.1 8 6 2 / 'P1' 0.5 8 6 2 / / WELOPEN 'P1' SHUT 0 0 1 / /"
    )


@pytest.mark.parametrize(
    ("keyword", "cause"),
    [
        (
            "WELSEGS\n P1 2000 0 1* ABS HF- /\n 2 2 1 1 5 2005 0.2 1e-4 /\n/\n",
            "is a multi-segment well .WELSEGS",
        ),
        ("COMPTRAJ\n P1 1* 2000 2200 2* OPEN 2* 0.2 /\n/\n", "follows a trajectory .COMPTRAJ"),
    ],
)
def test_a_well_with_segments_or_a_trajectory_is_refused(tmp_path, keyword, cause):
    with pytest.raises(SimulationError, match=f"cannot be added to P1, since it {cause} in SMALL.DATA, line"):
        case_of(tmp_path, edited(DECK, after(LAST, keyword))).keywords_by_day([perforation()])


def test_a_queued_request_keeps_them_apart_from_a_new_well():
    request = SimulationRequest(
        deck="",
        simulator={"engine": "flow", "version": "1"},
        start=FIRST_DAY,
        end=END,
        lenient=False,
        restart=False,
        events=[perforation()],
        time_limit=1,
    )
    assert SimulationRequest.model_validate_json(request.model_dump_json()) == request
