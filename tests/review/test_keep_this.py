"""In real Chromium: Keep this, pressed while a station is recorded."""

import time

import numpy as np
import pytest

from recorder.capture.source import Gap, Title
from tests.recording import assert_near, blocks, music, spans, talk
from tests.review.browsing import expect_notice, press, wait_for_audio


def keep(page):
    press(page, "Keep this")
    expect_notice(page, "It will be saved")


@pytest.mark.parametrize("lost_s", [5, 60], ids=["bridged", "a new take"])
def test_after_a_drop_out_it_stars_what_the_listener_hears(page, studio, lost_s):
    def tune_in():
        page.goto("#/live")
        page.locator("audio").evaluate("audio => { audio.defaultPlaybackRate = 0.1 }")
        press(page, "Listen")
        wait_for_audio(page, "audio.currentTime > 0")

    def keep_what_came_before():
        wait_for_audio(page, "audio.buffered.end(0) > 5")  # so past the drop-out
        keep(page)

    before, after = blocks(talk(20), time.time()), blocks(music(24), time.time() + 20 + lost_s)
    drop_out = Gap("the stream broke off", lost_s)
    events = *before, tune_in, drop_out, *after[:40], keep_what_came_before, *after[40:]
    studio.record(*events, live=True)
    assert_near(spans([song for song in studio.songs() if song.starred]), [(0, 20)])
    assert studio.songs()[0].take_id == 1


def test_a_fragment_has_its_title_and_is_marked_partial(page, studio):
    def look_and_keep():
        page.goto("#/live")
        keep(page)

    aired = blocks(np.concatenate([talk(10), music(30)]), time.time())
    events = *aired[:20], Title("Ada - Blue"), *aired[20:60], look_and_keep, *aired[60:]
    studio.record(*events, live=True)
    [song] = studio.songs()
    assert (song.title, song.partial, song.starred) == ("Blue", True, True)
