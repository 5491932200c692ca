"""What-if runs, the check of a plan, and the differences between studies."""

import pytest

from tests.harness import decks
from tests.harness.grids import path_well

LEASE = [[1, 2], [7, 2], [7, 6], [1, 6]]


def plan(at, completion=(1, 0.2, 1)):
    return {"wells": [{"name": "N1", "at": at, "completion": completion}]}


@pytest.fixture(scope="module")
def owner(service):
    return service.user()


@pytest.fixture(scope="module")
def path(owner):
    return f"/v1/studies/{owner.finish(owner.submit(name='north', constraints={'inside': LEASE}))['id']}"


@pytest.fixture(scope="module")
def runs(owner, path):
    """Two runs that differ only in a layer, newest first. The first is asked for twice with one key."""
    for key, completion in (("a", [1, 1, 1]), ("a", [1, 1, 1]), ("b", [1, 0, 1])):
        response = owner.post(
            f"{path}/simulate", json=plan([4, 1], completion), headers={"Idempotency-Key": key}
        )
        owner.finish(response.raise_for_status().json()["id"])
    return owner.items(f"{path}/what-ifs")


def check(user, path, given):
    return user.post(f"{path}/what-ifs/check", json=given).raise_for_status().json()


def test_each_run_has_a_name_of_its_own(runs):
    assert [run["status"]["name"] for run in runs] == ["north: what if 2", "north: what if"]


def test_each_run_says_how_it_differs_from_the_best_plan(owner, path, runs):
    assert [run["changes"] for run in runs] == [
        ["N1 at (4, 1), perforate 2,000 to 2,005 and 2,010 to 2,015 m MD"],
        ["N1 at (4, 1), perforate 2,000 to 2,015 m MD"],
    ]
    best = owner.get(path).json()["best"]
    assert runs[0]["behind"] == best["increment"] - runs[0]["status"]["best"]["increment"]


def test_a_run_outside_the_lease_says_so_with_its_study_and_in_its_own_warnings(runs):
    assert runs[0]["breaches"] == ["N1 is outside the polygons of constraints.inside"]
    assert runs[0]["breaches"][0] in runs[0]["status"]["warnings"]


def test_the_check_finds_the_run_of_that_very_plan_and_of_no_other(owner, path, runs):
    assert check(owner, path, plan([4, 1], [1, 1, 1]))["what_if"] == runs[1]
    assert check(owner, path, plan([4, 2], [1, 1, 1])) == {
        "breaches": [],
        "what_if": None,
        "alternative": None,
    }


def test_the_check_knows_a_plan_that_the_study_ran_itself(owner, path):
    assert check(owner, path, plan([3, 5]))["alternative"]["is_best"]


def test_a_reader_of_the_study_does_not_see_runs_that_are_not_shared(service, owner, path, runs):
    reader = service.user()
    for shared in (path, f"/v1/studies/{runs[0]['status']['id']}"):
        owner.post(f"{shared}/shares", json={"user": reader.name}).raise_for_status()
    assert reader.items(f"{path}/what-ifs") == runs[:1]
    assert check(reader, path, plan([4, 1], [1, 1, 1]))["what_if"] is None


@pytest.fixture(scope="module")
def fenced(service):
    """A user, and a study of a horizontal and two vertical wells. Nothing of it is run."""
    user = service.user()
    service.user(admin=True).patch(f"/v1/users/{user.name}", json={"max_slots": 0})
    wells = [
        path_well(name="H1", heel=[75, 125, 2002], toe=[225, 125, 2002]),
        decks.well(i_range=[2, 4]),
        decks.well(name="N2", at=[6, 5]),
    ]
    lease = [[0, 60], [400, 60], [400, 300], [0, 300]]
    study = user.submit(wells=wells, constraints={"coordinates": "map", "inside": lease, "min_spacing": 60})
    user.post(f"/v1/studies/{study}/cancel")
    return user, f"/v1/studies/{study}"


def horizontal(heel, toe):
    return {"name": "H1", "heel": [*heel, 2002], "toe": [*toe, 2002], "completion": [1]}


def vertical(name, at):
    return {"name": name, "at": at, "completion": [1, 1, 1]}


@pytest.mark.parametrize(
    ("wells", "said"),
    [
        ([horizontal((75, 125), (225, 125)), vertical("N1", [3, 5])], []),
        ([horizontal((175, 125), (225, 25))], ["H1 leaves the polygons of constraints.inside"]),
        (
            [horizontal((275, 125), (425, 125))],
            [
                "H1 leaves the grid: its toe at [425, 125, 2002] is outside it",
                "H1 leaves the polygons of constraints.inside",
            ],
        ),
        ([vertical("N1", [5, 5])], ["N1 is outside its i_range of 2 to 4"]),
        ([vertical("N2", [7, 6])], ["N2 is nearer to an existing well than constraints.min_spacing"]),
        (
            [vertical("N1", [3, 5]), vertical("N2", [4, 5])],
            ["N2 is 50 m from N1, and constraints.min_spacing is 60"],
        ),
        (
            [horizontal((75, 125), (225, 125)), vertical("N1", [3, 4])],
            ["N1 is 50 m from H1, and constraints.min_spacing is 60"],
        ),
    ],
)
def test_the_check_says_where_a_moved_well_leaves_its_ground(fenced, wells, said):
    assert check(*fenced, {"wells": wells})["breaches"] == said


def test_a_run_that_is_cancelled_does_not_count_as_run(fenced):
    (user, path), given = fenced, {"wells": [vertical("N1", [2, 5])]}
    run = user.post(f"{path}/simulate", json=given).json()["id"]
    assert check(user, path, given)["what_if"]["status"]["id"] == run
    user.post(f"/v1/studies/{run}/cancel")
    assert check(user, path, given)["what_if"] is None


def test_a_run_differs_from_its_study_in_its_plan_and_not_in_its_deck(owner, path, runs):
    found = owner.get(f"{path}/differences/{runs[0]['status']['id']}").json()
    assert found["changes"] == ["N1 at (4, 1), perforate 2,000 to 2,005 and 2,010 to 2,015 m MD"]
    assert {"key": "well N1.at", "one": "[3, 5]", "other": "[4, 1]"} in found["inputs"]
    assert "model" not in [each["key"] for each in found["inputs"]]


def test_a_study_cannot_be_compared_with_one_that_is_hidden(owner, path, fenced):
    assert owner.get(f"{path}/differences/{fenced[1].rpartition('/')[2]}").status_code == 404
