"""A take with two songs in it, and checks that edits left it in order."""

import shutil
from itertools import pairwise

import numpy as np

from recorder.library import log, takes
from recorder.library.songs import FADE_S
from tests.library.shelf import add_rejected, add_song, add_take, noise, samples_of

RATE = 4000
FADE = round(FADE_S * RATE)
AIR = noise(60)
TALK, FIRST, JINGLE, SECOND, NEWS = range(1, 6)  # their ids


def stock(library, format="flac", **take_options):
    take = add_take(library, AIR, **take_options)
    edges = {"start_edge": "clean", "end_edge": "talk", "confidence": 0.9}
    add_rejected(library, take, 0, 10)
    add_song(library, take, 10, 25, format, title="First", **edges)
    add_rejected(library, take, 25, 30, "music too short")
    add_song(library, take, 30, 50, format, **edges | {"confidence": 0.3})
    add_rejected(library, take, 50, 60)
    return take


def lose_tape(library):
    for kind in (takes.TAPE, takes.MARGINS):
        shutil.rmtree(library.root / kind, ignore_errors=True)


def layout(library):
    """Each row's reason and span in seconds."""
    rows = log.entries(library)
    return [(row.reason, row.start_sample / RATE, row.end_sample / RATE) for row in rows]


def snapshot(library):
    files = {path: path.read_bytes() for path in (library.root / "songs").rglob("*.*")}
    return list(log.entries(library)), files


def assert_in_order(library):
    """Rows tile the take, and the files are exactly the songs' samples but for their fades."""
    rows = [row for row in log.entries(library) if row.reason != log.GAP]
    assert (rows[0].start_sample, rows[-1].end_sample) == (0, len(AIR))
    assert all(one.end_sample == other.start_sample for one, other in pairwise(rows))
    songs = [row for row in rows if row.status == "kept"]
    files = {path for path in (library.root / "songs").rglob("*") if path.is_file()}
    assert {path for path in files if not path.suffix.startswith(".m3u")} == {
        song.path for song in songs
    }
    for song in songs:
        aired = AIR[song.start_sample : song.end_sample]
        assert np.array_equal(samples_of(song.path)[FADE:-FADE], aired[FADE:-FADE])
