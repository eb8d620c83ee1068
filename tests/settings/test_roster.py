import pytest

from recorder.settings import added
from recorder.settings.load import load_settings, load_station
from recorder.settings.passwords import masked
from recorder.settings.roster import Roster


def add(studio, name, source="https://radio.example/live"):
    with added.changing(studio.root) as stored:
        stored.stations[name] = added.AddedStation(source=source)


def test_a_station_from_the_page_takes_only_what_is_common_from_the_file(studio):
    studio.configure(command="rtl_fm -", rate=32_000, hours="6-9", title_command="a", format="mp3")
    add(studio, "web")
    stations = Roster(load_settings(studio.config)).read().stations
    assert {name: each.origin for name, each in stations.items()} == {
        "radio": "file",
        "web": "page",
    }
    web = load_station(studio.config, station="web")
    assert web == stations["web"].settings
    assert (web.command, web.title_command, web.hours) == (None, None, [])
    assert (web.rate, web.format) == (44_100, "mp3")


def test_the_file_wins_a_name(studio):
    add(studio, "jazz")
    studio.configure(stations={"jazz": {"source": "USB"}})
    assert Roster(load_settings(studio.config)).read().stations["jazz"].settings.source == "USB"


@pytest.mark.parametrize(
    "text", ["", "{", '{"stations": {"a": {"source": "x", "command": "rm"}}}'], ids=repr
)
def test_a_damaged_store_is_reported_and_its_stations_stay(studio, text):
    add(studio, "web")
    roster = Roster(load_settings(studio.config))
    (studio.root / "stations.json").write_text(text)
    assert "is damaged" in roster.read().problem
    assert list(roster.read().stations) == ["web"]


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("http://me:se/sa@me@host/live", "http://me:***@host/live"),
        ("http://me:open sesame@host/", "http://me:***@host/"),
        ("can't play https://:key@host: 404", "can't play https://:***@host: 404"),
        ("http://host:8000/@name", "http://host:8000/@name"),
    ],
)
def test_a_password_is_masked(text, shown):
    assert masked(text) == shown
