"""Single sign-on, against a real OpenID Connect provider on loopback."""

import sys
from contextlib import suppress
from pathlib import Path

import httpx
import pytest

from runtime.process import SupervisedProcess
from tests.harness.browser import CHROMIUM, browser
from tests.harness.service import Service, free_port, infillopt, until


@pytest.fixture(scope="module")
def provider():
    url = f"http://127.0.0.1:{(port := free_port())}"

    def answers():
        with suppress(httpx.TransportError):
            return httpx.get(f"{url}/.well-known/openid-configuration", trust_env=False).is_success

    with SupervisedProcess([Path(sys.executable).with_name("oidc-provider-mock"), f"--port={port}"]):
        until(answers)
        yield url


@pytest.fixture(scope="module")
def service(provider, tmp_path_factory):
    settings = {
        "INFILLOPT_PUBLIC_URL": f"http://127.0.0.1:{(port := free_port())}",
        "INFILLOPT_OIDC_ISSUER": provider,
        "INFILLOPT_OIDC_CLIENT_ID": "infillopt",
        "INFILLOPT_OIDC_CLIENT_SECRET": "for a test",
        "INFILLOPT_OIDC_TEAM": "staff",
        "INFILLOPT_TOKEN_DAYS": "30",
    }
    with Service(tmp_path_factory.mktemp("sso"), slots=0, port=port, **settings) as running:
        yield running


@pytest.fixture
def sign_on(service, provider):
    def through_the_provider(sub, name, groups=("staff",), *, in_another_browser=False):
        """The browser afterwards, and the reason for which it was refused."""
        page = service.client()
        page.put(f"{provider}/users/{sub}", json={"preferred_username": name, "groups": list(groups)})
        at_provider = page.get("/sign-in/start").headers["location"]
        back = page.post(at_provider, data={"sub": sub}).headers["location"]
        page = service.client() if in_another_browser else page
        landing = httpx.URL(page.get(back).headers["location"])
        page.headers["X-Requested-With"] = "a page"
        return page, landing.params.get("refused")

    return through_the_provider


def test_a_person_is_known_by_sub_and_has_the_teams_of_the_latest_sign_in(service, sign_on):
    first, refusal = sign_on("s1", "reservoir1", ["staff", "north"])
    assert (refusal, first.get("/v1/me").json()["teams"]) == (None, ["staff", "north"])
    again, _ = sign_on("s1", "renamed", ["staff"])
    assert [again.get("/v1/me").json()[key] for key in ("name", "teams", "admin")] == [
        "reservoir1",
        ["staff"],
        False,
    ]
    token = again.post("/v1/users/reservoir1/tokens").json()
    assert (bool(token["expires_at"]), service.client(token["token"]).get("/v1/me").status_code) == (
        True,
        200,
    )
    entries = service.user(admin=True).items("/v1/audit?subject=reservoir1")
    assert [each["action"] for each in entries].count("signed_in") == 2


def test_a_name_takes_over_no_account_until_an_admin_links_it(service, sign_on):
    admin = service.user("operations", admin=True)
    page, refusal = sign_on("s2", "operations")
    assert ("already a user operations" in refusal, page.get("/v1/me").status_code) == (True, 401)
    assert admin.get("/v1/audit").json()["items"][0]["action"] == "sign_in_refused"
    assert infillopt("user", "link", "operations", env=service.env).returncode == 0
    assert sign_on("s2", "operations")[0].get("/v1/me").json()["admin"]
    assert "already a user" in sign_on("s3", "operations")[1]


def test_outsiders_disabled_users_odd_names_and_anothers_callback_are_refused(service, sign_on):
    assert "only members of staff" in sign_on("s4", "visitor", ["guests"])[1]
    assert "name:" in sign_on("s5", "two words")[1]
    assert "did not succeed" in sign_on("s6", "reservoir6", in_another_browser=True)[1]
    sign_on("s7", "reservoir7")
    service.user(admin=True).patch("/v1/users/reservoir7", json={"disabled": True})
    assert "disabled" in sign_on("s7", "reservoir7")[1]


@pytest.mark.skipif(not CHROMIUM, reason="no Chromium is installed")
def test_a_colleagues_link_leads_through_the_provider_to_the_study_and_tabs_share_the_session(
    service, provider
):
    owner = service.user()
    study = owner.submit(name="North flank")
    owner.post(f"/v1/studies/{study}/shares", json={"team": "north"}).raise_for_status()
    service.client().put(
        f"{provider}/users/s8", json={"preferred_username": "reservoir8", "groups": ["staff", "north"]}
    )
    with browser() as chromium, chromium.new_context() as window:
        window.set_default_timeout(60_000)
        window.route(lambda url: not url.startswith("http://127.0.0.1:"), lambda route: route.abort())
        tab = window.new_page()
        tab.goto(f"{service.url}/#/studies/{study}")
        tab.get_by_role("link", name="company account").click()
        tab.locator("input[name=sub]").first.fill("s8")
        tab.keyboard.press("Enter")
        tab.get_by_text(f"shared with you by {owner.name}").wait_for()
        assert (tab.get_by_role("button", name="Cancel").count(), tab.evaluate("document.cookie")) == (0, "")
        other = window.new_page()
        other.goto(f"{service.url}/#/account")
        other.get_by_text("Teams: staff, north").wait_for()
        other.get_by_role("button", name="New token").click()
        assert (
            service.client(other.locator(".notice code").inner_text()).get("/v1/me").json()["name"]
            == "reservoir8"
        )
        other.get_by_role("button", name="Sign out").click()
        tab.get_by_label("Token").wait_for()
