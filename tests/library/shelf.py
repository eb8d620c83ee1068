"""Fills a library directly, with no analysis."""

import resource
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from recorder.library import log, places, songs, takes
from recorder.library.audiofile import read_blocks
from recorder.library.changes import changing
from recorder.tape.reels import TapeWriter, read_tape

NEW_YEAR = 1_767_225_600.0  # 2026-01-01 00:00 UTC
BLANK = log.Entry(
    take_id=1,
    station="test",
    start_sample=0,
    end_sample=0,
    started_at=NEW_YEAR,
    duration_s=0,
    status="kept",
    reason="song",
)


def noise(seconds, rate=4000, channels=1, seed=0):
    shape = (round(seconds * rate), channels)
    return np.random.default_rng(seed).integers(-9000, 9000, shape, dtype=np.int16)


def add_take(
    library, samples, rate=4000, *, station="test", started_at=NEW_YEAR, finished=True, **reading
):
    """A take with `samples` on its tape, and nothing yet in the log."""
    take, lock = takes.begin(
        library,
        station=station,
        source="shelf",
        rate=rate,
        channels=samples.shape[1],
        started_at=started_at,
        **reading,
    )
    tape = TapeWriter(library.root, take)
    tape.write(samples, 0)
    tape.close()
    library.db.execute("UPDATE takes SET finished = ? WHERE id = ?", (finished, take.id))
    lock.release()
    return take


def add_rejected(library, take, start_s, end_s, reason="talk", **columns):
    row = places.new_row(
        library, take, take.sample(start_s), take.sample(end_s), "rejected", reason
    )
    return log.get(library, log.add(library, replace(row, **columns)))


def add_song(library, take, start_s, end_s, format="flac", *, new=False, **columns):
    """Only a `new` one is left for the curator."""
    start, end = take.sample(start_s), take.sample(end_s)
    row = places.new_row(library, take, start, end, "kept", "song")
    row = replace(row, file=songs.song_name(take.station, row.started_at, format), **columns)
    with changing(library, "save", by="recorder") as change:
        change.write(None, row, read_tape(library.root, take, start, end))
    if not new:
        library.db.execute("DELETE FROM todo WHERE entry_id = ?", change.entry_ids)
    return log.get(library, change.entry_ids[0])


def set_columns(library, entry_id, **columns):
    row = log.get(library, entry_id)
    log.update(library, row, replace(row, **columns))


def samples_of(path):
    return np.concatenate(list(read_blocks(path)))


@contextmanager
def files_limited_to(size):
    """The kernel then refuses writes, as it does on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
