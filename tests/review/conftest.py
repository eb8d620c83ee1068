from contextlib import ExitStack

import pytest

from recorder.library.library import Library
from recorder.review.server import listen, serving
from recorder.settings.load import load_settings
from tests.chromium import launch_chromium
from tests.library.edited import stock
from tests.review.client import connected

PATIENCE_MS = 60_000


@pytest.fixture
def serve(studio):
    """Call it to serve the studio's library on loopback. It returns the link."""
    with ExitStack() as stack:

        def start(token=None):
            listener = stack.enter_context(listen("127.0.0.1", 0))
            return stack.enter_context(serving(load_settings(studio.config), listener, token))

        yield start


@pytest.fixture
def library(studio):
    with Library(studio.root) as opened:
        yield opened


@pytest.fixture
def take(library):
    return stock(library)


@pytest.fixture
def api(serve):
    with connected(serve()) as page:
        yield page.client


@pytest.fixture(scope="module")
def playwright():
    # Here, since scripts/test-versions runs the routes' tests without it.
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as started:
        yield started


@pytest.fixture(scope="module")
def browser(playwright, tmp_path_factory):
    return launch_chromium(playwright, str(tmp_path_factory.mktemp("browser")))


@pytest.fixture
def page(browser, serve):
    """It must raise no error, and ask nothing of any other server."""
    link, faults = serve(), []
    with browser.new_context(base_url=link, timezone_id="UTC") as context:
        page = context.new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: "Failed to load" in line.text or faults.append(line.text))
        page.on("request", lambda sent: sent.url.startswith((link, "data:")) or faults.append(sent))
        yield page
    assert not faults
