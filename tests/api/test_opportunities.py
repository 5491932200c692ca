"""The ranked list and the increment against capital, on real Flow."""

import csv
import io
import json

import pytest
from sqlalchemy import select, text, update

import infillopt
from store.tables import StudyRow
from tests.harness import decks

COLUMNS = "well action details cost value_alone value_per_cost contribution chosen source"
OFFER = {
    "wells": [decks.well(name="N", at=None, count=2, optional=True, cost=300_000)],
    "workovers": [
        {"well": "*", "action": "recomplete", "cost": 50_000, "optional": True},
        {"well": "P1", "action": "perforate", "cost": 60_000, "optional": True},
        {
            "well": "I1",
            "action": "stimulate",
            "skin": -2,
            "cost": 40_000,
            "optional": True,
            "drilling_days": 20,
        },
        {"well": "P1", "action": "control", "rate_factor": {"min": 0.5, "max": 2}, "optional": True},
    ],
    "drilling": {"rigs": 1, "days_per_well": 30},
    "constraints": {"max_capital": 400_000, "min_spacing": 100, "eta_steps": [0, 1]},
}
DECK = decks.edited(decks.THREE_PHASE, ("'P1' 2* 1 3", "'P1' 2* 2 3"))


@pytest.fixture(scope="module")
def owner(service):
    return service.user()


@pytest.fixture(scope="module")
def status(owner):
    return owner.finish(owner.submit(DECK, **OFFER, optimizer={"max_simulations": 4}))


@pytest.fixture(scope="module")
def path(status):
    return f"/v1/studies/{status['id']}"


@pytest.fixture(scope="module")
def at_first(owner, path):
    return owner.get(f"{path}/opportunities", params={"start": False}).raise_for_status().json()


@pytest.fixture(scope="module")
def ranked(owner, path, at_first):
    return owner.get(f"{path}/opportunities").raise_for_status().json()


def by_name(ranked):
    return {item["name"]: item for item in ranked["items"]}


def rows_of(response):
    return list(csv.DictReader(io.StringIO(response.raise_for_status().text)))


def test_until_it_is_asked_for_the_list_has_only_the_chosen_actions(status, at_first):
    assert not at_first["is_complete"]
    assert at_first["offered"] == 7
    assert by_name(at_first).keys() == status["best"]["costs"].keys()


def test_the_export_has_every_action_with_the_best_for_its_cost_first(owner, path, ranked):
    rows = rows_of(owner.get(f"{path}/opportunities.csv"))
    assert list(rows[0]) == COLUMNS.split()
    assert {f"{row['well']} {row['action']}": float(row["cost"]) for row in rows} == {
        "N1 drill": 300_000,
        "N2 drill": 300_000,
        "P1 recomplete": 50_000,
        "I1 recomplete": 50_000,
        "P1 perforate": 60_000,
        "I1 stimulate": 40_000,
        "P1 control": 0,
    }
    priced = [row for row in rows if float(row["cost"]) and float(row["value_alone"]) > 0]
    ratios = [float(row["value_alone"]) / float(row["cost"]) for row in priced]
    assert [float(row["value_per_cost"]) for row in priced] == ratios == sorted(ratios, reverse=True)
    assert [row["contribution"] != "" for row in rows] == [row["chosen"] == "True" for row in rows]


def test_a_chosen_action_is_as_the_plan_has_it(status, ranked):
    best = status["best"]
    for action in (*best["wells"], *best["workovers"]):
        item = by_name(ranked)[action["name"]]
        assert [*item["plan"]["wells"], *item["plan"]["workovers"]] == [action]
        assert item["contribution"] == best["contributions"][action["name"]]


def test_the_budgets_pass_through_the_best_plan_and_beyond_the_studys_capital(status, ranked):
    best, points = status["best"], ranked["budgets"]
    by_flow = [(point["capital"], point["increment"]) for point in points if point["source"] == "flow"]
    assert by_flow == [(0, 0), (best["investment"], best["increment"])]
    assert points[-1]["capital"] > 400_000
    assert points[-1]["increment"] > best["increment"]
    costs = {name: item["cost"] for name, item in by_name(ranked).items()}
    for point in points:
        taken = {*best["costs"], *point["added"]} - {*point["dropped"]}
        assert point["capital"] == sum(map(costs.get, taken))


def test_flow_values_each_action_for_those_who_may_read_its_run(service, owner, status, path, ranked):
    estimated = {name: item for name, item in by_name(ranked).items() if item["source"] == "estimate"}
    assert len(estimated) >= 4
    with infillopt.Client(service.url, owner.token) as client:
        study = client.study(status["id"])
        runs = {name: study.simulate_alone(name) for name in estimated}
        values = {name: run.wait(progress=False).best.increment for name, run in runs.items()}
        table = study.opportunities()
        assert len(study.budgets()) == len(ranked["budgets"])
        with pytest.raises(infillopt.InputError, match="offers no action of that name"):
            study.simulate_alone("N3")
    assert set(table.source) == {"flow"}
    for name, value in values.items():
        assert table.value_alone[name] == value
        assert estimated[name]["value_alone"] == pytest.approx(value, abs=0.1 * status["best"]["increment"])
    reader = service.user()
    owner.post(f"{path}/shares", json={"user": reader.name}).raise_for_status()
    assert reader.get(f"{path}/opportunities").json() == ranked


def test_a_what_if_says_when_it_passes_the_capital_or_finds_no_rig(owner, path):
    wells = [
        {"name": name, "at": at, "completion": [1, 1, 1], "open": "2021-03-01"}
        for name, at in (("N1", [3, 5]), ("N2", [6, 2]))
    ]
    assert owner.post(f"{path}/what-ifs/check", json={"wells": wells[:1]}).json()["breaches"] == []
    assert owner.post(f"{path}/what-ifs/check", json={"wells": wells}).json()["breaches"] == [
        "The plan costs 600,000, and constraints.max_capital is 400,000",
        "N2 needs a rig from 2021-01-30 to 2021-03-01, and the study has none free then",
    ]


def test_work_that_was_broken_off_goes_on_from_what_is_stored(service, owner, status, path, ranked):
    own = StudyRow.id == status["id"]
    with service.database.transaction() as session:
        whole = session.scalar(select(StudyRow.ranking).where(own))
        part = json.loads(whole) | {"budgets": None}
        name = next(name for name, item in by_name(ranked).items() if not item["chosen"])
        part["alone"][name]["cost"] = 12345
        session.execute(update(StudyRow).where(own).values(ranking=json.dumps(part)))
    again = owner.get(f"{path}/opportunities").json()
    with service.database.transaction() as session:
        session.execute(update(StudyRow).where(own).values(ranking=whole))
    assert again["is_complete"]
    assert by_name(again)[name]["cost"] == 12345


def test_a_value_from_a_restart_is_an_estimate(user):
    search = {"max_simulations": 3}
    status = user.finish(
        user.submit(wells=[decks.well(at=[7, 5])], optimizer=search, simulation={"verify": False})
    )
    path = f"/v1/studies/{status['id']}"
    assert user.get(f"{path}/alternatives").json()["items"][0]["is_from_restart"]
    [row] = rows_of(user.get(f"{path}/opportunities.csv"))
    assert float(row["value_alone"]) == status["best"]["increment"]
    assert row["source"] == "estimate"


def test_without_a_reduced_model_it_lists_what_is_known_and_says_why_the_rest_is_empty(service, user):
    untried = {"well": "P1", "action": "shut", "cost": 9000, "optional": True, "guess": {"taken": False}}
    study = user.finish(user.submit(f"-- {user.name}\n{decks.THREE_PHASE}", workovers=[untried]))
    with service.database.transaction() as session:
        session.execute(
            text("""
                UPDATE simulations SET outcome = (outcome::jsonb #- '{baseline,reduced}')::text
                WHERE key IN (SELECT base_key FROM realisations WHERE study_id = :study)
            """),
            {"study": study["id"]},
        )
    well, shut = rows_of(user.get(f"/v1/studies/{study['id']}/opportunities.csv"))
    assert well["source"] == "flow"
    assert float(well["value_alone"]) == study["best"]["increment"]
    assert [shut[key] for key in ("cost", "value_alone", "source")] == ["9000.0", "", ""]
    assert "no reduced model" in shut["details"]


def test_a_study_that_has_not_finished_has_no_list(service, user):
    service.user(admin=True).patch(f"/v1/users/{user.name}", json={"max_slots": 0})
    response = user.get(f"/v1/studies/{user.submit(wells=[decks.well(name='WAITS')])}/opportunities.csv")
    assert response.status_code == 409
    assert "only a finished study" in response.json()["detail"]
