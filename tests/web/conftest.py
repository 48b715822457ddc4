import shutil
from importlib.util import find_spec

import pytest
from web.serving import PATIENCE, require, serving

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="session")
def address():
    with serving() as (printed, _process):
        yield printed


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    require(find_spec("playwright") and program, "these tests need Playwright, and Chromium on the PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE * 500)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def page(browser, address):
    """The page with its first example. Any script error, refused resource or request to another host fails the test."""
    faults = []
    with browser.new_context(locale="en-GB", viewport={"width": 1400, "height": 900}) as context:
        context.set_default_timeout(PATIENCE * 500)
        context.on("request", lambda request: request.url.startswith((address, "data:")) or faults.append(request.url))
        context.on("weberror", lambda error: faults.append(error.error))
        context.on("console", lambda message: message.type == "error" and faults.append(message.text))
        opened = context.new_page()
        opened.goto(address)
        opened.wait_for_selector("body[data-state=ready]")
        yield opened
    assert faults == []
