"""The form's patterns, lists and counts, and the keys of each workover."""

import pytest
from playwright.sync_api import expect


def test_a_new_study_has_layers_that_are_open_or_shut(form):
    assert form.check()["constraints"] == {"eta_steps": [0, 1]}


@pytest.mark.parametrize(
    ("typed", "sent"), [("'*'", "*"), ("P1,I1", ["P1", "I1"]), ("[P1, 'I*']", ["P1", "I*"])]
)
def test_a_pattern_or_a_list_is_checked_with_the_wells_that_it_stands_for(form, typed, sent):
    form.press("Add a workover")
    form.type({"workovers.well": typed})
    assert form.check()["workovers"][0]["well"] == sent
    expect(form.page.get_by_text("2 wells: P1, I1")).to_be_visible()


def test_a_pattern_that_matches_nothing_is_marked_at_its_field(form):
    form.press("Add a workover")
    form.type({"workovers.well": "Q*"})
    form.check()
    expect(form.marks("workovers.well")).to_contain_text("matches none of the deck's wells")


def test_a_count_a_capital_by_year_and_a_tax_are_sent(form):
    form.type(
        {"wells.count": "2", "constraints.max_capital": "2021: 8e6; 2022: 0", "economics.tax_rate": "0.3"}
    )
    form.press("Add a well")
    form.type({"wells.bhp": "90"}, n=1)
    sent = form.check()
    assert [well["name"] for well in sent["wells"]] == ["N1", "N2"]
    assert sent["constraints"]["max_capital"] == {"2021": 8e6, "2022": 0}
    assert sent["economics"]["tax_rate"] == 0.3
    expect(form.page.get_by_text("new wells N11 to N12")).to_be_visible()


@pytest.mark.parametrize(
    ("action", "shown"),
    [("perforate", "layers"), ("stimulate", "skin"), ("convert", "to"), ("control", "rate_factor")],
)
def test_a_workover_shows_only_the_keys_of_its_action(form, action, shown):
    form.press("Add a workover")
    form.field("workovers.action").select_option(action)
    keys = ("layers", "skin", "to", "rate_factor")
    assert [key for key in keys if form.field(f"workovers.{key}").is_visible()] == [shown]
