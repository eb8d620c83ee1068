"""Pitch by IACF3 (Kim, Park, Lee and Kim, 2010).

Autocorrelation in time also peaks at twice the period, and that of the log spectrum at twice the
frequency. Only the true pitch scores well in both.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from recorder.dsp.fourier import padded, rfft
from recorder.dsp.units import RATE, Bools, Floats
from recorder.dsp.windows import at_rate, pieces, windows

PITCH_RATE = 8_000
SIZE = 260  # 32.5 ms
HOP = 80  # 10 ms
FFT = 256
LAGS = np.arange(9, 102)  # periods of 800 to 80 Hz, and one more each side to tell a peak

# These are ours, chosen on the training speech against Praat.
SMOOTHING = np.array([1, 4, 6, 4, 1], np.float32)  # above 1 kHz, noise outweighs the harmonics
OCTAVE_COST = 0.015  # a steady note repeats just as well at twice its period
DEPTH = 0.04  # of the strongest bin; lower down, the taper's side lobes pass for harmonics
VOICED_SCORE = 0.5
VOICED_IN_TIME = 0.8  # enough alone, since a whistle has no harmonics to score in the spectrum
VOICED_GLIDE = 0.1  # the most that a voice moves in 10 ms; the peaks of noise leap about

_HAMMING = np.hamming(SIZE).astype(np.float32)
_TAPER = np.sqrt(_HAMMING)  # the full taper leaves too little of a low voice's second period
_NOTES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_TINY = np.float32(1e-15)
_BATCH = 768  # windows at a time, to stay in the processor's cache


@dataclass(frozen=True)
class Pitch:
    """One value for each window."""

    time_s: Floats  # the window's centre
    f0_hz: Floats  # the best guess, voiced or not
    voiced: Bools


def track_pitch(samples: Floats, rate: int = RATE, *, hop_s: float = HOP / PITCH_RATE) -> Pitch:
    """The pitch of mono `samples`, from 80 to 800 Hz, in windows `hop_s` apart."""
    samples, hop = at_rate(samples, rate, PITCH_RATE), round(hop_s * PITCH_RATE)
    plain = windows(samples, SIZE, hop)
    period, strong = np.empty(len(plain)), np.empty(len(plain), bool)
    if len(plain):
        smooth = windows(np.convolve(samples, SMOOTHING, "same"), SIZE, hop)
        for first in range(0, len(plain), _BATCH):
            batch = slice(first, first + _BATCH)
            period[batch], strong[batch] = _best_peak(
                time_correlation(_tapered(smooth[batch], _TAPER)),
                spectrum_correlation(_tapered(plain[batch], _HAMMING)),
            )
    voiced = _voiced(period, strong, VOICED_GLIDE * hop / HOP)
    return Pitch(_centres_s(len(plain), hop), PITCH_RATE / period, voiced)


def stream_pitch(blocks: Iterable[Floats]) -> Pitch:
    """`track_pitch` for blocks of 16 kHz mono, holding a minute of them at a time."""
    overlap = (SIZE - HOP) * RATE // PITCH_RATE
    parts = [track_pitch(piece) for piece in pieces(blocks, 60 * RATE, overlap=overlap)]
    f0_hz = np.concatenate([part.f0_hz for part in parts])
    return Pitch(_centres_s(len(f0_hz)), f0_hz, np.concatenate([part.voiced for part in parts]))


def note_name(f0_hz: float) -> str:
    """The nearest note, such as A4 for 440 Hz."""
    octave, note = divmod(round(12 * np.log2(f0_hz / 440)) + 57, 12)
    return f"{_NOTES[note]}{octave}"


def time_correlation(tapered: Floats) -> Floats:
    """Normalised autocorrelation of (windows, SIZE) samples, as (windows, LAGS)."""
    return _correlation(tapered, LAGS[-1] + 1)[:, LAGS[0] :]


def spectrum_correlation(tapered: Floats, fft: int = FFT) -> Floats:
    """Normalised autocorrelation of the log spectrum above its mean, as (windows, shifts)."""
    level = np.abs(rfft(padded(tapered, fft)))
    np.maximum(level, DEPTH * level.max(axis=1, keepdims=True) + _TINY, out=level)
    np.log(level, out=level)
    level -= level.mean(axis=1, keepdims=True)
    return _correlation(np.maximum(level, 0, out=level), round(fft / LAGS[0]) + 1)


def _correlation(rows: Floats, lags: int) -> Floats:
    """Each lag's sum of products, over the size of the two parts that overlapped."""
    size = 32 * -(-(rows.shape[1] + lags) // 32)  # quick to transform, and no lag wraps round
    power = np.abs(rfft(padded(rows, size)))
    power *= power
    products = power @ _cosines(size, lags)
    # Each further lag loses one value from the end of one part and one from the start of the other.
    # Lags run down the rows here, so that the running sum takes all the windows at once.
    parts = np.empty((lags, 2, len(rows)), rows.dtype)
    parts[0] = energy = np.vecdot(rows, rows)
    np.square(rows[:, :-lags:-1].T, out=parts[1:, 0])
    np.square(rows[:, : lags - 1].T, out=parts[1:, 1])
    for lag in range(1, lags):
        np.subtract(parts[lag - 1], parts[lag], out=parts[lag])
    # Where one part is all but empty, rounding errors would pass for a match.
    sizes = np.sqrt(np.maximum(parts, 1e-4 * energy + _TINY, out=parts), out=parts)
    return products / (sizes[:, 0] * sizes[:, 1]).T


@cache
def _cosines(size: int, lags: int) -> Floats:
    """From the power of `rfft`'s bins to the first lags, which is quicker than the inverse."""
    waves = size * np.cos(2 * np.pi / size * np.outer(np.arange(size // 2 + 1), np.arange(lags)))
    waves[1:-1] *= 2
    return waves.astype(np.float32)


def _best_peak(in_time: Floats, in_frequency: Floats) -> tuple[Floats, Bools]:
    """Each window's period in samples, and whether it scores as well as a voice."""
    steps = np.diff(in_time)
    is_peak = (steps[:, :-1] > 0) & (steps[:, 1:] <= 0)
    peaks = np.flatnonzero(is_peak)
    window, lag = np.divmod(peaks, is_peak.shape[1])
    # A parabola places each peak between samples, which are 10% apart at 800 Hz.
    rise, fall = steps.take(peaks + window), -steps.take(peaks + window + 1)
    offset = (rise - fall) / (rise + fall) / 2
    height = in_time[window, lag + 1] + (rise - fall) * offset / 4
    period = (LAGS[1] + lag).astype(np.float32) + offset

    place = FFT / period
    below = place.astype(int)
    low, high = in_frequency[window, below], in_frequency[window, below + 1]
    spacing = low + (high - low) * (place - np.floor(place))

    periods, scores = (np.full(is_peak.shape, fill, np.float32) for fill in (LAGS[-2], -1))
    periods.put(peaks, period)
    scores.put(peaks, (height + spacing) / 2 - OCTAVE_COST * np.log2(period / int(LAGS[1])))
    best = np.arange(len(scores)), scores.argmax(axis=1)
    pure = is_peak[best] & (in_time[:, 1:-1][best] > VOICED_IN_TIME)
    return periods[best], pure | (scores[best] > VOICED_SCORE)


def _voiced(period: Floats, strong: Bools, glide: float) -> Bools:
    """Three windows in a row that score well and agree are voiced."""
    pairs = strong[:-1] & strong[1:] & (np.abs(np.diff(np.log(period))) < glide)
    voiced = np.zeros_like(strong)
    voiced[np.flatnonzero(pairs[:-1] & pairs[1:])[:, None] + np.arange(3)] = True
    return voiced


def _centres_s(count: int, hop: int = HOP) -> Floats:
    return (np.arange(count) * hop + SIZE / 2) / PITCH_RATE


def _tapered(rows: Floats, taper: Floats) -> Floats:
    centred = rows - rows.mean(axis=1, keepdims=True)
    centred *= taper
    return centred
