"""Fills a library directly, with no analysis."""

import resource
from contextlib import contextmanager

import numpy as np

from recorder.library import log, songs, takes
from recorder.library.audiofile import read_blocks
from recorder.tape.reels import TapeWriter, read_tape

NEW_YEAR = 1_767_225_600.0  # 2026-01-01 00:00 UTC


def noise(seconds, rate=4000, channels=1, seed=0):
    shape = (round(seconds * rate), channels)
    return np.random.default_rng(seed).integers(-9000, 9000, shape, dtype=np.int16)


def add_take(library, samples, rate=4000, *, station="test", started_at=NEW_YEAR, finished=True):
    """A take with `samples` on its tape, and nothing yet in the log."""
    take, lock = takes.begin(
        library,
        station=station,
        source="shelf",
        rate=rate,
        channels=samples.shape[1],
        started_at=started_at,
    )
    tape = TapeWriter(library.root, take)
    tape.write(samples, 0)
    tape.close()
    library.db.execute("UPDATE takes SET finished = ? WHERE id = ?", (finished, take.id))
    lock.release()
    return take


def add_rejected(library, take, start_s, end_s, reason="talk", **columns):
    place = takes.place(library, take, take.sample(start_s), take.sample(end_s))
    return log.get(library, log.add(library, **place | columns, status="rejected", reason=reason))


def add_song(library, take, start_s, end_s, format="flac", **columns):
    start, end = take.sample(start_s), take.sample(end_s)
    place = takes.place(library, take, start, end)
    name = songs.song_name(take.station, place["started_at"], format)
    with songs.new_file(library, take, name) as file:
        size = songs.write_song(
            library.root / file, take, read_tape(library.root, take, start, end)
        )
        columns = {"status": "kept", "reason": "song", "file": file, "bytes": size} | columns
        entry_id = log.add(library, **place | columns)
        log.update(library, entry_id, song_id=columns.get("song_id", entry_id))
    return log.get(library, entry_id)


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
