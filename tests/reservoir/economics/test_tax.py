"""Royalty, running costs, depreciation, tax, abandonment and the rate of return, on volumes that are given."""

import re
from datetime import date, timedelta

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from infillopt.errors import InputError
from reservoir.economics.cash_flow import CashFlowModel, Expenses
from reservoir.economics.old_wells import old_wells_flowing
from reservoir.economics.rate_of_return import rate_of_return
from reservoir.economics.volume_prices import prices_of_run
from reservoir.planning.actions.possible_action import Payment
from study.asked.economics import Economics
from study.jobs.readback import Cumulative, Stop, WellRecord
from study.jobs.simulation import Outcome, Pricing, SimulationRequest, Volumes, WellOutcome
from study.terms.validation import validate
from tests.harness import decks
from tests.harness.decks import ROOT
from tests.harness.reduced import Reduced
from tests.reservoir.adjoint.cases import FLOOD

START = date(2021, 1, 1)
ENDS = (31, 59, 90, 120, 151, 181)


def volumes(oil, **others):
    none = (0,) * len(oil)
    return Volumes(
        days=ENDS[: len(oil)], **{"oil": oil, "gas": none, "water": none, "injected": none, **others}
    )


def action(days, cost, kind="drilling"):
    return Expenses(f"{kind} {days}", [Payment(START + timedelta(days), cost, kind)], 0)


def table(own, actions=(), old_wells=0, **economics):
    model = CashFlowModel(Economics(**economics), "METRIC", START, own.days)
    return model.table(own, actions, old_wells=old_wells)


def test_the_worked_example_of_the_docs():
    text = (ROOT / "docs/economics.md").read_text().partition("## A worked example")[2]
    economics = yaml.safe_load(re.search(r"```yaml\n(.*?)```", text, re.DOTALL)[1])["economics"]
    rows = {
        name: [float(cell.replace(",", "")) for cell in cells.split("|")]
        for name, cells in re.findall(r"^\| `(\w+)` \| ([-\d,| ]+) \|$", text, re.MULTILINE)
    }
    cash = table(volumes(rows.pop("oil")), [action(0, economics["well_cost"])], 2, **economics)
    lines = cash.by_line(discounted=False)
    found = {
        **lines,
        "oil_income": lines["oil"],
        "depreciation": cash.depreciation,
        "cash": sum(lines.values()),
    }
    assert len(rows) == 9
    for name, row in rows.items():
        assert found[name] == pytest.approx(row), name
    assert f"= {cash.npv:,.0f}\n" in text


def npv_by_hand(oil, jobs, years, life):
    """Of a field that is run for `life` months, at the prices of `PRICES`. A job is its month, cost and kind."""
    edges = (0, *ENDS)
    done = [(month, cost, kind) for month, cost, kind in jobs if month < life or month == 0]
    npv, left = -sum(cost / 1.2 ** (edges[month] / 365) for month, cost, _ in done), [job[1] for job in done]
    for month in range(life):
        profit, written_off = oil[month] * (100 * 0.85 - 5) - 3 * 40 - 500, 0
        for n, (since, cost, _) in enumerate(done):
            part = min(left[n], cost / (12 * years) if years else cost) if since <= month else 0
            left[n], written_off = left[n] - part, written_off + part
        npv += (profit - 0.3 * (profit - written_off)) / 1.2 ** (edges[month + 1] / 365)
    wells = sum(kind == "drilling" for _, _, kind in done)
    return npv + (0.3 * sum(left) - 700 * wells) / 1.2 ** (edges[life] / 365)


PRICES = {
    "oil_price": 100,
    "royalty": 0.15,
    "oil_cost": 5,
    "monthly_existing_well_cost": 40,
    "monthly_field_cost": 500,
    "abandonment_cost": 700,
    "tax_rate": 0.3,
    "discount_rate": 0.2,
}
JOBS = st.tuples(st.integers(0, 5), st.integers(0, 3000), st.sampled_from(["drilling", "workovers"]))


@given(
    st.lists(st.integers(0, 20), min_size=6, max_size=6),
    st.lists(JOBS, max_size=3),
    st.sampled_from([0, 0.125, 0.25, 2]),
    st.booleans(),
)
def test_the_npv_is_that_of_the_life_that_is_best_after_tax(oil, jobs, years, abandon):
    actions = [action((0, *ENDS)[month], cost, kind) for month, cost, kind in jobs]
    cash = table(volumes(oil), actions, 3, **PRICES, depreciation_years=years, abandon=abandon)
    by_life = {life: npv_by_hand(oil, jobs, years, life) for life in (range(7) if abandon else [6])}
    assert cash.npv == pytest.approx(max(by_life.values()), abs=1e-6)
    assert by_life[cash.months_run] == pytest.approx(cash.npv, abs=1e-6)
    assert sum(cash.by_line().values()).sum() == pytest.approx(cash.npv, abs=1e-6)
    assert cash.by_day() @ 1.2 ** (-np.arange(182) / 365) == pytest.approx(cash.npv, abs=1e-6)


def test_an_action_within_a_month_is_written_off_from_its_day():
    cash = table(volumes((0,) * 4), [action(45, 200)], oil_price=0, tax_rate=0.5, depreciation_years=1 / 6)
    assert cash.depreciation == pytest.approx([0, -50, -100, -50])


def test_the_decks_own_exit_brings_the_write_off_and_the_abandonment_forward():
    economics = {"oil_price": 0, "tax_rate": 0.5, "depreciation_years": 1, "abandonment_cost": 7}
    cash = table(volumes((0,) * 4, ends_after=58.999), [action(0, 120)], **economics)
    assert cash.depreciation == pytest.approx([-10, -110, 0, 0])
    assert cash.by_line()["abandonment_cost"].tolist() == [0, -7, 0, 0]


def test_royalty_and_the_cost_of_oil_are_in_the_unit_of_the_prices():
    economics = Economics(oil_price=50, gas_price=2, royalty=0.1, oil_cost=[4], volume_unit="stb")
    own = volumes((10,), gas=(1000,))
    lines = CashFlowModel(economics, "METRIC", START, own.days).table(own).by_line()
    assert lines["royalty"] == pytest.approx([-0.1 * (50 * 62.89811 + 2 * 35.31467)])
    assert lines["oil_cost"] == pytest.approx([-4 * 62.89811])


def test_a_gradient_is_priced_after_tax_and_until_the_field_stops():
    """The second month loses 10, and pays only if it puts off the abandonment of a well."""
    economics = {"oil_price": 100, "royalty": 0.2, "oil_cost": 10, "water_injection_cost": 4, "tax_rate": 0.5}
    economics |= {"monthly_field_cost": 90, "abandon": True, "abandonment_cost": 5000, "discount_rate": 0.1}
    pricing = Pricing(economics=economics, payments={"N1": ((START, 0),)})
    outcome, factors = Outcome(volumes=volumes((5, 1))), 1.1 ** (-np.array([31, 59]) / 365)
    of_a_workover = prices_of_run(pricing, "METRIC", START, outcome)
    of_a_well = prices_of_run(pricing.model_copy(update={"new_wells": ("N1",)}), "METRIC", START, outcome)
    assert of_a_workover[0] == pytest.approx([35 * factors[0], 0])
    assert of_a_well[0] == pytest.approx(35 * factors)
    assert of_a_well[3] == pytest.approx(-2 * factors)


def test_a_gradient_after_tax_is_stored_apart_from_that_before_it():
    def request(**economics):
        return SimulationRequest(
            deck="",
            start=START,
            end=START,
            lenient=False,
            restart=False,
            time_limit=1,
            simulator={"engine": "wheel", "version": "1"},
            pricing=Pricing(economics={"oil_price": 70, **economics}),
        )

    assert request(tax_rate=0.3).gradient_key != request().gradient_key


def record(name, months, stops_after=None, phase="oil"):
    stop = None if stops_after is None else Stop(START + timedelta(stops_after), "the deck")
    return WellRecord(name=name, volumes={phase: Cumulative.of(np.cumsum(months).tolist())}, stop=stop)


@pytest.mark.parametrize(
    ("well", "months"),
    [
        (record("pauses", [5, 0, 0, 5, 5, 5], phase="injected"), [1, 0, 0, 1, 1, 1]),
        (record("opens late", [0, 0, 5, 5, 5, 5], phase="gas"), [0, 0, 1, 1, 1, 1]),
        (record("stops within a month", [5, 1, 0, 0, 0, 0], 40), [1, 1, 0, 0, 0, 0]),
        (record("stops, with rounding", [5, 5, 1e-3, 0, 0, 0], 59), [1, 1, 0, 0, 0, 0]),
        (record("dwindles", [1e6, 1e4, 100, 1, 1, 1]), [1, 1, 1, 1, 1, 1]),
        (record("N1", [5, 5, 5, 5, 5, 5]), [0, 0, 0, 0, 0, 0]),
    ],
)
def test_an_old_well_counts_in_each_month_in_which_it_flows(well, months):
    outcome = Outcome(volumes=volumes((0,) * 6), records=[well], wells=[WellOutcome(name="N1")])
    assert old_wells_flowing(outcome, START).tolist() == months


def test_a_run_without_records_of_its_wells_cannot_be_charged_for_them():
    model = CashFlowModel(Economics(oil_price=1, monthly_existing_well_cost=1), "METRIC", START, ENDS[:1])
    with pytest.raises(InputError, match=r"monthly_existing_well_cost: .* takes a new study"):
        model.of_run(Outcome(volumes=volumes((1,))))


@pytest.mark.parametrize(
    ("cash", "discount_rate", "rate"),
    [
        ({0: -100, 365: 125}, 0.1, 0.25),
        ({365: -100, 730: 80}, 0.1, -0.2),
        ({0: -100, 365: 230, 730: -132}, 0.15, 0.2),  # it is worth nothing at 10 % and at 20 %
        ({0: -100, 365: 230, 730: -132}, 0.3, 0.2),
        ({0: -100, 365: 230, 730: -132}, 0, None),
        ({3650: -1, 3723: 10}, 0, 1e5 - 1),
        ({0: -100, 365: -1}, 0.1, None),
        ({0: 100, 365: 1}, 0.1, None),
        ({}, 0.1, None),
    ],
)
def test_the_rate_of_return_agrees_with_the_npv(cash, discount_rate, rate):
    by_day = np.zeros(4000)
    by_day[list(cash)] = list(cash.values())
    assert rate_of_return(by_day, discount_rate) == pytest.approx(rate)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"tax_rate": 30}, "tax_rate: 30 would be 3000 %; the rate is a fraction, so for 30 % write 0.3"),
        ({"royalty": 12.5}, "royalty: .* write 0.125"),
        ({"depreciation_years": -1}, "depreciation_years: must be greater than or equal to 0"),
    ],
)
def test_a_slip_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        validate(Economics, {"oil_price": 70, **keys})


def test_an_estimate_shows_what_shutting_an_old_well_saves(wheel, tmp_path):
    economics = {"oil_price": 0, "monthly_existing_well_cost": 1000, "tax_rate": 0.25}
    shut = {"well": "P2", "action": "shut", "date": "2021-07-01"}
    reduced = Reduced(FLOOD, decks.study(wells=[], workovers=[shut], economics=economics), wheel, tmp_path)
    assert reduced.valued.increment == pytest.approx(18 * 750)
    assert reduced.estimator.increments([reduced.valued.plan], 0, ()) == pytest.approx([18 * 750])
