"""A study of several equally likely models."""

import csv
import io
import json
import zipfile

import pytest
import yaml
from sqlalchemy import func, select

from cli.study_file import StudyFile
from infillopt.errors import InputError
from store.tables import BlobRow
from study.asked.risk import RealisationValue, RiskMeasure, Spread, measure
from tests.harness import decks
from tests.harness.forked import infillopt

DECKS = [
    decks.THREE_PHASE,
    decks.edited(decks.THREE_PHASE, ("48*100 48*600 48*50", "48*500 48*40 48*90")),
    decks.edited(decks.THREE_PHASE, ("48*100 48*600 48*50", "144*5")),
    decks.edited(decks.THREE_PHASE, ("144*0.2", "144*0.12"), ("48*2000", "48*1900")),
]
ECONOMICS = {"oil_price": 400, "water_production_cost": 20, "well_cost": 50_000, "depth_cost": 10}


@pytest.fixture(scope="module")
def ensemble(service):
    """A user, the models, and the status of the fixed plan on each alone."""
    user = service.user()
    models = [user.upload(deck) for deck in DECKS]
    studies = [user.submit(model=model, economics=ECONOMICS) for model in models]
    return user, models, [user.finish(study) for study in studies]


@pytest.mark.parametrize(
    ("risk", "value"),
    [
        ("mean", 4),
        (RiskMeasure(mean_minus_std=0.5), 4 - 0.5 * 4),
        (RiskMeasure(cvar=0.2), -2),
        (RiskMeasure(cvar=0.4), 0),
        (RiskMeasure(cvar=0.3), (-2 + 0.5 * 2) / 1.5),
        (RiskMeasure(cvar=0.01), -2),
        (RiskMeasure(cvar=1), 4),
    ],
)
def test_each_measure_of_risk_on_numbers_worked_by_hand(risk, value):
    assert measure(risk, [6, -2, 10, 2, 4]) == pytest.approx(value)


def test_the_spread_on_numbers_worked_by_hand():
    spread = Spread.of([RealisationValue(name="", base_npv=0, npv=x, increment=x) for x in (6, -2, 10, 2, 4)])
    figures = (spread.p90_low, spread.p50, spread.p10_high, spread.std, spread.chance_of_loss)
    assert figures == pytest.approx((-2 + 0.4 * 4, 4, 6 + 0.6 * 4, 4, 0.2))


@pytest.mark.parametrize("risk", ["mean", {"cvar": 0.5}, {"mean_minus_std": 2}])
def test_a_fixed_plan_is_worth_what_the_single_studies_give(ensemble, risk):
    user, models, singles = ensemble
    status = user.finish(user.submit(model=models, economics=ECONOMICS, risk=risk))
    own = [single["best"]["increment"] for single in singles]
    mean = sum(own) / 4
    by_hand = {
        "mean": mean,
        "cvar": sum(sorted(own)[:2]) / 2,
        "mean_minus_std": mean - 2 * (sum((x - mean) ** 2 for x in own) / 4) ** 0.5,
    }
    best = status["best"]
    assert best["increment"] == pytest.approx(
        by_hand[risk if risk == "mean" else next(iter(risk))], rel=1e-12
    )
    assert status["base_npv"] == pytest.approx(sum(single["base_npv"] for single in singles) / 4, rel=1e-12)
    assert best["npv"] == pytest.approx(status["base_npv"] + best["increment"], rel=1e-12)
    assert [each["increment"] for each in best["spread"]["realisations"]] == own
    assert (status["simulations"], status["max_simulations"]) == ({"run": 0, "cached": 4, "failed": 0}, 4)
    analysis = user.get(f"/v1/studies/{status['id']}/analysis").json()
    assert sum(analysis["gain"].values()) == pytest.approx(best["increment"])


def test_a_dry_hole_costs_its_drilling_and_is_named(ensemble):
    user, models, _ = ensemble
    hole = ("PORO\n", "EQUALS\n ACTNUM 0 3 3 5 5 1 3 /\n/\nPORO\n")
    models = [models[0], user.upload(decks.edited(decks.THREE_PHASE, hole, ("48*2000", "48*2030")))]
    status = user.finish(user.submit(model=models, economics=ECONOMICS, realisation_names=["a", "c"]))
    dry = status["best"]["spread"]["realisations"][1]
    assert (dry["name"], dry["increment"]) == ("c", pytest.approx(-50_000 - 10 * 2045))
    assert (
        "In c: N1 never flowed: none of its open layers has an active, permeable cell" in status["warnings"]
    )


@pytest.mark.parametrize("method", ["guided", "spsa"])
def test_the_best_plan_ran_on_all_and_pairs_are_what_the_budget_counts(ensemble, method):
    user, models, _ = ensemble
    status = user.finish(user.submit(model=models[:2], optimizer={"method": method, "max_simulations": 13}))
    path = f"/v1/studies/{status['id']}"
    rows = user.items(f"{path}/evaluations")
    assert len({(str(row["wells"]), row["realisation"]) for row in rows}) == len(rows)
    assert len(rows) == 12 or (status["stop_reason"] == "blocked" and 4 < len(rows) < 12)
    assert sum(status["simulations"].values()) == len(rows)
    of_best = {
        row["realisation"]: row["increment"] for row in rows if row["wells"] == status["best"]["wells"]
    }
    assert status["best"]["increment"] == pytest.approx((of_best[0] + of_best[1]) / 2)
    highest = max(point["npv"] or 0 for point in user.items(f"{path}/points"))
    assert highest == pytest.approx(status["best"]["npv"])
    sheet = list(csv.DictReader(io.StringIO(user.get(f"{path}/evaluations.csv").text)))
    assert [row["realisation"] for row in sheet[:2]] == ["SMALL.DATA [0]", "SMALL.DATA [1]"]


def test_each_realisation_can_be_exported_and_none_deleted_while_in_use(ensemble):
    user, models, _ = ensemble
    extra = user.upload(decks.edited(decks.THREE_PHASE, ("144*0.2", "144*0.213")))
    path = f"/v1/studies/{user.finish(user.submit(model=[models[0], extra]))['id']}"
    archive = zipfile.ZipFile(io.BytesIO(user.get(f"{path}/deck.zip", params={"realisation": 1}).content))
    assert b"144*0.213" in archive.read("SMALL.DATA")
    assert "last is 1" in user.get(f"{path}/infill.inc", params={"realisation": 2}).json()["detail"]
    assert user.delete(f"/v1/models/{extra}").status_code == 409


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ([(decks.THREE_PHASE, decks.FIVE_SPOT)], "model[1]: other is in FIELD units, but first is in METRIC"),
        (
            [(" 8 6 3 /", " 6 8 3 /"), ("'G' 8 6", "'G' 6 8")],
            "other has a grid of 6 x 8 x 3 cells, but first has 8 x 6 x 3",
        ),
        (
            [(" 1 JAN 2023 /\n", "")],
            "other ends on 2022-07-01, but first on 2023-01-01; give the study its own",
        ),
        ([("'P1'", "'N1'")], "wells[0].name: the deck already has a well N1"),
    ],
)
def test_realisations_that_do_not_agree_are_refused_by_name(ensemble, changes, message):
    user, models, _ = ensemble
    model = [models[0], user.upload(decks.edited(decks.THREE_PHASE, *changes))]
    answer = user.post(
        "/v1/studies", json=decks.study(model=model, realisation_names=["first", "other"], end=None)
    )
    assert answer.status_code == 422, answer.text
    assert message in answer.json()["detail"], answer.text


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"optimizer": {"max_simulations": 3}}, "optimizer.max_simulations: is 3, but one plan takes 4"),
        ({"realisation_names": ["a"]}, "realisation_names: has 1, but `model` has 4"),
        ({"risk": "cvar"}, "risk: must be one of mean, {mean_minus_std: k} and {cvar: fraction}, not 'cvar'"),
        ({"risk": {"cvar": 20}}, "risk.cvar: must be less than or equal to 1"),
        ({"risk": {"cvar": 0.2, "mean_minus_std": 1}}, "risk: must be one of"),
        ({"risk": {"var": 0.2}}, "risk.var: unknown key; did you mean cvar?"),
        ({"model": []}, "model: must have at least 1 item"),
        ({"model": ["a", "b"]}, "model[1]: you have no model with the id 'b'"),
    ],
)
def test_a_slip_in_the_keys_of_an_ensemble_is_named(ensemble, changes, message):
    user, models, _ = ensemble
    assert (
        message in user.post("/v1/studies", json=decks.study(**{"model": models, **changes})).json()["detail"]
    )


def ensemble_on_disk(folder, numbers, **changes):
    head, tail = decks.THREE_PHASE.split("PORO\n 144*0.2 /\n")
    files = {"study.yaml": yaml.safe_dump(decks.study(**{"model": "r-*/A.DATA", **changes}))}
    files |= {"head.inc": f"-- {folder.name}\n{head}", "tail.inc": f"-- {folder.name}\n{tail}"}
    for n in numbers:
        files[f"r-{n}/A.DATA"] = (
            f"INCLUDE\n '../head.inc' /\nPORO\n 144*0.1{n:02} /\nINCLUDE\n '../tail.inc' /\n"
        )
    return decks.write(folder, files)


def test_a_pattern_gives_its_files_in_the_order_of_their_numbers(tmp_path):
    study = StudyFile.read(ensemble_on_disk(tmp_path / "odd [name]", [10, 2, 1])).study
    assert study.models == study.names == ("r-1/A.DATA", "r-2/A.DATA", "r-10/A.DATA")


def test_a_fault_of_one_deck_names_it(tmp_path):
    with pytest.raises(InputError, match=r"model: no file matches .*r-\*/A.DATA"):
        StudyFile.read(ensemble_on_disk(tmp_path, []))
    path = ensemble_on_disk(tmp_path, [1, 2])
    (tmp_path / "r-2/A.DATA").write_text("INCLUDE\n 'gone.inc' /\n")
    with pytest.raises(InputError, match=r"model\[1\]: in r-2/A.DATA: .*gone.inc"):
        StudyFile.read(path)


def test_files_that_realisations_share_are_stored_once(service, user, tmp_path):
    def blobs():
        with service.database.transaction() as session:
            return session.scalar(select(func.count()).select_from(BlobRow))

    # With no slots, no base run adds files of its own.
    service.user(admin=True).patch(f"/v1/users/{user.name}", json={"max_slots": 0})
    user.upload()  # so that the shape and the rock of this grid are stored already
    before = blobs()
    status = json.loads(
        infillopt("submit", ensemble_on_disk(tmp_path, [1, 2, 3]), "--json", env=user.env).stdout
    )
    assert blobs() - before == 3 + 2
    user.delete(f"/v1/studies/{status['id']}")


def test_an_item_passed_over_in_several_realisations_is_listed_once(service):
    user = service.user()
    unsupported = decks.edited(decks.THREE_PHASE, ("UNIFOUT\n", "UNIFOUT\nEQLOPTS\n QUIESC /\n"))
    models = [user.upload(deck) for deck in (unsupported, "-- a line further down\n" + unsupported)]
    alone, together = (
        user.finish(user.submit(model=model, simulation={"lenient": True})) for model in (models[0], models)
    )
    assert sum("QUIESC" in item for item in alone["passed_over"]) == 1
    assert together["passed_over"] == alone["passed_over"]
