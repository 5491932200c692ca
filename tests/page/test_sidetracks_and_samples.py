"""A curved sidetrack, and a search on a sample of many realisations, in a real browser."""

import pytest
from playwright.sync_api import expect

from tests.api.test_sidetracks import ECONOMICS, HEEL, THREE_PRODUCERS, TOE, VIA
from tests.harness.browser import card_named, download, sign_in
from tests.harness.grids import path_well
from tests.worker.test_samples import FREE, realisation


def test_the_form_takes_a_curved_sidetrack_and_marks_a_bend_that_is_too_sharp(form):
    form.field("wells.shape").select_option("curved")
    form.type({"wells.heel": "80 180 2003", "wells.toe": "300 170 2004", "wells.sidetrack_of": "P*"})
    form.type({"wells.via": "100 260 2007; 200 200 2007", "wells.kick_off_depth": "800 to 1900"})
    [well] = form.check()["wells"]
    assert (well["via"], well["kick_off_depth"]) == ([[100, 260, 2007], [200, 200, 2007]], [800, 1900])
    expect(form.page.locator("form")).to_contain_text("bends too sharply at")

    form.type({"wells.via": "190 190 2007"})
    form.check()
    expect(form.page.locator("main")).to_contain_text("a sidetrack of P1, which is then shut")
    expect(form.page.locator("main")).to_contain_text("that must follow one another")


def test_a_curved_sidetrack_is_shown_and_can_be_given_another_parent(service, page):
    user, well = service.user(), path_well(heel=HEEL, via=VIA, toe=TOE, sidetrack_of="P*")
    study = user.finish(user.submit(THREE_PRODUCERS, wells=[well], economics=ECONOMICS))["id"]
    sign_in(page, f"{service.url}/#/studies/{study}", user.token)
    expect(page.locator(".summary")).to_contain_text("One cell off target, by an estimate: N1")
    for text in ("Kick-off in P2", "Via 1"):
        expect(page.locator("main")).to_contain_text(text)

    card = card_named(page, "What if")
    card.get_by_label("It is a sidetrack of").fill("P3")
    page.keyboard.press("Tab")
    expect(card.get_by_role("group", name="Its kick-off").get_by_label("depth")).to_have_value("")
    card.get_by_role("button", name="Value it on Flow").click()
    card.get_by_role("link", name="Compare").wait_for()
    [moved] = user.items("/v1/studies")[0]["best"]["wells"]
    assert (moved["sidetrack_of"], moved["via"]) == ("P3", VIA)
    assert page.errors == []


@pytest.fixture(scope="module")
def sampled(service):
    """Each of its decks stands for many realisations, so the cache answers most runs."""
    user = service.user()
    keys = {
        "model": 10 * [user.upload(realisation(number)) for number in range(3)],
        "realisation_names": [f"realization-{number}" for number in range(30)],
        "optimizer": {"realisations": 2, "max_simulations": 4},
    }
    return user, user.finish(user.submit(**keys, wells=[FREE], economics=ECONOMICS))


def assert_shows_the_sample(page):
    expect(page.locator(".summary")).to_contain_text("on those that the search ran")
    expect(card_named(page, "Increment over 30 realisations")).to_contain_text("On the other 28")
    assert card_named(page, "Increment in each realisation").bounding_box()["height"] < 600


def test_the_first_screen_and_the_report_say_how_much_is_luck(service, sampled, page, tmp_path):
    user, status = sampled
    sign_in(page, f"{service.url}/#/studies/{status['id']}", user.token)
    assert_shows_the_sample(page)
    page.goto(download(page, "report.html", tmp_path / "report.html").as_uri())
    assert_shows_the_sample(page)
    assert page.errors == []
