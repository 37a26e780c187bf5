"""Real Chromium, and the real application on a server of its own."""

import shutil
import threading

import pytest
from playwright.sync_api import expect, sync_playwright
from werkzeug.serving import make_server

from pipeline.lexicon.pronouncer import Pronouncer
from pipeline.web.server import create_app
from tests.helpers import require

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
def site(demo_copy, common):
    """In this process, since each test needs its own. test_students.py and test_proxy.py run the command itself."""
    server = make_server("127.0.0.1", 0, create_app(demo_copy, Pronouncer(common / "cache")), threaded=True)
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    yield f"http://127.0.0.1:{server.port}"
    server.shutdown()
