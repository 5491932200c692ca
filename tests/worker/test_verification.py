"""A restart may steer a search, but what is reported is a run from the deck's first day."""

from datetime import datetime, timedelta
from itertools import count, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reservoir.deck.schedule import ReportStep, with_shorter_steps
from tests.harness import decks, plain_flow
from tests.harness.decks import OIL_WATER, edited, well
from tests.harness.forked import Cluster, infillopt

SEARCH = {"method": "spsa", "strategy": "location", "gradients": 1, "max_simulations": 5}
NAMES = (f"V{number}" for number in count())


@pytest.fixture(scope="module")
def on_flow(flow, auto_service):
    return auto_service.user()


@pytest.fixture(scope="module")
def on_standin(installed_standin, tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("standin"), **installed_standin.environment) as service:
        yield service.user()


def search(user, **changes):
    """With a well of a new name, so that the cache knows none of its plans."""
    name = next(NAMES)
    return user.finish(user.submit(**{"wells": [well(name=name)], "optimizer": SEARCH} | changes)), name


rates = st.integers(60, 260)
limits = st.one_of(
    st.builds("GCONPROD\n {} LRAT 3* {} RATE /\n/\n".format, st.sampled_from(["FIELD", "G"]), rates),
    st.builds("GCONINJE\n FIELD WATER RATE {} /\n/\n".format, rates),
    st.builds("WELTARG\n 'P*' LRAT {} /\n/\n".format, rates),
)
actions = st.builds(
    "ACTIONX\n A{} 1 /\n {} /\n/\n{}ENDACTIO\n".format,
    st.integers(0, 99),
    st.sampled_from(["FOPT > 100", "FWCT > 0.3", "YEAR > 2021"]),
    limits,
)
economic_limits = st.builds("WECON\n 'P*' 2* {} 2* WELL /\n/\n".format, st.sampled_from([0.01, 0.2, 0.5]))
rules = st.tuples(st.sampled_from(["JUL 2020", "JAN 2021", "JUL 2021"]), limits | actions | economic_limits)


@settings(max_examples=12)
@given(rules=st.lists(rules, min_size=1, max_size=3), seed=st.integers(0, 9))
def test_under_random_rules_the_increment_is_that_of_the_exported_deck_on_plain_flow(
    on_flow, tmp_path_factory, rules, seed
):
    deck = edited(OIL_WATER, ("FOPR", "FOPT\nFWPT\nFWIT\nFWCT"), ("UNIFOUT", "UNIFOUT\nACTDIMS\n 4 /"))
    for month, keywords in rules:
        deck = edited(deck, (f" 1 {month} /\n", f" 1 {month} /\n/\n{keywords}DATES\n"))
    deck = deck.replace("DATES\n/\n", "")
    status, _ = search(on_flow, deck=deck, wells=[well(name="PNEW")], optimizer=SEARCH | {"seed": seed})
    assert status["state"] == "finished", status["error"]
    base = decks.write(tmp_path_factory.mktemp("base"), deck)
    with_wells, without = (
        plain_flow.cash(run, "2021-01-01", "2023-01-01", {"FOPT": 400, "FWPT": -20, "FWIT": -10})
        for run in (
            plain_flow.run_exported(on_flow, status["id"], tmp_path_factory.mktemp("plan")),
            plain_flow.run_flow(base.parent, base.name),
        )
    )
    assert (status["base_npv"], status["best"]["npv"]) == pytest.approx((without, with_wells), abs=20)
    assert status["verification"]["increment"] == status["best"]["increment"]


def test_a_cause_that_no_list_names_is_found_by_running_a_plan_both_ways(on_flow):
    """The deck's economic limit shuts its producer in the history, and a restart opens it again."""
    deck = edited(OIL_WATER, ("WCONINJE", "WECON\n P1 500 4* WELL /\n/\nWCONINJE"))
    status, _ = search(on_flow, deck=deck)
    assert (
        "run in full, since restarting from the history changed one plan's increment by"
        in status["notes"][-1]
    )


def test_an_ordinary_search_restarts_and_checks_that_with_three_more_runs_of_plans(on_standin, standin):
    status, name = search(on_standin)
    assert "The search restarts from the history" in status["notes"][-1]
    assert sum(status["simulations"].values()) == 5
    ways = [run["how"] for run in standin.runs(well=name)]
    assert (ways[0], ways[1:-2]) == ("6 steps", ["restarted"] * 5)
    assert sorted(int(way.split()[0]) for way in ways[-2:]) == [6, pytest.approx(2 + 4 * 4, abs=4)]


def test_one_given_plan_is_run_in_full_and_that_run_is_its_verification(on_standin, standin):
    status, name = search(on_standin, optimizer={"method": "none"})
    assert [run["how"] for run in standin.runs(well=name)].count("6 steps") == 1
    assert len(standin.runs(well=name)) == 2
    assert status["verification"]["increment"] == status["best"]["increment"]


def test_verification_can_be_turned_off_and_the_status_then_says_so(on_standin, standin):
    status, _ = search(on_standin, simulation={"verify": False})
    assert status["verification"] is None
    assert status["notes"][-1].endswith("not verified in a full run.")


def test_a_search_that_restarts_misled_reports_the_full_run_everywhere_and_warns(on_standin, standin):
    honest, _ = search(on_standin)
    standin.behave(restart_adds=500, exact_at=3)
    status, _ = search(on_standin)
    path, increment = f"/v1/studies/{status['id']}", status["best"]["increment"]
    assert max(row["increment"] for row in on_standin.items(f"{path}/evaluations")) > 2 * increment
    assert status["initial"]["increment"] <= increment <= honest["best"]["increment"]
    assert any("The full run's value is reported" in warning for warning in status["warnings"])
    assert sum(on_standin.get(f"{path}/analysis").json()["gain"].values()) == pytest.approx(increment)
    revalued = on_standin.post(f"{path}/revalue", json={}).json()
    assert (revalued["best"]["increment"], revalued["better"]) == (pytest.approx(increment), None)
    assert f"{increment:+,.0f}" in on_standin.get(f"{path}/infill.inc").text.replace("\n-- ", " ")


def test_a_restart_that_fails_leaves_the_search_to_full_runs(on_standin, standin):
    standin.behave(fails_with="SKIPREST")
    status, _ = search(on_standin)
    assert (status["state"], status["simulations"]["failed"]) == ("finished", 0)
    assert "since a trial of restarting failed: the stand-in cannot run this deck" in status["notes"][-1]


def test_a_realisation_that_fails_for_some_plans_is_named_with_what_that_may_have_cost(on_standin, standin):
    standin.behave(fails=[4, 5, 6], fails_only_with="144*0.12")
    less_oil = edited(decks.THREE_PHASE, ("144*0.2", "144*0.12"))
    models = [on_standin.upload(deck) for deck in (decks.THREE_PHASE, less_oil)]
    optimizer = {"strategy": "location", "max_simulations": 20, "screening": False, "reduced_model": False}
    status, _ = search(on_standin, model=models, optimizer=optimizer)
    [warning] = [each for each in status["warnings"] if "could not be chosen" in each]
    assert warning.startswith(f"{status['best']['spread']['realisations'][1]['name']} failed for")
    assert "did better than the best plan in the realisations that ran" in warning


def test_a_failed_run_with_finer_steps_leaves_that_figure_unknown(on_standin, standin):
    standin.behave(fails_with=" FEB 2021")
    status, _ = search(on_standin)
    assert status["verification"] | {"realisations": None} == {
        "increment": status["best"]["increment"],
        "finer_increment": None,
        "realisations": None,
    }
    assert "the effect of finer time steps is not known" in status["warnings"][-1]


def test_of_many_realisations_the_lowest_middle_and_highest_get_finer_steps(on_flow):
    models = [on_flow.upload(edited(OIL_WATER, ("144*0.2", f"144*{poro}"))) for poro in (0.2, 0.1, 0.3, 0.15)]
    status, _ = search(on_flow, model=models, realisation_names=list("abcd"), optimizer={"method": "none"})
    increments = {each["name"]: each["increment"] for each in status["best"]["spread"]["realisations"]}
    lowest, _, middle, highest = sorted(increments, key=increments.get)
    few = sorted([lowest, middle, highest])
    assert status["verification"]["realisations"] == few
    assert status["verification"]["increment"] == pytest.approx(sum(increments[name] for name in few) / 3)
    assert (
        f"the increment in {', '.join(few)} is" in infillopt("status", status["id"], env=on_flow.env).stdout
    )


def test_the_exported_deck_has_the_studys_time_steps_and_forecast(on_flow, tmp_path):
    deck = edited(OIL_WATER, ("WCONINJE", "WCONHIST\n P1 OPEN ORAT 150 10 /\n/\nWCONINJE"))
    changes = {"forecast": {"producer_bhp": 150}, "simulation": {"max_step_days": 30}}
    status, _ = search(on_flow, deck=deck, optimizer={"method": "none"}, **changes)
    run = plain_flow.run_exported(on_flow, status["id"], tmp_path)
    cash = plain_flow.cash(run, "2021-01-01", "2023-01-01", {"FOPT": 400, "FWPT": -20, "FWIT": -10})
    assert cash == pytest.approx(status["best"]["npv"], abs=20)
    assert max(later - time for time, later in pairwise(run.numpy_vector("TIME")) if time >= 366) <= 30


@given(
    days=st.lists(st.floats(0.01, 4000), min_size=1, max_size=4),
    most=st.none() | st.floats(1, 400),
    parts=st.sampled_from([1, 4]),
)
def test_shorter_steps_keep_every_report_date_and_none_is_too_long(days, most, parts):
    start = datetime(2020, 1, 1)
    steps = [ReportStep([n], start + timedelta(sum(days[: n + 1]))) for n in range(len(days))]
    split = with_shorter_steps(steps, start, most, parts)
    assert {step.until for step in steps} <= {step.until for step in split}
    for before, step in pairwise([ReportStep((), start), *split]):
        length = days[sum(each.until < step.until for each in steps)]
        assert 0 < (step.until - before.until) / timedelta(1) <= min(length, most or length) / parts + 2e-5
    assert [n for step in split for n in step.keywords] == list(range(len(days)))
