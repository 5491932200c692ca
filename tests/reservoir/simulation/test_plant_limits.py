"""The plant's limits, on Flow's own rates."""

import numpy as np
import pytest

from infillopt._deck.keyword import Keyword
from infillopt.errors import InputError
from reservoir.deck.plant import under_plant_limits
from reservoir.deck.schedule import ReportStep
from reservoir.model.state import ReservoirState
from study.asked.options import PLANT_RATES
from tests.harness import decks
from tests.harness.decks import edited, well
from tests.harness.gradients import gradient_of, nudged, terms
from tests.harness.reduced import Reduced
from tests.harness.traps import action
from tests.reservoir.adjoint.cases import FLOOD, LIVE_OIL

CONVERSION = {"well": "P2", "action": "convert", "water_rate": 150, "bhp": 300}


def scheduled(deck=FLOOD, *, first="", later="", last=""):
    """With keywords on the deck's first day, and half a year and a year and a half after `start`."""
    steps = f"{first}TSTEP\n 4*91.5 90 91 /\n{later}TSTEP\n 92 92 90 91 /\n{last}TSTEP\n 92 92 /\n"
    return edited(deck, ("TSTEP\n 4*91.5 8*91.25 /\n", steps), ("METRIC", "METRIC\nACTDIMS\n 4 /"))


def liquid(limit, procedure="RATE"):
    return f"GCONPROD\n FIELD LRAT 3* {limit} {procedure} /\n/\n"


def rates(volumes, key):
    """In each month."""
    return np.sum([getattr(volumes, kind) for kind in PLANT_RATES[key]], axis=0) / np.diff([0, *volumes.days])


@pytest.fixture
def value(simulator, tmp_path):
    def valued(deck, forecast, **changes):
        study = decks.study(**{"wells": [well(at=[4, 4])], "forecast": forecast, **changes})
        return decks.value(decks.write(tmp_path, deck), study, simulator, tmp_path)

    return valued


@pytest.mark.parametrize(
    ("key", "limit", "deck"),
    [
        ("max_liquid_production", 150, FLOOD),
        ("max_water_production", 30, edited(FLOOD, ("144*0.2", "144*0.1"))),
        ("max_gas_production", 5000, LIVE_OIL),
        ("max_water_injection", 150, FLOOD),
    ],
    ids=["liquid", "water", "gas", "injection"],
)
def test_a_limit_holds_with_and_without_the_plan_and_is_named(value, key, limit, deck):
    injector = well(name="N2", type="injector", liquid_rate=None, water_rate=100, bhp=300, at=[3, 2])
    valued = value(
        scheduled(deck),
        {key: limit},
        wells=[well(at=[4, 4]), injector],
        workovers=[CONVERSION] * ("injection" in key),
    )
    for volumes in (valued.base.volumes, valued.outcome.volumes):
        # Flow 2022.10 passes a limit on water in the step in which wells open.
        assert rates(volumes, key)[1:].max() == pytest.approx(limit, rel=0.01)
    held = {
        each.well for each in valued.outcome.departures if each.cause.endswith(f"limit in forecast.{key}")
    }
    assert held == ({"N2", "P2"} if "injection" in key else {"N1"})
    assert {each.kind for each in valued.outcome.departures} == {"held"}
    assert valued.base.history is None


def test_the_tighter_of_the_decks_limit_and_the_plants_holds_at_each_time(value):
    deck = scheduled(first=liquid(500), later=liquid(100), last="GCONPROD\n 'FIELD' NONE /\n/\n")
    valued = value(deck, {"max_liquid_production": 150})
    expected = [150] * 6 + [100] * 12 + [150] * 6
    assert rates(valued.outcome.volumes, "max_liquid_production") == pytest.approx(expected, rel=0.01)
    causes = [each.cause.partition(" (")[0] for each in valued.outcome.departures]
    assert causes == ["the plant's limit in forecast.max_liquid_production", "a group's limit in GCONPROD"]


@pytest.mark.parametrize(
    ("condition", "of_the_deck", "first", "last"),
    [("YEAR > 2019", 100, 100, 100), ("YEAR > 2021", 100, 150, 100), ("YEAR > 2019", 180, 150, 150)],
)
def test_an_action_of_the_history_may_tighten_the_limit_but_not_lift_it(
    value, condition, of_the_deck, first, last
):
    deck = scheduled(first=action(condition, liquid(of_the_deck)))
    valued = value(deck, {"max_liquid_production": 150})
    found = rates(valued.outcome.volumes, "max_liquid_production")
    assert [found[0], found[-1]] == pytest.approx([first, last], rel=0.01)
    with_limit, without = (
        ReservoirState.load(each.base.state.read_bytes()) for each in (valued, value(deck, {}))
    )
    assert np.array_equal(with_limit.oil_saturation, without.oil_saturation)


def test_a_limit_on_injection_goes_with_the_decks_voidage_replacement(value):
    deck = scheduled(
        later="GCONINJE\n FIELD WATER VREP 3* 1 /\n/\n", last="GCONINJE\n FIELD WATER RATE 90 /\n/\n"
    )
    found = rates(value(deck, {"max_water_injection": 120}).outcome.volumes, "max_water_injection")
    assert found == pytest.approx([120] * 18 + [90] * 6, rel=0.01)


def test_wells_on_history_control_are_held_too(value):
    history = "WCONHIST\n 'P*' OPEN ORAT 90 5 /\n/\nWCONINJH\n 'I*' WATER OPEN 100 /\n/\n"
    limits = {"max_liquid_production": 150, "max_water_injection": 160}
    valued = value(scheduled(first=history), limits)
    for key, limit in limits.items():
        assert rates(valued.base.volumes, key) == pytest.approx([limit] * 24, rel=0.01)


def test_a_warning_says_when_wells_outside_group_control_pass_the_limit(value, simulator):
    if simulator.id.version.startswith("2022"):
        pytest.skip("this Flow aborts on such a deck")
    valued = value(scheduled(first="WGRUPCON\n P1 NO /\n/\n"), {"max_liquid_production": 50})
    passed = (
        "Flow passes forecast.max_liquid_production in 24 of 24 months, first from 2021-01-01, by up to 40%"
    )
    assert f"without new wells, {passed}" in [each.partition(";")[0] for each in valued.warnings]


def test_a_limit_on_gas_changes_nothing_in_a_deck_without_gas(value):
    limited, free = (value(scheduled(), forecast) for forecast in ({"max_gas_production": 1}, {}))
    assert limited.simulation.request.key == free.simulation.request.key


def test_the_reduced_model_and_the_adjoint_see_a_limit_that_binds_only_under_the_plan(simulator, tmp_path):
    new = well(at=[4, 4], liquid_rate=None, bhp=175, completion=[0.5, 0.5, 0.5])
    study = decks.study(wells=[new], forecast={"max_liquid_production": 500})
    reduced = Reduced(
        scheduled(edited(FLOOD, ("RATE 100 1* 280", "RATE 300 1* 230"))), study, simulator, tmp_path
    )
    valued = reduced.valued
    assert rates(valued.base.volumes, "max_liquid_production").max() < 450
    production = reduced.run(valued.plan).production
    assert (production.volumes[:2].sum(axis=0) / np.diff(production.days, prepend=0)).max() == pytest.approx(
        500, rel=0.01
    )
    _, gradient = gradient_of(valued.simulation, valued.valuation, valued.plan)
    up, down = nudged(valued.plan, np.random.default_rng(0), 0.1, targets=False)
    expected = terms(gradient, valued.resolved.start, down, up)
    found = reduced.increment(up) - reduced.increment(down)
    assert expected.sum() == pytest.approx(found, abs=0.2 * np.linalg.norm(expected))


def added_to(record):
    """The record that follows the deck's, under a limit of 50 on water."""
    step = ReportStep([Keyword("GCONPROD", f"{record} /\n/", "FIELD.DATA", 7)], None)
    _, [limited] = under_plant_limits([], [step], None, {"max_water_production": 50})
    return " ".join(limited.keywords[-1].body.replace("/", "").split())


@pytest.mark.parametrize(
    ("record", "added"),
    [
        (
            "FIELD ORAT 100 10 20 30",
            "'FIELD' ORAT 100 50 1* 1* RATE",
        ),  # Flow ignores the deck's 10, 20 and 30
        ("'*' ORAT 100 10 20 30 RATE", "'FIELD' ORAT 100 10 20 30 RATE"),
        ("FIELD ORAT FUOIL 60 2* WELL", "'FIELD' ORAT FUOIL 50 1* 1* WELL 1* 1* 1* RATE"),
    ],
)
def test_the_decks_other_limits_mean_what_they_meant(record, added):
    assert added_to(record) == added


def test_a_udq_that_limits_the_same_rate_is_refused():
    with pytest.raises(InputError, match=r"FIELD.DATA, line 7: GCONPROD limits FIELD by the UDQ FUW, which"):
        added_to("FIELD WRAT 1* FUW")
