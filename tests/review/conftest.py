from contextlib import ExitStack

import pytest

from recorder.library.library import Library
from recorder.review.server import listen, serving
from recorder.settings.load import load_settings
from tests.library.edited import stock
from tests.review.client import connected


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
