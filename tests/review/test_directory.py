"""Finding internet stations in the page, with a stand-in for the directory."""

import pytest
from playwright.sync_api import expect

from recorder.library.stations import StationFile, StationStatus
from recorder.service import scanning
from recorder.settings.load import load_station
from tests.capture.stream.radio_browser import MARKUP, RadioBrowser
from tests.capture.stream.servers import BUSY, head
from tests.capture.tuner.sticks import Server, jazz
from tests.review.browsing import assert_accessible, press, wait_for_audio
from tests.rigs import free_port


@pytest.fixture(autouse=True)
def directory(studio):
    with RadioBrowser() as server:
        studio.configure(directory_servers=server.url)
        yield server


def test_a_station_is_found_heard_and_added_and_shows_its_song(
    directory, page, studio, monkeypatch
):
    monkeypatch.setattr("recorder.library.stations.STALE_S", 600)
    page.goto("#/station")
    search = page.get_by_role("group", name="Find a stream")
    search.get_by_label("Genre").fill("jazz")
    assert not directory.searches
    directory.answer = BUSY
    press(page, "Search")
    expect(search).to_contain_text("can't be reached: the server answers 503. You can still")

    directory.answer = None
    search.get_by_label("Genre").press("Enter")
    expect(search).to_contain_text("AAC+ 64 kbit/s · GB · jazz, soul")
    assert len(directory.searches) == 2
    search.get_by_label(MARKUP).check()
    wait_for_audio(page, "audio.src.includes('previews') && audio.currentTime > 0.2")
    assert_accessible(page)

    address, preview = page.get_by_label("Stream address"), page.locator(".preview")
    address.press("x")
    expect(preview).to_be_hidden()
    expect(page.locator(".player")).to_be_hidden()
    address.fill(f"{directory.url}/json/stations/search")
    directory.answer = head(status="HTTP/1.0 401 Unauthorized")
    press(page, "Try it")
    expect(preview).to_contain_text("write it as http://user:password@host/")
    search.get_by_label(MARKUP).check()
    press(page, "Start recording")
    card = page.get_by_role("region", name=MARKUP, exact=True)
    expect(card).to_be_visible()
    assert load_station(studio.config, station=MARKUP).source == directory.stations[1]["url"]

    with StationFile(studio.root, MARKUP) as file:
        file.write(StationStatus(MARKUP, "recording", now_playing="<b>Ann - One"))
        expect(card).to_contain_text("Now playing <b>Ann - One")
    expect(card.get_by_text("Now playing")).to_be_hidden()


def test_a_tuners_station_is_offered_its_stream_for_titles(directory, page, studio, monkeypatch):
    monkeypatch.setattr(scanning, "local_band_mhz", lambda: (89, 90))
    with Server(jazz(name="Jazz FM"), times=10**6, paced=True) as stick:
        page.goto("#/station")
        search = page.get_by_role("group", name="Name its songs from its internet stream")
        page.get_by_text("The stick is on another machine").click()
        expect(search).to_be_hidden()
        page.get_by_label("Its rtl_tcp server").fill(stick.address)
        press(page, "Scan for FM stations")
        page.get_by_label("89.1 MHz").check()
        search.get_by_role("button", name="Search").click()
        search.get_by_label("AAC+").check()
        expect(page.get_by_role("cell", name="Ann Lee", exact=True)).to_be_visible()
        press(page, "Start recording")
        expect(page.get_by_role("region", name="Jazz FM")).to_be_visible()

        # Neither choice outlasts its row, which a new scan takes away.
        page.get_by_role("link", name="Add a station").click()
        page.get_by_label("89.1 MHz").check()
        search.get_by_role("button", name="Search").click()
        search.get_by_label("AAC+").check()
        page.get_by_text("The stick is on another machine").click()
        page.get_by_label("Its rtl_tcp server").fill(f"127.0.0.1:{free_port()}")
        press(page, "Scan for FM stations")
        expect(page.get_by_label("89.1 MHz")).to_have_count(0)
        expect(page.get_by_label("Titles from")).to_have_value("")
        page.get_by_label("Name", exact=True).fill("Other")
        press(page, "Start recording")
        expect(page.locator("#field-source-fault")).to_contain_text("Choose an input")
    settings = load_station(studio.config, station="Jazz FM")
    assert settings.source == f"{stick.address}/89.1"
    assert settings.titles_from == directory.stations[0]["url"]
