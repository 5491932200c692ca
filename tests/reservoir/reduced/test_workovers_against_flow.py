"""The reduced model against plain Flow, for workovers, later dates and changing rates."""

import numpy as np
import pytest
from scipy.stats import spearmanr

from tests.harness import decks
from tests.harness.decks import edited, well
from tests.harness.reduced import Reduced
from tests.reservoir.reduced.test_against_flow import LIVE_OIL, SMALL, STUDY

MORE_WELLS = (
    (" 2 3 1 2 /", " 4 3 1 4 /"),
    (" 'I1' 'G'", " 'P2' 'G' 1 6 1* OIL /\n 'S3' 'G' 6 2 1* OIL /\n 'I1' 'G'"),
    (" 'P1' 2* 1 3", " 'S3' 2* 1 3 OPEN 2* 0.2 /\n 'P*' 2* 1 3"),
    (" 'P1' OPEN LRAT 3* 100", " 'S3' SHUT LRAT 3* 10 1* 80 /\n 'P*' OPEN LRAT 3* 90"),
)
FIELDS = {
    "oil and water": edited(SMALL, *MORE_WELLS),
    "a group's limit": edited(
        SMALL, *MORE_WELLS, ("WCONINJE", "GCONPROD\n G LRAT 3* 190 RATE /\n/\nWCONINJE")
    ),
    "live oil": edited(LIVE_OIL, *MORE_WELLS),
}
WINDOW = ["2022-01-01", "2024-01-01"]
CHOICES = {
    "wells": [well(liquid_rate={"min": 0, "max": 80}, open=WINDOW, at=[4, 4])],
    "workovers": [
        {"well": "P1", "action": "recomplete", "date": WINDOW},
        {"well": "P2", "action": "convert", "water_rate": 60, "bhp": 280, "date": WINDOW, "optional": True},
        {"well": "P2", "action": "shut", "date": WINDOW, "optional": True},
        {"well": "S3", "action": "control", "liquid_rate": {"min": 10, "max": 70}},
        {"well": "I1", "action": "control", "water_rate": {"min": 120, "max": 250}},
    ],
    "control_dates": ["2024-01-01"],
    "simulation": {"calendar_months": 12},
}


def drawn(own, chance):
    values = {
        each.key: each.value(float(each.nearest(chance.uniform(each.low, each.high)))) for each in own.scalars
    }
    values |= (
        {"completion": [(1, 0, 1), (0.1, 1, 0), (1, 0.1, 1)][chance.integers(3)]} if own.completion else {}
    )
    return own.make(name=own.name, **values, **({"at": own.site.start} if own.site else {}))


@pytest.mark.parametrize("name", FIELDS)
def test_each_kind_of_action_is_ranked_as_flow_ranks_it(name, wheel, tmp_path):
    reduced, chance = Reduced(FIELDS[name], STUDY | CHOICES, wheel, tmp_path), np.random.default_rng(0)
    plans = [
        (drawn(each.variables(), chance),) for each in reduced.valued.valuation.actions for _ in range(2)
    ]
    values = np.array([reduced.increment(plan) for plan in plans])
    for like in (None, ()):
        estimates = reduced.estimator.increments(plans, 0, (), like)
        assert spearmanr(estimates, values).statistic > 0.8
        assert np.std(estimates - values) < 0.15 * np.ptp(values)


def test_the_oil_that_less_injection_loses_is_near_flows(wheel, tmp_path):
    control = {"well": "I1", "action": "control", "water_rate": {"min": 60, "max": 250}}
    study = STUDY | {"wells": [], "workovers": [control], "economics": {"oil_price": 400}}
    reduced = Reduced(FIELDS["oil and water"], study, wheel, tmp_path)
    [own] = (each.variables() for each in reduced.valued.valuation.actions)
    plan = (own.make(name=own.name, **{each.key: each.low for each in own.scalars}),)
    [estimate] = reduced.estimator.increments([plan], 0, ())
    assert estimate == pytest.approx(reduced.increment(plan), rel=0.1)
    assert estimate < 0


def test_a_well_that_may_be_worked_over_flows_as_it_did_while_it_is_not(wheel, tmp_path):
    workovers = [{"well": name, "action": "recomplete"} for name in ("P1", "P2", "S3", "I1")]
    reduced = Reduced(
        FIELDS["oil and water"], decks.study(**{**STUDY, "workovers": workovers}), wheel, tmp_path
    )
    in_matrix, apart = reduced.run(()), reduced.run((), ["P1", "P2", "S3", "I1"])
    assert apart.production.volumes.sum(axis=1) == pytest.approx(
        in_matrix.production.volumes.sum(axis=1), rel=1e-3
    )


def with_later(first, second):
    """The field with these keywords on 1 January 2023 and on 1 January 2024."""
    first_day, second_day, last_day = (
        f"TSTEP\n 11*30 /\nDATES\n 1 JAN {year} /\n/\n" for year in (2023, 2024, 2026)
    )
    years = f"TSTEP\n 24*30.4375 /\n{first_day}{first}{second_day}{second}{last_day}"
    return edited(FIELDS["oil and water"], ("TSTEP\n 72*30.4375 /\n", years))


LATER_KEYWORDS = {
    "a repair": with_later("WELOPEN\n P1 SHUT /\n/\n", "WELOPEN\n P1 OPEN /\n/\n"),
    "a shut-in for good": with_later("WELOPEN\n P1 SHUT /\n/\n", ""),
    "a conversion": with_later("", "WCONINJE\n P1 WATER OPEN RATE 40 1* 280 /\n/\n"),
}


@pytest.mark.parametrize("name", LATER_KEYWORDS)
def test_a_control_is_estimated_under_the_decks_later_keywords(name, wheel, tmp_path):
    control = {"well": "P1", "action": "control", "liquid_rate": {"min": 40, "max": 90}}
    study = STUDY | {"wells": [], "workovers": [control], "economics": {"oil_price": 400}}
    reduced = Reduced(LATER_KEYWORDS[name], study, wheel, tmp_path)
    [own] = (each.variables() for each in reduced.valued.valuation.actions)
    [rate] = own.scalars
    lower, unchanged = ((own.make(name=own.name, **{rate.key: each}),) for each in (40, 90))
    of_lower, of_unchanged = reduced.estimator.increments([lower, unchanged], 0, ())
    loss = reduced.increment(lower)
    # The deck's conversion falls within one of the model's steps, and counts for all of that.
    assert of_lower == pytest.approx(loss, rel=0.25 if name == "a conversion" else 0.15)
    assert abs(of_unchanged) < 0.1 * abs(loss)
