"""The plan that is recommended is the best that was seen, and has nothing in it that does not pay."""

import csv
import io
import zipfile

import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

from tests.harness import decks
from tests.harness.decks import edited, well
from tests.harness.forked import infillopt

PRICES = {"oil_price": 400, "water_production_cost": 20, "water_injection_cost": 10, "well_cost": 300_000}
# The field pays for some months only, with or without a new well.
SHORT_LIFE = PRICES | {"monthly_field_cost": 420_000, "abandon": True}
LESS_OIL = edited(decks.THREE_PHASE, ("144*0.2", "144*0.12"))
GOOD = well(name="GOOD", at=[5, 4], optional=True)
POOR = well(name="POOR", at=[6, 2], liquid_rate=0.5, optional=True)
LATE = well(name="LATE", at=[3, 2], liquid_rate=1, open="2022-10-01")
ALL_ONES = {"well": "P1", "action": "recomplete", "cost": 50_000, "optional": True}
SAME_RATE = {"well": "I1", "action": "control", "water_rate": 200, "optional": True}


def names(plan):
    return [action["name"] for action in (*plan["wells"], *plan["workovers"])]


def finished(user, **changes):
    status = user.finish(user.submit(**{"economics": PRICES} | changes))
    assert status["state"] == "finished", status["error"]
    return status, f"/v1/studies/{status['id']}"


def plan_csv(user, path):
    return list(csv.DictReader(io.StringIO(user.get(f"{path}/plan.csv").text)))


@pytest.fixture(scope="module")
def user(service):
    return service.user()


@settings(max_examples=6, phases=[Phase.explicit, Phase.generate])  # shrinking would take many studies
@given(
    extra_wells=st.sampled_from([[POOR], [LATE | {"optional": True}], []]),
    workovers=st.sampled_from([[ALL_ONES], [ALL_ONES | {"cost": 0}, SAME_RATE], []]),
    method=st.sampled_from(["spsa", "guided", "none"]),
    budget=st.integers(2, 9),
    simulation=st.sampled_from([{}, {"restart": False}, {"verify": False}]),
    abandons=st.booleans(),
    realisations=st.sampled_from([1, 2]),
)
@example([LATE | {"optional": True}], [ALL_ONES], "guided", 4, {}, True, 1).via("an action after abandonment")
@example([POOR], [SAME_RATE], "none", 2, {"verify": False}, False, 2).via("no budget and no verification")
def test_revaluing_at_unchanged_prices_never_finds_a_better_plan(
    user, extra_wells, workovers, method, budget, simulation, abandons, realisations
):
    status, path = finished(
        user,
        model=[user.upload(deck) for deck in (decks.THREE_PHASE, LESS_OIL)[:realisations]],
        wells=[GOOD, *extra_wells],
        workovers=workovers,
        economics=SHORT_LIFE if abandons else PRICES,
        optimizer={"method": method, "max_simulations": budget, "gradients": 1},
        simulation=simulation,
    )
    best, revalued = status["best"], user.post(f"{path}/revalue", json={}).json()
    assert revalued["better"] is None
    assert revalued["best"]["increment"] == pytest.approx(best["increment"])
    assert revalued["verdict"] == status["verdict"]
    assert best["not_done"] == []
    for name, share in best["contributions"].items():
        assert best["estimated_contributions"].get(name, share) > 0
    in_full = [each for each in user.items(f"{path}/alternatives") if not each["is_from_restart"]]
    assert min((each["behind"] for each in in_full), default=0) >= -2e-4 * best["increment"]
    roles = [row["role"] for row in user.items(f"{path}/evaluations")]
    assert roles.count("contribution") <= budget / 4


def test_a_plan_that_only_verification_ran_is_the_best_and_can_be_explained_exported_and_changed(user):
    optimizer = {"method": "none", "max_simulations": 1}
    status, path = finished(user, wells=[GOOD, POOR], workovers=[ALL_ONES, SAME_RATE], optimizer=optimizer)
    best, *others = user.items(f"{path}/alternatives")
    assert names(status["best"]) == ["GOOD"]
    assert best["is_best"]
    assert best["number"] > 1
    assert ["GOOD", "POOR", "P1 recomplete", "I1 control"] in map(names, others)
    for other in others:
        text = user.get(f"{path}/infill.inc", params={"plan": other["number"]}).raise_for_status().text
        assert ("'POOR'" in text) == ("POOR" in names(other))
    for export in ("analysis", "report.html", "deck.zip", "forecast.csv"):
        user.get(f"{path}/{export}").raise_for_status()
    estimate = user.post(f"{path}/estimate", json={"wells": best["wells"]}).json()["estimate"]
    assert estimate == pytest.approx(best["increment"])


def test_a_study_goes_on_from_a_best_plan_that_only_verification_ran(user):
    optimizer = {"method": "none", "max_simulations": 1}
    _, path = finished(user, wells=[GOOD, POOR], workovers=[ALL_ONES, SAME_RATE], optimizer=optimizer)
    continued = user.finish(user.post(f"{path}/continue", json={}).raise_for_status().json()["id"])
    assert names(continued["initial"]) == ["GOOD"]


def many_wells(rate, **changes):
    return [well(name=f"W{n}", at=[2 + n % 5, 3 + n // 5], liquid_rate=rate, **changes) for n in range(10)]


def test_the_contributions_of_many_actions_are_estimated_and_called_so_everywhere(user):
    workovers, optimizer = [SAME_RATE | {"optional": False}], {"method": "none", "max_simulations": 4}
    status, path = finished(user, wells=many_wells(5), workovers=workovers, optimizer=optimizer)
    best, rows = status["best"], plan_csv(user, path)
    assert set(best["contributions"].values()) == {None}
    assert set(best["estimated_contributions"]) == set(names(best))
    assert {row["source"] for row in rows} == {"estimate"}
    assert "is estimated to contribute" in user.get(f"{path}/infill.inc").text.replace("\n-- ", " ")
    assert "(estimate)" in infillopt("status", status["id"], env=user.env).stdout


def test_many_losing_actions_are_left_out_together_by_their_estimates(user):
    optimizer = {"method": "none", "max_simulations": 4}
    wells = [GOOD | {"at": [7, 5]}, *many_wells(0.5, optional=True)]
    status, path = finished(user, wells=wells, optimizer=optimizer)
    assert names(status["best"]) == ["GOOD"]
    assert user.get(f"{path}/alternatives").json()["total"] == 2


def test_a_budget_too_small_for_a_search_does_not_end_with_nothing_being_best(user):
    status, _ = finished(user, wells=[POOR], optimizer={"max_simulations": 1})
    assert status["verdict"] == (
        "Drilling nothing beats the starting plan, and each part of it that was tried. "
        "The search valued no other plan within max_simulations: 1, so another plan may pay."
    )


def test_an_action_after_abandonment_is_shown_as_not_done_and_not_paid(user):
    status, path = finished(user, wells=[LATE, GOOD | {"optional": False}], economics=SHORT_LIFE)
    best, late = status["best"], plan_csv(user, path)[-1]
    assert best["not_done"] == ["LATE"]
    assert best["costs"] == {"LATE": 0, "GOOD": 300_000}
    assert late["done"] == "False"
    assert late["field_life"] == f"the field is abandoned on {best['abandoned_on']}"
    assert user.get(f"{path}/analysis").json()["wells"][0]["cost"] == 0
    assert "'LATE'" not in user.get(f"{path}/infill.inc").text
    assert "LATE" not in user.get(f"{path}/wells.dev").text
    assert (
        "infill_2022-10-01.inc"
        not in zipfile.ZipFile(io.BytesIO(user.get(f"{path}/deck.zip").content)).namelist()
    )
    assert user.post(f"{path}/estimate", json={"wells": best["wells"]}).json()["not_done"] == ["LATE"]
    assert user.get(f"{path}/value-map").json()["not_done"][2][1]
    richer = user.post(f"{path}/revalue", json={"economics": {"monthly_field_cost": 0}}).json()["best"]
    assert richer["costs"]["LATE"] == 300_000
