"""Two spectra of every 20 ms window: mel bands for loudness and timbre, fine bins for notes.

Matrix products here and in the other analysis modules are stacked one frame deep. BLAS rounds
differently for different shapes, and this way a frame's result never depends on its batch.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft

from recorder.dsp.units import RATE, WINDOW, WINDOWS, Floats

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


# From above mains hum to below the edge of the resampler's filter.
_MEL = _triangles(np.geomspace(700 + 80, 700 + 7_400, MEL_BANDS + 2) - 700, _SHORT)
_NOTES = _triangles(110 * 2 ** (np.arange(-1, NOTE_BINS + 1) / 36), _LONG)
_NOTES /= _NOTES.sum(axis=0)
_WHITENER = _whitener()


def _power(samples: Floats, size: int, bins: int) -> Floats:
    """(frames, windows, bins), scaled so that a window's bins sum to its mean square."""
    taper = np.hanning(size).astype(np.float32)
    taper *= np.sqrt(2 / size / np.sum(taper**2))
    centred = samples[(_LONG - size) // 2 : len(samples) - (_LONG - size) // 2]
    spectrum = rfft(sliding_window_view(centred, size)[::WINDOW] * taper, overwrite_x=True)
    return np.square(np.abs(spectrum[:, :bins])).reshape(-1, WINDOWS, bins)


def mel_power(samples: Floats) -> Floats:
    """(frames, windows, bands). `samples` is `HISTORY` samples and then whole frames."""
    return _power(samples, _SHORT, len(_MEL)) @ _MEL + _QUANTISATION


def note_spectrum(samples: Floats) -> Floats:
    """(frames, windows, bins) of the whitened log spectrum. `samples` is as for `mel_power`."""
    return np.log(_power(samples, _LONG, len(_NOTES)) @ _NOTES + _QUANTISATION / 8) @ _WHITENER
