"""The page in real Chromium, over a real server."""

import re
import time

import pytest
from playwright.sync_api import expect

from recorder.editing import edits
from recorder.idents import sounds
from recorder.library import log
from recorder.review.guard import PAGE
from tests.library.edited import FIRST, JINGLE, RATE, SECOND, assert_in_order, layout, lose_tape
from tests.library.shelf import samples_of, set_columns
from tests.recording import music, talk
from tests.repeats.air import song
from tests.review.browsing import PHONE, assert_accessible, expect_notice, press, wait_for_audio
from tests.rigs import wait_for


def test_songs_play_and_seek_and_their_deletion_is_undone_without_tape(page, library, take):
    lose_tape(library)
    page.goto("#/songs")
    press(page, "Play")
    wait_for_audio(page, "audio.duration == 20 && audio.currentTime > 0")
    press(page, "Play or pause")
    page.get_by_label("Position").fill("15")
    wait_for_audio(page, "audio.currentTime == 15 && !audio.seeking")

    page.get_by_label("Select this page").check()
    press(page, "Delete")
    expect(page.locator(".song-row")).to_have_count(0)
    assert not list((library.root / "songs").rglob("*.flac"))
    press(page, "Undo")
    expect(page.locator(".song-row")).to_have_count(2)
    assert_in_order(library)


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
    expect(page.locator("dt:text('Start placed by') + dd")).to_have_text("You")
    expect(page.locator("dt:text('End placed by') + dd")).to_have_text("A voice")
    assert_in_order(library)


def test_a_stretch_is_heard_and_rescued_from_the_timeline(page, library, take):
    page.goto("#/day")
    page.locator(f".block[data-id='{JINGLE}']").click()
    wait_for_audio(page, "audio.duration == 5 && audio.currentTime > 0")
    expect(page.get_by_text("too short to be a song")).to_be_visible()
    sent = []
    page.on("request", lambda request: request.method == "POST" and sent.append(request))
    page.get_by_role("button", name="Rescue as a song").dblclick()
    expect(page.locator(".block.song")).to_have_count(3)
    assert len(sent) == 1
    assert layout(library)[2] == ("rescued", 25, 30)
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


def test_a_song_is_split_at_the_playhead_and_a_join_asks_about_what_lies_between(
    page, library, take
):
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

    press(page, "Join to next")
    expect(page.get_by_role("dialog")).to_contain_text("5 s of other music")
    page.get_by_role("dialog").get_by_role("button", name="Play").click()
    wait_for_audio(page, "audio.duration == 5")
    press(page, "Cancel")
    press(page, "Join to next")
    assert len(layout(library)) == 5
    press(page, "Join")
    wait_for(lambda: layout(library)[1] == ("song", 10, 50))  # the first join's notice is still up


def test_a_notice_covers_nothing_of_a_view_in_any_window(page, library, take):
    set_columns(library, FIRST, title="A long title " * 20)
    page.clock.install()
    page.goto(f"#/song/{FIRST}")
    page.clock.pause_at(time.time() + 3600)  # or the notice would time out on a slow machine
    press(page, "Star")
    expect_notice(page, "Starred")
    for width, height in [(390, 664), (810, 885), (885, 810), (1280, 850)]:
        page.set_viewport_size({"width": width, "height": height})
        notice, header = (page.locator(part).bounding_box() for part in (".notice", "header"))
        assert notice["y"] + notice["height"] <= header["height"], width


@pytest.mark.parametrize(
    ("size", "scheme"),
    [(PHONE | {"width": 340}, "light"), ({"width": 1280, "height": 800}, "dark")],
    ids=["phone", "desk"],
)
def test_every_view_is_accessible_and_holds_any_name_as_text(page, radio, size, scheme):
    name = "<img src=x onerror=alert(1)>" + "x" * 200
    place = {"station": "S" * 60, "end_confidence": 0.5}
    named = radio.play(song(1, 20), talk=(5, 0), **place)
    radio.rename(named, artist=name, title=name)
    radio.edit(edits.star, named, starred=True)
    radio.play(song(1, 20), **place)  # a better copy
    sounds.block(radio.library, radio.play(song(2, 8), **place).id)
    page.set_viewport_size(size)
    page.emulate_media(color_scheme=scheme)

    def check(part, *texts):
        page.wait_for_selector(part)
        for text in texts:
            expect(page.locator("body")).to_contain_text(text)
        assert page.evaluate("document.documentElement.scrollWidth") <= size["width"], part
        assert_accessible(page)

    page.goto("#/songs?q=img")
    press(page, "Play all")
    press(page, "Add to the queue")
    check(".song-row", name)
    press(page, "Play or pause")
    press(page, "Queue")
    check("dialog .up-next")
    press(page, "Close")
    for view, part in {
        f"day?id={named.id}": ".details",
        "live": "main .items",
        f"song/{named.id}": ".copies",
    }.items():
        page.goto(f"#/{view}")
        check(part, name)
    for key, part in {"r": "dialog .name-fields", "?": "dialog .keys"}.items():
        page.keyboard.press(key)
        check(part)
        page.keyboard.press("Escape")
        expect(page.get_by_role("dialog")).to_have_count(0)
    for view, part in {
        "review?q=img": ".review",
        "review?q=nothing": ".offers",
        "naming": ".naming",
        "sounds": ".sounds",
        "station": "main form",
    }.items():
        page.goto(f"#/{view}")
        check(part)
    page.route("**/?locked", lambda route: route.fulfill(path=PAGE / "sign-in.html"))
    page.goto("?locked")
    check(".sign-in")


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

    page.set_viewport_size({"width": 320, "height": 600})
    expect(page.locator("#on-air")).to_be_visible()
    lines = "a => { const r = new Range(); r.selectNode(a.firstChild); return r.getClientRects() }"
    tabs = page.locator("nav a:visible").all()
    assert [tab.evaluate(f"a => ({lines})(a).length") for tab in tabs] == [1, 1, 1, 1]


def test_a_better_copy_is_on_offer_until_it_is_taken_for_good_or_turned_down(page, radio):
    accepted = radio.play(song(1, 20), talk=(5, 0))
    radio.edit(edits.accept, accepted)
    better = radio.play(song(1, 20))
    page.goto("#/songs?show=offered")
    expect(page.get_by_text("Better copy on offer")).to_be_visible()
    page.goto(f"#/song/{accepted.id}")
    press(page, "Hear the start of your copy")
    wait_for_audio(page, "audio.duration == 15")
    press(page, "Hear the end of the better copy")
    wait_for_audio(page, "audio.duration == 20 && audio.currentTime >= 12")
    press(page, "Use the better copy")
    expect(page).to_have_url(re.compile(f"/song/{better.id}$"))
    expect(page.get_by_role("heading", name="Other copies")).to_be_visible()
    press(page, "Undo")
    expect(page.get_by_role("heading", name="A better copy has aired")).to_be_visible()
    assert [row.id for row in radio.kept()] == [accepted.id]

    press(page, "Keep mine")
    expect(page.get_by_role("button", name="Restore this copy")).to_be_visible()
    radio.play(song(1, 20))
    page.goto("#/songs?show=offered")
    expect(page.get_by_text("No better copy is on offer")).to_be_visible()
    assert [row.id for row in radio.kept()] == [accepted.id]
