import pytest

from tests.harness.browser import CHROMIUM, browser, new_page
from tests.page.form import Form


@pytest.fixture(scope="package")
def chromium():
    if not CHROMIUM:
        pytest.skip("no Chromium is installed")
    with browser() as running:
        yield running


@pytest.fixture
def page(chromium):
    with new_page(chromium) as opened:
        yield opened


@pytest.fixture(scope="session")
def engineer(service):
    """A user with a `model` and no slots, so that a study that starts costs no simulation."""
    user = service.user()
    service.user(admin=True).patch(f"/v1/users/{user.name}", json={"max_slots": 0})
    user.model = user.upload()
    return user


@pytest.fixture(scope="module")
def shared_page(chromium):
    with new_page(chromium) as opened:
        yield opened


@pytest.fixture
def form(shared_page, service, engineer):
    """Its page is loaded once for a module, since that takes longer than most tests."""
    opened = Form(shared_page, service, engineer)
    yield opened
    opened.leave()
