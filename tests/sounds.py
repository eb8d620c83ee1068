"""Synthetic sounds whose pitch, start and form are known exactly."""

import numpy as np

from recorder.dsp.units import RATE


def times(seconds, rate=RATE):
    return np.arange(round(seconds * rate)) / rate


def note(f0_hz, seconds, rate=RATE, harmonics=(1, 2, 3, 4)):
    phase = 2 * np.pi * f0_hz * times(seconds, rate)
    return sum(0.1 * np.sin(n * phase) / n for n in harmonics)


def noise(seconds, rate=RATE, seed=0):
    """White, of unit RMS."""
    return np.random.default_rng(seed).standard_normal(round(seconds * rate))


def tune(seconds, rate=RATE, seed=0):
    """Plucked notes, two a second; each seed has its own."""
    semitones = np.random.default_rng(seed).integers(30, size=round(2 * seconds))
    decay = np.exp(-2 * times(0.5, rate))
    return np.concatenate([note(150 * 2 ** (n / 12), 0.5, rate) * decay for n in semitones])


def song():
    """Choruses at 20 to 40 s and 60 to 80 s, soft verses alike, and a loud solo heard once."""
    verse, chorus, solo = 0.5 * tune(20, seed=1), tune(20, seed=2), 2 * tune(20, seed=3)
    return (np.concatenate([verse, chorus, verse, chorus, solo]) + 1e-3 * noise(100)).astype("f4")
