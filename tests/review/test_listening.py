"""The page as a player, in real Chromium."""

import math
import time

import pytest
from playwright.sync_api import expect

from tests.library.shelf import add_rejected, add_song, add_take, noise
from tests.repeats.air import song
from tests.review.browsing import expect_notice, press, wait_for_audio

TITLES = ["Ash", "Birch", "Cedar", "Dogwood", "Elm"]
LENGTH_S = 100  # so that no song ends by itself on a slow machine


@pytest.fixture
def aired(library):
    """Five songs with talk between them, and then the first again."""
    step_s = LENGTH_S + 2
    take = add_take(library, noise(6 * step_s))
    songs = []
    for number, title in enumerate([*TITLES, TITLES[0]]):
        start_s = number * step_s
        add_rejected(library, take, start_s, start_s + 2)
        span, names = (start_s + 2, start_s + step_s), {"title": title, "artist": "Trees"}
        if number < len(TITLES):
            songs.append(add_song(library, take, *span, starred=number % 2 == 0, **names))
        else:
            again = {"status": "repeat", "song_id": songs[0].song_id}
            add_rejected(library, take, *span, "song", **again, **names)
    return songs


def expect_playing(page, title):
    expect(page.locator(".player .what b")).to_have_text(title)
    wait_for_audio(page, f"audio.duration == {LENGTH_S} && !audio.paused")


def play_out(page):
    page.locator("audio").evaluate("audio => { audio.currentTime = audio.duration - 0.05 }")


def expect_coming(page, titles):
    press(page, "Queue")
    expect(page.locator("dialog li b")).to_have_text(titles)
    press(page, "Close")


def in_row(page, title, name):
    page.locator(".song-row", has_text=title).get_by_role("button", name=name, exact=True).click()


def test_play_goes_on_through_a_list_and_from_view_to_view(page, aired):
    page.goto("#/songs?show=starred&sort=title")
    in_row(page, "Ash", "Play")
    expect_playing(page, "Ash")
    page.locator(".song-row", has_text="Elm").get_by_role("link").click()
    page.wait_for_selector(".chart")
    page.keyboard.press("Escape")
    page.wait_for_selector(".song-row")
    page.get_by_role("link", name="Day").click()
    for title in ("Cedar", "Elm"):
        play_out(page)
        expect_playing(page, title)
    expect(page.get_by_role("button", name="Next song")).to_be_disabled()
    page.get_by_label("Position").fill("30")
    page.goto("#/review?q=birch")
    page.get_by_role("link", name="Back").click()
    expect(page.locator(".player .what b")).to_have_text("Elm")
    wait_for_audio(page, "audio.paused && audio.currentTime >= 30")


def test_a_day_plays_as_it_aired_less_the_talk_and_what_is_gone(page, aired):
    aired[1].path.unlink()
    page.goto("#/day")
    press(page, "Play the day")
    for title in ("Ash", "Cedar", "Dogwood", "Elm"):
        expect_playing(page, title)
        play_out(page)
    expect_playing(page, "Ash")


def test_the_queue_comes_first_and_a_deleted_song_gives_way(page, aired):
    page.goto("#/songs?sort=title")
    press(page, "Play all")
    expect_playing(page, "Ash")
    for title in ("Cedar", "Elm"):
        in_row(page, title, "Add to the queue")
    for paused in ("audio.paused", "!audio.paused"):  # a click in another row is no choice of song
        page.keyboard.press("Space")
        wait_for_audio(page, paused)
    expect_playing(page, "Ash")
    press(page, "Queue")
    listed = page.locator("dialog li")
    expect(listed.locator("b")).to_have_text(["Cedar", "Elm", *TITLES[1:]])
    listed.nth(1).get_by_label("Play next").click()
    expect(listed.locator("b")).to_have_text(["Elm", "Cedar", *TITLES[1:]])
    listed.nth(1).get_by_label("Remove").click()
    expect(listed).to_have_count(5)
    press(page, "Close")
    play_out(page)
    expect_playing(page, "Elm")
    page.keyboard.press("d")
    expect_notice(page, "Deleted “Elm”")
    expect_playing(page, "Birch")


def test_shuffle_plays_each_song_once_in_another_order(page, aired):
    page.add_init_script("Math.random = () => 0")
    page.goto("#/songs?sort=title")
    press(page, "Shuffle all")
    for title in TITLES[1:]:
        expect_playing(page, title)
        if title == "Cedar":  # the order changes and changes back, but what is to come does not
            press(page, "Shuffle")
            expect_coming(page, ["Dogwood", "Elm", "Ash"])
            press(page, "Shuffle")
            expect_coming(page, ["Elm", "Ash", "Dogwood"])
            press(page, "Shuffle")
        press(page, "Next song")
    expect_playing(page, "Ash")
    expect(page.get_by_role("button", name="Next song")).to_be_disabled()
    for _ in ("on", "off"):
        press(page, "Shuffle")
    press(page, "Next song")
    expect_playing(page, "Birch")


def test_play_goes_on_after_a_network_drop_but_past_a_damaged_file(page, aired):
    aired[2].path.write_bytes(b"no sound")
    page.goto("#/songs?sort=title")
    press(page, "Play all")
    expect_playing(page, "Ash")
    page.route("**/api/**", lambda route: route.abort())
    play_out(page)
    expect_notice(page, "will go on when fmrec can be reached")
    page.unroute("**/api/**")
    wait_for_audio(page, f"audio.src.includes('entries/{aired[1].id}/') && audio.currentTime > 0")
    play_out(page)
    expect_playing(page, "Dogwood")


def test_names_are_found_and_sorted_however_they_are_spelt(page, library):
    take = add_take(library, noise(4))
    names = [
        ("Zoe", "Don\u2019t Stop"),
        ("\u00c9dith", "Won't"),
        ("Emile", "Stra\u00dfe"),
        ("eagle", "Up"),
    ]
    for number, (artist, title) in enumerate(names):
        add_song(library, take, number, number + 1, artist=artist, title=title)
    stop, wont, street, up = (title for _, title in names)
    page.goto("#/songs?sort=artist")
    titles = page.locator(".song-row b")
    expect(titles).to_have_text([up, wont, street, stop])
    for words, title in {
        "Zoe - Don't Stop": stop,
        "edith \u2013 won\u2019t": wont,
        "\u00c9mile: strasse": street,
        "dont": stop,
    }.items():
        page.get_by_label("Search").fill(words)
        expect(titles).to_have_text([title])

    for key in ("Enter", "s", "w"):  # hear its start, and swap its names
        page.keyboard.press(key)
    expect(page.locator(".player .what b")).to_have_text("Zoe")


def test_the_media_session_names_the_song_and_controls_the_player(page, aired):
    """Only the system can press a media key, so the test calls what the page gave the browser."""
    page.add_init_script(
        """window.keys = {};
        const set = MediaSession.prototype.setActionHandler;
        MediaSession.prototype.setActionHandler = function (action, handler) {
          set.call(this, action, (keys[action] = handler));
        };"""
    )
    page.goto("#/songs?sort=title")
    press(page, "Play all")
    expect_playing(page, "Ash")
    page.evaluate("keys.nexttrack()")
    expect_playing(page, "Birch")
    page.evaluate("keys.pause(), keys.seekto({seekTime: 1})")
    wait_for_audio(
        page, "audio.currentTime == 1 && navigator.mediaSession.playbackState == 'paused'"
    )
    shown = "['title', 'artist'].map((name) => navigator.mediaSession.metadata[name])"
    assert page.evaluate(shown) == ["Birch", "Trees"]
    page.evaluate("keys.previoustrack()")
    expect_playing(page, "Ash")


def test_a_loud_song_is_turned_down_to_the_level_of_a_quiet_one(page, radio):
    for seed, gain in ((1, 0.5), (2, 2)):
        radio.play(song(seed, 20), gain=gain)

    def volume_db():
        return 20 * math.log10(page.locator("audio").evaluate("audio => audio.volume"))

    page.goto("#/songs?sort=oldest")
    press(page, "Play")
    press(page, "Play or pause")
    assert volume_db() == 0
    page.get_by_label("Volume").fill("0.5")
    quiet_db = volume_db()
    assert quiet_db < -6
    press(page, "Next song")
    wait_for_audio(page, "!audio.paused")
    assert volume_db() - quiet_db == pytest.approx(-12, abs=1)
    press(page, "Queue")
    page.get_by_label("Even loudness").uncheck()
    assert volume_db() == quiet_db


def test_songs_are_ordered_by_this_weeks_airings_and_todays_new_ones_stand_out(page, library):
    now = time.time()
    page.clock.set_fixed_time(now)
    for title, days_ago in {"Old hit": [30, 29, 28, 1], "Rising": [3, 2, 0], "New": [0]}.items():
        takes = [add_take(library, noise(2), started_at=now - days * 86_400) for days in days_ago]
        first = add_song(library, takes[0], 0, 2, title=title)
        for take in takes[1:]:
            add_rejected(library, take, 0, 2, "song", status="repeat", song_id=first.song_id)
    page.goto("#/songs")
    page.get_by_label("Order", exact=True).select_option(label="Most aired this week")
    expect(page.locator(".song-row b")).to_have_text(["Rising", "Old hit", "New"])
    marks = ["3 plays this week", "1 this week, of 4", "New today"]
    expect(page.locator(".song-row .badge:not(.warn)")).to_have_text(marks)
