"""Prices by year, the costs of a well, the economic limit, and valuing a study again."""

import json
from datetime import date

import pytest

from infillopt.errors import InputError
from reservoir.economics.cash_flow import CashFlowModel, Expenses
from reservoir.model.state import ReservoirState
from reservoir.planning.actions.possible_action import Payment
from reservoir.reporting.analysis.explanation import analyse
from study.asked.document import Study
from study.asked.economics import Economics
from study.jobs.simulation import Volumes
from study.terms.validation import validate
from tests.harness import decks
from tests.harness.decks import well
from tests.harness.forked import infillopt

# From 17 November 2020. The second month has 15 days in 2020 and 16 in 2021.
VOLUMES = Volumes(days=(30, 61, 92), oil=(10, 31, 100), gas=(0, 0, 0), water=(0, 0, 0), injected=(0, 0, 0))


def drilled(cost, flows_until):
    return Expenses("N1", [Payment(date(2020, 11, 17), cost)], flows_until)


def npv(wells=(), volumes=VOLUMES, **economics):
    model = CashFlowModel(Economics(**economics), "METRIC", date(2020, 11, 17), volumes.days)
    return model.table(volumes, wells).npv


@pytest.mark.parametrize("prices", [{2020: 5, 2021: 7}, {2021: 7, 2001: 99, 2019: 5, 2030: 0}])
def test_a_price_by_calendar_year_holds_until_the_next_and_splits_a_month_by_days(prices):
    assert npv(oil_price=prices) == pytest.approx(10 * 5 + (15 * 5 + 16 * 7) + 100 * 7)


def test_a_list_of_prices_is_by_year_from_start_and_its_last_holds():
    volumes = VOLUMES.model_copy(update={"days": (365, 730, 1095)})
    assert npv(volumes=volumes, oil_price=[5, 7]) == pytest.approx(10 * 5 + 131 * 7)


@pytest.mark.parametrize(("flows_until", "months"), [(0, 0), (0.5, 1), (30, 1), (30.5, 2), (92, 3)])
def test_the_monthly_cost_is_paid_for_each_month_that_begins_while_the_well_flows(flows_until, months):
    assert npv([drilled(1, flows_until), drilled(0, 92)], oil_price=0, monthly_well_cost=10) == -1 - 10 * (
        months + 3
    )


@pytest.mark.parametrize(
    ("economics", "message"),
    [
        ({"oil_price": {"2020": "dear"}}, "economics.oil_price.2020: must be a number, not 'dear'"),
        ({"oil_price": {"1": 70}}, "economics.oil_price.1: must be greater than or equal to 1800"),
        ({"oil_price": [70, -1]}, r"economics.oil_price\[1\]: must be greater than or equal to 0"),
        ({"oil_price": {}}, "economics.oil_price: must have at least 1"),
        ({"oil_price": 70, "max_water_cut": 95}, "economics.max_water_cut: must be less than 1"),
    ],
)
def test_a_slip_in_a_price_is_named(economics, message):
    with pytest.raises(InputError, match=message):
        validate(Study, decks.study(economics=economics))


def test_the_costs_of_a_well_on_flow_are_those_worked_by_hand(tmp_path, wheel):
    main = decks.write(tmp_path, decks.THREE_PHASE)
    # The first is open down to layer 2, whose bottom is at 2010 m. The second's column has only layer 3.
    wells = [well(completion=[1, 0.2, 0]), well(name="N2", at=[7, 1], liquid_rate=5, cost=7000)]
    costs = {"well_cost": 1000, "depth_cost": 10, "layer_cost": 100, "monthly_well_cost": {2021: 1, 2022: 2}}
    valued = decks.value(main, decks.study(wells=wells, economics={"oil_price": 0, **costs}), wheel, tmp_path)
    assert -valued.increment == pytest.approx(
        1000 + 7000 + 10 * (2010 + 2015) + 100 * (2 + 1) + 2 * (12 + 24)
    )


@pytest.mark.parametrize("restart", [True, False])
def test_the_economic_limit_shuts_the_well_and_ends_its_monthly_cost(tmp_path, simulator, restart):
    def run(limit):
        economics = {"oil_price": 0, "monthly_well_cost": 1, "max_water_cut": limit}
        study = decks.study(
            wells=[well(at=[5, 4], completion=[1, 0, 1])],
            economics=economics,
            end="2026-01-01",
            simulation={"restart": restart},
        )
        return decks.value(decks.write(tmp_path, decks.THREE_PHASE), study, simulator, tmp_path)

    free, limited = run(None), run(0.5)
    [unshut], [shut] = free.outcome.wells, limited.outcome.wells
    assert free.increment == -60
    assert unshut.water > unshut.oil
    assert 0 < shut.water < unshut.water / 3
    assert shut.oil + shut.water == pytest.approx(80 * shut.flows_until, rel=1e-3)
    assert (
        -limited.increment == sum(day < shut.flows_until for day in (0, *limited.outcome.volumes.days)) < 50
    )


PRICES = {
    "oil_price": {"2021": 400, "2022": 300},
    "water_production_cost": 20,
    "well_cost": 3e6,
    "discount_rate": 0.1,
}
OTHERS = {"oil_price": 250, "depth_cost": 50, "layer_cost": 1e4, "monthly_well_cost": 2000}


@pytest.fixture(scope="module")
def finished(service):
    user = service.user()
    models = [
        user.upload(decks.edited(decks.THREE_PHASE, ("144*0.2", f"144*{porosity}")))
        for porosity in (0.2, 0.1)
    ]
    keys = {"model": models, "risk": {"mean_minus_std": 1}}
    status = user.finish(
        user.submit(
            **keys,
            economics=PRICES,
            optimizer={"max_simulations": 10, "screening": False, "reduced_model": False},
        )
    )
    return user, keys, status


def test_a_study_valued_again_is_worth_what_a_new_study_at_those_prices_is(finished):
    user, keys, status = finished
    again = (
        user.post(f"/v1/studies/{status['id']}/revalue", json={"economics": OTHERS}).raise_for_status().json()
    )
    [placed] = status["best"]["wells"]
    fresh = user.finish(user.submit(**keys, economics=PRICES | OTHERS, wells=[well(**placed)]))
    assert (again["base_npv"], again["best"]) == (fresh["base_npv"], fresh["best"] | {"near_misses": {}})
    assert fresh["simulations"]["run"] == 0
    assert user.status(status["id"]) == status


def test_at_the_break_even_price_the_increment_is_zero(finished):
    user, _, status = finished
    path = f"/v1/studies/{status['id']}"
    point = user.get(f"{path}/analysis").json()["break_even"]
    again = user.post(f"{path}/revalue", json={"economics": {"oil_price": point["oil_price"]}}).json()
    assert again["best"]["increment"] == pytest.approx(0, abs=0.01)
    assert again["break_even"] == {"oil_price": pytest.approx(point["oil_price"]), "pays_above": True}


def test_a_plan_that_costs_nothing_has_no_break_even_price(user):
    status = user.finish(user.submit(economics={"oil_price": 300}))
    assert status["best"]["increment"] > 0
    assert user.get(f"/v1/studies/{status['id']}/analysis").json()["break_even"] is None


def test_other_prices_may_make_another_simulated_plan_the_better(finished):
    user, _, status = finished
    path = f"/v1/studies/{status['id']}/revalue"
    same = user.post(path, json={}).json()
    assert (same["best"], same["better"]) == (status["best"], None)
    other = user.post(
        path, json={"economics": {"oil_price": 0, "water_production_cost": 0, "water_injection_cost": 50}}
    ).json()
    assert other["better"]["increment"] > other["best"]["increment"]
    assert other["verdict"].startswith("Drilling nothing is best")


@pytest.mark.parametrize(
    ("economics", "message"),
    [
        ({"max_water_cut": 0.9}, "economics.max_water_cut: changes the volumes, so it takes a new study"),
        (
            {"oil_price": {"2022": 1}},
            "economics.oil_price: begins in 2022, but needs a value for 2021, when the study starts",
        ),
        ({"oilprice": 1}, "economics.oilprice: unknown key; did you mean oil_price?"),
    ],
)
def test_what_stored_volumes_cannot_answer_is_refused(finished, economics, message):
    user, _, status = finished
    assert (
        user.post(f"/v1/studies/{status['id']}/revalue", json={"economics": economics}).json()["detail"]
        == message
    )


@pytest.mark.parametrize("flags", [[], ["--local"]])
def test_the_command_gives_what_the_route_does(finished, flags):
    user, _, status = finished
    arguments = ["revalue", status["id"][:13], "oil_price={2021: 90, 2022: 100}", "well_cost=1e6", *flags]
    change = {"economics": {"oil_price": {"2021": 90, "2022": 100}, "well_cost": 1e6}}
    expected = user.post(f"/v1/studies/{status['id']}/revalue", json=change).json()
    assert json.loads(infillopt(*arguments, "--json", env=user.env).stdout) == expected
    assert "pays above an oil price of" in infillopt(*arguments, env=user.env).stdout


LOSING = VOLUMES.model_copy(update={"oil": (10, 1, 3)})


@pytest.mark.parametrize(
    ("field_cost", "value", "last_day"),
    [(1, 11, None), (2, 8, date(2020, 12, 17)), (11, 0, date(2020, 11, 17))],
)
def test_a_field_is_abandoned_where_its_npv_is_highest_and_its_wells_are_paid_all_the_same(
    field_cost, value, last_day
):
    economics = Economics(oil_price=1, monthly_field_cost=field_cost, abandon=True)
    cash_flow = CashFlowModel(economics, "METRIC", date(2020, 11, 17), LOSING.days)
    assert cash_flow.table(LOSING, [drilled(5, 92)]).npv == value - 5
    assert cash_flow.table(LOSING).abandoned_on == last_day
    assert npv(volumes=LOSING, oil_price=1, monthly_field_cost=field_cost) == 14 - 3 * field_cost


def test_with_abandonment_the_analysis_adds_up_and_the_break_even_price_is_one(user):
    economics = {"oil_price": 400, "well_cost": 1e6, "monthly_field_cost": 6e5, "abandon": True}
    status = user.finish(user.submit(economics=economics))
    path = f"/v1/studies/{status['id']}"
    analysis = user.get(f"{path}/analysis").json()
    assert "2021-01-01" < status["best"]["abandoned_on"] < "2023-01-01"
    assert sum(analysis["gain"].values()) == pytest.approx(status["best"]["increment"])
    [new] = analysis["wells"]
    assert analysis["gain"]["oil"] == pytest.approx(400 * (new["oil"] + analysis["existing_wells_oil"]))
    assert (new["last_flow"], analysis["with_wells"]["oil_rate"][-1]) == (status["best"]["abandoned_on"], 0)
    days = (date.fromisoformat(new["last_flow"]) - date(2021, 1, 1)).days
    volumes = user.get(f"{path}/evaluations/1/volumes").json()["wells"][0]
    assert new["oil"] + new["water"] == pytest.approx(
        (volumes["oil"] + volumes["water"]) * days / 730, rel=1e-3
    )
    change = {"economics": {"oil_price": analysis["break_even"]["oil_price"]}}
    assert user.post(f"{path}/revalue", json=change).json()["best"]["increment"] == pytest.approx(0, abs=1)


def test_the_break_even_price_of_a_losing_plan_counts_the_months_that_a_higher_price_adds(tmp_path, wheel):
    economics = {"oil_price": 40, "well_cost": 1e6, "monthly_field_cost": 6e5, "abandon": True}
    run = decks.value(
        decks.write(tmp_path, decks.OIL_WATER), decks.study(economics=economics), wheel, tmp_path
    )
    valuation, base = run.valuation, decks.output_of(run.base)
    state = ReservoirState.load(base.files[base.outcome.baseline.state].read_bytes())
    best = valuation.valued(run.plan, [run.outcome])
    assert best.abandoned_on == date(2021, 1, 1)
    price = analyse(valuation, state, best, [run.outcome]).break_even.oil_price
    table = valuation.cash_flow_at({"oil_price": price}).table
    with_plan = table(run.outcome.volumes, valuation.expenses(run.plan, 0, run.outcome))
    assert with_plan.npv == pytest.approx(table(base.outcome.volumes).npv, abs=1e-3)


def test_a_new_volume_unit_leaves_the_prices_that_are_not_given_meaning_what_they_did(user):
    economics = {"oil_price": 400, "water_production_cost": [20, 30], "water_injection_cost": {2021: 10}}
    status = user.finish(user.submit(economics=economics))
    change = {"economics": {"volume_unit": "stb", "oil_price": 400 * 0.158987294928}}
    revalued = user.post(f"/v1/studies/{status['id']}/revalue", json=change).json()
    assert revalued["best"]["npv"] == pytest.approx(status["best"]["npv"])
    assert revalued["economics"]["water_production_cost"] == pytest.approx([3.1797, 4.7696], rel=1e-4)
