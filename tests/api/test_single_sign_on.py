"""Single sign-on, against a real OpenID Connect provider on loopback."""

import sys
from urllib.parse import quote

import httpx
import pytest

from runtime.process import SupervisedProcess
from tests.harness.browser import CHROMIUM, browser
from tests.harness.decks import ROOT
from tests.harness.forked import Cluster, infillopt
from tests.harness.service import answers, free_port, until


@pytest.fixture(scope="module")
def provider():
    url = f"http://127.0.0.1:{(port := free_port())}"
    command = [sys.executable, "-P", ROOT / "tests/harness/provider_main.py", str(port)]
    with SupervisedProcess(command, environment={"AUTHLIB_INSECURE_TRANSPORT": "1"}):
        until(lambda: answers(f"{url}/.well-known/openid-configuration"))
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
    with Cluster(tmp_path_factory.mktemp("sso"), slots=None, port=port, **settings) as running:
        yield running


@pytest.fixture(scope="module")
def open_to_all(service):
    """The address of a second API. It admits everyone, and takes the groups from the claim `roles`."""
    url = f"http://127.0.0.1:{(port := free_port())}"
    settings = {
        "INFILLOPT_DATABASE_URL": service.layout.database_url,
        "INFILLOPT_PUBLIC_URL": url,
        "INFILLOPT_OIDC_TEAM": "",
        "INFILLOPT_OIDC_GROUPS_CLAIM": "roles",
    }
    with service.role("api", f"--port={port}", **settings) as process:
        service.wait_until_ready(url, process)
        yield url


@pytest.fixture
def sign_on(service, provider):
    def through_the_provider(sub, name, groups=("staff",), *, in_another_browser=False, url=None, **claims):
        """The browser afterwards, and the reason for which it was refused. A claim of None is left out."""
        page = service.client(url=url)
        claims |= {"preferred_username": name, "groups": groups}
        given = {key: value for key, value in claims.items() if value is not None}
        page.put(f"{provider}/users/{sub}", json=given).raise_for_status()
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
    assert token["expires_at"]
    assert service.client(token["token"]).get("/v1/me").status_code == 200
    entries = service.user(admin=True).items("/v1/audit?subject=reservoir1")
    assert [each["action"] for each in entries].count("signed_in") == 2


def test_a_name_takes_over_no_account_until_an_admin_links_it(service, sign_on):
    admin = service.user("operations", admin=True)
    page, refusal = sign_on("s2", "operations")
    assert "already a user operations" in refusal
    assert page.get("/v1/me").status_code == 401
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


def me(signed_on):
    page, refusal = signed_on
    assert refusal is None
    return page.get("/v1/me").json()


def test_what_a_thin_token_lacks_comes_from_userinfo(sign_on):
    user = me(sign_on("t1", None, None, at_userinfo={"preferred_username": "thin", "groups": ["staff", "a"]}))
    assert user["name"] == "thin"
    assert user["teams"] == ["staff", "a"]


def test_userinfo_does_not_override_the_token(sign_on):
    userinfo = {"preferred_username": "outsider", "groups": ["staff"]}
    assert "only members of staff" in sign_on("t2", None, ["guests"], at_userinfo=userinfo)[1]


def test_userinfo_about_another_person_is_not_believed(sign_on):
    assert "only members" in sign_on("t3", "third", None, at_userinfo={"sub": "t1", "groups": ["staff"]})[1]


def test_nobody_is_named_by_their_sub_because_userinfo_failed(sign_on):
    assert "did not give your name" in sign_on("t4", None, at_userinfo=503)[1]
    assert me(sign_on("t4", None, at_userinfo={"preferred_username": "fourth"}))["name"] == "fourth"
    assert me(sign_on("t4", None, at_userinfo=503))["name"] == "fourth"


@pytest.mark.parametrize(
    ("claims", "teams"),
    [
        ({}, ["north"]),
        ({"at_userinfo": 503}, ["north"]),
        ({"_claim_names": {"roles": "src1"}}, ["north"]),
        ({"roles": []}, []),
        ({"at_userinfo": {"roles": []}}, []),
        ({"roles": "/assets/south"}, ["/assets/south"]),
    ],
)
def test_teams_change_only_if_the_provider_lists_the_groups(sign_on, open_to_all, claims, teams):
    sign_on("t5", "fifth", url=open_to_all, roles=["north"])
    assert me(sign_on("t5", "fifth", url=open_to_all, **claims))["teams"] == teams


@pytest.mark.parametrize(
    ("claims", "cause"),
    [({}, "named none of your groups"), ({"_claim_names": {"groups": "src1"}}, "too many groups")],
)
def test_a_stored_team_admits_nobody_and_outlives_the_refusal(sign_on, claims, cause):
    earlier = sign_on("t6", "sixth")
    assert cause in sign_on("t6", "sixth", None, **claims)[1]
    assert me(earlier)["teams"] == ["staff"]


NAMES = [
    "sean.o'brien@example.com",
    "d\u2019arcy",
    "guest_example.com#EXT#@tenant.example.com",
    "FIRM\\reservoir",
    "provider|123",
    "हिन्दी",
    f"{'long' * 16}@example.com",
]


@pytest.mark.parametrize("name", NAMES)
def test_the_names_that_providers_give_can_sign_on_and_make_a_token(sign_on, name):
    page, refusal = sign_on(f"n{NAMES.index(name)}", name)
    assert refusal is None
    assert page.post(f"/v1/users/{quote(name)}/tokens").status_code == 201


def test_the_command_line_finds_a_user_whose_name_has_a_hash(service):
    assert infillopt("usage", env=service.user("guest#EXT#").env).returncode == 0


@pytest.mark.parametrize("name", ["a/b", "two words", "<b>", "-a", "a\n", "a" * 255])
def test_a_bad_name_is_refused_in_plain_words(service, name):
    answer = service.user(admin=True).post("/v1/users", json={"name": name})
    assert answer.json()["detail"].startswith("name: must begin with a letter or a digit")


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
