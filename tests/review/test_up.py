"""Stations in the page, in real Chromium: over `fmrec up` itself, and over the server alone."""

import os
import re
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import soundfile
import yaml
from playwright.sync_api import expect

from recorder.library import log, takes
from recorder.library.library import Library
from recorder.library.stations import StationFile, StationStatus, read_status
from recorder.programs import children_of
from recorder.settings.load import load_station
from tests.library.shelf import add_song, add_take
from tests.recording import AS_AIRED, FMREC, SHORT_SONGS, excerpt, music
from tests.review.browsing import PHONE, assert_accessible, expect_notice, press, wait_for_audio
from tests.review.conftest import PATIENCE_MS
from tests.rigs import Icecast, LineIn, NotifySocket, wait_for


@contextmanager
def running_up(env):
    """Gives the process and its link."""
    command = [FMREC, "up", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=os.environ | env) as up:
        try:
            yield up, next(link[0] for line in up.stdout if (link := re.search(r"http\S+", line)))
        finally:
            up.kill()


def descendants(pid):
    return [each for child in children_of(pid) for each in (child, *descendants(child))]


def alive(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    return False


def card(page, name):
    return page.get_by_role("region", name=name, exact=True)


def expect_sound(page, route):
    wait_for_audio(page, f"audio.src.includes('{route}') && audio.currentTime > 0.2")


def name_and_record(page, name):
    page.get_by_label("Name", exact=True).fill(name)
    press(page, "Start recording")
    expect(card(page, name)).to_be_visible()


def test_from_nothing_to_the_songs_of_a_line_in_and_a_stream(browser, tmp_path):
    # Not the line-in's song, which would be recognised there and take the stream's name.
    streamed = np.tile(excerpt(240, 100), (3, 1))
    soundfile.write(aired := tmp_path / "aired.wav", streamed, 16_000)
    with (
        LineIn() as line,
        Icecast() as server,
        NotifySocket() as systemd,
        running_up(line.env | systemd.env) as (up, link),
        browser.new_context() as context,
    ):
        root, page = line.folder / "Music/fm-recorder", context.new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.goto(link)
        expect(page.get_by_role("heading", name="Add a station")).to_be_visible()
        wait_for(lambda: {"READY=1", "WATCHDOG=1"} <= {*systemd.messages}, "systemd to be told")
        # Or a line-in, which can't be hurried, would take minutes to give a song.
        (line.folder / "fm-recorder").mkdir()
        (line.folder / "fm-recorder/config.yaml").write_text(yaml.safe_dump(SHORT_SONGS | AS_AIRED))

        server.play(aired, speed=2)
        server.set_title("Ada - Blue")
        page.get_by_role("radio", name="linein").check()
        expect(page.get_by_text("Check that the tuner is on")).to_be_visible()
        line.play(np.tile(music(100, 44_100, 2), (2, 1)))
        expect(page.locator(".preview .level")).to_have_text(re.compile(r"^.[12]\d dB"))
        name_and_record(page, "Tuner")

        page.get_by_role("link", name="Add a station").click()
        page.get_by_label("Stream address").fill(server.url)
        press(page, "Try it")
        expect_sound(page, "previews/")
        name_and_record(page, "Web")
        for name in ("Tuner", "Web"):
            press(card(page, name), "Listen")
            expect_sound(page, f"stations/{name}/listen")
        press(card(page, "Web"), "Keep this")
        expect_notice(page, "It will be saved")
        assert_accessible(page)
        card(page, "Web").get_by_role("link", name="Change").click()
        page.get_by_label("Name", exact=True).fill("Net")
        press(page, "Save")
        expect(card(page, "Net").get_by_text("Keeping")).to_be_visible()
        expect(card(page, "Web")).to_have_count(0)

        killed = read_status(root, "Tuner")
        os.kill(killed.pid, signal.SIGKILL)
        wait_for(lambda: read_status(root, "Tuner").pid not in (killed.pid, up.pid), "a restart")
        wait_for(lambda: read_status(root, "Tuner").take_s > killed.take_s + 3, "more sound")
        for name, link in {"Net": "Blue Ada", "Tuner": "Song at .* Tuner"}.items():
            wait_for(lambda name=name: (read_status(root, name).song_s or 0) > 14, "a song")
            press(card(page, name), "Pause")
            expect(page.get_by_role("link", name=re.compile(link))).to_be_visible()
        with Library(root) as library:
            rows = list(log.entries(library, station="Tuner"))
            [renamed] = log.entries(library, station="Net", status="kept")
        assert (renamed.start_sample, renamed.starred, renamed.partial) == (0, True, True)
        [song] = [row for row in rows if row.status == "kept"]
        [gap] = [row for row in rows if row.detail == "the recorder was interrupted"]
        assert song.start_sample < gap.start_sample < song.end_sample

        press(card(page, "Tuner"), "Resume")
        expect(card(page, "Tuner").get_by_text("Recording", exact=True)).to_be_visible()
        family = descendants(up.pid)
        assert len(family) == 2  # the recorder, and its PortAudio
        up.kill()
        expect(card(page, "Tuner")).to_contain_text("Unknown")
        expect(
            card(page, "Tuner").locator("button, canvas, dd").locator("visible=true")
        ).to_have_count(0)
        wait_for(lambda: not any(map(alive, family)), "the orphans to end")
        assert read_status(root, "Tuner").phase == "stopped"


def test_bad_input_gets_its_reason_beside_the_field(page):
    page.goto("")
    page.get_by_text("Hours and titles").click()
    bad = {
        "Stream address": ("ftp://radio.example", "Should start with https://"),
        "Name": ("", "from 1 to 100 characters"),
        "Hours": ("6-9; Mon 25-26", "25:00 is not a time of day"),
        "Titles from": ("radio.example", "Should start with https://"),
        "Title pattern": ("{song}", "must be just one of"),
    }
    for label, (text, _) in bad.items():
        page.get_by_label(label, exact=True).fill(text)
    press(page, "Start recording")
    for label, (text, reason) in bad.items():
        field = page.get_by_label(label, exact=True)
        expect(field).to_have_accessible_description(re.compile(reason))
        expect(field).to_have_value(text)
    expect(page.get_by_label("Stream address")).to_be_focused()
    assert_accessible(page)


def test_a_station_is_changed_without_its_password_and_then_removed(page, studio, library):
    name, url = "<b>Jazz/FM</b>", "https://me:sesame@radio.example/live?key=1"
    studio.configure(stations={"filed": {"source": "USB"}})
    take = add_take(library, music(2), 16_000, station=name)
    takes.add_title(library, take, 0, "BLUE / ADA")
    song = add_song(library, take, 0, 2, aired_title="BLUE / ADA")
    page.goto("#/station")
    expect(page.get_by_label("Save songs as")).to_have_value("flac")
    page.get_by_label("Stream address").fill(url)
    name_and_record(page, name)
    expect(card(page, "filed")).to_contain_text(f"Set in {studio.config}")
    expect(card(page, "filed").get_by_role("link", name="Change")).to_have_count(0)

    card(page, name).get_by_role("link", name="Change").click()
    expect(page.get_by_label("Stream address")).to_have_value("https://radio.example/live")
    page.get_by_label("Title pattern").fill("{title} / {artist}")
    expect(page.get_by_role("cell")).to_have_text(["BLUE / ADA", "ADA", "BLUE"])
    page.get_by_label("usual case").check()
    expect(page.get_by_role("cell")).to_have_text(["BLUE / ADA", "Ada", "Blue"])
    page.get_by_label("Name", exact=True).fill(name := "Jazz")
    assert_accessible(page)
    press(page, "Save")
    card(page, name).get_by_role("link", name="Change").click()
    settings = load_station(studio.config, station=name)
    assert (settings.source, settings.title_pattern) == (url, "{title} / {artist}")
    assert settings.format == "original"  # as the page proposes for a stream
    assert log.get(library, song.id).title is None

    expect(page.get_by_role("cell")).to_have_text(["BLUE / ADA", "Ada", "Blue"])
    page.get_by_label("Name its saved songs again").check()
    page.get_by_role("checkbox", name="Keep its login or query").uncheck()
    press(page, "Save")
    card(page, name).get_by_role("link", name="Change").click()
    assert load_station(studio.config, station=name).source == "https://radio.example/live"
    assert log.get(library, song.id).name.words == ("Ada", "Blue")

    press(page, "Remove")
    press(page.get_by_role("dialog"), "Remove")
    expect(card(page, "filed")).to_be_visible()
    expect(card(page, name)).to_have_count(0)


def test_a_wrong_token_is_called_wrong(browser, serve):
    link = serve("a-token-of-some-length")
    with browser.new_context() as context:
        page = context.new_page()
        page.goto(link.partition("?")[0])
        expect(page.get_by_role("alert")).to_have_count(0)
        page.get_by_label("Token").fill("wrong")
        press(page, "Open")
        expect(page.get_by_role("alert")).to_contain_text("That token is wrong")
        page.get_by_label("Token").fill(link)
        press(page, "Open")
        expect(page.get_by_role("link", name="Songs")).to_be_visible()


def test_on_a_phone_no_word_is_broken_or_cut_off_and_the_tabs_stay_in_reach(page, studio, take):
    page.clock.install()
    with StationFile(studio.root, "radio") as file:
        file.write(StationStatus("radio", "stopped"))
    page.goto("#/songs")
    page.clock.pause_at(time.time() + 3600)  # or the notice would time out on a slow machine
    press(page, "Star")
    expect_notice(page, "Starred")
    page.evaluate("location.hash = '#/live'")
    expect(page.get_by_role("heading", name="Disk")).to_be_visible()
    expect(page.locator("#on-air")).to_have_text("Not recording")
    faults = """() => {
        const lines = (each) => {
            const range = new Range();
            range.selectNodeContents(each);
            return range.getClientRects().length;
        };
        const onTop = (each) => {
            const { x, y, width, height } = each.getBoundingClientRect();
            const top = document.elementFromPoint(x + width / 2, y + height / 2);
            return !width || each.contains(top);
        };
        const all = (selector) => [...document.querySelectorAll(selector)];
        return [
            ...all("h1, h2").filter((each) => lines(each) > 1),
            ...all("html, .badge").filter((each) => each.scrollWidth > each.clientWidth),
            ...all("nav a, .notice button").filter((each) => !onTop(each)),
        ].map((each) => each.textContent.slice(0, 20));
    }"""
    for width in range(320, 481, 10):
        page.set_viewport_size(PHONE | {"width": width})
        assert page.evaluate(faults) == [], width
    expect_notice(page, "Starred")
