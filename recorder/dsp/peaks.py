"""The peaks of a sound's spectrum, which are its fingerprint, and how clear its treble is."""

from collections.abc import Iterable

import numpy as np

from recorder.dsp.fourier import rfft
from recorder.dsp.units import RATE, Floats, Ints, decibels
from recorder.dsp.windows import pieces, windows

# (peaks, 3) in time order: seconds, semitones above 100 Hz, and dB.
Peaks = Floats

SIZE, HOP = 1024, 256  # 64 ms resolves harmonics
LOW, HIGH = 10, 250  # bins: from above mains hum to 3.9 kHz, which every radio passes
REACH_WINDOWS, REACH_BINS = 8, 6  # a peak is the highest point this far around
PIECE = 256 * HOP  # samples that are measured at once
OVERLAP = 2 * REACH_WINDOWS * HOP + SIZE - HOP  # into the next piece
PEAKS_PER_S = 14  # the loudest, which are the ones that hiss and codecs spare
FAINTEST_DB = -115  # the rounding of 16 bits
NOISE_BINS = slice(190, 450)  # 3 to 7 kHz, where hiss is the first to fill the music's gaps

_TAPER = np.hanning(SIZE).astype(np.float32)


def find_peaks(blocks: Iterable[Floats]) -> Peaks:
    """For blocks of 16 kHz mono."""
    numbered = enumerate(pieces(blocks, PIECE, overlap=OVERLAP))
    return loudest([measure(piece, number * PIECE / RATE)[0] for number, piece in numbered])


def measure(piece: Floats, start_s: float) -> tuple[Peaks, Floats]:
    """All of a piece's peaks, and for `clarity_db`, the treble's power in each window."""
    if len(piece) <= OVERLAP + HOP:
        return np.empty((0, 3)), np.empty(0, np.float32)
    power = np.square(np.abs(rfft(windows(piece, SIZE, HOP) * _TAPER)[:, : NOISE_BINS.stop]))
    peaks = _summits(power[:, LOW - REACH_BINS : HIGH + REACH_BINS])
    peaks[:, 0] += start_s
    return peaks, power[: -2 * REACH_WINDOWS, NOISE_BINS].sum(axis=1)


def loudest(parts: list[Peaks]) -> Peaks:
    """The fingerprint, from what `measure` found in some pieces."""
    peaks = np.concatenate([np.empty((0, 3)), *parts])
    peaks = peaks[np.argsort(peaks[:, 0], kind="stable")]
    return peaks[ranks(peaks) < PEAKS_PER_S]


def clarity_db(treble: Floats, start_s: float, end_s: float) -> float:
    """How far the treble falls between notes. Hiss and distortion lessen it; tone and level don't.

    It depends on the music, so it only ranks copies of one recording.
    """
    part = treble[round(start_s * RATE / HOP) : round(end_s * RATE / HOP)]
    part = part[part > 0]  # a drop-out is no merit
    if not len(part):
        return 0.0
    quiet, loud = np.log10(np.percentile(part, [3, 80]))
    return float(10 * (loud - quiet))


def between(peaks: Peaks, start_s: float, end_s: float) -> Peaks:
    first, last = np.searchsorted(peaks[:, 0], [start_s, end_s])
    return peaks[first:last]


def ranks(peaks: Peaks) -> Ints:
    """How many peaks within half a second of each are louder."""
    time_s, level = peaks[:, 0].copy(), peaks[:, 2].copy()
    ranks = np.zeros(len(peaks), np.int64)
    for apart in range(1, len(peaks)):
        if not (near := time_s[apart:] - time_s[:-apart] < 0.5).any():
            break
        louder = level[apart:] > level[:-apart]
        ranks[:-apart] += near & louder
        ranks[apart:] += near & ~louder
    return ranks


def _summits(power: Floats) -> Peaks:
    """Local maxima of (windows, bins), placed between windows and bins by parabolas."""
    highest = _running_max(_running_max(power, REACH_WINDOWS).T, REACH_BINS).T
    inner = power[REACH_WINDOWS:-REACH_WINDOWS, REACH_BINS:-REACH_BINS]
    row, column = np.nonzero((inner == highest) & (inner > 10 ** (FAINTEST_DB / 10)))
    row, column = row + REACH_WINDOWS, column + REACH_BINS
    level = decibels(power[row, column])

    def vertex(before: Floats, after: Floats) -> Floats:
        left, right = level - decibels(before), level - decibels(after)
        return (left - right) / (2 * (left + right) + 1e-6)

    window = row + vertex(power[row - 1, column], power[row + 1, column])
    bin = column + vertex(power[row, column - 1], power[row, column + 1]) + LOW - REACH_BINS
    pitch = 12 * np.log2(bin * RATE / SIZE / 100)
    # Music loses some 4 dB an octave. Giving that back spreads the peaks over the spectrum.
    return np.column_stack([(window * HOP + SIZE / 2) / RATE, pitch, level + pitch / 3])


def _running_max(values: Floats, reach: int) -> Floats:
    """Along the first axis, which loses `reach` at each end."""
    width = 1
    while step := min(width, 2 * reach + 1 - width):
        values, width = np.maximum(values[:-step], values[step:]), width + step
    return values
