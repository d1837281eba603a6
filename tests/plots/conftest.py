"""Headless Chromium for the report."""

import os
import shutil
from collections.abc import Sized

import pytest
from playwright.sync_api import sync_playwright

BROWSERS = "chromium", "chromium-browser", "google-chrome", "google-chrome-stable"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        candidates = os.environ.get("MOKO_BROWSER"), *BROWSERS, playwright.chromium.executable_path
        found = next(filter(None, (name and shutil.which(name) for name in candidates)), None)
        if found is None:
            reason = (
                "no Chromium is installed; run `make programs`, or set MOKO_BROWSER to its path"
            )
            (pytest.fail if os.environ.get("MOKO_REQUIRE_BROWSER") else pytest.skip)(reason)
        yield playwright.chromium.launch(executable_path=found, args=["--disable-gpu"])


@pytest.fixture(scope="module")
def tab(browser):
    """One page for a module's tests, with no network."""
    context = browser.new_context(offline=True)
    yield context.new_page()
    context.close()


@pytest.fixture
def report(tab, tmp_path):
    """Open a front's report, and fail on any error or outside request."""
    faults, path = [], tmp_path / "report.html"
    listeners = {
        "pageerror": lambda error: faults.append(error),
        "console": lambda message: faults.append(message.text),
        "request": lambda r: r.url.partition("#")[0] == path.as_uri() or faults.append(r.url),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)
    tab.set_viewport_size({"width": 1280, "height": 900})
    tab.emulate_media(media="screen")

    def show(front):
        front.save(path)
        tab.goto(path.as_uri())
        if not isinstance(front, Sized) or len(front):
            tab.wait_for_selector("#main")
        return tab

    show.path = path
    yield show
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert not faults
