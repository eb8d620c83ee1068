"""The chorus: the loudest part of a song that comes round again (after Koh, Park and Oh).

As in the paper, MDCT spectra are compared by Mahalanobis distance, and repeats are followed along
the diagonals with a buffer. The similarity matrix is never held, only one row of it.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from recorder.dsp.fourier import dct4
from recorder.dsp.units import RATE, Floats, Ints
from recorder.dsp.windows import pieces, windows

GRANULE = 1024  # 64 ms: unlike MP3's 13 ms, it resolves the notes that tell chorus from verse
SPAN, HOP = 6, 2  # granules in a step's spectrum (the paper's 0.39 s), and between steps
STEP_S = HOP * GRANULE / RATE
_SEMITONES_HZ = 110 * 2 ** (np.arange(61) / 12)  # five octaves, where voices lie
_EDGES = np.unique((_SEMITONES_HZ * 2 * GRANULE / RATE).round().astype(int))

DEPTH = 1e-4  # of the song's mean power; a band or a step below this is as good as silent
MATCH_SHARE = 0.05  # the closest pairs of steps, which count as a match
BUFFER_S = 2  # at most; unlimited, a long repeat would carry on through the next verse
SHORTEST_REPEAT_S = 5
LAGS_S = (10, 300)  # sooner is a riff; the upper limit keeps a long piece's cost in proportion
SUMMARY_S = 15


@dataclass(frozen=True)
class Chorus:
    start_s: float
    end_s: float


class Repeat(NamedTuple):
    """The steps from `start` up to `end` come again `lag` steps later."""

    start: int
    end: int
    lag: int


@dataclass(frozen=True)
class Structure:
    """A song in steps of `STEP_S`."""

    loudness: Floats  # RMS, in proportion
    repeats: list[Repeat]

    def chorus(self) -> Chorus | None:
        length = round(SUMMARY_S / STEP_S)
        if not self.repeats:
            return None
        repeated = coverage(self.repeats, len(self.loudness)) > 0
        first = int(np.convolve(self.loudness * repeated, np.ones(length), "valid").argmax())
        return Chorus(round(first * STEP_S, 3), round(first * STEP_S + SUMMARY_S, 3))


def find_chorus(blocks: Iterable[Floats]) -> Chorus | None:
    """15 s of the chorus of a song in blocks of 16 kHz mono, or None if nothing in it repeats."""
    return find_structure(blocks).chorus()


def find_structure(blocks: Iterable[Floats]) -> Structure:
    """What `find_chorus` chooses from."""
    parts = pieces(blocks, 32 * HOP * GRANULE, overlap=GRANULE)
    return structure_of(np.concatenate([semitones(piece) for piece in parts]))


def semitones(samples: Floats) -> Floats:
    """The power in each semitone, as (steps, bands). It takes a granule more than the steps."""
    granules = np.add.reduceat(mdct(samples, GRANULE) ** 2, _EDGES, axis=1)[:, :-1]
    return granules[: len(granules) // HOP * HOP].reshape(-1, HOP, len(_EDGES) - 1).mean(axis=1)


def smoothed(power: Floats) -> Floats:
    """One granule's power swings with the phase, so each step takes in those of the next few."""
    return power[np.arange(len(power) - SPAN // HOP + 1)[:, None] + np.arange(SPAN // HOP)].mean(1)


def structure_of(power: Floats) -> Structure:
    """From what `semitones` gives."""
    power = smoothed(power)
    total = power.sum(axis=1)
    if len(total) * STEP_S <= SUMMARY_S or not total.any():
        return Structure(np.sqrt(total), [])
    sounding = total > DEPTH * total.mean()
    vectors = np.full_like(power, np.nan)  # so that silence matches nothing
    vectors[sounding] = whitened(np.log(power[sounding] / power.mean() + DEPTH))
    threshold = match_threshold(vectors[sounding], MATCH_SHARE)
    return Structure(np.sqrt(total), find_repeats(vectors, threshold, STEP_S, BUFFER_S))


def mdct(samples: Floats, size: int) -> Floats:
    """(granules, size) coefficients under MP3's sine window, `size` samples apart."""
    taper = np.sin(np.pi * (np.arange(2 * size) + 0.5) / (2 * size)).astype(np.float32)
    a, b, c, d = np.split(windows(samples, 2 * size, size) * taper, 4, axis=1)
    return dct4(np.hstack([-c[:, ::-1] - d, a - b[:, ::-1]]))


def whitened(features: Floats) -> Floats:
    """(steps, features), so transformed that Euclidean distance is Mahalanobis distance."""
    scaled = (features - features.mean(axis=0)) / (features.std(axis=0) + 1e-6)
    variances, axes = np.linalg.eigh(scaled.T @ scaled / len(scaled))
    return scaled @ axes / np.sqrt(variances + 1e-3)


def match_threshold(vectors: Floats, share: float) -> float:
    """The squared distance within which `share` of all pairs lie, judged from a sample of them."""
    pairs = np.random.default_rng(0).integers(len(vectors), size=(2, 20_000))
    batches = (vectors[one] - vectors[other] for one, other in np.split(pairs, 10, axis=1))
    return float(np.quantile([np.vecdot(apart, apart) for apart in batches], share))


def find_repeats(vectors: Floats, threshold: float, step_s: float, buffer_s: float) -> list[Repeat]:
    """Follow every diagonal with a buffer that a match raises and a miss lowers, until it is 0."""
    nearest, farthest = (round(lag_s / step_s) for lag_s in LAGS_S)
    shortest, fullest = round(SHORTEST_REPEAT_S / step_s), round(buffer_s / step_s)
    halves = (vectors**2).sum(axis=1) / 2
    # Each buffer is held as the step that would find it empty, so that a miss costs nothing.
    empty_at, start, end = np.zeros((3, min(farthest - nearest, len(vectors))), int)
    repeats: list[Repeat] = []

    def close(diagonals: Ints) -> None:
        for i in diagonals[end[diagonals] - start[diagonals] >= shortest].tolist():
            repeats.append(Repeat(int(start[i]), int(end[i]), nearest + i))

    for step, vector in enumerate(vectors):
        later = slice(step + nearest, step + farthest)
        [match] = (halves[later] - vectors[later] @ vector < threshold / 2 - halves[step]).nonzero()
        buffer = np.maximum(empty_at[match] - step, 0)
        close(emptied := match[buffer == 0])
        start[emptied], end[match] = step, step + 1
        empty_at[match] = step + 1 + np.minimum(buffer + 1, fullest)
    close(np.arange(len(end)))
    return repeats


def coverage(repeats: Iterable[Repeat], steps: int) -> Floats:
    """How many of `repeats` each step is part of."""
    count = np.zeros(steps)
    for start, end, lag in repeats:
        count[start:end] += 1
        count[start + lag : end + lag] += 1
    return count
