"""Chromium on a live server. Import `chromium` and `page` into a conftest.py to use them."""

import os
import shutil
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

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


def sign_in(page, user):
    page.goto("/accounts/login/")
    page.fill("[name=login]", user.email)
    page.fill("[name=password]", PASSWORD)
    page.keyboard.press("Enter")
    page.get_by_text("Account", exact=True).wait_for()
