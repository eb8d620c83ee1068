"""The routes for stations and their health, over a real server."""

import io
import time
from functools import partial
from urllib.parse import quote

import av
import httpx
import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

from recorder.capture.source import Gap, Title
from recorder.library import totals
from recorder.library.stations import StationFile, StationStatus, claim_all
from recorder.settings.load import load_station
from tests.recording import (
    RATE,
    assert_near,
    blocks,
    music,
    one_song,
    spans,
    talk,
)
from tests.rigs import free_port, wait_for

URL = "https://radio.example/live"


def listed(api):
    return {each["station"]: each for each in api.get("stations").json()["stations"]}


def test_a_station_is_added_changed_paused_and_removed(api, studio):
    name, before = "KBS/클래식 100%?", studio.config.read_bytes()
    route = f"stations/{quote(name, safe='')}"
    api.post("stations", json={"name": name, "source": URL, "hours": ["6-9"]}).raise_for_status()
    api.post(f"{route}/change", json={"title_pattern": "{title} / {artist}"}).raise_for_status()
    api.post(f"{route}/pause").raise_for_status()
    settings = load_station(studio.config, station=name)
    assert (settings.source, settings.hours) == (URL, ["6-9"])
    assert settings.title_pattern == "{title} / {artist}"

    api.post(f"{route}/change", json={"name": "kbs"}).raise_for_status()
    assert {name: each["setup"]["paused"] for name, each in listed(api).items()} == {"kbs": True}
    api.delete("stations/kbs").raise_for_status()
    assert not listed(api)
    assert studio.config.read_bytes() == before


def test_each_bad_field_is_refused_with_its_reason(api, studio):
    api.post("stations", json={"name": "Jazz", "source": URL}).raise_for_status()
    (studio.folder / "show.mp3").touch()
    sources = ["", "-", str(studio.folder / "show.mp3"), "show.mp3", "~/a", "file:///a", "http://"]
    cases = [
        *[("source", source) for source in (*sources, "no such card")],
        *[("name", name) for name in ("", "..", "a\nb", "a" * 101, "JAZZ")],
        ("hours", ["sometimes"]),
        ("titles_from", "ftp://radio.example"),
        ("title_pattern", "{artist}"),
        *[(key, "a") for key in ("command", "title_command", "after_save", "model", "library")],
    ]
    for route in ("stations", "stations/Jazz/change"):
        for key, value in cases:
            if (route, value) != ("stations/Jazz/change", "JAZZ"):
                answer = api.post(route, json={"name": "new", "source": URL, key: value})
                assert (answer.status_code, list(answer.json()["fields"])) == (422, [key]), value
    assert list(listed(api)) == ["Jazz"]


def test_a_station_from_the_file_can_only_be_paused(api, studio):
    studio.configure(stations={"jazz": {"command": "rtl_fm -f 89.1M -"}})
    assert api.post("stations/jazz/change", json={"source": URL}).status_code == 409
    assert api.delete("stations/jazz").status_code == 409
    api.post("stations/jazz/pause").raise_for_status()
    setup = listed(api)["jazz"]["setup"]
    assert (setup["origin"], setup["paused"]) == ("file", True)
    assert studio.invoke("status").exit_code == 0


def test_a_password_is_kept_but_never_sent_back(api, studio):
    url = f"http://me:sesame@127.0.0.1:{free_port()}/live?key=sesame"
    api.post("stations", json={"name": "a", "source": url, "titles_from": url}).raise_for_status()
    api.post("stations/a/change", json={"hours": ["6-9"]}).raise_for_status()
    preview = "previews/" + api.post("previews", json={"source": url}).json()["id"]
    [finding] = wait_for(lambda: api.get(preview).json()["findings"])
    assert "Check the address" in finding["advice"]
    studio.configure(stations={"b": {"source": url, "rate": url}})
    answers = [
        api.get(preview),
        api.delete(preview),
        api.get("stations"),
        api.post("stations", json={"name": "c", "source": url.replace("ses", "/ses")}),
        api.post("stations", json={"name": "c", "source": url.replace("http", "ftp")}),
    ]
    assert answers[2].json()["problem"]
    assert not [answer.text for answer in answers if "me:ses" in answer.text]
    assert "sesame" not in str([finding, answers[2].json()["stations"]])
    assert (studio.root / "stations.json").read_text().count(url) == 2
    assert (studio.root / "stations.json").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(
    ("status", "supervised", "reason", "advice"),
    [
        (None, False, "Not recording", "fmrec up"),
        (None, True, "about to start", ""),
        ({"phase": "recording"}, False, "without warning", "finish what is on tape"),
        ({"phase": "stopped", "warnings": {"error": "No model."}}, True, "No model.", "settings"),
    ],
    ids=["never run", "starting", "crashed", "failed"],
)
def test_a_station_that_is_not_recording_says_why(api, studio, status, supervised, reason, advice):
    studio.configure(stations={"jazz": {"source": URL}})
    if status:
        with StationFile(studio.root, "jazz") as file:
            file.write(StationStatus("jazz", **status))
    with claim_all(studio.root) as lock:
        if not supervised:
            lock.release()
        [note] = listed(api)["jazz"]["notes"]
    assert reason in note["reason"]
    assert advice in note["advice"]
    assert api.get("stations/jazz/listen").status_code == 409


def test_silence_is_called_silence(studio):
    assert studio.record(*blocks(np.zeros((20 * RATE, 1), np.int16))).state == "silence"


def test_a_repeat_is_not_counted_as_a_song_saved(studio):
    status = studio.record(*blocks(np.concatenate([one_song(), one_song()])))
    assert len(studio.entries(status="repeat")) == status.songs_saved == 1


def test_listening_gives_the_last_seconds_and_then_what_follows(api, studio):
    hz = np.repeat([300, 600, 1200], np.array([10, 6, 4]) * RATE)
    tones = (8000 * np.sin(2 * np.pi * np.cumsum(hz) / RATE)).astype(np.int16)[:, None]
    heard = bytearray()

    def hear(seconds):
        while len(heard) < seconds * 192_000 / 8:
            heard.extend(next(pieces))

    def tune_in():
        nonlocal answer, pieces
        wait_for(lambda: studio.status().phase == "recording")
        answer = api.send(api.build_request("GET", "stations/radio/listen"), stream=True)
        pieces = answer.iter_bytes()
        hear(3)

    answer = pieces = None
    aired = blocks(tones, time.time())
    studio.record(*aired[:32], tune_in, *aired[32:], lambda: hear(7.5), live=True)
    answer.close()
    with av.open(io.BytesIO(heard), format="mp3") as file:
        sound = np.concatenate([frame.to_ndarray()[0] for frame in file.decode()])
    seconds = sound[: 7 * 44_100].reshape(7, -1)
    assert np.abs(np.fft.rfft(seconds)).argmax(axis=1).tolist() == [600] * 4 + [1200] * 3


@pytest.mark.parametrize(
    ("presses", "span"), [({20: 0, 40: 20}, (0, 28)), ({40: 0}, (28, 108))], ids=["talk", "music"]
)
def test_keep_this_saves_and_stars_all_of_what_was_playing(api, studio, presses, span):
    def keep(behind_s):
        api.post("stations/radio/keep", json={"behind_s": behind_s}).raise_for_status()
        assert listed(api)["radio"]["keeping"] or behind_s
        assert api.post("stations/radio/keep", json={"listener": "unknown"}).status_code == 409

    aired = blocks(np.concatenate([talk(28), music(80), talk(10)]), time.time())
    for at_s, behind_s in reversed(presses.items()):
        aired.insert(2 * at_s, partial(keep, behind_s))
    studio.record(*aired, live=True)
    assert_near(spans([song for song in studio.songs() if song.starred]), [span])
    assert not listed(api)["radio"]["keeping"]
    studio.assert_in_order()


def test_texts_are_shown_as_a_pattern_would_read_them(api):
    body = {"texts": ["Blue / Ada", "Call us now"], "title_pattern": "{title} / {artist}"}
    names = [(each["artist"], each["title"]) for each in api.post("readings", json=body).json()]
    assert names == [("Ada", "Blue"), (None, None)]


def test_a_new_pattern_renames_saved_songs_only_if_asked(api, studio):
    api.post("stations", json={"name": "radio", "source": URL}).raise_for_status()
    aired = blocks(one_song())
    studio.record(*aired[:20], Title("Blue - Ada"), *aired[20:])
    assert api.get("stations/radio/texts").json() == {"texts": ["Blue - Ada"]}
    for asked, title in ((False, "Ada"), (True, "Blue")):
        body = {"title_pattern": "{title} - {artist}", "rename_songs": asked}
        api.post("stations/radio/change", json=body).raise_for_status()
        assert [song.title for song in studio.songs()] == [title]
    studio.assert_in_order()


def test_the_disk_and_the_metrics_agree_with_the_library(serve, studio):
    studio.configure(stations={'never "run"': {"source": URL}, "radio": {}}, station="radio")
    aired = blocks(one_song(), time.time() - 2 * totals.LEAST_S)
    studio.record(*aired[:4], Gap("overflow"), *aired[5:], live=True)
    [song], link = studio.songs(), serve("a-token-of-16-letters").partition("?")[0]
    with httpx.Client(base_url=link, trust_env=False, verify=False) as client:
        assert client.get("metrics").status_code == 401
        client.headers["authorization"] = "Bearer a-token-of-16-letters"
        text, space = client.get("metrics").text, client.get("api/disk").json()
    values = {
        (sample.name.removeprefix("fmrec_"), sample.labels["station"]): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }
    assert [values[name, "radio"] for name in ("recording", "songs", "gaps_total")] == [0, 1, 1]
    assert values["last_sound_age_seconds", "radio"] == pytest.approx(3440, abs=100)
    assert values["songs", 'never "run"'] == 0
    assert np.isnan(values["level_db", 'never "run"'])
    assert values["free_bytes", "radio"] == pytest.approx(space["free_bytes"], rel=0.2)
    assert space["used_bytes"]["songs"] == pytest.approx(song.bytes, rel=0.01)
    assert space["song_bytes_a_day"] == pytest.approx(24 * song.bytes, rel=0.05)
    assert space["days_left"] == pytest.approx(space["free_bytes"] / 24 / song.bytes, rel=0.2)
