import io
import zipfile

import numpy as np
import pytest
import soundfile

from recorder.editing import edits
from recorder.frames import CLASSES, MUSIC, SPEECH
from recorder.lab.material import find_recordings, read_clips
from recorder.library import log, traces
from tests.library.edited import AIR, FADE, FIRST, JINGLE, RATE, SECOND, lose_tape
from tests.library.shelf import add_take, noise, set_columns


def decoded(data):
    return soundfile.read(io.BytesIO(data), dtype="int16", always_2d=True)[0]


def classify(library, take, labels):
    """Store frames that are sure of these classes."""
    table = np.full((len(labels), traces.WIDTH), np.nan)
    table[:, : len(CLASSES)] = np.eye(len(CLASSES))[labels]
    traces.store(library, take, 0, traces.Trace.from_table(table))


def test_a_song_is_its_file_and_a_stretch_is_its_tape(api, library, take):
    file = log.get(library, FIRST).path.read_bytes()
    assert api.get(f"entries/{FIRST}/audio").content == file
    assert api.get(f"entries/{FIRST}/audio", headers={"range": "bytes=9-20"}).content == file[9:21]
    heard = decoded(api.get(f"entries/{JINGLE}/audio").content)
    assert np.array_equal(heard, AIR[25 * RATE : 30 * RATE])
    lose_tape(library)
    assert api.get(f"entries/{JINGLE}/audio").status_code == 410


def test_any_byte_range_of_the_tape_matches_the_whole(api, library):
    samples = noise(12, channels=2)
    add_take(library, samples)
    address = "takes/1/audio?start_s=9&end_s=11"
    whole = api.get(address).content
    assert np.array_equal(decoded(whole), samples[9 * RATE : 11 * RATE])
    ranges = {"0-": whole, "3-10": whole[3:11], "41-50": whole[41:51], "-7": whole[-7:]}
    for wanted, expected in (ranges | {"16001-99999": whole[16001:]}).items():
        answer = api.get(address, headers={"range": f"bytes={wanted}"})
        assert (answer.status_code, answer.content) == (206, expected), wanted
    assert api.get(address, headers={"range": "bytes=99999-"}).status_code == 416


def test_peaks_and_frames_say_where_the_sound_is_gone(api, library, take):
    classify(library, take, [SPEECH] * 20)
    lose_tape(library)
    span = {"start_s": 8, "end_s": 14}
    peaks = api.get("takes/1/peaks", params=span | {"count": 3}).json()["peaks"]
    assert peaks[0] is None
    assert peaks[2] == pytest.approx(np.abs(AIR[12 * RATE : 14 * RATE]).max() / 32_768, abs=1e-4)
    frames = api.get("takes/1/frames", params=span).json()
    assert frames["sound"] == [[10, 14]]
    assert [row[SPEECH] for row in frames["probabilities"]] == [1] * 4 + [None] * 8
    assert [level is None for level in frames["level_db"]] == [True] * 20 + [False] * 40


def test_the_chorus_is_a_clip_with_a_safe_name(api, library, take):
    set_columns(library, FIRST, title='../"새벽"', chorus_start_s=2, chorus_end_s=7)
    answer = api.get(f"entries/{FIRST}/chorus")
    expected = AIR[12 * RATE : 17 * RATE]
    assert np.array_equal(decoded(answer.content)[FADE:-FADE], expected[FADE:-FADE])
    assert answer.headers["content-disposition"].endswith("%EB%B2%BD_%20%28chorus%29.flac")
    assert "%2F" not in answer.headers["content-disposition"]
    part = api.get(f"entries/{FIRST}/chorus", headers={"range": "bytes=100-199"})
    assert (part.status_code, part.content) == (206, answer.content[100:200])
    assert part.headers["content-range"] == f"bytes 100-199/{len(answer.content)}"
    assert api.get(f"entries/{SECOND}/chorus").status_code == 404


def test_songs_of_one_name_are_all_downloaded(api, library, take):
    set_columns(library, SECOND, title="first")
    archive = zipfile.ZipFile(io.BytesIO(api.get(f"songs.zip?id={FIRST}&id={SECOND}").content))
    assert archive.namelist() == ["First.flac", f"first_{SECOND}.flac"]
    assert archive.read("First.flac") == log.get(library, FIRST).path.read_bytes()


def test_reviewed_cuts_export_with_only_the_labels_that_are_known(api, library, take, tmp_path):
    assert api.get("labels.zip").status_code == 409
    classify(library, take, [SPEECH] * 16 + [MUSIC] * 104)
    edits.cut(library, FIRST, 12 * RATE, None)
    zipfile.ZipFile(io.BytesIO(api.get("labels.zip").content)).extractall(tmp_path / "export")
    (recording,), unlabelled = find_recordings([tmp_path / "export"])
    assert recording.labels == [(0, 8, "speech"), (12, 25, "song")]
    assert [clip.length_s for clip in read_clips(recording)] == [8, 13]
    assert np.array_equal(
        decoded(recording.path.read_bytes())[FADE:-FADE], AIR[FADE : 55 * RATE - FADE]
    )
    assert not unlabelled


def test_no_route_reads_a_file_outside_the_library(api, library, take, tmp_path):
    song = log.get(library, FIRST)
    outside = song.path.rename(tmp_path / "private.flac")
    song.path.symlink_to(outside)
    set_columns(library, SECOND, file="../private.flac")
    lose_tape(library)
    for entry_id in (FIRST, SECOND):
        assert api.get(f"entries/{entry_id}/audio").status_code == 410
        names = zipfile.ZipFile(io.BytesIO(api.get(f"songs.zip?id={entry_id}").content)).namelist()
        assert not [name for name in names if not name.endswith(".txt")]
        assert api.post("songs/delete", json={"ids": [entry_id]}).status_code == 409
    assert api.get("takes/1/audio?start_s=11&end_s=12").status_code == 410
    assert outside.exists()
    assert api.get(api.base_url.join("/page/%2e%2e/guard.py")).status_code == 404
