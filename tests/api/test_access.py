"""Who may see and do what."""

import re

import pytest
import schemathesis
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from sqlalchemy import func, select

from store.tables import BlobRow, SimulationRow, TokenRow
from tests.harness import decks
from tests.harness.forked import infillopt


@pytest.fixture(scope="module")
def owned(service):
    """An owner, and a value of theirs for each parameter of a path."""
    owner = service.user()
    status = owner.finish(owner.submit())
    [token] = owner.items(f"/v1/users/{owner.name}/tokens")
    values = {
        "study_id": status["id"],
        "model_id": status["model"],
        "name": owner.name,
        "token_id": token["id"],
        "share_id": owner.post(f"/v1/studies/{status['id']}/shares", json={"team": "readers"}).json()["id"],
        "worker": owner.get("/v1/cluster").json()["workers"][0]["name"],
    }
    return owner, {**values, "number": 1, "other_id": status["id"]}


def under(prefix, text):
    return {f"{method} {prefix}{path}".rstrip("/") for method, path in map(str.split, text.split(","))}


STUDY = "/v1/studies/{study_id}"
# Who may use each route. A new route fails the tests below until it is put in one of these.
ACCESS = {
    "everyone": under("", "GET /healthz, GET /readyz, GET /metrics, GET /study.schema.json, GET /sign-in")
    | under("/sign-in", "GET /start, GET /callback"),
    "any user": under("/v1", "GET /studies, POST /studies, GET /models, POST /models, POST /files/missing")
    | under("/v1", "POST /studies/check, GET /me, GET /cluster, POST /session, DELETE /session"),
    "a reader": under(
        STUDY, "GET /, GET /document, GET /model, GET /map, GET /sections, GET /points, GET /log"
    )
    | under(
        STUDY,
        "GET /iterations, GET /evaluations, GET /analysis, GET /value-map, POST /estimate, POST /revalue",
    )
    | under(
        STUDY, "GET /evaluations/{number}/volumes, GET /evaluations/{number}/log, POST /copy, POST /continue"
    )
    | under(STUDY, "GET /infill.inc, GET /wells.dev, GET /evaluations.csv, GET /plan.csv, GET /report.html")
    | under(STUDY, "GET /deck.zip, GET /forecast.csv, GET /sensitivity, POST /simulate")
    | under(STUDY, "GET /wells, GET /wells.csv, GET /alternatives, GET /alternatives/{number}")
    | under(
        STUDY, "GET /marginal-values, GET /marginal_values.csv, GET /opportunities, GET /opportunities.csv"
    )
    | under(STUDY, "GET /what-ifs, POST /what-ifs/check, GET /differences/{other_id}"),
    "the owner": under(STUDY, "DELETE /, PATCH /, POST /pause, POST /resume, POST /cancel")
    | under(STUDY, "GET /shares, POST /shares, DELETE /shares/{share_id}")
    | under("/v1/models/{model_id}", "GET /, PATCH /, DELETE /, GET /map")
    | under("/v1/users/{name}", "GET /usage, GET /tokens, POST /tokens, DELETE /tokens/{token_id}"),
    "an admin": under("/v1", "GET /users, POST /users, PATCH /users/{name}, GET /audit")
    | under("/v1/cluster/workers/{worker}", "PUT /drain, DELETE /drain"),
}
BODIES = {
    f"PATCH {STUDY}": {"name": "mine now"},
    "PATCH /v1/models/{model_id}": {"label": "mine now"},
    f"POST {STUDY}/simulate": {"wells": [{"name": "N1", "at": [3, 5], "completion": [1, 0.2, 1]}]},
}


def answers(client, values, *whose):
    for route in sorted(route for who in whose for route in ACCESS[who]):
        method, path = route.split()
        yield route, client.request(method, path.format(**values), json=BODIES.get(route, {}))


def test_every_route_has_a_rule_of_access(service):
    paths = service.client().get("/openapi.json").json()["paths"]
    routes = [f"{method.upper()} {path}" for path, methods in paths.items() for method in methods]
    assert sorted(routes) == sorted(route for own in ACCESS.values() for route in own)


def test_only_the_public_routes_answer_a_stranger_or_a_disabled_admin(service, owned):
    (owner, values), disabled = owned, service.user(admin=True)
    disabled.post("/v1/session").raise_for_status()
    service.user(admin=True).patch(f"/v1/users/{disabled.name}", json={"disabled": True}).raise_for_status()
    in_a_browser = service.client()
    in_a_browser.cookies, in_a_browser.headers["X-Requested-With"] = disabled.cookies, "a page"
    for client in (service.client(), service.client("ifo_guess"), disabled, in_a_browser):
        for route, response in answers(client, values, *ACCESS.keys() - {"everyone"}):
            assert (response.status_code, response.headers["content-type"]) == (
                401,
                "application/problem+json",
            ), route
        for route, response in answers(client, values, "everyone"):
            assert response.status_code in (200, 404), route
            assert owner.name not in response.text, route
    assert "disabled" in in_a_browser.get("/v1/me").json()["detail"]


def test_every_route_hides_one_users_things_from_another(service, owned):
    (owner, values), other = owned, service.user()
    before = owner.status(values["study_id"])
    for who, refusal in (("any user", None), ("a reader", 404), ("the owner", 404), ("an admin", 403)):
        for route, response in answers(other, values, who):
            assert response.status_code == refusal or not refusal, route
            assert not re.search(f"{values['study_id']}|{values['model_id']}|{owner.name}", response.text), (
                route
            )
    assert other.post("/v1/studies", json=decks.study(model=values["model_id"])).status_code == 422
    assert other.upload() != values["model_id"]
    assert owner.status(values["study_id"]) == before


def test_a_reader_of_a_share_reads_and_copies_and_changes_nothing(service, owned):
    (owner, values), reader = owned, service.user()
    before = owner.status(values["study_id"])
    service.user(admin=True).patch(f"/v1/users/{reader.name}", json={"teams": ["readers"]})
    assert [status["id"] for status in reader.items("/v1/studies")] == [values["study_id"]]
    for route, response in answers(reader, values, "a reader"):
        assert response.is_success or (route.endswith("/log") and "log is kept only" in response.text), route
    for route, response in answers(reader, values, "the owner", "an admin"):
        assert response.status_code == (404 if re.search("{model_id}|{name}/", route) else 403), route
    copies = [reader.finish(status["id"]) for status in reader.items("/v1/studies")[:3]]
    assert [(each["owner"], each["best"]["npv"]) for each in copies] == [
        (reader.name, before["best"]["npv"])
    ] * 3
    assert (
        [model["id"] for model in reader.items("/v1/models")] == [copies[0]["model"]] != [values["model_id"]]
    )
    assert (owner.status(values["study_id"]), len(owner.items("/v1/studies"))) == (before, 1)


def test_an_admin_sees_everything_and_adds_users(service, owned):
    (owner, values), admin = owned, service.user(admin=True)
    assert values["study_id"] in [status["id"] for status in admin.items("/v1/studies")]
    assert admin.get(f"/v1/models/{values['model_id']}").json()["grid"] == [8, 6, 3]
    assert owner.post("/v1/users", json={"name": "boss", "admin": True}).status_code == 403
    token = admin.post("/v1/users", json={"name": "geology"}).json()["token"]
    me = service.client(token).get("/v1/me").json()
    assert me["name"] == "geology"
    assert me["admin"] is False
    assert me["max_slots"] is None


def test_tokens_are_stored_hashed_and_can_be_listed_replaced_and_revoked(service, user):
    tokens = f"/v1/users/{user.name}/tokens"
    new = service.client(user.post(tokens, params={"replace": True}).json()["token"])
    assert "revoked" in user.get("/v1/me").json()["detail"]
    old, current = new.items(tokens)
    assert old["revoked_at"]
    assert current["revoked_at"] is None
    assert current["ends_with"] == new.token[-4:]
    with service.database.transaction() as session:
        assert new.token[4:-4] not in str(session.execute(select(TokenRow.__table__)).all())
    assert new.delete(f"{tokens}/{current['id']}").status_code == 204
    assert new.get("/v1/me").status_code == 401


def test_the_user_commands_work_beside_serve(service):
    def command(*arguments):
        return infillopt("user", *arguments, env=service.env)

    first = service.client(command("add", "drilling").stdout.strip())
    assert command("add", "drilling").returncode == 2
    assert command("cap", "drilling", 3).returncode == 0
    assert first.get("/v1/me").json()["max_slots"] == 3
    second = service.client(command("token", "drilling", "--replace").stdout.strip())
    assert [client.get("/v1/me").status_code for client in (first, second)] == [401, 200]
    assert f"ends with {second.token[-4:]}" in command("list").stdout
    command("revoke", "drilling")
    assert second.get("/v1/me").status_code == 401


def test_deleting_a_model_frees_its_storage_once_no_study_or_other_model_needs_it(service, owned):
    def stored():
        with service.database.transaction() as session:
            return [
                session.scalar(select(func.count()).select_from(table)) for table in (BlobRow, SimulationRow)
            ]

    service.cancel_all()  # or other tests' studies would go on storing
    one, other, before = service.user(), service.user(), stored()
    deck = decks.edited(decks.THREE_PHASE, ("144*0.2", "144*0.2468"))  # so that no other test has its files
    status, twin = one.finish(one.submit(deck, simulation={"verify": False})), other.upload(deck)
    assert one.delete(f"/v1/models/{status['model']}").status_code == 409
    assert one.delete(f"/v1/studies/{status['id']}").status_code == 204
    assert one.delete(f"/v1/models/{status['model']}").status_code == 204
    assert stored() == [before[0] + 4, before[1] + 2]
    assert other.delete(f"/v1/models/{twin}").status_code == 204
    assert stored() == before


def test_schemathesis_finds_no_server_error(service):
    admin = service.user(admin=True)
    status = admin.finish(admin.submit())
    # Nothing waits for the studies that the requests start.
    admin.patch(f"/v1/users/{admin.name}", json={"max_slots": 0}).raise_for_status()
    schema = schemathesis.openapi.from_url(f"{service.url}/openapi.json")
    known = {"study_id": status["id"], "model_id": status["model"]}
    answers = []

    for operation in (result.ok() for result in schema.get_all_operations()):
        modes = [operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode]

        @settings(max_examples=15, phases=[Phase.generate])
        @given(case=st.one_of(modes), real=st.booleans())
        def ask(case, real):
            if real and case.method != "DELETE":
                case.path_parameters.update({key: known[key] for key in case.path_parameters.keys() & known})
                if case.path == "/v1/studies" and isinstance(case.body, dict):
                    case.body["model"] = status["model"]
            response = case.call(headers={"Authorization": f"Bearer {admin.token}"}, timeout=120)
            answers.append(response.status_code)
            assert response.status_code < 500, (case, response.text)

        ask()
    assert {200, 404, 422} <= set(answers)
    service.cancel_all()
