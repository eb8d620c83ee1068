"""What the page draws of a part of a take: the stored frames, and peaks read from the sound."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from recorder.dsp import wavelet
from recorder.dsp.units import FRAME_S, FULL_SCALE, Floats
from recorder.dsp.windows import runs
from recorder.frames import CLASSES
from recorder.library import traces
from recorder.review.answers import Curves
from recorder.review.reader import Reader

FLOOR_POWER = 1e-12
WINDOWS = 5  # of 20 ms in a step; as in the stored frames, the loudest gives its level


def curves(reader: Reader, start: int, end: int) -> Curves:
    take = reader.take
    size = take.rate * FRAME_S
    first, last = int(start // size), math.ceil(end / size)
    table = traces.load(reader.library, take, first, last).table()
    for low, high in reader.mended.values():  # what was measured there is not what the song holds
        table[max(int(low // size) - first, 0) : max(math.ceil(high / size) - first, 0)] = np.nan
    trace = traces.Trace.from_table(table)
    level_db = trace.level_db.ravel()
    # Sound that the recorder has yet to decide has no frames, but it can be seen and heard.
    for low, high in runs(np.isnan(level_db)).tolist():
        ends = (round(size * (first + step / traces.STEPS)) for step in (low, high))
        level_db[low:high] = _levels_db(reader, *ends, count=high - low)
    return Curves(
        start_s=first * FRAME_S,
        frame_s=FRAME_S,
        classes=list(CLASSES),
        probabilities=listed(trace.probabilities, 2),
        level_db=listed(level_db, 1),
        f0_hz=listed(trace.f0_hz.ravel(), 1),
        wavelet_min=listed(trace.wavelet[:, 0], 0),
        wavelet_max=listed(trace.wavelet[:, 1], 0),
        wavelet_music=listed(trace.wavelet_music[:, 0], 0),
        wavelet_thresholds={"min": wavelet.MUSIC_ABOVE_E_MIN, "max": wavelet.MUSIC_BELOW_E_MAX},
        sound=[(a / take.rate, b / take.rate) for a, b in reader.available(start, end)],
    )


def peaks(reader: Reader, start: int, end: int, *, count: int) -> Floats:
    """The highest sample in each of `count` equal parts, from 0 to 1; NaN where sound is gone."""
    highest = np.full(count, np.nan, np.float32)
    for block, firsts, parts in _parted(reader, start, end, count):
        found = np.maximum.reduceat(np.abs(block).ravel(), firsts * block.shape[1])
        highest[parts] = np.fmax(highest[parts], found)
    return highest


def _levels_db(reader: Reader, start: int, end: int, *, count: int) -> Floats:
    energy, samples = np.zeros((2, count * WINDOWS))
    for block, firsts, parts in _parted(reader, start, end, count * WINDOWS):
        energy[parts] += np.add.reduceat(block.mean(axis=1) ** 2, firsts)
        samples[parts] += np.diff(firsts, append=len(block))
    power = np.where(samples, energy / np.maximum(samples, 1) + FLOOR_POWER, np.nan)
    return 10 * np.log10(np.fmax.reduce(power.reshape(count, WINDOWS), axis=1))


def _parted(reader: Reader, start: int, end: int, count: int) -> Iterator[tuple[Floats, Any, Any]]:
    """Each block, where in it each of `count` equal parts begins, and which parts those are."""
    for at, stop in reader.available(start, end):
        for block in reader.read(at, stop):
            part = (np.arange(at, at + len(block)) - start) * count // (end - start)
            firsts = np.flatnonzero(np.diff(part, prepend=-1))
            yield block / np.float32(FULL_SCALE), firsts, part[firsts]
            at += len(block)


def listed(values: Floats, digits: int) -> list[Any]:
    """As JSON holds them, with null for NaN."""
    rounded = values.astype(float).round(digits).astype(object)
    rounded[np.isnan(values)] = None
    return rounded.tolist()
