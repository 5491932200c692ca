"""How many wells: on objectives whose answers are known, and then through the service on Flow."""

from itertools import combinations
from math import dist

import pytest

from optimizer.history import TrialHistory
from study.decided.plan import without
from tests.harness import decks
from tests.harness.decks import well
from tests.harness.landscapes import evaluate_all, space

POOLS = {(4, 4): 30, (18, 5): 20, (6, 17): 12, (17, 17): 4}
PAIRED_POOLS = [(4, 4), (10, 4), (12, 18), (18, 18)]


def pools(plan, _):
    """A pool goes to the nearest well, less with distance. A well costs 8, which the last pool cannot repay."""
    shares = (
        oil / (1 + min((placed.at[0] - i) ** 2 + (placed.at[1] - j) ** 2 for placed in plan) / 30)
        for (i, j), oil in POOLS.items()
    )
    return sum(shares) - 8 * len(plan)


@pytest.mark.slow
@pytest.mark.parametrize(("method", "budget"), [("guided", 200), ("spsa", 1500)])
def test_of_six_optional_wells_the_three_that_pay_are_drilled(method, budget):
    history = TrialHistory()
    evaluate_all(
        space(*[None] * 6, optional=True),
        history,
        pools,
        method=method,
        strategy="location",
        max_simulations=budget,
    )
    assert len(history.best.plan) == 3
    assert history.best.value > 0.97 * (30 + 20 + 12 - 3 * 8)


def paired_pools(plan, _):
    """One well between two pools does better than a well on each, and a well on only one of them does worse."""
    gaps = (min(dist(placed.at, pool) for placed in plan) for pool in PAIRED_POOLS)
    return sum(10 / (1 + gap**2 / 30) for gap in gaps) - 5 * len(plan)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_guided_drops_a_well_where_that_pays_only_once_another_has_moved(seed):
    history = TrialHistory()
    where = space(*PAIRED_POOLS, optional=True)
    evaluate_all(where, history, paired_pools, strategy="location", max_simulations=250, seed=seed)
    assert {placed.at for placed in history.best.plan} == {(7, 4), (15, 18)}


@pytest.mark.parametrize("method", ["guided", "spsa", "none"])
def test_the_best_plan_is_run_without_each_well_if_a_quarter_of_the_budget_allows(method):
    history, budget = TrialHistory(), 84
    starts = [*POOLS, (11, 11)]
    evaluate_all(space(*starts, optional=True), history, pools, method=method, max_simulations=budget)
    best = history.best
    assert history.spent <= budget
    assert all(history.trial(without(best.plan, placed)).value < best.value for placed in best.plan)


def test_guided_does_not_run_a_plan_again_with_its_like_wells_swapped():
    batches = evaluate_all(
        space(None, None, None, grid=(3, 2, 1), optional=True), TrialHistory(), pools, strategy="location"
    )
    plans = [
        frozenset(placed.at for placed in plan)
        for role, pairs in batches
        for plan, _ in pairs
        if role != "contribution"
    ]
    assert len(plans) > 20
    assert all(one != other for one, other in combinations(plans, 2))


GOOD, POOR = well(name="GOOD", at=[5, 4]), well(name="POOR", at=[6, 2], liquid_rate=5)


def finished(user, wells, cost, **changes):
    return user.finish(user.submit(wells=wells, economics={"oil_price": 400, "well_cost": cost}, **changes))


def test_a_contribution_is_the_gap_between_two_fixed_plans(user):
    both, good, poor = (
        finished(user, wells, 1000)["best"]["increment"] for wells in ([GOOD, POOR], [GOOD], [POOR])
    )
    status = finished(user, [GOOD, POOR | {"optional": True}], 1000)
    assert status["best"]["contributions"] == pytest.approx({"GOOD": both - poor, "POOR": both - good})
    assert (status["simulations"]["cached"], status["max_simulations"], status["verdict"]) == (3, 3, None)


def test_a_well_that_does_not_pay_is_left_out_of_the_plan_and_its_exports(user):
    status = finished(user, [each | {"optional": True} for each in (POOR, GOOD)], 2e6)
    assert [placed["name"] for placed in status["best"]["wells"]] == ["GOOD"]
    assert status["best"]["contributions"] == {"GOOD": status["best"]["increment"]}
    assert status["verdict"] == "Drill 1 of the 2 wells: no plan that was tried does better with POOR."
    path = f"/v1/studies/{status['id']}"
    assert "'POOR'" not in user.get(f"{path}/infill.inc").text
    assert ",,,,,,5,4,1.0" in user.get(f"{path}/evaluations.csv").text
    again = user.post(
        f"{path}/continue", json={"optimizer": {"method": "guided", "max_simulations": 6}}
    ).json()
    assert user.finish(again["id"])["initial"]["wells"] == status["best"]["wells"]


def test_a_well_that_is_not_optional_stays_even_at_a_loss(user):
    status = finished(user, [GOOD | {"optional": True}, POOR], 2e6)
    assert [placed["name"] for placed in status["best"]["wells"]] == ["GOOD", "POOR"]
    assert status["best"]["contributions"]["POOR"] < 0


@pytest.mark.parametrize(
    ("method", "verdict"),
    [
        ("guided", "Drilling nothing is best"),
        ("spsa", "Drilling nothing is best"),
        ("none", "Drilling nothing beats the starting plan"),
    ],
)
def test_when_no_well_pays_the_best_plan_drills_nothing(user, method, verdict):
    wells = [each | {"optional": True} for each in (GOOD, POOR)]
    status = finished(user, wells, 1e9, optimizer={"method": method, "max_simulations": 6})
    best = status["best"]
    assert (best["wells"], best["increment"], best["npv"]) == ([], 0, status["base_npv"])
    assert status["verdict"].startswith(verdict)
    for export in ("analysis", "report.html", "deck.zip", "infill.inc"):
        answer = user.get(f"/v1/studies/{status['id']}/{export}").raise_for_status()
    assert verdict in answer.text


def test_a_losing_plan_of_wells_that_are_not_optional_is_said_to_lose(user):
    verdict = finished(user, [GOOD], 1e9)["verdict"]
    assert verdict.startswith("Drilling nothing beats the starting plan, which loses")


def test_a_contribution_beyond_the_budget_comes_from_verification(user):
    wells = [each | {"optional": True} for each in (GOOD, POOR)]
    status = finished(user, wells, 1000, optimizer={"method": "none", "max_simulations": 2})
    assert status["best"]["contributions"]["POOR"] > 0
    assert sum(status["simulations"].values()) == 1


def test_a_study_in_which_no_well_starts_taken_is_refused(user):
    study = decks.study(model=user.upload(), wells=[well(optional=True, completion=[0, 0, 0])])
    assert "wells: all start undrilled" in user.post("/v1/studies", json=study).json()["detail"]
