"""Shows in the page, and their feeds as podcast apps read them."""

import io

import feedparser
import httpx
import podcastparser
import pytest
from playwright.sync_api import expect

from recorder.library import episodes, renames
from recorder.settings.load import load_station
from tests.library.edited import AIR, FIRST, RATE, stock
from tests.library.shelf import NEW_YEAR, add_take, set_columns
from tests.pipeline.shows import booking, cut
from tests.review.browsing import PHONE, assert_accessible, press, wait_for_audio
from tests.rigs import wait_for

TOKEN = "a-token-of-some-length"
NAME = "<b>Rock</b> & Roll"


@pytest.fixture(autouse=True)
def station(studio, zone):
    zone("UTC0")
    studio.configure(station="test", shows={"From the file": "Sat 6-9"})


def test_a_feed_opens_its_own_show_without_the_token_until_it_is_revoked(serve, library, take):
    older, newer = (cut(library, start_s, 70, show=NAME, format="mp3") for start_s in (0, 1))
    other = cut(library, show="Other")
    set_columns(library, FIRST, artist="<i>Ann\uffff")
    show, signed = {"station": "test", "name": NAME}, {"authorization": f"Bearer {TOKEN}"}
    with httpx.Client(base_url=serve(TOKEN).partition("?")[0], trust_env=False) as app:
        assert app.post("api/shows/feed", json=show).status_code == 401
        address = app.post("api/shows/feed", json=show, headers=signed).json()["feed"]
        answer = app.get(address)

        parsed = feedparser.parse(answer.content)
        assert (parsed.bozo, parsed.version, len(parsed.entries)) == (False, "rss20", 2)
        assert "<p>0:10 &lt;i&gt;Ann" in parsed.entries[0].summary
        assert "0:10 was lost from 00:01:00" in parsed.entries[0].summary
        podcast = podcastparser.parse(str(answer.url), io.BytesIO(answer.content))
        first = podcast["episodes"][0]
        assert (podcast["title"], first["published"], first["total_time"]) == (
            NAME,
            newer.start,
            60,
        )
        assert first["chapters"][1] == {"start": 10, "title": "<i>Ann  - First"}
        [file] = first["enclosures"]
        sound = (library.root / newer.file).read_bytes()
        assert (file["file_size"], file["mime_type"]) == (len(sound), "audio/mpeg")
        assert app.head(file["url"]).headers["content-length"] == str(len(sound))
        part = app.get(file["url"], headers={"range": "bytes=100-199"})
        assert (part.status_code, part.content) == (206, sound[100:200])

        assert app.get(f"{address}/{other.id}.flac").status_code == 404
        assert app.get(f"api/episodes/{older.id}/audio").status_code == 401
        assert app.get("", params={"token": address.split("/")[1]}).status_code == 401
        app.post("api/shows/feed/revoke", json=show, headers=signed)
        assert app.post("api/shows/feed", json=show, headers=signed).json()["feed"] != address
        assert (app.get(address).status_code, app.get(file["url"]).status_code) == (404, 404)


def test_a_feed_goes_on_with_the_same_episodes_when_its_station_is_renamed(api, library, take):
    def guids():
        feed = feedparser.parse(api.get(f"../{address}").content)
        return [entry.id for entry in feed.entries]

    first = cut(library)
    address = api.post("shows/feed", json={"station": "test", "name": "Night"}).json()["feed"]
    [before] = guids()
    renames.note(library, "test", "jazz")
    renames.note(library, "jazz", "blues")
    add_take(library, AIR, RATE, station="blues", started_at=NEW_YEAR + 3600)
    later = cut(library, 3600, 3660, station="blues")
    assert guids()[1:] == [before]
    [show] = [show for show in api.get("shows").json()["shows"] if show["name"] == "Night"]
    assert (show["station"], show["feed"]) == ("blues", address)
    assert [episode["id"] for episode in show["episodes"]] == [later.id, first.id]


def test_what_cannot_be_a_show_is_refused(api, take):
    show, span = {"station": "test", "name": "A"}, {"since": NEW_YEAR, "until": NEW_YEAR + 60}
    for route, body, status in [
        ("shows", {"hours": ["2020-01-01 6-9"]}, 422),
        ("shows", {"hours": []}, 422),
        ("shows", {"hours": ["6-9"], "station": "unknown"}, 404),
        ("shows", {"hours": ["6-9"], "name": "From the file"}, 409),
        ("shows/remove", {}, 404),
        ("shows/feed", {}, 404),
        ("episodes", span | {"until": NEW_YEAR}, 422),
        ("episodes", {"since": 0, "until": 60}, 410),
        ("episodes", span, 200),
        ("episodes", span, 409),
    ]:
        assert api.post(route, json=show | body).status_code == status, (route, body)


def test_the_page_cuts_what_a_stopped_recorder_left(api, library, take):
    episodes.book(library.root, booking())
    wait_for(lambda: api.get("shows").json()["shows"][1]["episodes"][0]["state"] == "saved")


def test_a_show_is_set_saved_from_the_day_and_heard(page, studio, library):
    stock(library)
    page.goto("#/shows")
    press(page, "Add a show")
    page.get_by_label("Name").fill(NAME)
    page.get_by_label("Hours").fill("Fry 20-22")
    press(page, "Save")
    expect(page.get_by_role("dialog")).to_contain_text("'fry' is not a day")
    page.get_by_label("Hours").fill("Fri 20-22; 2999-01-01 6-9")
    press(page, "Save")
    card = page.get_by_role("region", name=f"{NAME}, test")
    expect(card).to_contain_text("keeps 10 episodes")
    assert list(load_station(studio.config).shows) == [NAME, "From the file"]

    page.goto("#/day")
    press(page, "Save as a show")
    page.get_by_label("Name").fill(NAME)
    page.get_by_label("To", exact=True).fill("2026-01-01T00:02")
    press(page, "Save")
    expect(card).to_contain_text("was lost from 00:01")
    card.get_by_text("5 chapters").click()
    card.get_by_role("button", name="First").click()
    wait_for_audio(page, "audio.currentTime > 10 && !audio.paused")
    page.locator("#player").get_by_role("button", name="Next song").click()
    wait_for_audio(page, "audio.currentTime > 30")
    press(page, "Pause")
    [episode] = episodes.every(library.root)
    wait_for(lambda: episodes.get(library.root, episode.id).position_s > 30)
    assert_accessible(page)

    page.set_viewport_size(PHONE)
    page.reload()
    expect(card).to_contain_text("Stopped at 0:")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    card.get_by_role("button", name="Play").click()
    assert page.locator("audio").evaluate("audio => audio.currentTime") > 30
    card.get_by_role("button", name="Podcast feed").click()
    address = page.get_by_role("textbox", name="Address").input_value()
    assert page.request.get(address).headers["content-type"].startswith("application/rss+xml")
    press(page, "Revoke this address")
    for button, confirmation in ("Delete", "Delete"), ("Remove the show", "Remove"):
        card.get_by_role("button", name=button).click()
        page.get_by_role("dialog").get_by_role("button", name=confirmation).click()
    expect(card).to_be_hidden()
    assert not list((library.root / "shows").rglob("*.flac"))
