"""The list of studies, a study's page and the report, in a real browser."""

from tests.harness import decks
from tests.harness.browser import card_named, download, sign_in

MARKUP = "</script><img src=x onerror=alert(1)><b>"


def test_a_name_stays_text_in_every_view_and_in_the_report_which_opens_offline(service, user, page, tmp_path):
    first, _ = (user.finish(user.submit(name=MARKUP, economics={"oil_price": price})) for price in (300, 400))
    page.set_viewport_size({"width": 380, "height": 800})

    def shows_name(times):
        page.get_by_text(MARKUP).first.wait_for()
        assert page.inner_text("main").count(MARKUP) >= times
        assert page.locator("main img, main script").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 380

    sign_in(page, service.url, user.token)
    shows_name(2)
    for box in page.get_by_role("checkbox").all():
        box.press("Space")
    page.get_by_role("button", name="Compare two").press("Enter")
    page.get_by_text("different prices").wait_for()
    shows_name(4)
    page.goto(f"{service.url}/#/studies/{first['id']}")
    report = download(page, "report.html", tmp_path / "report.html")
    shows_name(1)
    page.requests.clear()
    page.goto(report.as_uri())
    shows_name(1)
    assert page.evaluate("Object.keys(Chart.instances).length") == 10
    assert f"OPM Flow {first['simulator']['version']}" in page.inner_text("main")
    assert all(
        text in page.inner_text("main") for text in ("discount_rate 0 a year", "with finer time steps")
    )
    assert "discounted" not in page.inner_text("main").lower()
    assert (page.errors, page.requests) == ([], [report.as_uri()])


def test_the_card_of_all_wells_says_why_one_stops_and_fits_a_phone(service, user, page):
    shut = [{"well": "P1", "action": "shut", "date": "2022-01-01"}]
    study = user.finish(user.submit(wells=[decks.well(liquid_rate=5000)], workovers=shut))
    page.set_viewport_size({"width": 380, "height": 800})
    sign_in(page, f"{service.url}/#/studies/{study['id']}", user.token)
    text = page.locator("section.card", has=page.get_by_role("heading", name="All wells")).inner_text()
    assert "With the plan: 2022-01-01, stopped by the plan. Without: flows as long as the field." in text
    assert "N1 was held by its BHP limit" in text
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    assert page.errors == []


def test_a_study_is_paused_resumed_cancelled_and_continued_from_its_page(service, user, page):
    service.user(admin=True).patch(f"/v1/users/{user.name}", json={"max_slots": 0})
    study = user.submit(wells=[decks.well(name="WAITS")])
    sign_in(page, f"{service.url}/#/studies/{study}", user.token)
    page.get_by_text("Waiting: an admin has capped").wait_for()
    page.on("dialog", lambda dialog: dialog.accept())
    for button, state in (("Pause", "paused"), ("Resume", "running"), ("Cancel", "cancelled")):
        page.get_by_role("button", name=button).click()
        page.get_by_text(state, exact=True).wait_for()
    page.get_by_role("button", name="Continue").click()
    page.get_by_text("goes on from an earlier study").wait_for()
    assert [status["continues"] for status in user.items("/v1/studies")] == [study, None]
    user.post(f"/v1/studies/{user.items('/v1/studies')[0]['id']}/cancel")
    assert page.errors == []


def test_a_revoked_token_leads_back_to_the_sign_in_with_the_reason(service, user, page):
    sign_in(page, service.url, user.token)
    user.post(f"/v1/users/{user.name}/tokens", params={"replace": True})
    page.get_by_text("Not signed in: the token has been revoked").wait_for()
    assert page.get_by_label("Token").is_visible()


def test_the_page_has_a_strict_policy_and_the_api_docs_need_no_network(service, page):
    policy = page.goto(service.url).headers["content-security-policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    page.goto(f"{service.url}/docs")
    page.get_by_text("/v1/studies/{study_id}/deck.zip").wait_for()
    assert (page.errors, [url for url in page.requests if not url.startswith((service.url, "data:"))]) == (
        [],
        [],
    )


def test_a_mixed_plan_is_shown_as_a_dated_list_with_a_timeline_and_its_wells_rates(service, user, page):
    workover = {
        "well": "P1",
        "action": "recomplete",
        "completion": [1, 0, 1],
        "date": "2022-01-01",
        "cost": 70_000,
    }
    status = user.finish(user.submit(wells=[decks.well(open="2021-07-01")], workovers=[workover]))
    page.set_viewport_size({"width": 380, "height": 800})
    sign_in(page, f"{service.url}/#/studies/{status['id']}", user.token)
    row = page.get_by_role("row").filter(has_text="Recomplete P1").inner_text().split()
    contribution = f"{status['best']['contributions']['P1 recomplete'] / 1e6:+.2f}".replace(
        "-", "\N{MINUS SIGN}"
    )
    assert (row[0], row[-4:]) == ("2022-01-01", ["0.07", "M", contribution, "M"])
    assert page.get_by_role("cell").filter(has_text="Recomplete P1").bounding_box()["width"] > 250
    marks = page.get_by_role("img", name="Timeline").locator(".track b")
    assert marks.evaluate_all("marks => marks.map((mark) => Math.round(parseFloat(mark.style.left)))") == [
        25,
        50,
    ]
    assert page.get_by_text("Oil by well").is_visible()
    assert (page.errors, page.evaluate("document.documentElement.scrollWidth")) == ([], 380)


def test_a_study_of_workovers_alone_has_a_page(service, user, page):
    status = user.finish(
        user.submit(wells=[], workovers=[{"well": "I1", "action": "control", "water_rate": 50}])
    )
    sign_in(page, f"{service.url}/#/studies/{status['id']}", user.token)
    page.get_by_text("Water injected by well").wait_for()
    assert "Run I1: water rate 50" in page.inner_text("main")
    assert page.errors == []


def test_an_owner_shares_a_study_from_its_page_and_the_reader_copies_it(service, user, page):
    study, colleague = user.finish(user.submit())["id"], service.user()
    sign_in(page, f"{service.url}/#/studies/{study}", user.token)
    page.get_by_text("Share", exact=True).click()
    page.get_by_label("Name to share with").fill(colleague.name)
    page.keyboard.press("Enter")
    page.get_by_label(f"Stop sharing with user {colleague.name}").wait_for()
    page.get_by_role("button", name="Sign out").click()
    page.get_by_label("Token").fill(colleague.token)
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Copy to my studies").click()
    page.get_by_text("Share", exact=True).wait_for()
    assert [status["owner"] for status in colleague.items("/v1/studies")] == [colleague.name, user.name]


def test_studies_are_searched_renamed_and_deleted(service, user, page):
    north, _, _ = (user.finish(user.submit(name=name))["id"] for name in ("north", "south a", "south b"))
    page.on("dialog", lambda dialog: dialog.accept("west"))
    sign_in(page, service.url, user.token)
    page.get_by_label("Search the studies").fill("SOUTH")
    page.get_by_role("link", name="north").wait_for(state="hidden")
    for name in ("south a", "south b"):
        page.get_by_label(f"Tick {name}").check()
    page.get_by_role("button", name="Delete the ticked").click()
    page.get_by_text("No study matches").wait_for()
    page.goto(f"{service.url}/#/studies/{north}")
    page.get_by_role("button", name="Rename").click()
    page.get_by_role("heading", name="west").wait_for()
    assert [status["name"] for status in user.items("/v1/studies")] == ["west"]
    page.get_by_role("button", name="Delete", exact=True).click()
    page.get_by_text("No studies yet").wait_for()
    assert page.errors == []


def test_on_a_phone_the_list_shows_progress_and_gain_and_the_comparison_both_studies(service, user, page):
    name = "a rather long name for a study of the northern flank"
    statuses = [user.finish(user.submit(name=name, wells=[decks.well(at=[i, 5])])) for i in (3, 6)]
    gains = [f"{status['best']['increment'] / 1e6:+.2f} M" for status in statuses]
    page.set_viewport_size({"width": 360, "height": 800})

    def right_edges(*texts):
        return [
            box["x"] + box["width"] for text in texts if (box := page.get_by_text(text).first.bounding_box())
        ]

    sign_in(page, service.url, user.token)
    assert max(right_edges(*gains, "1 of 1")) <= 360
    page.goto(f"{service.url}/#/compare/{statuses[0]['id']}/{statuses[1]['id']}")
    assert max(right_edges(f"B: {name}", *gains)) <= 360
    assert page.locator(".scroll").evaluate_all(
        "all => all.every((box) => box.scrollWidth <= box.clientWidth + 1)"
    )


def test_the_card_of_marginal_values_runs_flow_only_when_asked_and_is_then_in_the_report(
    service, user, page, tmp_path
):
    study = user.finish(user.submit(economics={"oil_price": 417}))["id"]
    page.set_viewport_size({"width": 380, "height": 800})
    sign_in(page, f"{service.url}/#/studies/{study}", user.token)
    card = card_named(page, "What is worth changing")
    card.get_by_role("button", name="Estimate it").wait_for()
    assert user.get(f"/v1/studies/{study}/marginal-values", params={"start": False}).status_code == 204
    card.get_by_role("button", name="Estimate it").click()
    card.get_by_text("Raise its liquid rate by 1 sm3/day, from 2021-01-01 to 2023-01-01").first.wait_for()
    assert "10 % higher connection factor" in card.inner_text()
    assert "They hold for small changes" in card.inner_text()
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    page.goto(download(page, "report.html", tmp_path / "report.html").as_uri())
    assert "Raise its liquid rate" in card.inner_text()
    assert page.errors == []
