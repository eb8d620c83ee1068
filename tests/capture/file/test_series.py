"""Folders, files that follow on, and the dates in their names."""

import os
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
import soundfile

from recorder.capture.file import dates
from recorder.capture.file.series import SeriesSource, find_files, find_series
from recorder.capture.source import Block, Gap
from tests.capture.sounds import BROADCAST, ffmpeg

TWO = datetime(2026, 3, 1, 14).timestamp()
COPIED = TWO + 9e6


def write(path, length_s, modified, rate=4000):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, np.zeros(length_s * rate, np.int16), rate)
    os.utime(path, (modified, modified))
    return path


@pytest.mark.parametrize(
    ("name", "after_s"),
    [
        ("2026-03-01-1400.flac", 0),
        ("fm891_20260301_140530.mp3", 330),
        ("20260301140530.wav", 330),
        ("Show 2026-03-01 at 14.05.30.m4a", 330),
        ("2026_03_01 14h05.wav", 300),
        ("2026-03-01T14:05:30.ogg", 330),
        ("01.03.2026 14-05.mp3", 300),
        ("log/2026/03/01/14.mp3", 0),
        ("2026-03-01/1405.mp3", 300),
        ("show 2026-03-01.mp3", -14 * 3600),
        ("2026-03-01 128kbps.mp3", -14 * 3600),
        ("20260301T140000Z.wav", datetime(2026, 3, 1, 14, tzinfo=UTC).timestamp() - TWO),
        ("2026-02-30.mp3", None),
        ("03-01-2026.mp3", None),
        ("track 120260301.mp3", None),
        ("2026-03-01/show.mp3", None),
    ],
)
def test_a_name_gives_its_date(name, after_s):
    named = dates.named_time(Path("/radio", name))
    assert (named and named.at - TWO) == after_s


@pytest.mark.parametrize(
    ("name", "written_s", "started_s"),
    [
        ("2026-03-01-1400.wav", 1200, 1200),
        ("2026-03-01-1400.wav", 4000, 0),
        ("2026-03-01-1405.wav", 1200, 300),
        ("2026-03-01.wav", 1200, 1200),
        ("show.wav", 4000, 4000),
    ],
)
def test_the_name_dates_a_file_only_if_its_time_disagrees(tmp_path, name, written_s, started_s):
    [[part]] = find_series([write(tmp_path / name, 10, TWO + written_s + 10)])
    assert part.started_at - TWO == started_s


CASES = {
    "by time": ({"b2.wav": 20, "b10.wav": 41, "b1.wav": 0}, [["b1.wav", "b2.wav", "b10.wav"]]),
    "by name": (
        {"20260301-140000.wav": None, "20260301-140020.wav": None, "20260301-140100.wav": None},
        [["20260301-140000.wav", "20260301-140020.wav"], ["20260301-140100.wav"]],
    ),
    "over midnight": (
        {"2026-03-01/235940.wav": None, "2026-03-02/000000.wav": None},
        [["2026-03-01/235940.wav", "2026-03-02/000000.wav"]],
    ),
    "two stations": (
        {"891-1.wav": 0, "1077-1.wav": 0, "891-2.wav": 20, "1077-2.wav": 20},
        [["891-1.wav", "891-2.wav"], ["1077-1.wav", "1077-2.wav"]],
    ),
    "unlike names": ({"jazz.wav": 0, "rock.wav": 20}, [["jazz.wav"], ["rock.wav"]]),
    "apart": ({"1.wav": 0, "2.wav": 35}, [["1.wav"], ["2.wav"]]),
    "copied together": ({"1.wav": None, "2.wav": None}, [["1.wav"], ["2.wav"]]),
}


@pytest.mark.parametrize("case", CASES)
def test_only_files_that_follow_on_are_one_recording(tmp_path, case):
    starts, wanted = CASES[case]
    files = [
        write(tmp_path / name, 20, COPIED if start_s is None else TWO + start_s + 20)
        for name, start_s in starts.items()
    ]
    found = [[str(part.path.relative_to(tmp_path)) for part in each] for each in find_series(files)]
    assert found == wanted


def test_another_rate_is_another_recording(tmp_path):
    files = [write(tmp_path / "1.wav", 20, TWO), write(tmp_path / "2.wav", 20, TWO + 20, 8000)]
    assert len(find_series(files)) == 2


def test_an_mp3_that_does_not_state_its_length_is_measured(tmp_path):
    options = ("-af", "adelay=20s:all=1", "-t", 30, "-ar", 16_000, "-q:a", 2, "-write_xing", 0)
    ffmpeg("-i", BROADCAST, *options, first := tmp_path / "20260301-140000.mp3")
    (second := tmp_path / "20260301-140030.mp3").write_bytes(first.read_bytes())
    assert len(find_series([first, second])) == 1


def test_a_few_seconds_between_files_are_a_gap_and_later_times_stay_right(tmp_path):
    starts = {"1.wav": 0, "2.wav": 21, "3.wav": 47}
    files = [write(tmp_path / name, 20, TWO + start_s + 20) for name, start_s in starts.items()]
    source = SeriesSource(*find_series(files))
    events = list(source.events())
    [at] = [number for number, event in enumerate(events) if not isinstance(event, Block)]
    assert events[at] == Gap("3.wav does not quite follow on")
    assert events[at + 1].captured_at - TWO == pytest.approx(46, abs=0.01)
    assert source.starts_s == pytest.approx([0, 20, 40])


def test_a_folder_gives_its_recordings_in_order_and_nothing_else(tmp_path):
    wanted = ["2.MP3", "10.wav", "old/1.flac"]
    for name in [*wanted, "notes.txt", "._2.mp3", ".bin/1.wav", "library/songs/1.flac"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "loop").symlink_to(tmp_path)
    found = find_files([tmp_path, tmp_path / "10.wav"], leaving=[tmp_path / "library"])
    assert found == [tmp_path / name for name in wanted]
