"""Chromium on a live server. Import its fixtures into a conftest.py to use them.

To bring out races, BROWSER_DELAY_SEED=N delays every request by up to 0.8 s, at random, and
BROWSER_SLOWDOWN=N makes Chromium's processor N times slower.
"""

import os
import re
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from fleet.drivers.simulated import catch_up
from mobius_core import clock
from scheduling.rounds.runner import run_round
from tests.support.gate import Gate
from tests.support.simulation import START
from tests.support.world import PASSWORD

PATIENCE_S = 90  # a page rests for up to 30 s after a slow answer


def chromium_path():
    """The headless shell first: a new page costs it a fifth of what the whole browser spends."""
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@pytest.fixture(scope="module")
def chromium():
    expect.set_options(timeout=PATIENCE_S * 1000)
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Playwright keeps an event loop running in this thread, which Django takes for async code.
        patch.setitem(os.environ, "DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        if not chromium_path() and not Path(playwright.chromium.executable_path).exists():
            pytest.skip("no Chromium on PATH, and Playwright has none of its own")
        browser = playwright.chromium.launch(
            executable_path=chromium_path(), args=["--disable-gpu"]
        )
        yield browser
        browser.close()


@pytest.fixture
def page(live_server, transactional_db, chromium):
    """Fails the test on a console error, or on a request for any other host."""
    problems = []

    def refuse(route):
        problems.append(f"outside request: {route.request.url}")
        route.abort()

    def note(line):
        if line.type == "error":
            problems.append(f"{line.text} at {line.location['url']}")

    size = {"width": 1360, "height": 820}
    with (
        gated(live_server),
        # On a map that still glides, a click can go down on a link and come up beside it.
        chromium.new_context(
            base_url=live_server.url, viewport=size, reduced_motion="reduce"
        ) as context,
    ):
        context.set_default_timeout(PATIENCE_S * 1000)
        # With a function here, every request would stall while the test is busy with other work.
        context.route(re.compile(f"^(?!{re.escape(live_server.url)}/)"), refuse)
        context.on("console", note)
        context.on("weberror", lambda failure: problems.append(str(failure.error)))
        opened = context.new_page()
        if slowdown := os.environ.get("BROWSER_SLOWDOWN"):
            devtools = context.new_cdp_session(opened)
            devtools.send("Emulation.setCPUThrottlingRate", {"rate": float(slowdown)})
        yield opened
    assert problems == []


@pytest.fixture
def manual_clock():
    with clock.use(standing := clock.ManualClock(START)):
        yield standing


@pytest.fixture
def me(manual_clock, page):
    """The clock comes first, so that it outlasts the page's requests."""
    return Visitor(page, manual_clock)


@contextmanager
def gated(live_server):
    server = live_server.thread.httpd
    gate = Gate(server.get_app(), os.environ.get("BROWSER_DELAY_SEED"))
    server.set_app(gate)
    try:
        yield
    finally:
        gate.shut(PATIENCE_S)
        server.set_app(gate.application)


class Visitor:
    """Someone at the browser, with a fleet that flies when they let time pass.

    What leads to another page returns only when that page has loaded and its modules have run.
    """

    def __init__(self, browser_page, manual_clock):
        self.page, self.clock = browser_page, manual_clock
        browser_page.on("dialog", lambda question: question.accept())

    def link(self, name):
        return self.page.get_by_role("link", name=name, exact=True).first

    def button(self, name):
        return self.page.get_by_role("button", name=name).first

    def go(self, name):
        with self.page.expect_navigation():
            self.link(name).click()

    def submit(self, name):
        with self.page.expect_navigation():
            self.button(name).click()

    def press(self, name):
        """For a button that stays on its page."""
        self.button(name).click()

    def fill(self, **values):
        for name, value in values.items():
            self.page.fill(f"#id_{name}", str(value))

    def enter(self, **values):
        """Fill in a form and send it by keyboard."""
        self.fill(**values)
        with self.page.expect_navigation():
            self.page.keyboard.press("Enter")

    def sign_in(self, user, then="/"):
        self.page.goto(f"/accounts/login/?next={then}")
        self.enter(login=user.email, password=PASSWORD)

    def download(self, name):
        with self.page.expect_download() as started:
            self.link(name).click()
        return Path(started.value.path()).read_text("utf-8-sig")

    def sees(self, words):
        expect(self.page.get_by_text(words).first).to_be_visible()

    def let_fly(self, region, seconds):
        for _ in range(seconds // 30):
            run_round(region.pk, iterations=30)
            self.clock.advance(30)
            catch_up(region.pk)
