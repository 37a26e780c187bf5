"""Real Chromium, and the real server."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.helpers import BIN, free_port, listening, require

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    require(shutil.which("chromium"), "chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def tab(browser):
    context, errors = browser.new_context(), []
    context.on("weberror", lambda error: errors.append(error.error))

    def opened(address, width=1280, height=720):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": height})
        page.goto(address)
        return page

    yield opened
    context.close()
    assert not errors


@pytest.fixture
def site(demo_copy):
    port = free_port()
    with listening([BIN / "wikiscribe", "serve", demo_copy, "--port", port], port) as address:
        yield address
