"""The page of a study with fifty wells and more than a hundred actions, in a real browser."""

import pytest
from playwright.sync_api import expect

from tests.harness import fifty_wells
from tests.harness.browser import card_named, download, sign_in

PERFORATED = list(fifty_wells.PRODUCERS)[1::2]
LATER = {"optional": True, "guess": {"taken": False}}
WORKOVERS = [
    {"well": PERFORATED, "action": "perforate", "cost": 50_000},
    {"well": "I0*", "action": "recomplete", "completion": [1, 0, 1], "cost": 20_000, "date": "2021-07-01"},
    {"well": "P*", "action": "control", "liquid_rate": 60, "bhp": 80, "cost": 10_000, **LATER},
    {"well": "I*", "action": "control", "rate_factor": 1.2, "cost": 10_000, **LATER},
    {"well": "*", "action": "stimulate", "skin": -2, "cost": 30_000, **LATER},
]
TOO_FULL = (
    "cells => cells.filter((cell) => cell.scrollWidth > cell.clientWidth + 1).map((cell) => cell.innerText)"
)


@pytest.fixture(scope="module")
def owner(service):
    return service.user()


@pytest.fixture(scope="module")
def status(owner):
    study = {
        "wells": [],
        "workovers": WORKOVERS,
        "constraints": {"max_capital": 780_000},
        "optimizer": {"method": "none", "max_simulations": 1},
        "simulation": {"verify": False},
    }
    return owner.finish(owner.submit(fifty_wells.deck(), **study))


@pytest.fixture(scope="module")
def opened(service, owner, status, shared_page):
    sign_in(shared_page, f"{service.url}/#/studies/{status['id']}", owner.token)
    card_named(shared_page, "Ranked list").scroll_into_view_if_needed()
    shared_page.get_by_role("img", name="The increment against capital").wait_for()
    yield shared_page
    assert shared_page.errors == []


def test_the_first_screen_sums_the_plan_up_by_kind(opened):
    opened.evaluate("scrollTo(0, 0)")
    rows = card_named(opened, "What to do").locator("tbody tr").all_inner_texts()
    assert [row.split("\t")[::3] for row in rows] == [
        ["12 perforations", "0.60 M"],
        ["9 recompletions", "0.18 M"],
        ["21 actions", "0.78 M"],
    ]
    summary = opened.locator(".summary")
    assert "of a budget of 0.78 M" in summary.inner_text()
    assert (box := summary.bounding_box())["y"] + box["height"] <= opened.viewport_size["height"]


def test_an_action_is_found_in_the_list_and_one_click_has_flow_value_it(opened, owner):
    card = card_named(opened, "Ranked list")
    assert "These are 10 of 121" in card.inner_text()
    card.get_by_label("Find in the ranked list").fill("p07 contr")
    row = card.locator("tbody tr")
    assert "≈" in row.inner_text()
    row.get_by_role("button", name="Ask Flow").click()
    row.get_by_role("link", name="Flow", exact=True).wait_for()
    assert "≈" not in row.inner_text()
    assert [each["name"] for each in owner.items("/v1/studies")[0]["best"]["workovers"]] == ["P07 control"]
    card.get_by_label("Find in the ranked list").fill("")


def test_a_what_if_takes_an_action_in_with_another_day_and_rate_and_says_that_it_passes_the_capital(
    opened, owner
):
    card = card_named(opened, "What if")
    card.get_by_label("Find an action").fill("p11 control")
    card.get_by_label("P11 control is in the plan").check()
    card.get_by_text("The plan costs 790,000, and constraints.max_capital is 780,000").wait_for()
    card.get_by_label("It is done on").fill("2021-07-01")
    card.get_by_label("liquid rate").fill("75")
    card.get_by_label("Change").select_option("P11 control")
    card.get_by_label("Find an action").fill("p02 perf")
    card.get_by_label("P02 perforate is in the plan").uncheck()
    expect(card).to_contain_text("So far: with P11 control; without P02 perforate.")
    card.get_by_role("button", name="Value it on Flow").click()
    card.get_by_role("link", name="Compare").wait_for()
    done = {each["name"]: each for each in owner.items("/v1/studies")[0]["best"]["workovers"]}
    assert done["P11 control"]["controls"] == [{"date": "2021-07-01", "liquid_rate": 75, "bhp": 80}]
    assert "P02 perforate" not in done


def test_the_report_has_the_list_and_the_chart_and_fits_a_phone(opened, page, tmp_path):
    page.set_viewport_size({"width": 360, "height": 800})
    page.goto(download(opened, "report.html", tmp_path / "report.html").as_uri())
    page.get_by_role("img", name="The increment against capital").wait_for()
    page.get_by_role("button", name="Show more").click()
    assert "These are 60 of 121" in page.inner_text("main")
    assert page.locator("th, td").evaluate_all(TOO_FULL) == []
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.errors == []
