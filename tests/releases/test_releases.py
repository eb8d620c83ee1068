"""What a user stored with any release opens whole. Its sound is the demo's: see demo/CREDITS.md."""

import json
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from recorder.editing import undo
from recorder.library import history, log
from recorder.library.library import Library
from recorder.library.schema import MIGRATIONS
from tests.recording import FMREC
from tests.releases.make import sounds

ARCHIVES = sorted(Path(__file__).parent.glob("format-*.zip"))


@pytest.fixture(params=ARCHIVES, ids=lambda path: path.stem)
def stored(request, tmp_path):
    shutil.unpack_archive(request.param, tmp_path)
    return tmp_path


def fmrec(folder, *arguments):
    return subprocess.run([FMREC, *arguments, "--json"], cwd=folder, capture_output=True, text=True)


def test_the_present_format_has_its_archive():
    assert f"format-{len(MIGRATIONS)}" in [path.stem for path in ARCHIVES]


def test_the_settings_the_log_the_songs_and_the_tape_are_as_they_were(stored):
    expected = json.loads((stored / "expected.json").read_text())
    rows = json.loads(fmrec(stored, "log", "--config", "config.yaml").stdout)
    for row, old in zip(rows, expected["log"], strict=True):
        assert {key: row[key] for key in old} == old | {
            "path": old["path"] and str(stored / old["path"])
        }
    assert {row["status"] for row in rows} == {"kept", "repeat", "rejected"}
    assert sounds(stored / "library") == expected["sounds"]


def test_its_songs_are_still_known_by_their_sound(stored):
    found = json.loads(fmrec(stored, "find", "sample.flac", "--config", "config.yaml").stdout)
    assert found[0]["title"] == "R'Lyeh"


def test_its_edits_can_still_be_undone(stored):
    with Library(stored / "library") as library:
        [*_, edited] = log.entries(library, status="kept")
        undo.undo(library, history.last_edit(library, edited.id).id)
        assert log.get(library, edited.id).duration_s == pytest.approx(edited.duration_s + 1)


def test_its_model_still_classifies(stored):
    [result] = json.loads(fmrec(stored, "classify", "sample.flac", "--model", "model.npz").stdout)
    assert result["labels"][4:16].count("speech") >= 11
    assert result["labels"][24:].count("music") >= 24


def test_a_library_from_a_newer_version_is_refused_and_left_alone(stored):
    path = stored / "library/log.sqlite3"
    with closing(sqlite3.connect(path)) as db:
        db.execute(f"PRAGMA user_version = {len(MIGRATIONS) + 1}")
    before = path.read_bytes()
    done = fmrec(stored, "split", "sample.flac", "--config", "config.yaml")
    assert done.returncode == 1
    assert "made by a newer fm-recorder" in done.stderr
    assert path.read_bytes() == before
