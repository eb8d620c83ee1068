import os
import subprocess

from recorder import resources
from recorder.cli.demo import demo_library
from recorder.library import log
from recorder.library.library import Library
from tests.recording import FMREC, spans


def test_the_demo_saves_its_two_songs_without_the_talk_and_says_where(home):
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    result = subprocess.run([FMREC, "demo"], capture_output=True, text=True, env=environment)
    assert result.returncode == 0, result.stderr
    assert "sounddevice" not in result.stderr  # so it needs no PortAudio
    assert "warning:" not in result.stderr
    assert not (home / "Music").exists()
    with Library(demo_library()) as library:
        songs = list(log.entries(library, status="kept"))
    labels = [line.split() for line in (resources.DEMO / "broadcast.txt").read_text().splitlines()]
    truth = [(float(start), float(end)) for start, end, label in labels if label == "music"]
    assert len(songs) == len(truth) == 2
    assert abs(spans(songs, 48_000) - truth).max() < 5
    assert all(str(song.path) in result.stdout for song in songs)
