"""Sound for the capture tests, and ways to convert and compare it."""

import subprocess
from functools import cache

import numpy as np

from recorder.resources import DEMO

RATE = 44_100
BROADCAST = DEMO / "broadcast.opus"


def ffmpeg(*arguments):
    return subprocess.check_output(["ffmpeg", "-v", "error", "-y", *map(str, arguments)])


@cache
def excerpt(start_s, duration_s):
    """Part of the demo broadcast, as int16 stereo at 44.1 kHz."""
    raw = ffmpeg("-ss", start_s, "-t", duration_s, "-i", BROADCAST, "-ar", RATE, "-f", "s16le", "-")
    return np.frombuffer(raw, np.int16).reshape(-1, 2)


def music(duration_s=6):
    return excerpt(60, duration_s)


def likeness(heard, wanted):
    """The normalised correlation of two mono signals, at the best lag."""
    size = len(heard) + len(wanted)
    product = np.fft.rfft(heard, size) * np.fft.rfft(wanted, size).conj()
    return np.fft.irfft(product, size).max() / np.linalg.norm(heard) / np.linalg.norm(wanted)


def pcm(samples):
    return np.clip(np.round(samples), -32768, 32767).astype(np.int16)


def hum(count, level_db, hz=50.02):
    """Mains with its third harmonic, as a column on the 16-bit scale."""
    phase = 2 * np.pi * hz * np.arange(count)[:, None] / RATE
    return 32768 * 10 ** (level_db / 20) * (1.3 * np.sin(phase) + 0.5 * np.sin(3 * phase))


def pilot(count, level_db, rate=RATE, hz=19_003):
    """FM's pilot tone, on the same scale; by default as a card with a slow clock hears it."""
    phase = 2 * np.pi * hz * np.arange(count)[:, None] / rate
    return 32768 * 10 ** (level_db / 20) * 2**0.5 * np.sin(phase)
