"""The main journeys again, in a stock Firefox, which Playwright drives over WebDriver BiDi."""

import shutil

import pytest

from tests.review import test_page
from tests.rigs import LineIn

FIREFOXES = ["firefox-esr", "firefox"]


@pytest.fixture(scope="module")
def browser(playwright):
    firefox = next(filter(None, map(shutil.which, FIREFOXES)), None)
    assert firefox, "These tests need Firefox on PATH."
    with (
        LineIn() as sound_server,  # Firefox plays nothing on a machine with no output
        playwright.firefox.launch(
            channel="moz-firefox", executable_path=firefox, env=sound_server.env
        ) as launched,
    ):
        yield launched


test_songs = test_page.test_songs_play_and_seek_and_their_deletion_is_undone_without_tape
test_a_cut = test_page.test_a_dragged_edge_is_heard_and_saved_to_the_file
test_a_review = test_page.test_a_review_needs_only_the_keyboard
