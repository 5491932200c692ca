import pytest

from tests.harness.browser import CHROMIUM, browser, new_page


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
