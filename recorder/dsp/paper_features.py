"""The four features of Kang's recorder (2009): MLER, HZCRR, JEZ and SRPF.

The paper gives the formulas and leaves their constants open. These were the best on held-out
training clips, among values that cost an integer processor only a shift. `paper_features_fixed`
is the integer twin: a change here needs the same change there.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from recorder.dsp.units import FRAME, FULL_SCALE, RATE, Floats, Ints, sixteen_bit

SHORT_WINDOW = 80  # 5 ms, for energy and zero crossings; 10 and 20 ms measured worse
LOW_ENERGY_DELTA = 1 / 8
HIGH_CROSSING_FACTOR = 1.5  # the paper's own
JEZ_MAX = 32  # a steady tone would divide by zero; speech and music stay under 16

DECIMATION = 4  # 4 kHz holds every fundamental, and makes the correlation 16 times cheaper
PITCH_WINDOW = 160  # 40 ms: two and a half of the longest period
PITCH_HOP = 80
CENTRE_CLIP = 1 / 2  # of the window's peak: removes the ringing of formants
MIN_LAG, MAX_LAG = 4, 64  # 1,000 to 62.5 Hz
MIN_SPEECH_LAG, MAX_SPEECH_LAG = (RATE // DECIMATION // hz for hz in (400, 80))
PITCHED_CORRELATION = 5 / 8
SRPF_ALPHA = 1


def paper_features(samples: Floats) -> Floats:
    """(frames, 4): MLER, HZCRR, JEZ and SRPF of 16 kHz mono that is a whole number of frames."""
    frames = sixteen_bit(samples).reshape(-1, FRAME).astype(np.float64)
    frames -= np.rint(frames.mean(axis=1, keepdims=True))  # a card's offset would hide crossings
    frames = np.clip(frames, -FULL_SCALE, FULL_SCALE - 1)
    windows = frames.reshape(-1, FRAME // SHORT_WINDOW, SHORT_WINDOW)
    energy = np.einsum("fws,fws->fw", windows, windows)
    crossings = np.count_nonzero(np.diff(windows < 0), axis=2)
    return np.column_stack(
        [
            low_energy_ratio(energy),
            high_crossing_ratio(crossings),
            joint_energy_crossings(energy, crossings / SHORT_WINDOW),
            speech_pitch_ratio(pitch_lags(frames)),
        ]
    )


def low_energy_ratio(energy: Floats) -> Floats:
    """MLER of (frames, windows). Speech scores high: it pauses between syllables."""
    return (energy < LOW_ENERGY_DELTA * energy.mean(axis=1, keepdims=True)).mean(axis=1)


def high_crossing_ratio(crossings: Ints) -> Floats:
    """HZCRR of (frames, windows). Speech scores high: it mixes vowels and fricatives."""
    windows = crossings.shape[1]
    limit = HIGH_CROSSING_FACTOR * crossings.sum(axis=1, keepdims=True)
    return (crossings * windows > limit).mean(axis=1)


def joint_energy_crossings(energy: Floats, crossing_rate: Floats) -> Floats:
    """JEZ of (frames, windows). Speech scores low: its loud windows cross zero seldom."""
    spread = 2 * energy.max(axis=1) - energy.min(axis=1) - energy.mean(axis=1)
    joint = (energy * crossing_rate).sum(axis=1)
    return np.minimum(joint / np.maximum(spread, 1e-9), JEZ_MAX)


def speech_pitch_ratio(lags: Ints) -> Floats:
    """SRPF of (frames, windows) of `pitch_lags`."""
    in_range = (lags >= MIN_SPEECH_LAG) & (lags <= MAX_SPEECH_LAG)
    return in_range.sum(axis=1) / (np.count_nonzero(lags, axis=1) + SRPF_ALPHA)


def pitch_lags(frames: Floats) -> Ints:
    """(frames, windows): each window's period in 4 kHz samples, or 0 where it has no pitch.

    The highest peak in the autocorrelation of the signal clipped to -1, 0 and 1. The sums are
    small whole numbers, so floating and fixed point find exactly the same peak.
    """
    low = np.floor(frames.reshape(-1, FRAME // DECIMATION, DECIMATION).mean(axis=2))
    windows = sliding_window_view(low, PITCH_WINDOW, axis=1)[:, ::PITCH_HOP]
    loud = np.abs(windows) > CENTRE_CLIP * np.abs(windows).max(axis=2, keepdims=True)
    clipped = (np.sign(windows) * loud).astype(np.float32)
    padded = np.pad(clipped, [(0, 0), (0, 0), (0, MAX_LAG + 1)])
    lagged = sliding_window_view(padded, PITCH_WINDOW, axis=2)
    correlation = np.einsum("fws,fwls->fwl", clipped, lagged)
    before, at, after = (correlation[..., MIN_LAG + by : MAX_LAG + 1 + by] for by in (-1, 0, 1))
    peaks = np.where((at > before) & (at >= after), at, 0)
    pitched = peaks.max(axis=2) > PITCHED_CORRELATION * correlation[..., 0]
    return np.where(pitched, peaks.argmax(axis=2) + MIN_LAG, 0)
