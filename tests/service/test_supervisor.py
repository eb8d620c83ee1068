"""The supervisor, over real processes that stand in for recorders."""

import os
import sys
import threading

import pytest

from recorder.library import renames
from recorder.library.library import Library
from recorder.library.stations import StationFile, StationStatus
from recorder.pipeline.stop import Stop
from recorder.service import children, supervisor
from recorder.settings import added
from recorder.settings.load import load_settings
from recorder.settings.roster import Roster
from tests.library.shelf import add_song, add_take, noise
from tests.rigs import wait_for

STAND_IN = """
import json, os, signal, sys
settings, only_finish = json.loads(input())
def note(what):
    with open(sys.argv[1], "a") as diary:
        print(settings["station"], what, os.getpid(), file=diary)
signal.signal(signal.SIGTERM, lambda *_: (note("stopped"), os._exit(0)))
if only_finish:
    sys.exit(note("finished"))
note("started")
if settings["source"] == "faulty":
    print("The card is on fire.")
    sys.exit(1)
note("handed-over" if os.read(0, 1) else "orphaned")
"""


class Supervised:
    def __init__(self, studio):
        self.stop, self._studio, self._diary = Stop(), studio, studio.folder / "diary"
        self._diary.touch()

    def start(self, **stations):
        self._studio.configure(stations=stations)
        program = [sys.executable, "-S", "-c", STAND_IN, str(self._diary)]
        roster = Roster(load_settings(self._studio.config))
        self.thread = threading.Thread(
            target=supervisor.supervise, args=(roster, program, self.stop)
        )
        self.thread.start()

    def lines(self, station):
        lines = [line.split() for line in self._diary.read_text().splitlines()]
        return [(what, int(pid)) for name, what, pid in lines if name == station]

    def expect(self, station, *story):
        wait_for(lambda: len(self.lines(station)) >= len(story), f"{station}: {story}")
        assert tuple(what for what, _ in self.lines(station)) == story


@pytest.fixture
def up(studio, monkeypatch):
    monkeypatch.setattr(supervisor, "TURN_S", 0.05)
    monkeypatch.setattr(supervisor, "RETRY_S", (0.05, 0.1, 600))
    yield (supervised := Supervised(studio))
    supervised.stop.request()
    supervised.thread.join()


def test_only_the_station_that_changes_is_disturbed_and_all_are_stopped(up, studio):
    up.start(a={"source": "x"}, b={"source": "y"}, c={"source": "z"})
    for name in "abc":
        up.expect(name, "started")
    studio.configure(stations={"a": {"source": "x"}, "b": {"source": "w"}}, on_trouble="true")
    up.expect("b", "started", "handed-over", "started")
    up.expect("c", "started", "stopped")

    with added.changing(studio.root) as stored:
        stored.set_paused("b", True)
        stored.stations["d"] = added.AddedStation(source="v")
    up.expect("b", "started", "handed-over", "started", "stopped")
    up.expect("d", "started")
    up.stop.request()
    up.thread.join()
    up.expect("a", "started", "stopped")
    up.expect("d", "started", "stopped")


def test_a_renamed_station_hands_its_song_over_to_its_new_name(up, studio):
    with Library(studio.root) as library:
        take = add_take(library, noise(1), station="a")
        up.start(a={"source": "x"})
        up.expect("a", "started")
        studio.configure(stations={"b": {"source": "x"}})
        up.expect("b", "started")
        up.expect("a", "started", "handed-over")
        assert renames.takes_of(library, "b") == [take]


def test_a_song_that_a_pause_or_a_removal_left_unnamed_is_finished(up, studio):
    with Library(studio.root) as library:
        for name in "ab":
            add_song(library, add_take(library, noise(2), station=name), 0, 2, new=True)
    up.start(a={"source": "x"}, b={"source": "y"}, c={"source": "z"})
    for name in "abc":
        up.expect(name, "started")
    studio.configure(stations={"b": {"source": "y"}})
    with added.changing(studio.root) as stored:
        stored.set_paused("b", True)
    for name in "ab":
        up.expect(name, "started", "stopped", "finished")
    up.expect("c", "started", "stopped")


def test_a_mistake_in_the_file_stops_nothing(up, studio, caplog):
    up.start(a={"source": "x"})
    up.expect("a", "started")
    studio.config.write_text("statoins: {}")
    wait_for(lambda: "no such setting" in caplog.text)
    studio.configure(stations={"a": {"source": "x"}, "b": {"source": "y"}})
    up.expect("b", "started")
    up.expect("a", "started")


def test_a_failure_is_retried_ever_later_and_at_once_when_its_settings_change(up, studio):
    up.start(a={"source": "faulty"})
    wait_for(lambda: ((status := studio.status("a")).retry_at or 0) - status.updated_at > 500)
    up.expect("a", *["started"] * 3)
    assert studio.status("a").warnings == {"error": "The card is on fire."}
    studio.configure(stations={"a": {"source": "x"}})
    up.expect("a", *["started"] * 4)


def test_a_process_that_never_reports_is_killed_and_replaced(up, monkeypatch, caplog):
    monkeypatch.setattr(children, "START_S", 1.0)
    up.start(a={"source": "x"})
    _, pid = wait_for(lambda: up.lines("a"))[0]
    wait_for(lambda: len(up.lines("a")) > 1)
    assert "The recorder hung" in caplog.text
    assert not os.path.exists(f"/proc/{pid}")  # noqa: PTH110


def test_a_station_that_another_process_records_is_left_alone_until_that_ends(up, studio):
    with StationFile(studio.root, "a") as file:
        file.write(StationStatus("a", "recording"))
        up.start(a={"source": "x"}, b={"source": "y"})
        up.expect("b", "started")
        assert not up.lines("a")
    up.expect("a", "started")
