"""Finds a short sound in two pieces of air, such as a station's ident beside two songs.

An ident has too few steady peaks for a fingerprint. So whole spectra are compared, window by
window, once whitening has taken out the processor's colour and the held notes of any music.
"""

from typing import NamedTuple

import numpy as np

from recorder.dsp.fourier import rfft
from recorder.dsp.units import RATE, Floats
from recorder.dsp.windows import runs, windows

BINS = 160  # 21 Hz apart, from 60 Hz to 3.4 kHz
HOP_S = 0.01
THINNING = 3  # what is kept for later has every third window; what is searched has them all
THIN_HOP_S = HOP_S * THINNING

_SIZE, _HOP, _LOWEST = 768, round(HOP_S * RATE), 3
_TAPER = np.hanning(_SIZE).astype(np.float32)
_AT_ONCE = 500  # windows, or a minute's spectra would take 40 MB
_ACROSS, _ALONG = 17, 21  # the bins and the windows whose mean is taken out
_VALLEY = 0.7  # of the level nearby: what lies in a valley is another sound's, and is ignored
_BYTE_SCALE = 300  # of a stored pattern; with the constants above, part of the library's format

_BLOCK, _SEED_BLOCKS = 4, 5  # thinned windows in a block, and blocks in the 0.6 s that must match
SAME = 0.26  # over 0.6 s, unrelated music stays under 0.2, and an ident has 0.3 to 1
GOES_ON = 0.13  # over a block, in a sound that has been recognised
_LULL_BLOCKS = 8  # a breath, a rush of noise or loud music may hide it for this long
_CHANCE = 0.2  # beyond a lull, blocks that pass `GOES_ON` by no more in all are not the sound
_MOST = 12  # recurrences that are looked for in one pair


class Recurrence(NamedTuple):
    start_s: float  # in the sound that was searched
    end_s: float
    known_start_s: float  # in the known one
    likeness: float  # of its best 0.6 s

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def rows(self) -> slice:
        """Of the pattern that was searched."""
        return slice(*(max(round(time_s / HOP_S), 0) for time_s in (self.start_s, self.end_s)))


def pattern(samples: Floats) -> Floats:
    """(windows, BINS) from 16 kHz mono. Each row has unit length, or less in silence."""
    rows = windows(np.pad(samples, (_SIZE - _HOP) // 2), _SIZE, _HOP)
    if not len(rows):
        return np.empty((0, BINS), np.float32)
    batches = np.array_split(rows, len(rows) // _AT_ONCE + 1)
    level = np.concatenate([_whitened(batch) for batch in batches])
    sums = np.pad(level, ((_ALONG // 2 + 1, _ALONG // 2), (0, 0)), "edge").cumsum(axis=0)
    level -= (sums[_ALONG:] - sums[:-_ALONG]) / _ALONG
    level /= np.sqrt(np.vecdot(level, level) + 0.1)[:, None]
    return level


def _whitened(rows: Floats) -> Floats:
    """Each window's log spectrum, less its own broad shape."""
    magnitude = np.abs(rfft(rows * _TAPER)[:, _LOWEST : _LOWEST + BINS])
    across = _means(BINS, _ACROSS)
    level = np.log(magnitude + _VALLEY * magnitude @ across + 1e-7)
    return level - level @ across


def thinned(whole: Floats) -> Floats:
    return whole[::THINNING]


def packed(rows: Floats) -> bytes:
    return np.clip(np.rint(rows * _BYTE_SCALE), -127, 127).astype(np.int8).tobytes()


def unpacked(data: bytes) -> Floats:
    return np.frombuffer(data, np.int8).reshape(-1, BINS) / np.float32(_BYTE_SCALE)


def recurrences(searched: Floats, known: Floats) -> list[Recurrence]:
    """Where parts of a thinned pattern are in a whole one, best first. They don't overlap."""
    if len(known) < _BLOCK * _SEED_BLOCKS:
        return []
    alike = _block_likeness(searched, known)
    seeds = sum(alike[at : len(alike) - _SEED_BLOCKS + 1 + at] for at in range(_SEED_BLOCKS))
    seeds = np.asarray(seeds) / _SEED_BLOCKS
    lead, stride = len(known) * THINNING, _BLOCK * THINNING
    found: list[Recurrence] = []
    while len(found) < _MOST and (likeness := float(seeds.max())) >= SAME:
        block, column = np.unravel_index(seeds.argmax(), seeds.shape)
        first, last = _extent(alike[:, column], int(block))
        start, end = (int(column) - lead + at * stride for at in (first, last))
        found.append(Recurrence(start * HOP_S, end * HOP_S, first * stride * HOP_S, likeness))
        for at, row in enumerate(seeds):  # no other seed may touch it
            begins = lead - at * stride  # the column whose seed begins at the first window
            row[max(begins + start - _SEED_BLOCKS * stride + 1, 0) : max(begins + end, 0)] = 0
    return found


def _block_likeness(searched: Floats, known: Floats) -> Floats:
    """(blocks of `known`, shifts). In column `len(known) * THINNING` the two begin together."""
    lead, blocks = len(known) * THINNING, len(known) // _BLOCK
    reach = (_BLOCK - 1) * THINNING  # from a block's first window to its last
    padded, places = np.pad(searched, ((reach, reach), (0, 0))), len(searched) + reach
    sums = np.zeros((blocks, places), np.float32)
    for row in range(_BLOCK):
        sums += known[row::_BLOCK][:blocks] @ padded[row * THINNING :][:places].T
    alike = np.zeros((blocks, lead + len(searched)), np.float32)
    for block, each in enumerate(sums):
        first = lead - reach - block * _BLOCK * THINNING
        alike[block, first : first + places] = each / _BLOCK
    return alike


def _extent(alike: Floats, seed: int) -> tuple[int, int]:
    """The blocks around a seed over which the likeness lasts."""
    spans = runs(alike > GOES_ON)
    best = seed + int(alike[seed : seed + _SEED_BLOCKS].argmax())
    excess = np.array([(alike[first:last] - GOES_ON).sum() for first, last in spans])
    spans = spans[(excess > _CHANCE) | ((spans[:, 0] <= best) & (best < spans[:, 1]))]
    groups = np.split(spans, 1 + np.flatnonzero(spans[1:, 0] - spans[:-1, 1] > _LULL_BLOCKS))
    group = next(each for each in groups if best < each[-1, 1])
    return int(group[0, 0]), int(group[-1, 1])


def _means(size: int, width: int) -> Floats:
    """A matrix that gives the mean of each value's neighbours."""
    near = np.abs(np.arange(size) - np.arange(size)[:, None]) <= width // 2
    return (near / near.sum(axis=0)).astype(np.float32)
