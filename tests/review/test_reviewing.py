"""Reviewing and naming in real Chromium, with every tap and key counted."""

import time

import pytest
from playwright.sync_api import expect

from recorder.editing import edits
from recorder.library import log
from recorder.library.judged import is_judged
from tests.idents.test_learning import IDENT, after
from tests.library.edited import RATE
from tests.library.shelf import add_rejected, add_song, add_take, noise, set_columns
from tests.review.browsing import PHONE, expect_heading, expect_notice, press, wait_for_audio

EDGES = {  # each song's start and end, and how sure the recorder is of them
    "Sure": (("clean", 1), ("talk", 0.95)),
    "Advert": (("clean", 1), ("clean", 0.7)),
    "Wrong": (("talk", 0.4), ("segue", 0.6)),
    "Right": (("clean", 1), ("segue", 0.2)),
    "Surer": (("clean", 1), ("clean", 1)),
}


@pytest.fixture
def songs(library):
    """Each lasts 20 s, after 10 s of talk."""
    take, made = add_take(library, noise(30 * len(EDGES))), {}
    for number, (title, (start, end)) in enumerate(EDGES.items()):
        add_rejected(library, take, 30 * number, 30 * number + 10)
        columns = dict(zip(("start_edge", "start_confidence"), start, strict=True))
        columns |= dict(zip(("end_edge", "end_confidence"), end, strict=True))
        made[title] = add_song(
            library, take, 30 * number + 10, 30 * number + 30, title=title, **columns
        )
    return made


@pytest.fixture
def actions(page):
    """Call it for the number of clicks and keys since it was last called."""
    page.add_init_script(
        """window.actions = 0;
        addEventListener("pointerdown", () => actions++, true);
        addEventListener("keydown", () => actions++, true);"""
    )
    return lambda: page.evaluate("[actions, (actions = 0)][0]")


def test_a_right_song_takes_one_action_and_a_wrong_edge_four_at_most(page, library, songs, actions):
    page.add_init_script(
        """window.begun = [];  // the second of its file at which each sound began
        const play = Audio.prototype.play;
        Audio.prototype.play = function () {
          begun.push(this.currentTime);
          return play.call(this);
        };"""
    )
    page.set_viewport_size(PHONE)
    page.goto("#/songs")
    press(page, "Review")
    expect_heading(page, "Right")
    expect(page.locator(".review-top")).to_contain_text("3 left")
    expect(page.locator(".doubted h2")).to_have_text("Check the end")
    expect(page.get_by_text("It runs into the next song. After it: 10 s of talk.")).to_be_visible()
    wait_for_audio(page, "begun.join() == '16' && audio.currentTime > 16")
    actions()

    press(page, "Accept")
    expect_heading(page, "Wrong")
    assert actions() == 1
    assert log.get(library, songs["Right"].id).reviewed

    # Both of this one's edges are doubtful, and both are played unasked. It starts 5.3 s early.
    wait_for_audio(page, "begun.join() == '16,0,16' && audio.currentTime > 16")
    picture = page.locator(".pictured.start .plot")  # 8 s to either side
    box = picture.bounding_box()
    picture.click(position={"x": box["width"] * (8 + 5.1) / 16, "y": box["height"] / 2})
    for _ in range(2):
        press(page, "Move the start +0.1 s")
    wait_for_audio(page, "audio.duration == 4 && audio.played.length")
    press(page, "Save the cut")
    expect_heading(page, "Advert")
    assert actions() == 4
    mended = log.get(library, songs["Wrong"].id)
    assert (mended.start_sample / RATE, mended.reviewed) == (pytest.approx(75.3, abs=0.07), True)

    press(page, "Delete")
    press(page, "Accept 2 confident songs")
    expect(page.get_by_text("Everything has been reviewed")).to_be_visible()
    assert actions() == 2
    assert [row.reviewed for row in log.entries(library, status="kept")] == [True] * 4


def test_a_review_fits_a_phone_with_its_controls_in_the_lowest_third(page, library, songs):
    set_columns(library, songs["Wrong"].id, title="Wrong " * 40)
    page.set_viewport_size(PHONE)
    page.goto("#/review?q=wrong")
    expect(page.locator(".doubted .why")).to_have_count(2)
    size = "[document.documentElement.scrollWidth, document.documentElement.scrollHeight]"
    width, height = page.evaluate(size)
    assert (width <= PHONE["width"], height) == (True, PHONE["height"])
    for name in ("Hear the start", "Hear the end", "Move the start +1 s", "Accept", "Delete"):
        box = page.get_by_role("button", name=name, exact=True).bounding_box()
        assert 2 / 3 * height < box["y"] < height - box["height"], name
        assert min(box["width"], box["height"]) >= 44, name


def test_skipped_and_undone_songs_come_back_and_a_double_press_decides_one(page, library, songs):
    page.clock.install()
    page.goto("#/review")
    expect_heading(page, "Right")
    for key, title in [("j", "Wrong"), ("d", "Advert"), ("u", "Wrong"), ("k", "Right")]:
        page.keyboard.press(key)
        expect_heading(page, title)
    for key in ("Shift+ArrowLeft", "a"):
        page.keyboard.press(key)
    expect_heading(page, "Wrong")
    assert log.get(library, songs["Right"].id).end_sample == 119 * RATE

    # With time at a stand, a second press is a double one although the next song is there.
    page.clock.pause_at(time.time() + 3600)
    press(page, "Accept")
    expect_heading(page, "Advert")
    press(page, "Accept")
    page.keyboard.press("u")
    expect_heading(page, "Wrong")
    page.keyboard.press("d")
    expect_heading(page, "Advert")
    for key in "dj":
        page.keyboard.press(key)
    expect(page.get_by_text("1 skipped song still to review")).to_be_visible()
    assert log.get(library, songs["Advert"].id).path


def test_a_name_takes_its_typing_and_one_key(page, library, songs, actions):
    set_columns(library, songs["Sure"].id, artist="Café Trio")
    for title in ("Advert", "Wrong", "Right"):
        set_columns(library, songs[title].id, title=None, chorus_start_s=2, chorus_end_s=9)
    page.goto("#/songs?show=untitled")
    expect(page.locator(".song-row")).to_have_count(3)
    press(page, "Name these")
    expect(page.get_by_label("Artist")).to_be_focused()
    wait_for_audio(page, "audio.duration == 7 && audio.played.length")
    assert page.locator("audio").evaluate("audio => audio.seekable.end(0)") == 7  # it has ranges
    actions()

    page.keyboard.type(typed := "some band - some song")
    page.keyboard.press("Enter")
    expect(page.get_by_text("2 left")).to_be_visible()
    assert actions() == len(typed) + 1

    page.keyboard.type("cafe")
    expect(page.locator("datalist option")).to_have_attribute("value", "Café Trio")
    page.keyboard.press("Enter")
    page.keyboard.type("the owls")
    page.keyboard.press("Alt+w")
    page.keyboard.press("Enter")
    expect(page.get_by_text("1 left")).to_be_visible()
    page.get_by_label("Title").click()
    page.keyboard.press("Enter")
    expect(page.get_by_text("Go back to 1 skipped song")).to_be_visible()
    named = [log.get(library, songs[title].id) for title in ("Right", "Wrong", "Advert")]
    names = [("some band", "some song"), ("the owls", "cafe"), (None, None)]
    assert [(row.artist, row.title) for row in named] == names

    page.goto("#/songs?q=owls")
    expect(page.locator(".song-row")).to_have_count(1)
    page.keyboard.press("w")
    expect_notice(page, "Swapped")
    assert log.get(library, songs["Wrong"].id).title == "the owls"


def test_a_wrong_ident_is_heard_and_its_songs_are_put_back(page, radio):
    rows = [radio.play(after(IDENT, seed)) for seed in (1, 2)]
    radio.edit(edits.accept, rows[0])

    def lengths_s():
        return pytest.approx([radio[row].duration_s for row in rows], abs=0.3)

    page.goto("#/sounds")
    press(page, "Play")
    wait_for_audio(page, "audio.duration > 2 && audio.duration < 4")
    page.get_by_text("Trimmed from 2 songs").click()
    expect(page.get_by_role("button", name="Hear the start")).to_have_count(2)
    press(page, "Wrong")
    press(page, "Put it back")
    expect(page.get_by_text("Marked as wrong")).to_be_visible()
    assert lengths_s() == [43.4, 43.4]
    page.keyboard.press("u")
    expect_notice(page, "Undone")
    while page.request.get("api/library").json()["tidying"] > 0:
        page.wait_for_timeout(50)
    assert lengths_s() == [40, 40]
    assert [is_judged(radio[row]) for row in rows] == [True, False]

    press(page, "Wrong")
    press(page, "Put it back")
    press(page, "Trim again")
    expect_notice(page, "stays on 1 song")
    expect(page.get_by_text("Trimmed from 1 song", exact=True)).to_be_visible()
    assert lengths_s() == [43.4, 40]
