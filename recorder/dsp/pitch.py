"""Pitch by IACF3 (Kim, Park, Lee and Kim, 2010).

Autocorrelation in time also peaks at twice the period, and that of the log spectrum at twice the
frequency. Only the true pitch scores well in both.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from recorder.dsp.units import RATE, Bools, Floats, Ints
from recorder.dsp.windows import at_rate, pieces, windows

PITCH_RATE = 8_000
SIZE = 260  # 32.5 ms
HOP = 80  # 10 ms
FFT = 256
LAGS = np.arange(9, 102)  # periods of 800 to 80 Hz, and one more each side to tell a peak
SHIFTS = np.arange(2, 29)  # the same range, in bins of the spectrum

# These are ours, chosen on the training speech against Praat.
SMOOTHING = np.array([1, 4, 6, 4, 1], np.float32)  # above 1 kHz, noise outweighs the harmonics
OCTAVE_COST = 0.015  # a steady note repeats just as well at twice its period
DEPTH = 0.02  # of the strongest bin; lower down, the taper's side lobes pass for harmonics
VOICED_SCORE = 0.55

_HAMMING = np.hamming(SIZE).astype(np.float32)
_TAPER = np.sqrt(_HAMMING)  # the full taper leaves too little of a low voice's second period
_NOTES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_TINY = np.float32(1e-15)
_BATCH = 256  # windows at a time, to stay in the processor's cache


@dataclass(frozen=True)
class Pitch:
    """One value for each window, 10 ms apart."""

    time_s: Floats  # the window's centre
    f0_hz: Floats  # the best guess, voiced or not
    voiced: Bools


def track_pitch(samples: Floats, rate: int = RATE) -> Pitch:
    """The pitch of mono `samples`, from 80 to 800 Hz. Each window is judged alone."""
    samples = at_rate(samples, rate, PITCH_RATE)
    plain = windows(samples, SIZE, HOP)
    period, score = np.empty((2, len(plain)))
    if len(plain):
        smooth = windows(np.convolve(samples, SMOOTHING, "same"), SIZE, HOP)
        for first in range(0, len(plain), _BATCH):
            batch = slice(first, first + _BATCH)
            period[batch], score[batch] = _best_peak(
                time_correlation(_centred(smooth[batch]) * _TAPER),
                spectrum_correlation(_centred(plain[batch]) * _HAMMING),
            )
    return Pitch(_centres_s(len(plain)), PITCH_RATE / period, score > VOICED_SCORE)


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
    spectrum = np.fft.rfft(tapered, 384, norm="ortho")  # long enough that no lag wraps round
    power = spectrum.real**2 + spectrum.imag**2
    return _normalised(np.fft.irfft(power, norm="forward")[:, LAGS], tapered, LAGS)


def spectrum_correlation(tapered: Floats, fft: int = FFT, shifts: Ints = SHIFTS) -> Floats:
    """Normalised autocorrelation of the log spectrum above its mean, as (windows, shifts)."""
    size = np.abs(np.fft.rfft(tapered, fft, norm="ortho"))
    level = np.log(np.maximum(size, DEPTH * size.max(axis=1, keepdims=True) + _TINY))
    harmonics = np.maximum(_centred(level), 0)
    products = [np.vecdot(harmonics[:, :-shift], harmonics[:, shift:]) for shift in shifts]
    return _normalised(np.stack(products, axis=1), harmonics, shifts)


def _best_peak(in_time: Floats, in_frequency: Floats) -> tuple[Floats, Floats]:
    """Each window's period in samples, and its score: at most 1, and -1 if it has no peak."""
    before, middle, after = in_time[:, :-2], in_time[:, 1:-1], in_time[:, 2:]
    window, lag = peaks = np.nonzero((middle > before) & (middle >= after))
    # A parabola places each peak between samples, which are 10% apart at 800 Hz.
    rise, fall = middle[peaks] - before[peaks], middle[peaks] - after[peaks]
    offset = (rise - fall) / (rise + fall) / 2
    height = middle[peaks] + (rise - fall) * offset / 4
    period = LAGS[1] + lag + offset

    place = FFT / period - SHIFTS[0]
    below = place.astype(int)
    low, high = in_frequency[window, below], in_frequency[window, below + 1]
    spacing = low + (high - low) * (place - below)

    periods, scores = np.full(middle.shape, float(LAGS[-2])), np.full(middle.shape, -1.0)
    periods[peaks] = period
    scores[peaks] = (height + spacing) / 2 - OCTAVE_COST * np.log2(period / LAGS[1])
    best = np.arange(len(scores)), scores.argmax(axis=1)
    return periods[best], scores[best]


def _centres_s(count: int) -> Floats:
    return (np.arange(count) * HOP + SIZE / 2) / PITCH_RATE


def _centred(rows: Floats) -> Floats:
    return rows - rows.mean(axis=1, keepdims=True)


def _normalised(products: Floats, rows: Floats, lags: Ints) -> Floats:
    """Divide each lag's sum of products by the size of the two parts that overlapped."""
    energy = np.cumsum(rows * rows, axis=1)
    head, tail = energy[:, -1 - lags], energy[:, -1:] - energy[:, lags - 1]
    # Where one part is all but empty, rounding errors would pass for a match.
    return products / (np.sqrt(head) * np.sqrt(tail) + 1e-4 * energy[:, -1:] + _TINY)
