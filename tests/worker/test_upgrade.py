"""Studies, models and jobs that an earlier release left unfinished come to a right end."""

from datetime import date
from uuid import UUID

import pytest
from sqlalchemy import text

from optimizer.history import TrialHistory
from optimizer.replay import Replay, Resumption
from optimizer.search import SearchDiverged
from store.tables import ModelRow
from study.asked.options import OptimizerOptions
from study.decided.events import Control, NewBore, WellEvent
from study.decided.new_well import Placement
from study.deck.model import SimulatorId
from study.jobs.simulation import SimulationRequest
from tests.harness import decks
from tests.harness.choosing import next_batch
from tests.harness.decks import well
from tests.harness.forked import Cluster
from tests.harness.landscapes import bowl, evaluated, space
from tests.harness.service import until

SPSA = {"method": "spsa", "strategy": "location", "gradients": 1, "max_simulations": 12}
PLATFORM = decks.edited(
    decks.THREE_PHASE,
    ("WCONINJE", "GCONPROD\n G LRAT 3* 110 RATE /\n/\nWCONINJE"),
    (" 2 3 1 2 /", " 3 3 2 3 /"),
)


QUEUED_BY_0_1_0 = {
    "deck": "0" * 64,
    "simulator": {"engine": "wheel", "version": "2026.4"},
    "start": "2021-01-01",
    "end": "2023-01-01",
    "lenient": False,
    "restart": True,
    "wells": [
        {
            "name": "N1",
            "type": "producer",
            "group": "G",
            "control": "LRAT",
            "rate": 80,
            "bhp": 100,
            "diameter": 0.2,
            "max_water_cut": None,
            "at": [3, 5],
            "connections": [[1, 1], [2, 0.5]],
        }
    ],
    "history": None,
    "time_limit": 600,
}
REQUEST = SimulationRequest(
    deck="0" * 64,
    simulator=SimulatorId(engine="wheel", version="2026.4"),
    start=date(2021, 1, 1),
    end=date(2023, 1, 1),
    lenient=False,
    restart=True,
    events=[
        WellEvent(
            day=date(2021, 1, 1),
            well="N1",
            control=Control(type="producer", mode="LRAT", rate=80, bhp=100),
            bore=NewBore(group="G", head=(3, 5), connections=[(3, 5, 1, 1), (3, 5, 2, 0.5)], diameter=0.2),
        )
    ],
    time_limit=600,
)


def test_the_key_of_a_request_stays_what_users_caches_hold():
    assert REQUEST.key == "b2cd7ecce5cb0d73b3109fbf2e81f962b3a64adce046684ea15994792441c5cd"


def test_a_job_that_the_first_release_queued_is_read_as_the_same_events():
    assert SimulationRequest.model_validate(QUEUED_BY_0_1_0) == REQUEST
    assert SimulationRequest.model_validate({**QUEUED_BY_0_1_0, "wells": []}).is_base_run


def test_a_replay_refuses_stored_plans_that_spsa_did_not_draw():
    def replay(seed):
        return Replay(space((2, 20)), OptimizerOptions(**SPSA, seed=seed), TrialHistory(), base_npv=0)

    def valued_batch(search):
        plans = [pair.plan for pair in next_batch(search)[1]]
        return evaluated(plans, map(bowl, plans))

    earlier, later = replay(0), replay(3)
    for each in (earlier, later):
        each.tell(0, valued_batch(each))
    assert valued_batch(earlier) != valued_batch(later)
    with pytest.raises(SearchDiverged):
        later.tell(1, valued_batch(earlier))


def test_the_plan_that_a_search_begins_again_from_is_stored_whole():
    resumption = Resumption(plan=(Placement(name="N1", at=(3, 5), completion=(1, 0.5)),))
    assert Resumption.model_validate(resumption.model_dump(mode="json")) == resumption


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("upgrade")) as running:
        yield running


def left_half_way(service, deck, *statements, **changes):
    """A study that is paused with jobs queued, and is then made to look like one of an earlier release."""
    user = service.user()
    study = user.submit(f"-- {user.name}\n{deck}", wells=[well()], optimizer=SPSA, **changes)
    until(lambda: user.status(study)["simulations"]["run"] >= 3)
    user.post(f"/v1/studies/{study}/pause").raise_for_status()
    until(lambda: user.get("/v1/cluster").json()["busy"] == 0)
    with service.database.transaction() as session:
        for statement in (
            "UPDATE studies SET cache_version = 1, restarts = NULL WHERE id = :study",
            "UPDATE jobs SET key = 'old ' || key WHERE study_id = :study AND state = 'pending'",
            *statements,
        ):
            session.execute(text(statement), {"study": study})
    orchestrator = service.child("orchestrator")
    orchestrator.terminate()
    orchestrator.wait(60)
    service.start_role("orchestrator")
    return user, study


def finish(user, study):
    before = [row for row in user.items(f"/v1/studies/{study}/evaluations") if row["state"] != "pending"]
    user.post(f"/v1/studies/{study}/resume").raise_for_status()
    status, rows = user.finish(study), user.items(f"/v1/studies/{study}/evaluations")
    assert (status["state"], status["error"]) == ("finished", None)
    assert [row for row in rows if row in before] == before
    assert [row["number"] for row in rows] == list(range(1, sum(status["simulations"].values()) + 1))
    assert len(rows) <= 12
    return status


def value_of(status, deck, wheel, folder, **changes):
    document = decks.study(wells=[well(**status["best"]["wells"][0])], **changes)
    return decks.value(decks.write(folder, deck), document, wheel, folder).increment


WRONG_VALUES = (
    "UPDATE evaluations SET increment = 5 * abs(increment) WHERE study_id = :study",
    "UPDATE studies SET best = jsonb_set(best, '{increment}', '1e9') WHERE id = :study",
)
OTHER_DRAWS = (
    "UPDATE studies SET document = jsonb_set(document, '{optimizer,seed}', '3') WHERE id = :study",
)


@pytest.mark.parametrize("statements", [WRONG_VALUES, OTHER_DRAWS], ids=["wrong values", "other draws"])
def test_a_search_that_cannot_build_on_what_is_stored_goes_on_from_its_best_plan(
    service, wheel, tmp_path, statements
):
    status = finish(*left_half_way(service, decks.THREE_PHASE, *statements))
    assert any("The search goes on from their best plan" in note for note in status["notes"])
    assert status["best"]["increment"] == pytest.approx(value_of(status, decks.THREE_PHASE, wheel, tmp_path))
    assert status["best"]["increment"] >= status["initial"]["increment"]


def test_a_search_whose_stored_values_hold_keeps_its_path(service):
    user, study = left_half_way(service, decks.THREE_PHASE)
    status = finish(user, study)
    undisturbed = user.finish(user.submit(model=status["model"], wells=[well()], optimizer=SPSA))
    assert (status["best"], status["iterations"]) == (undisturbed["best"], undisturbed["iterations"])


def test_a_model_of_an_earlier_release_is_taken_in_again_for_a_new_study(service):
    user = service.user()
    model = user.upload(PLATFORM)
    with service.database.transaction() as session:
        session.execute(text("UPDATE models SET rules = NULL WHERE id = :model"), {"model": model})
    assert "N1 joins G" in "".join(user.status(user.submit(model=model))["warnings"])


MORE_WATER = [{"well": "I1", "action": "control", "water_rate": 250}]
AS_0_2_0_LEFT_IT = (
    "UPDATE studies SET cache_version = 3, restarts = true, uncorrected = "
    "(SELECT count(*) FROM evaluations WHERE study_id = :study) WHERE id = :study",
)


def test_an_unfinished_study_with_workovers_of_the_second_release_keeps_none_of_its_values(
    service, wheel, tmp_path
):
    user, study = left_half_way(
        service, decks.THREE_PHASE, *AS_0_2_0_LEFT_IT, *WRONG_VALUES, workovers=MORE_WATER
    )
    assert "Let the study go on" in user.status(study)["correction"]
    old_plans = {row["plan_number"] for row in user.items(f"/v1/studies/{study}/evaluations")}
    status = finish(user, study)
    assert status["correction"] is None
    assert status["best"]["increment"] == pytest.approx(
        value_of(status, decks.THREE_PHASE, wheel, tmp_path, workovers=MORE_WATER)
    )
    assert not old_plans & {each["number"] for each in user.items(f"/v1/studies/{study}/alternatives")}
    assert user.post(f"/v1/studies/{study}/revalue", json={}).json()["better"] is None


def test_a_model_of_the_second_release_is_read_again_for_the_layers_of_its_wells(service):
    user = service.user()
    model = user.upload(decks.edited(decks.THREE_PHASE, ("'P1' 'G' 8 6", "'P1' 'G' 7 1")))
    with service.database.transaction() as session:
        row = session.get_one(ModelRow, UUID(model))
        wells = [
            {key: value for key, value in each.items() if key != "layers"} for each in row.rules["wells"]
        ]
        rules = row.rules | {"wells": wells, "layers": {"P1": [1, 2, 3], "I1": [1, 2, 3]}}
        row.rules = {key: value for key, value in rules.items() if key != "version"}
    workovers = [{"well": "P1", "action": "recomplete", "completion": [1, 1, 0]}]
    refusal = user.post("/v1/studies/check", json=decks.study(model=model, workovers=workovers))
    assert "P1 has open connections only in layer 3" in refusal.text
