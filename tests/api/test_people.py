"""Shares, sessions, roles and the audit."""

import time
from urllib.parse import quote

from tests.harness.forked import infillopt


def test_a_share_is_made_listed_and_taken_back_and_a_copy_outlasts_it(service, user):
    study, colleague = user.finish(user.submit())["id"], service.user()

    def share(*options):
        return infillopt("share", study[:8], *options, env=user.env)

    assert "there is no user nobody" in share("--user", "nobody").stderr
    assert share("--user", colleague.name, "--team", "both").returncode == 2
    for _ in range(2):
        assert share("--user", colleague.name).stdout == f"Shared with user {colleague.name}.\n"
    document = colleague.get(f"/v1/studies/{study}/document").json()
    copy = colleague.post("/v1/studies", json={**document, "name": "mine"}).json()["id"]
    assert share("--user", colleague.name, "--undo").stdout == "Shared with nobody.\n"
    assert colleague.get(f"/v1/studies/{study}").status_code == 404
    assert colleague.post("/v1/studies", json=document).status_code == 422
    user.delete(f"/v1/studies/{study}").raise_for_status()
    user.delete(f"/v1/models/{document['model']}").raise_for_status()
    assert colleague.finish(copy)["simulations"] == {"run": 0, "cached": 1, "failed": 0}


def test_an_admin_who_takes_anothers_deck_leaves_a_trace(service, user):
    study, admin = user.finish(user.submit())["id"], service.user(admin=True)
    minted = admin.post(f"/v1/users/{user.name}/tokens").json()
    for client in (service.client(minted["token"]), admin):
        client.get(f"/v1/studies/{study}/deck.zip").raise_for_status()
    admin.delete(f"/v1/users/{user.name}/tokens/{minted['id']}")
    admin.post(f"/v1/studies/{study}/shares", json={"team": "all"})
    admin.delete(f"/v1/studies/{study}")
    entries = admin.get("/v1/audit", params={"limit": 6}).json()["items"]
    assert [(each["actor"], each["action"], each["subject"]) for each in reversed(entries)] == [
        (admin.name, "token_issued", user.name),
        (user.name, "deck_downloaded", study),
        (admin.name, "deck_downloaded", study),
        (admin.name, "token_revoked", user.name),
        (admin.name, "shared", study),
        (admin.name, "study_deleted", study),
    ]
    assert len(admin.get("/v1/audit", params={"actor": admin.name, "subject": study}).json()["items"]) == 3
    assert "study_deleted" in infillopt("audit", "--last=1", env=service.env).stdout


def test_a_token_expires_and_takes_its_session_with_it(service, user):
    brief = service.client(
        user.post(f"/v1/users/{user.name}/tokens", params={"days": 3 / 86400}).json()["token"]
    )
    brief.post("/v1/session").raise_for_status()
    page = service.client()
    page.cookies, page.headers["X-Requested-With"] = brief.cookies, "a page"
    assert page.get("/v1/me").json()["name"] == user.name
    time.sleep(3)
    assert ["expired" in client.get("/v1/me").json()["detail"] for client in (brief, page)] == [True, True]
    assert [bool(token["expires_at"]) for token in user.items(f"/v1/users/{user.name}/tokens")] == [
        False,
        True,
    ]


def test_a_sessions_cookie_is_kept_from_scripts_and_is_of_no_use_to_another_sites_form(service, user):
    cookie = user.post("/v1/session", headers={"Origin": "https://infillopt.example"}).headers["set-cookie"]
    assert {"HttpOnly", "Secure", "SameSite=strict"} <= set(cookie.split("; "))
    assert user.token not in cookie
    browser, sent = service.client(), {"Cookie": cookie.partition(";")[0]}
    from_the_page = {**sent, "X-Requested-With": "a page"}
    assert [browser.get("/v1/me", headers=each).status_code for each in (sent, from_the_page)] == [401, 200]
    assert browser.post("/v1/session", headers=from_the_page).status_code == 409
    browser.delete("/v1/session", headers=from_the_page).raise_for_status()
    assert (browser.get("/v1/me", headers=from_the_page).status_code, user.get("/v1/me").status_code) == (
        401,
        200,
    )


def test_users_are_demoted_and_disabled_but_the_last_admin_stays(service):
    def command(*arguments):
        assert infillopt("user", *arguments, env=service.env).returncode == 0

    last = service.user(admin=True)
    for other in last.items("/v1/users"):
        if other["admin"] and other["name"] != last.name:
            last.patch(f"/v1/users/{quote(other['name'])}", json={"admin": False}).raise_for_status()
    for change in ({"admin": False}, {"disabled": True}):
        assert last.patch(f"/v1/users/{last.name}", json=change).status_code == 409
    assert last.patch(f"/v1/users/{last.name}", json={"max_slots": 2}).json()["admin"]
    command("demote", last.name)
    assert last.get("/v1/audit").status_code == 403
    command("disable", last.name)
    assert last.get("/v1/me").status_code == 401
    command("enable", last.name)
    assert last.get("/v1/me").json()["max_slots"] == 2
