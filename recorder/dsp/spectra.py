"""Two spectra of every 20 ms window: mel bands for loudness and timbre, fine bins for notes.

Matrix products here and in the other analysis modules are stacked one frame deep. BLAS rounds
differently for different shapes, and this way a frame's result never depends on its batch.
"""

from collections.abc import Callable

import numpy as np

from recorder.dsp.fourier import rfft
from recorder.dsp.units import RATE, WINDOW, WINDOWS, Floats
from recorder.dsp.windows import windows

MEL_BANDS = 30
NOTE_BINS = 180  # 36 to the octave, from 110 Hz to 3.5 kHz
_SHORT, _LONG = 512, 1024  # samples: 32 ms follows syllables, 64 ms resolves harmonics
HISTORY = _LONG - WINDOW  # samples before a frame that its first window reaches
_QUANTISATION = 1e-11  # about the power of 16-bit rounding in one band


def _triangles(edges_hz: Floats, size: int) -> Floats:
    """A (bins, bands) filter bank, in which no band is narrower than an FFT bin."""
    step_hz = RATE / size
    hz = step_hz * np.arange(int(edges_hz[-1] / step_hz) + 2)[:, None]
    centre = edges_hz[1:-1]
    rise = (hz - centre) / np.maximum(centre - edges_hz[:-2], step_hz)
    fall = (centre - hz) / np.maximum(edges_hz[2:] - centre, step_hz)
    return np.maximum(1 + np.minimum(rise, fall), 0).astype(np.float32)


def _whitener() -> Floats:
    """Takes from each bin the mean of the half octave around it, which leaves the peaks."""
    distance = np.abs(np.arange(NOTE_BINS) - np.arange(NOTE_BINS)[:, None])
    around = np.maximum(1 - distance / 12, 0)
    return (np.eye(NOTE_BINS) - around / around.sum(axis=0)).astype(np.float32)


def _banded(matrix: Floats) -> Callable[[Floats], Floats]:
    """Multiplies by a matrix that is mostly zeros, a strip at a time and leaving those out."""
    strips = []
    for strip in np.array_split(matrix, 4, axis=1):
        used = np.flatnonzero(strip.any(axis=1))
        strips.append((rows := slice(used[0], used[-1] + 1), strip[rows].copy()))
    return lambda values: np.concatenate([values[..., rows] @ part for rows, part in strips], -1)


def _taper(size: int) -> Floats:
    """Scaled so that a window's bins sum to its mean square."""
    taper = np.hanning(size)
    return (taper * np.sqrt(2 * size / np.sum(taper**2))).astype(np.float32)


# From above mains hum to below the edge of the resampler's filter.
_MEL = _triangles(np.geomspace(700 + 80, 700 + 7_400, MEL_BANDS + 2) - 700, _SHORT)
_NOTES = _triangles(110 * 2 ** (np.arange(-1, NOTE_BINS + 1) / 36), _LONG)
_to_notes, _whiten = _banded(_NOTES / _NOTES.sum(axis=0)), _banded(_whitener())
_TAPERS = {size: _taper(size) for size in (_SHORT, _LONG)}
_AT_ONCE = 208  # windows that stay in the CPU's cache through a transform


def _power(samples: Floats, size: int, bins: int) -> Floats:
    """(frames, windows, bins)."""
    centred = samples[(_LONG - size) // 2 : len(samples) - (_LONG - size) // 2]
    rows = windows(centred, size, WINDOW)
    magnitude = np.empty((len(rows), bins), np.float32)
    for at in range(0, len(rows), _AT_ONCE):
        spectrum = rfft(rows[at : at + _AT_ONCE] * _TAPERS[size])
        np.abs(spectrum[:, :bins], out=magnitude[at : at + _AT_ONCE])
    return np.square(magnitude, out=magnitude).reshape(-1, WINDOWS, bins)


def mel_power(samples: Floats) -> Floats:
    """(frames, windows, bands). `samples` is `HISTORY` samples and then whole frames."""
    return _power(samples, _SHORT, len(_MEL)) @ _MEL + _QUANTISATION


def note_spectrum(samples: Floats) -> Floats:
    """(frames, windows, bins) of the whitened log spectrum. `samples` is as for `mel_power`."""
    return _whiten(np.log(_to_notes(_power(samples, _LONG, len(_NOTES))) + _QUANTISATION / 8))
