"""`perforate` and `stimulate`, against their keywords written out by hand, and on the reduced model."""

from math import hypot, log, pi

import pytest

from tests.harness.decks import edited
from tests.harness.workovers import FIELD_UNITS, LAST, LATER, START, Field, chosen, deck_with, on

# All flow at their BHP, so that their rates follow their connections. D1 skips column (4, 6).
DECK = deck_with("""\
WELSPECS
 P1 G 8 6 1* OIL /
 D1 G 3 6 1* OIL /
 P2 G 8 3 1* OIL /
 I1 G 1 1 1* WATER /
/
COMPDAT
 P1 2* 3 3 OPEN 2* 0.15 1* 2 /
 D1 3 6 1 1 OPEN 2* 0.2 3* X /
 D1 5 6 1 1 OPEN 2* 0.2 3* X /
 P2 2* 1 1 OPEN 1* 2.5 0.2 500 5 /
 P2 2* 2 2 SHUT 1* 4 0.2 /
 P2 2* 3 3 OPEN 2* 0.2 1* 5 /
 I1 2* 1 3 OPEN 2* 0.2 /
/
WPIMULT
 P2 0.5 8 3 3 /
/
WCONPROD
 'P*' OPEN BHP 5* 195 /
 D1 OPEN BHP 5* 195 /
/
WCONINJE
 I1 WATER OPEN BHP 2* 215 /
/
""")
WORKOVERS = [
    {"well": ["P1", "D1", "P2"], "action": "perforate", "date": [START, LATER], "guess": {"date": LATER}},
    {"well": ["P1", "D1"], "action": "recomplete", "date": [START, LAST], "guess": {"date": LATER}},
    {"well": ["P1", "P2"], "action": "stimulate", "skin": -2, "date": LATER},
]
CALENDAR = {"simulation": {"calendar_months": 6}}
TOP_LAYERS = "COMPDAT\n P1 2* 1 2 OPEN 2* 0.15 1* 2 /\n/\n"
GAP = "COMPDAT\n D1 4 6 1 1 OPEN 2* 0.2 3* X /\n/\n"


def stimulated(skin):
    """P2's first factor and Kh are stated, so its resistance follows from those."""
    resistance = 2 * pi * 0.00852702 * 500 / 2.5
    factor = 2.5 * resistance / (resistance - 5 + skin)
    records = f" P2 2* 1 1 OPEN 1* {factor} 0.2 500 {skin} /\n P2 2* 3 3 OPEN 2* 0.2 1* {skin} /\n"
    return f"COMPDAT\n{records}/\nWPIMULT\n P2 0.5 8 3 3 /\n/\n"


@pytest.fixture(scope="module")
def field(simulator, tmp_path_factory):
    return Field(DECK, WORKOVERS, simulator, tmp_path_factory.mktemp("field"), **CALENDAR)


def day(field, name, index):
    [days] = field.actions[name].variables().scalars
    return days.options[index]


def test_a_vertical_well_gets_all_that_it_lacks_with_its_own_diameter_and_skin(field):
    field.assert_is_as_by_hand(field.plan("P1 perforate"), on(LATER, TOP_LAYERS))


def test_a_restarted_run_has_its_fractions(field):
    plan = (chosen(field.actions, "P1 perforate", completion=(0.3, 0, 0), day=day(field, "P1 perforate", 0)),)
    keywords = "COMPDAT\n P1 2* 1 1 OPEN 2* 0.15 1* 2 /\n/\nWPIMULT\n P1 0.3 8 6 1 /\n/\n"
    field.assert_is_as_by_hand(plan, on(START, keywords), restarted=True)


def test_a_horizontal_well_is_perforated_between_its_connections(field):
    field.assert_is_as_by_hand(field.plan("D1 perforate"), on(LATER, GAP))


def test_a_cell_that_the_deck_leaves_shut_opens_with_the_decks_factor(field):
    field.assert_is_as_by_hand(field.plan("P2 perforate"), on(LATER, "WELOPEN\n P2 OPEN 8 3 2 /\n/\n"))


@pytest.mark.parametrize(
    ("multiplier", "when", "keywords"),
    [
        (0, LATER, "WELOPEN\n D1 SHUT 3 6 1 /\n D1 SHUT 5 6 1 /\n/\n"),
        (0.1, LAST, "WPIMULT\n D1 0.1 3 6 1 /\n D1 0.1 5 6 1 /\n/\n"),
    ],
    ids=["shut on the same day", "choked later"],
)
def test_a_recompletion_spares_new_perforations_in_its_layer(field, multiplier, when, keywords):
    own_day = day(field, "D1 recomplete", [START, LATER, LAST].index(when))
    recompletion = chosen(field.actions, "D1 recomplete", completion=(multiplier, 0, 0), day=own_day)
    plan = (*field.plan("D1 perforate"), recompletion)
    field.assert_is_as_by_hand(plan, on(LATER, GAP), on(when, keywords))


def test_a_well_whose_old_layers_were_shut_comes_back_in_its_new_ones(field):
    shutting = chosen(
        field.actions, "P1 recomplete", completion=(0, 0, 0), day=day(field, "P1 recomplete", 0)
    )
    edits = on(START, "WELOPEN\n P1 SHUT 0 0 3 /\n/\n"), on(LATER, f"{TOP_LAYERS}WELOPEN\n P1 OPEN /\n/\n")
    field.assert_is_as_by_hand((*field.plan("P1 perforate"), shutting), *edits)


def test_a_stimulation_rescales_stated_factors_and_keeps_the_decks_multipliers(field):
    field.assert_is_as_by_hand(field.plan("P2 stimulate"), on(LATER, stimulated(-2)))


def test_a_stimulation_reaches_the_perforations_of_its_day_and_no_others(field):
    with_skin = "COMPDAT\n P1 2* {} 3 OPEN 2* 0.15 1* -2 /\n/\n".format
    field.assert_is_as_by_hand(field.plan("P1 stimulate", "P1 perforate"), on(LATER, with_skin(1)))
    field.assert_is_as_by_hand(field.plan("P1 stimulate"), on(LATER, with_skin(3)))


@pytest.fixture(scope="module")
def restated(simulator, tmp_path_factory):
    """The deck later moves P1 to another group, and states connections again."""
    later = "WELSPECS\n P1 H 8 6 1* OIL /\n/\nWPIMULT\n 'P*' 0.8 0 0 1 /\n/\n"
    return Field(
        edited(DECK, on(LAST, later + stimulated(5))),
        WORKOVERS,
        simulator,
        tmp_path_factory.mktemp("restated"),
        **CALENDAR,
    )


def test_a_later_welspecs_does_not_move_the_reference_depth(restated):
    fixed = ("P1 G 8 6 1*", "P1 G 8 6 2012.5"), ("P1 H 8 6 1*", "P1 H 8 6 2012.5")
    restated.assert_is_as_by_hand(restated.plan("P1 perforate"), on(LATER, TOP_LAYERS), *fixed)


def test_a_later_compdat_with_the_old_skin_does_not_undo_a_stimulation(restated):
    edits = (stimulated(5), stimulated(-2)), on(LATER, stimulated(-2))
    restated.assert_is_as_by_hand(restated.plan("P2 stimulate"), *edits)


def test_both_hold_in_field_units(simulator, tmp_path):
    sizes = ("5* 195", "5* 2900"), ("2* 215", "2* 3300"), (" 0.15 ", " 0.5 "), (" 0.2 3* X", " 0.6 3* X")
    stated = ("P1 2* 3 3 OPEN 2* 0.5", "P1 2* 3 3 OPEN 1* 0.9 0.5")
    field = Field(edited(DECK, *FIELD_UNITS, *sizes, stated), WORKOVERS, simulator, tmp_path, **CALENDAR)
    resistance = log(0.28 * hypot(160, 160) / 2 / 0.25)
    records = (
        f" P1 2* 3 3 OPEN 1* {0.9 * (resistance + 2) / (resistance - 2)} 0.5 1* -2 /\n"
        " D1 4 6 1 1 OPEN 2* 0.6 3* X /\n"
    )
    plan = field.plan("P1 stimulate", "D1 perforate")
    field.assert_is_as_by_hand(plan, on(LATER, f"COMPDAT\n{records}/\n"))
    assert field.actions.as_reported(plan)[1].in_words == ("perforate", "2,000 to 2,016 ft TVD (layer 1)")


@pytest.mark.parametrize(
    "name", ["P1 perforate", "D1 perforate", "P2 perforate", "P1 stimulate", "P2 stimulate"]
)
def test_the_reduced_model_is_near_flow(field, name):
    plan = field.plan(name)
    assert field.estimate(plan) == pytest.approx(field.increment(plan), rel=0.25)


def test_a_perforation_that_opens_nothing_is_no_event_and_yet_has_slopes(field):
    shut, ajar = ((chosen(field.actions, "P1 perforate", completion=(x, 0, 0)),) for x in (0, 0.02))
    slope = field.slopes(shut)["P1 perforate"]["completion"][0]
    assert field.actions.events(shut, 0) == ()
    assert 0.02 * slope == pytest.approx(field.estimate(ajar) - field.estimate(shut), rel=0.1)
