"""`rate_factor`, and a conversion to a producer, against their keywords written out by hand."""

from datetime import date

import pytest

from tests.harness.decks import edited
from tests.harness.workovers import LAST, LATER, START, Field, chosen, deck_with, on

# B1 is on its BHP, H1 on history, and G1 under its group's limit, far below its own target.
DECK = edited(
    deck_with("""\
WELSPECS
 P1 G 8 6 1* OIL /
 B1 G 2 6 1* OIL /
 H1 G 8 3 1* OIL /
 G1 PLAT 5 6 1* OIL /
 I1 G 1 1 1* WATER /
 I2 G 5 2 1* WATER /
/
COMPDAT
 '*' 2* 1 3 OPEN 2* 0.2 /
/
WCONPROD
 P1 OPEN LRAT 3* 40 1* 80 /
 B1 OPEN BHP 5* 195 /
 G1 OPEN LRAT 3* 5000 1* 80 /
/
WCONHIST
 H1 OPEN ORAT 6 1 /
/
GCONPROD
 PLAT LRAT 3* 30 RATE /
/
WCONINJE
 I1 WATER OPEN RATE 150 1* 400 /
 I2 WATER OPEN RATE 20 1* 400 /
/
"""),
    on(LAST, "WELTARG\n P1 LRAT 60 /\n/\nWCONINJE\n 'I*' WATER OPEN RATE 140 1* 400 /\n/\n"),
)
WORKOVERS = [
    {"well": "*", "action": "control", "rate_factor": {"min": 0, "max": 1.5}, "optional": True},
    {"well": "I*", "action": "convert", "to": "producer", "liquid_rate": 35, "bhp": 90, "optional": True}
    | {"date": LATER, "group": "G"},
]


@pytest.fixture(scope="module")
def field(simulator, tmp_path_factory):
    return Field(DECK, WORKOVERS, simulator, tmp_path_factory.mktemp("field"), control_dates=[LATER])


def times(field, well, first, later=None):
    factors = {START: first, LATER: first if later is None else later}
    values = {f"producer rate_factor {day}": factor for day, factor in factors.items()}
    return (chosen(field.actions, f"{well} control", **values),)


def test_every_well_starts_at_a_factor_of_1_which_changes_nothing(field):
    plan = field.plan(*(f"{well} control" for well in ("P1", "B1", "H1", "G1", "I1", "I2")))
    assert {period.rate_factor for action in plan for period in action.periods} == {1}
    assert field.actions.events(plan, 0) == ()


def test_a_producers_factor_follows_the_decks_later_targets(field):
    edits = (
        on(LATER, "WELTARG\n P1 LRAT 60 /\n/\n"),
        ("P1 LRAT 60 /\n/\nWCONINJE", "P1 LRAT 90 /\n/\nWCONINJE"),
    )
    field.assert_is_as_by_hand(times(field, "P1", 1, 1.5), *edits)


def test_an_injectors_factor_multiplies_its_water(field):
    edits = on(START, "WELTARG\n I1 WRAT 105 /\n/\n"), on(LAST, "WELTARG\n I1 WRAT 98 /\n/\n")
    field.assert_is_as_by_hand(times(field, "I1", 0.7), *edits)


def test_on_history_it_multiplies_the_observed_rate_that_holds_the_well(field):
    field.assert_is_as_by_hand(times(field, "H1", 1.5), on(START, "WCONPROD\n H1 OPEN ORAT 9 /\n/\n"))


def test_under_a_groups_limit_it_multiplies_the_wells_share_and_not_its_target(field):
    field.assert_is_as_by_hand(times(field, "G1", 0.5), on(START, "WELTARG\n G1 LRAT 15 /\n/\n"))


def test_on_bhp_it_multiplies_what_the_well_makes_without_a_plan(field):
    def liquid(records):
        [own] = (each for each in records if each.name == "B1")
        return own.volumes["oil"].total + own.volumes["water"].total

    outcome = field.outcome(times(field, "B1", 0.5))
    assert liquid(outcome.records) == pytest.approx(0.5 * liquid(field.base.records), rel=0.01)
    assert outcome.departures == ()


def test_a_factor_of_0_pauses_the_well_until_its_next(field):
    edits = on(START, "WELOPEN\n P1 SHUT /\n/\n"), on(LATER, "WELOPEN\n P1 OPEN /\n/\n")
    field.assert_is_as_by_hand(times(field, "P1", 0, 1), *edits)


def test_an_injector_becomes_a_producer_whatever_the_deck_says_later(field):
    edits = on(LATER, "WCONPROD\n I2 OPEN LRAT 3* 35 1* 90 /\n/\n"), ("'I*' WATER", "I1 WATER")
    field.assert_is_as_by_hand(field.plan("I2 convert"), *edits)


def test_a_factor_ends_with_the_wells_conversion_only_if_the_plan_has_that(field):
    def days(plan):
        return [str(each.day) for each in field.actions.events(plan, 0) if each.retargets]

    assert days(times(field, "I1", 0.7)) == [START, LAST]
    assert days((*times(field, "I1", 0.7), *field.plan("I1 convert"))) == [START]


def test_they_are_put_in_words(field):
    assert times(field, "I1", 0.7)[0].in_words == ("control", "0.7 times its own rate")
    assert field.plan("I2 convert")[0].in_words == ("convert", "to a producer, liquid rate 35, BHP 90")
    assert field.plan("I2 convert")[0].date == date(2021, 7, 1)


def test_the_reduced_model_is_near_flow(field):
    plans = [
        times(field, "I1", 0.7),
        times(field, "P1", 1, 1.5),
        times(field, "G1", 0.5),
        field.plan("I2 convert"),
    ]
    assert list(map(field.estimate, plans)) == pytest.approx(list(map(field.increment, plans)), rel=0.25)


@pytest.mark.parametrize(("well", "factor"), [("I1", 1), ("P1", 1), ("I1", 0.7)])
def test_a_factors_slope_is_that_of_the_estimates(field, well, factor):
    slopes = field.slopes(times(field, well, factor))[f"{well} control"]
    low, high = (field.estimate(times(field, well, factor + step)) for step in (-0.05, 0.05))
    assert sum(slopes.values()) == pytest.approx((high - low) / 0.1, rel=0.1)
