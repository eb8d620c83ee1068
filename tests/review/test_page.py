"""The page in real Chromium, over a real server."""

import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from recorder.editing import edits
from recorder.library import log
from tests.library.edited import FIRST, JINGLE, RATE, SECOND, assert_in_order, layout, lose_tape
from tests.library.shelf import samples_of
from tests.recording import music, talk
from tests.repeats.air import song
from tests.rigs import wait_for

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
PATIENCE_MS = 60_000


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "These tests need Chromium on PATH."
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        home = {"HOME": str(tmp_path_factory.mktemp("browser"))}
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET, env=home)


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


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def expect_notice(page, text):
    expect(page.get_by_role("status")).to_contain_text(text)


def wait_for_audio(page, condition):
    audio = page.locator("audio")
    wait_for(lambda: audio.evaluate(f"audio => {condition}"), condition)


def test_a_song_plays_and_seeks(page, take):
    page.goto("#/songs")
    press(page, "Play")
    wait_for_audio(page, "audio.duration == 20 && audio.currentTime > 0")
    press(page, "Play or pause")
    page.get_by_label("Position").fill("15")
    wait_for_audio(page, "audio.currentTime == 15 && !audio.seeking")


def test_a_dragged_edge_is_heard_and_saved_to_the_file(page, library, take):
    page.goto(f"#/song/{FIRST}")
    chart = page.get_by_role("region", name="The song and its surroundings")
    chart.get_by_role("slider", name="The start").hover()
    plot = chart.locator(".plot").bounding_box()  # from 0 s to 55 s
    page.mouse.down()
    page.mouse.move(plot["x"] + plot["width"] * 6 / 55, plot["y"] + 80, steps=3)
    page.mouse.up()
    wait_for_audio(page, "audio.duration == 4 && audio.currentTime > 0")
    press(page, "Save the cut")
    expect_notice(page, "Cut again")
    song = log.get(library, FIRST)
    assert song.start_sample / RATE == pytest.approx(6, abs=0.1)
    assert len(samples_of(song.path)) == 25 * RATE - song.start_sample
    assert_in_order(library)


def test_a_stretch_is_heard_and_rescued_from_the_timeline(page, library, take):
    page.goto("#/day")
    page.locator(f".block[data-id='{JINGLE}']").click()
    wait_for_audio(page, "audio.duration == 5 && audio.currentTime > 0")
    expect(page.get_by_text("too short to be a song")).to_be_visible()
    press(page, "Rescue as a song")
    expect(page.locator(".block.song")).to_have_count(3)
    assert layout(library)[2] == ("rescued", 25, 30)
    assert_in_order(library)


def test_a_delete_of_several_songs_is_undone_without_tape(page, library, take):
    lose_tape(library)
    page.goto("#/songs")
    page.get_by_label("Select this page").check()
    press(page, "Delete")
    expect(page.locator(".song-row")).to_have_count(0)
    assert not list((library.root / "songs").rglob("*.flac"))
    press(page, "Undo")
    expect(page.locator(".song-row")).to_have_count(2)
    assert_in_order(library)


def test_a_review_needs_only_the_keyboard(page, library, take):
    page.goto("#/songs")
    expect(page.locator(".song-row")).to_have_count(2)
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("Song at 00:00")
    for key in ("e", "Shift+ArrowLeft", "ArrowRight", ".", "a"):
        page.keyboard.press(key)
    expect(page.get_by_role("heading", level=1)).to_have_text("First")
    assert log.get(library, SECOND).end_sample == round(49.11 * RATE)
    page.keyboard.press("d")
    expect_notice(page, "Deleted")
    page.keyboard.press("u")
    expect_notice(page, "Undone")
    page.keyboard.press("a")
    expect(page.locator(".song-row").get_by_text("Reviewed")).to_have_count(2)
    assert_in_order(library)


def test_a_song_is_split_at_the_playhead_and_joined_again(page, library, take):
    page.goto(f"#/song/{FIRST}")
    plot = page.locator(".chart .plot")
    plot.click(position={"x": plot.bounding_box()["width"] * 12 / 55, "y": 80})
    page.keyboard.press("Space")
    press(page, "Split at the playhead")
    expect_notice(page, "Split at")
    assert 12 <= round(layout(library)[1][2]) < 24
    page.goto(f"#/song/{SECOND + 2}")
    press(page, "Join to previous")
    expect(page).to_have_url(re.compile(f"song/{FIRST}$"))
    assert layout(library)[1] == ("song", 10, 25)
    assert_in_order(library)


def test_titles_are_text_and_every_view_fits_a_phone(page, library, take):
    title = "<img src=x onerror=alert(1)>" + "x" * 200
    page.set_viewport_size({"width": 340, "height": 640})
    page.goto(f"#/song/{FIRST}")
    press(page, "Rename")
    page.get_by_label("Title").fill(title)
    page.keyboard.press("Enter")
    expect_notice(page, "Renamed")
    for view, part in {
        "song/2": ".chart",
        "songs": ".song-row",
        "day": ".order",
        "live": ".items",
    }.items():
        page.goto(f"#/{view}")
        page.wait_for_selector(part)
        expect(page.locator("main")).to_contain_text(title)
        assert page.evaluate("document.documentElement.scrollWidth") <= 340, view


def test_the_live_view_follows_a_recorder(page, studio):
    page.goto("")
    expect(page.get_by_role("heading", name="Add a station")).to_be_visible()
    page.get_by_role("link", name="Live").click()
    station = page.get_by_role("region", name="radio")
    on_air = station.locator("dd").first
    with studio.running() as recorder:
        recorder.stdin.write(talk(12).tobytes())
        expect(on_air).to_have_text("Talk")
        picture = station.locator("canvas").evaluate("canvas => canvas.toDataURL()")
        recorder.stdin.write(music(25).tobytes())
        expect(on_air).to_have_text("Music")
        expect(station.locator("dd").nth(1)).to_have_text(re.compile(r"0:\d\d"))
        wait_for(lambda: station.locator("canvas").evaluate("c => c.toDataURL()") != picture)
    expect(station.get_by_role("alert")).to_contain_text("ended without warning")


def test_a_better_copy_of_an_accepted_song_is_offered_and_can_be_taken(page, radio):
    accepted = radio.play(song(1, 20), talk=(5, 0))
    radio.edit(edits.accept, accepted)
    better = radio.play(song(1, 20))
    page.goto("#/songs")
    expect(page.get_by_text("Better copy")).to_be_visible()
    page.goto(f"#/song/{accepted.id}")
    press(page, "Play the better copy")
    wait_for_audio(page, "audio.duration == 20")
    press(page, "Use the better copy")
    expect(page).to_have_url(re.compile(f"/song/{better.id}$"))
    expect(page.get_by_role("heading", name="Replaced copies")).to_be_visible()
    press(page, "Undo")
    expect_notice(page, "Undone")
    assert [row.id for row in radio.kept()] == [accepted.id]
