"""Chromium on a live server. Import `chromium` and `page` into a conftest.py to use them."""

import os
import shutil
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from fleet.drivers.simulated import catch_up
from scheduling.rounds.runner import run_round
from tests.support.world import PASSWORD

PATIENCE_MS = 30_000


def chromium_path():
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@pytest.fixture(scope="module")
def chromium():
    if not chromium_path():
        pytest.skip("no Chromium on PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Playwright keeps an event loop running in this thread, which Django takes for async code.
        patch.setitem(os.environ, "DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        browser = playwright.chromium.launch(executable_path=chromium_path())
        yield browser
        browser.close()


@pytest.fixture
def page(live_server, transactional_db, chromium):
    """Fails the test on a console error, or on a request for any other host."""
    problems = []

    def leaves(url):
        return urlsplit(url).netloc != urlsplit(live_server.url).netloc

    def refuse(route):
        problems.append(f"outside request: {route.request.url}")
        route.abort()

    context = chromium.new_context(
        base_url=live_server.url, viewport={"width": 1360, "height": 820}
    )
    context.set_default_timeout(PATIENCE_MS)
    context.route(leaves, refuse)
    context.on("console", lambda line: line.type == "error" and problems.append(line.text))
    context.on("weberror", lambda failure: problems.append(str(failure.error)))
    yield context.new_page()
    context.close()
    assert problems == []


class Visitor:
    """Someone at the browser, with a fleet that flies when they let time pass."""

    def __init__(self, browser_page, manual_clock):
        self.page, self.clock = browser_page, manual_clock
        browser_page.on("dialog", lambda question: question.accept())

    def go(self, name):
        self.page.get_by_role("link", name=name, exact=True).first.click()
        self.page.wait_for_load_state()

    def press(self, name):
        self.page.get_by_role("button", name=name).first.click()
        self.page.wait_for_load_state()

    def fill(self, **values):
        for name, value in values.items():
            self.page.fill(f"#id_{name}", str(value))

    def sees(self, words):
        expect(self.page.get_by_text(words).first).to_be_visible()

    def let_fly(self, region, seconds):
        for _ in range(seconds // 30):
            run_round(region.pk, iterations=30)
            self.clock.advance(30)
            catch_up(region.pk)


def sign_in(page, user):
    page.goto("/accounts/login/")
    page.fill("[name=login]", user.email)
    page.fill("[name=password]", PASSWORD)
    page.keyboard.press("Enter")
    page.get_by_text("Account", exact=True).wait_for()
