"""The marginal values of a finished study's best plan, on real Flow."""

import csv
import io
from math import log

import pytest
from sqlalchemy import delete, func, select, update

from infillopt import Client
from store import retention
from store.tables import GradientRow, JobRow, ModelRow, QueueRow, SimulationRow
from tests.harness import decks
from tests.harness.decks import well
from tests.harness.service import infillopt, until

UNVERIFIED = {"verify": False}


def deck_with(porosity, *changes):
    """With a porosity of its own, no other study shares its runs."""
    return decks.edited(decks.THREE_PHASE, ("144*0.2", f"144*{porosity}"), *changes)


def ask(user, study, **params):
    return user.get(f"/v1/studies/{study}/marginal-values", params=params)


def answered(user, study):
    return until(lambda: (response := ask(user, study)).status_code != 202 and response)


def values_of(user, study):
    return answered(user, study).raise_for_status().json()


def row_of(rows, **keys):
    [row] = (row for row in rows if keys.items() <= row.items())
    return row


def cap(service, user, slots):
    service.user(admin=True).patch(f"/v1/users/{user.name}", json={"max_slots": slots}).raise_for_status()


def count(service, table, **keys):
    with service.database.reading() as session:
        return session.scalar(select(func.count()).select_from(table).filter_by(**keys))


@pytest.fixture(scope="module")
def owner(service):
    return service.user()


@pytest.fixture(scope="module")
def study(owner):
    return owner.finish(owner.submit(simulation=UNVERIFIED))["id"]


def npv(user, **changes):
    new = well(**{"completion": [1, 0.2, 1], **changes})
    return user.finish(user.submit(wells=[new], simulation=UNVERIFIED))["best"]["npv"]


def test_a_rates_value_agrees_with_flows_central_difference(owner, study):
    of_flow = (npv(owner, liquid_rate=82) - npv(owner, liquid_rate=78)) / 4
    assert row_of(values_of(owner, study)["rates"], well="N1") == {
        "well": "N1",
        "from": "2021-01-01",
        "value": pytest.approx(of_flow, rel=0.1),
        "until": "2023-01-01",
        "target": "liquid",
        "unit": "sm3/day",
    }


def test_a_layers_value_agrees_with_flows_central_difference(owner, study):
    of_flow = (npv(owner, completion=[1, 0.25, 1]) - npv(owner, completion=[1, 0.16, 1])) / log(0.25 / 0.16)
    layer = row_of(values_of(owner, study)["layers"], well="N1", layer=2)
    assert layer["value"] == pytest.approx(of_flow, rel=0.1)


def test_they_are_called_estimates_and_cover_the_old_wells_too(owner, study):
    values = values_of(owner, study)
    assert "estimates" in values["note"]
    assert [row["well"] for row in values["rates"]] == ["P1", "I1", "N1"]
    assert len(values["layers"]) == 9


def test_the_spreadsheet_the_client_and_the_command_give_the_same_values(service, owner, study, tmp_path):
    values = values_of(owner, study)
    expected = [row["value"] for row in (*values["rates"], *values["layers"])]
    with Client(service.url, owner.token) as client:
        assert list(client.study(study).marginal_values().value) == pytest.approx(expected)
    assert infillopt("download", study, "--out", tmp_path, env=owner.env).returncode == 0
    sheet = csv.DictReader(io.StringIO((tmp_path / "marginal_values.csv").read_text()))
    assert [float(row["value"]) for row in sheet] == expected


def test_a_rate_has_a_row_for_each_control_date_and_is_worth_0_where_it_does_not_bind(user):
    deck = decks.edited(decks.THREE_PHASE, ("'P1'", "'PRODUCER_ONE'"))
    new = well(liquid_rate=5000, open="2021-07-01")
    study = user.submit(deck, wells=[new], control_dates=["2022-01-01"], simulation=UNVERIFIED)
    rates = values_of(user, user.finish(study)["id"])["rates"]
    assert [row["from"] for row in rates if row["well"] == "PRODUCER_ONE"] == ["2021-01-01", "2022-01-01"]
    assert [(row["from"], row["value"], row["target"]) for row in rates if row["well"] == "N1"] == [
        (day, 0, None) for day in ("2021-01-01", "2021-07-01", "2022-01-01")
    ]


def test_under_cvar_they_are_the_worse_realisations_and_only_that_one_is_run(service, user):
    models = [user.upload(deck_with(porosity)) for porosity in (0.2401, 0.1601)]

    def finished(model, **changes):
        return user.finish(user.submit(model=model, simulation=UNVERIFIED, **changes))

    before = count(service, GradientRow)
    cautious = finished(models, risk={"cvar": 0.5})
    values = values_of(user, cautious["id"])
    assert count(service, GradientRow) == before + 1
    singles = sorted(map(finished, models), key=lambda status: status["best"]["increment"])
    worse, better = (values_of(user, status["id"]) for status in singles)
    assert values == worse
    mean = values_of(user, finished(models, risk={"cvar": 1})["id"])
    expected = [
        (one["value"] + other["value"]) / 2
        for one, other in zip(worse["layers"], better["layers"], strict=True)
    ]
    assert [row["value"] for row in mean["layers"]] == pytest.approx(expected)


def test_flow_runs_once_and_only_when_asked_under_the_owners_cap_and_the_study_stays_as_it_is(service, user):
    status = user.finish(user.submit(deck_with(0.2021), simulation=UNVERIFIED))
    study, hours = status["id"], user.get(f"/v1/users/{user.name}/usage").json()["cpu_hours"]
    cap(service, user, 0)
    assert '"marginal_values":null' in user.get(f"/v1/studies/{study}/report.html").text
    assert ask(user, study, start=False).status_code == 204
    for response in (ask(user, study), ask(user, study), ask(user, study, start=False)):
        assert response.status_code == 202
        assert response.headers["Retry-After"] == "2"
        assert "capped" in response.json()["waiting"]
    assert count(service, JobRow, study_id=study) == 1
    assert user.status(study) == status
    cap(service, user, 1)
    assert answered(user, study).status_code == 200
    until(lambda: not count(service, QueueRow, study_id=study))
    assert user.status(study) == status
    assert user.get(f"/v1/users/{user.name}/usage").json()["cpu_hours"] > hours
    assert (
        '"marginal_values":{"rates":[{"well":"P1","from"' in user.get(f"/v1/studies/{study}/report.html").text
    )


def test_a_guided_study_has_them_at_once_with_prices_by_year_and_several_costs(user):
    economics = {"oil_price": {"2021": 400, "2022": 300}, "well_cost": 1000, "abandon": True}
    wells = [well(name="NORTH"), well(name="S", at=[5, 2])]
    optimizer = {"max_simulations": 3, "reduced_model": False, "strategy": "completion"}
    study = user.submit(wells=wells, economics=economics, optimizer=optimizer, simulation=UNVERIFIED)
    assert ask(user, user.finish(study)["id"], start=False).status_code == 200


def test_a_best_plan_that_does_nothing_has_those_of_the_old_wells(user):
    economics = decks.study()["economics"] | {"well_cost": 1e9}
    status = user.finish(user.submit(wells=[well(optional=True)], economics=economics, simulation=UNVERIFIED))
    assert not status["best"]["wells"]
    assert {row["well"] for row in values_of(user, status["id"])["layers"]} == {"P1", "I1"}


def test_an_unfinished_study_has_none(service, user):
    cap(service, user, 0)
    response = ask(user, user.submit(deck_with(0.2022)))
    assert response.status_code == 409
    assert "only a finished study" in response.json()["detail"]


def test_a_run_that_fails_or_has_no_gradient_gives_its_reason_and_goes_with_its_simulation(service, user):
    model = user.upload(deck_with(0.2023))
    study = user.finish(user.submit(model=model, simulation=UNVERIFIED))["id"]
    cap(service, user, 0)
    ask(user, study)
    with service.database.transaction() as session:
        deck = session.get_one(ModelRow, model).deck
        session.execute(
            update(JobRow).filter_by(study_id=study).values(state="done", error="a made-up fault")
        )
    assert answered(user, study).json()["detail"].endswith("the run for its gradient failed: a made-up fault")

    cap(service, user, 1)
    again = user.finish(user.submit(model=model, simulation=UNVERIFIED))["id"]
    values_of(user, again)
    with service.database.transaction() as session:
        session.execute(update(GradientRow).filter_by(deck=deck).values(packed=None, reason="it has polymer"))
    assert ask(user, again).status_code == 409
    assert ask(user, again).json()["detail"].endswith("it has polymer")

    until(lambda: not count(service, QueueRow, study_id=again))
    with service.database.transaction() as session:
        session.execute(update(GradientRow).filter_by(deck=deck).values(created_at="2000-01-01"))
    retention.clean_up(service.database, 365, None, by="a test")
    assert count(service, GradientRow, deck=deck) == 1
    with service.database.transaction() as session:
        session.execute(delete(SimulationRow).filter_by(deck=deck))
    retention.clean_up(service.database, 365, None, by="a test")
    assert count(service, GradientRow, deck=deck) == 0
