import time

import pytest

from recorder.errors import RecorderError
from recorder.library import stations
from recorder.library.stations import StationFile, StationStatus, read_statuses


def phases(root):
    return {status.station: status.phase for status in read_statuses(root)}


def test_a_recorder_that_is_gone_or_stuck_is_not_called_recording(tmp_path, monkeypatch):
    with StationFile(tmp_path, "a") as file:
        file.write(StationStatus("a", "recording", last_audio_at=time.time() - 60))
        assert phases(tmp_path) == {"a": "recording"}
        monkeypatch.setattr(stations, "STALE_S", 0)
        assert phases(tmp_path) == {"a": "hung"}
        assert read_statuses(tmp_path)[0].audio_age_s >= 60
    assert phases(tmp_path) == {"a": "crashed"}


def test_a_station_is_held_once_and_names_that_look_alike_are_two(tmp_path):
    held = pytest.raises(RecorderError, match="a/b is already being recorded")
    with StationFile(tmp_path, "a/b"), StationFile(tmp_path, "a:b"), held:
        StationFile(tmp_path, "a/b")
    with StationFile(tmp_path, "a/b"):
        assert len(list((tmp_path / "stations").iterdir())) == 2
