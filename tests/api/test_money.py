"""A study with royalty, tax and a limit of the plant, through the service on real Flow."""

import csv
import io

import pytest

from tests.harness import decks
from tests.harness.decks import well
from tests.harness.forked import infillopt
from tests.reservoir.adjoint.cases import FLOOD

COMPANY = {
    "royalty": 0.125,
    "oil_cost": 30,
    "monthly_existing_well_cost": 4000,
    "abandonment_cost": 200_000,
    "tax_rate": 0.3,
    "depreciation_years": 5,
}
BEFORE_TAX = {"oil_price": 400, "water_production_cost": 20, "well_cost": 1_900_000, "discount_rate": 0.1}
STUDY = {
    "wells": [well(at=[7, 3], type="injector", liquid_rate=None, water_rate=200, bhp=300)],
    "workovers": [{"well": "P1", "action": "shut", "date": "2022-01-01", "cost": 50_000}],
    "simulation": {"verify": False},
}


@pytest.fixture(scope="module")
def owner(service):
    return service.user()


@pytest.fixture(scope="module")
def taxed(owner):
    status = owner.finish(owner.submit(FLOOD, **STUDY, economics=BEFORE_TAX | COMPANY))
    assert status["state"] == "finished", status["error"]
    return status


def get(owner, status, part):
    return owner.get(f"/v1/studies/{status['id']}/{part}").raise_for_status()


def revalued(owner, status, **economics):
    answer = owner.post(f"/v1/studies/{status['id']}/revalue", json={"economics": economics})
    return answer.raise_for_status().json()["best"]


def test_the_lines_of_the_forecast_follow_from_its_volumes_and_add_up(owner, taxed):
    rows = list(csv.DictReader(io.StringIO(get(owner, taxed, "forecast.csv").text)))
    months = [{key[5:]: float(row[key]) for key in row if key.startswith("plan_")} for row in rows]
    assert [float(row["base_existing_well_cost"]) for row in rows] == [-16_000] * 24
    assert [month["existing_well_cost"] for month in months] == [-16_000] * 12 + [-12_000] * 12
    assert [month["abandonment_cost"] for month in months] == [0] * 23 + [-200_000]
    assert sum(month["depreciation"] for month in months) == pytest.approx(-1_950_000)
    for month in months:
        profit = (350 - 30) * month["oil"] - 20 * month["water"] + month["existing_well_cost"]
        assert month["tax"] == pytest.approx(-0.3 * (profit + month["depreciation"]))
        others = sum(month[key] for key in ("tax", "drilling", "workovers", "abandonment_cost"))
        assert month["cash"] == pytest.approx(profit + others)
    assert float(rows[-1]["cumulative_increment"]) == pytest.approx(taxed["best"]["increment"])


def test_the_increment_is_zero_at_the_rate_of_return_and_at_the_break_even_price(owner, taxed):
    best, analysis = taxed["best"], get(owner, taxed, "analysis").json()
    assert best["investment"] == 1_950_000
    assert revalued(owner, taxed, discount_rate=best["rate_of_return"])["increment"] == pytest.approx(
        0, abs=1
    )
    price = analysis["break_even"]["oil_price"]
    assert revalued(owner, taxed, oil_price=price)["increment"] == pytest.approx(0, abs=1)
    assert sum(analysis["gain"].values()) == pytest.approx(best["increment"])


def test_each_key_is_a_bar_of_the_tornado_that_revaluing_confirms(owner, taxed):
    bars = {bar["key"]: bar for bar in get(owner, taxed, "sensitivity").json()["bars"]}
    for key, amount in COMPANY.items():
        assert bars[key]["high"] == pytest.approx(
            revalued(owner, taxed, **{key: 1.2 * amount})["increment"]
        ), key


def test_a_study_before_tax_is_revalued_to_the_same_figures(owner, taxed):
    plain = owner.finish(owner.submit(FLOOD, **STUDY, economics=BEFORE_TAX))
    assert plain["simulations"]["run"] == 0
    again = revalued(owner, plain, **COMPANY)
    for key in ("npv", "increment", "rate_of_return"):
        assert again[key] == pytest.approx(taxed["best"][key]), key
    assert revalued(owner, taxed, volume_unit="stb")["increment"] == pytest.approx(taxed["best"]["increment"])


def test_the_commands_give_the_investment_and_the_rate_of_return(owner, taxed):
    printed = infillopt("revalue", taxed["id"], "tax_rate=30%", env=owner.env).stdout
    rate = 100 * taxed["best"]["rate_of_return"]
    assert f"invests 1.95 M, at a rate of return of {rate:.1f} %" in " ".join(printed.split())


def test_the_search_moves_water_to_the_injector_that_uses_it_best(owner):
    """At first the limit holds both, so neither target binds."""
    deck = decks.edited(FLOOD, ("'I2' 'G' 6 2", "'I2' 'G' 7 5"))
    free = {"action": "control", "water_rate": {"min": 0, "max": 200}}
    study = owner.submit(
        deck,
        wells=[],
        workovers=[{"well": name, **free} for name in ("I1", "I2")],
        forecast={"max_water_injection": 150},
        economics=decks.study()["economics"] | COMPANY,
        optimizer={"max_simulations": 4},
        simulation={"verify": False},
    )
    status = owner.finish(study)
    wells = {each["name"]: each for each in get(owner, status, "wells").json()["wells"]}
    assert status["best"]["increment"] > 0.02 * status["base_npv"]
    assert wells["I2"]["plan"]["injected"] > 1.2 * wells["I2"]["base"]["injected"]
    assert sum(wells[name]["plan"]["injected"] for name in ("I1", "I2")) < 1.005 * 150 * 730
    assert (
        "Every plan is run in full, since a restart would lose the state of the plant's limits."
        in status["notes"]
    )
