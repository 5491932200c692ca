"""Headless Chromium."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

# The first is the same engine without the browser's own window, which takes seconds to build for each page.
_PROGRAMS = ("chromium-headless-shell", "chromium", "chromium-browser")
CHROMIUM = next(filter(None, map(shutil.which, _PROGRAMS)), None)


@contextmanager
def browser():
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(
            executable_path=CHROMIUM, args=["--disable-gpu", "--disable-quic"]
        ) as chromium,
    ):
        yield chromium


def new_page(chromium, width=1280):
    """Its `errors` collects console errors and uncaught exceptions, and its `requests` all addresses asked for."""
    page = chromium.new_page(viewport={"width": width, "height": 900})
    page.set_default_timeout(240_000)  # a study runs at a low priority, and so is slow beside other tests
    page.errors, page.requests = [], []
    page.on("console", lambda message: message.type == "error" and page.errors.append(message.text))
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    page.on("request", lambda request: page.requests.append(request.url))
    return page


def sign_in(page, url, token):
    page.goto(url)
    page.get_by_label("Token").fill(token)
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Sign out").wait_for()


def download(page, button, path):
    with page.expect_download() as started:
        page.get_by_role("button", name=button).click()
    started.value.save_as(path)
    return path


def start_the_study(page):
    """Past its warnings, which the first click shows."""
    page.get_by_role("button", name="Start the study").click()
    page.get_by_text("Nothing has started").wait_for()
    page.get_by_role("button", name="Start the study").click()


def column_position(chart, x, y):
    """Where a point of the map is on its canvas."""
    place = """(canvas, [x, y]) => {
        const { scales } = Chart.getChart(canvas);
        return { x: scales.x.getPixelForValue(x), y: scales.y.getPixelForValue(y) };
    }"""
    return chart.evaluate(place, [x, y])


def card_named(page, title):
    return page.locator("section", has=page.get_by_role("heading", name=title, exact=True))


def answer_dialogs(page, *answers):
    """Each answer is True, False or a prompt's text. Returns a list that collects the questions."""
    asked = []

    def answer(dialog):
        asked.append(dialog.message)
        if given := answers[len(asked) - 1]:
            dialog.accept(None if given is True else given)
        else:
            dialog.dismiss()

    page.on("dialog", answer)
    return asked


def refuse(page, address, status=409):
    """The browser gets a refusal for these addresses, in place of the service's answer."""
    page.route(address, lambda route: route.fulfill(status=status, json={"detail": "a made-up refusal"}))


def wait_beside(control, text):
    """Wait for an error with that text, which must follow the control and be on the screen."""
    fault = control.locator("xpath=following-sibling::*[1][@role='alert']").filter(has_text=text)
    expect(fault).to_be_in_viewport(ratio=0.9, timeout=120_000)
