"""What the page draws of a part of a take: the stored frames, and peaks read from the sound."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from recorder.dsp import wavelet
from recorder.dsp.units import FRAME_S, Floats
from recorder.frames import CLASSES
from recorder.library import traces
from recorder.review.common import Json
from recorder.review.reader import Reader

FULL_SCALE = 32_768
FLOOR_DB = -127.0
CREST_DB = 9.0  # of music's peaks over the level of 20 ms, so that the two scales meet


def frames_json(reader: Reader, start: int, end: int) -> Json:
    take = reader.take
    size = take.rate * FRAME_S
    first, last = int(start // size), int(-(-end // size))
    table = traces.load(reader.library, take, first, last).table()
    for span in reader.mended.values():  # what was measured there is not what the song now holds
        table[slice(*(max(traces.frame_at(take, at) - first, 0) for at in span))] = np.nan
    trace = traces.Trace.from_table(table)
    level_db = trace.level_db.ravel()
    # Sound that the recorder has yet to decide has no frames, but it can be seen and heard.
    for low, high in runs(np.isnan(level_db)):
        ends = (round(size * (first + step / traces.STEPS)) for step in (low, high))
        found = peaks(reader, *ends, count=high - low)
        level_db[low:high] = 20 * np.log10(np.maximum(found, 10 ** (FLOOR_DB / 20))) - CREST_DB
    return {
        "start_s": first * FRAME_S,
        "frame_s": FRAME_S,
        "classes": CLASSES,
        "probabilities": listed(trace.probabilities, 2),
        "level_db": listed(level_db, 1),
        "f0_hz": listed(trace.f0_hz.ravel(), 1),
        "wavelet_min": listed(trace.wavelet[:, 0], 0),
        "wavelet_max": listed(trace.wavelet[:, 1], 0),
        "wavelet_music": listed(trace.wavelet_music[:, 0], 0),
        "wavelet_thresholds": {"min": wavelet.MUSIC_ABOVE_E_MIN, "max": wavelet.MUSIC_BELOW_E_MAX},
        "sound": [[a / take.rate, b / take.rate] for a, b in reader.available(start, end)],
    }


def peaks(reader: Reader, start: int, end: int, *, count: int) -> Floats:
    """The highest sample in each of `count` equal parts, from 0 to 1; NaN where sound is gone."""
    highest = np.full(count, np.nan, np.float32)
    for at, stop in reader.available(start, end):
        for block in reader.read(at, stop):
            part = (np.arange(at, at + len(block)) - start) * count // (end - start)
            firsts = np.flatnonzero(np.diff(part, prepend=-1))
            flat = np.abs(block.astype(np.float32)).ravel()
            found = np.maximum.reduceat(flat, firsts * block.shape[1]) / FULL_SCALE
            highest[part[firsts]] = np.fmax(highest[part[firsts]], found)
            at += len(block)
    return highest


def runs(flags: Any) -> Iterator[tuple[int, int]]:
    """The first index and the end of each run of true values."""
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return zip(changes[::2], changes[1::2], strict=True)


def listed(values: Floats, digits: int) -> list[Any]:
    """As JSON holds them, with null for NaN."""
    return np.where(np.isnan(values), None, values.astype(float).round(digits)).tolist()  # type: ignore[call-overload]
