"""The web page and the report, in a real browser."""

import shutil

import pytest

from cli.study_file import StudyFile
from tests.harness import decks
from tests.harness.browser import CHROMIUM, browser, new_page, sign_in

MARKUP = "</script><img src=x onerror=alert(1)><b>"


@pytest.fixture(scope="module")
def chromium():
    if not CHROMIUM:
        pytest.skip("no Chromium is installed")
    with browser() as running:
        yield running


@pytest.fixture
def page(chromium):
    with new_page(chromium) as opened:
        yield opened


def download(page, button, path):
    with page.expect_download() as started:
        page.get_by_role("button", name=button).click()
    started.value.save_as(path)
    return path


def test_a_user_uploads_mature_submits_the_form_watches_it_finish_and_downloads_the_plan(
    service, user, page, tmp_path
):
    sign_in(page, service.url, user.token)
    page.get_by_text("Start the first one").click()
    page.get_by_label("or upload").set_input_files(
        shutil.make_archive(tmp_path / "mature", "zip", decks.EXAMPLES / "mature")
    )
    chart = page.get_by_role("img", name="Map of")
    place = "({scales: {x, y}}) => ({x: x.getPixelForValue(27.5 * 40), y: y.getPixelForValue(5.5 * 40)})"
    chart.click(position=chart.evaluate(f"canvas => ({place})(Chart.getChart(canvas))"))
    entries = {"Wells open on": "2020-01-01", "Oil price (per sm3)": "440", "Liquid rate (sm3/day)": "60"}
    for label, text in {**entries, "BHP limit (bar)": "90", "Budget": "3"}.items():
        page.get_by_label(label).fill(text)

    shutil.copytree(decks.EXAMPLES / "mature", tmp_path, dirs_exist_ok=True)
    saved = StudyFile.read(download(page, "Save as a study file", tmp_path / "study.yaml")).study
    assert (saved.wells[0].at, saved.economics.oil_price) == ((28, 6), 440)

    page.get_by_role("button", name="Start the study").click()
    page.get_by_text("finished", exact=True).wait_for()
    page.get_by_text("Where the increment comes from").wait_for()
    [status] = user.items("/v1/studies")
    i, j = status["best"]["wells"][0]["at"]
    assert f"'N1' 'INFILL' {i} {j}" in download(page, "infill.inc", tmp_path / "infill.inc").read_text()
    assert f"{status['best']['npv'] / 1e6:.2f} M" in page.inner_text("main")
    assert page.errors == []
    assert all(url.startswith((service.url, "blob:", "data:")) for url in page.requests)
    assert [
        sum(url.endswith(f"{status['id']}/{part}") for url in page.requests) for part in ("map", "document")
    ] == [1, 1]


def test_errors_stand_beside_their_fields(service, user, page):
    user.upload()
    sign_in(page, f"{service.url}/#/new", user.token)
    for label, text in {
        "Oil price": "dear",
        "Discount rate": "10",
        "BHP limit": "90",
        "Starting column": "8 1",
    }.items():
        page.get_by_label(label).fill(text)

    def fault_of(label):
        page.get_by_role("button", name="Start the study").click()
        page.get_by_label(label).and_(page.locator("[aria-invalid]")).wait_for()
        return page.inner_text(f"#{page.get_by_label(label).get_attribute('aria-describedby')}")

    assert "must be a number, not 'dear'" in fault_of("Oil price")
    assert "write 0.1" in fault_of("Discount rate")
    page.get_by_label("Oil price").fill("400")
    page.get_by_label("Discount rate").fill("0.1")
    page.get_by_label("Cost of a well").fill("800.000")
    assert "'800.000' is ambiguous" in fault_of("Cost of a well")
    page.get_by_label("Cost of a well").fill("800000")
    page.get_by_label("Open fractions that").fill("0, 0,1, 1")
    assert "'0,1' is ambiguous" in fault_of("Open fractions that")
    page.get_by_label("Open fractions that").fill("0,1")
    assert "column (8, 1) has no active cell" in fault_of("Starting column")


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
    assert page.evaluate("Object.keys(Chart.instances).length") == 9
    assert f"OPM Flow {first['simulator']['version']}" in page.inner_text("main")
    assert all(
        text in page.inner_text("main") for text in ("discount_rate 0 a year", "With finer time steps")
    )
    assert "discounted" not in page.inner_text("main").lower()
    assert (page.errors, page.requests) == ([], [report.as_uri()])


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
    page.get_by_text("continues an earlier study").wait_for()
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


def test_an_ensemble_with_limits_and_optional_wells_goes_from_the_form_to_the_report(
    service, user, page, tmp_path
):
    files = {f"R{n}.DATA": decks.edited(decks.THREE_PHASE, ("144*0.2", f"144*0.2{n}")) for n in (1, 2)}
    decks.write(tmp_path, files)
    sign_in(page, f"{service.url}/#/new", user.token)
    page.get_by_label("or upload").set_input_files([tmp_path / name for name in files])
    page.get_by_label("Choose the plan for").select_option(index=2)
    page.get_by_role("button", name="Add a well").click()
    entries = {
        "Wells open on": "2021-01-01",
        "Oil price": "2021: 400; 2022: 350",
        "Cost of a well": "2000000",
        "Least distance": "60",
        "Open fractions that": "0, 1",
        "Zones of layers": "1-2, 3",
        "Wells must be outside": "1 4, 3 4, 3 6, 1 6",
        "Budget": "12",
    }
    for label, text in entries.items():
        page.get_by_label(label).fill(text)
    for n, rate in enumerate(("80", "1")):
        page.get_by_label("Liquid rate").nth(n).fill(rate)
        page.get_by_label("Drill only if it pays").nth(n).check()
    saved = StudyFile.read(download(page, "Save as a study file", tmp_path / "study.yaml")).study
    assert (saved.models, saved.risk.cvar, saved.economics.oil_price) == (
        tuple(files),
        0.5,
        {2021: 400, 2022: 350},
    )
    assert (saved.constraints.zones, saved.constraints.outside[0][2]) == (((1, 2), (3, 3)), (3, 6))

    page.get_by_role("button", name="Start the study").click()
    page.get_by_label("Oil price").and_(page.locator("[placeholder^='by year']")).fill("1")
    page.get_by_role("button", name="Value again").click()
    page.get_by_text("Drilling nothing is best").wait_for()
    [status] = user.items("/v1/studies")
    break_even = user.get(f"/v1/studies/{status['id']}/analysis").json()["break_even"]["oil_price"]
    page.goto(download(page, "report.html", tmp_path / "report.html").as_uri())
    page.get_by_text("Drill 1 of the 2 wells").wait_for()
    shown = [
        "P90, the low case",
        "Chance of a loss",
        "R2.DATA",
        "contribution",
        "pale columns",
        f"{break_even:.4g}",
    ]
    shown.append(f"{status['best']['spread']['p90_low'] / 1e6:+.2f} M")
    assert ([text for text in shown if text not in page.inner_text("main")], page.errors) == ([], [])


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
    assert ("Run I1: water rate 50" in page.inner_text("main"), page.errors) == (True, [])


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
