import os
import time

import pytest

from recorder.library import disk
from recorder.library.stations import StationStatus
from recorder.pipeline.stop import Stop
from recorder.service import alarm
from recorder.settings.load import load_settings

NAME = "a; touch $HOME/b"
SILENT = {"phase": "recording", "warnings": {"no_signal": "Input: no signal."}}
WAITING = {"phase": "waiting", "warnings": {"source": "Waiting: it is absent"}}
WELL = {"phase": "recording"}


class Watch:
    """Each look is by a new `Alarm`, as if the recorder had crashed in between."""

    def __init__(self, studio):
        self._root, self._told = studio.root, studio.folder / "told"
        (studio.root / "stations").mkdir(parents=True)
        self._told.touch()
        script = f'printf "%s|" "$@" >>{self._told}; echo >>{self._told}'
        studio.configure(
            on_trouble=["sh", "-c", script, "-", "{trouble}", "{state}", "{station}", "{message}"]
        )
        self.settings = load_settings(studio.config)

    def look(self, status=None, *, after_s=0, paused=False):
        """Gives what has been told so far."""
        for mark in self._root.glob("stations/*.since"):
            os.utime(mark, (time.time(), mark.stat().st_mtime - after_s))
        with alarm.Alarm(self._root, Stop()) as one:
            if status:
                one.watch(self.settings, NAME, StationStatus(NAME, **status), paused=paused)
            else:
                one.watch_disk(self.settings)
        self.lines = [line.split("|") for line in self._told.read_text().splitlines()]
        return [" ".join(line[:2]) for line in self.lines]


@pytest.fixture
def watch(studio, monkeypatch):
    monkeypatch.setattr(alarm, "WELL_S", 0)
    return Watch(studio)


@pytest.mark.parametrize(("status", "trouble"), [(SILENT, "no_signal"), (WAITING, "no_source")])
def test_a_trouble_is_told_once_after_ten_minutes_and_once_when_over(watch, status, trouble):
    assert watch.look(status) == watch.look(status, after_s=500) == []
    assert watch.look(status, after_s=100) == [f"{trouble} began"]
    assert watch.look(SILENT, after_s=600) == watch.look(WAITING) == [f"{trouble} began"]
    assert watch.look(WELL) == watch.look(WELL) == [f"{trouble} began", f"{trouble} over"]
    assert watch.lines[1][2:4] == [NAME, f"{NAME} is recording again."]


@pytest.mark.parametrize("between", [WELL, {"phase": "off hours"}])
def test_two_short_troubles_do_not_add_up(watch, between):
    watch.look(SILENT)
    watch.look(between, after_s=400)
    watch.look(SILENT)
    assert watch.look(SILENT, after_s=400) == []


def test_a_recorder_that_keeps_failing_is_trouble_until_it_is_paused(watch):
    for phase in ("crashed", "starting", "stopped"):
        told = watch.look({"phase": phase}, after_s=300)
    assert told == ["no_source began"]
    assert watch.look({"phase": "stopped"}, paused=True) == ["no_source began", "no_source over"]


def test_a_disk_that_hovers_round_the_limit_is_told_once(watch, studio, monkeypatch):
    floor, low = disk.floor_bytes(studio.root, None), disk.low_bytes(studio.root)
    counts = []
    for share in (1.1, 0.9, 1.1, 0.9, 2, 2):
        monkeypatch.setattr(disk, "free_bytes", lambda _, share=share: floor + share * low)
        counts.append(len(told := watch.look()))
    assert counts == [0, 1, 1, 1, 2, 2]
    assert told == ["disk began", "disk over"]


def test_a_lone_recorder_tells_too(watch, studio, monkeypatch):
    monkeypatch.setattr(disk, "low_bytes", lambda _: float("inf"))
    studio.record()
    assert watch.look(WELL) == ["disk began"]
