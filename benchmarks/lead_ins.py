"""Noisy lead-ins: the paper's four kinds of noise, and the hum of a real line."""

import numpy as np
from numpy.random import Generator

from recorder.dsp.units import Floats

KINDS = ("silence", "faint", "clicks", "one-sided", "hiss", "hum", "all at once")


def behind_lead_in(music: Floats, rate: int, kind: str, rng: Generator) -> tuple[Floats, float]:
    """`music` behind 0.5 to 3 s of `kind`, at a random level, and the second at which it starts.

    Levels are relative to the music's RMS. Faint noise and hum go on under the music.
    """
    count = int(rng.uniform(0.5, 3) * rate)
    sound = np.concatenate([np.zeros(count), music / music.std()])
    if kind != "silence":
        sound += _gain(rng, -55, -40) * _noise(len(sound), rate, rng)
    if kind in ("hum", "all at once"):
        step = 2 * np.pi * (rng.choice([50, 60]) + rng.uniform(-0.05, 0.05)) / rate
        phase = step * np.arange(len(sound))
        sound += _gain(rng, -40, -25) * sum(np.sin(n * phase + n) / n for n in (1, 2, 3, 5))
    bursts = {"clicks": _clicks, "one-sided": _one_sided, "hiss": _hiss}
    chosen = [make for name, make in bursts.items() if kind in (name, "all at once")]
    for place, make in zip(rng.permutation(len(chosen)), chosen, strict=True):
        share = count // len(chosen)
        sound[place * share : (place + 1) * share] += make(share, rate, rng)
    return (sound * _gain(rng, -40, 0) / np.abs(sound).max()).astype(np.float32), count / rate


def _gain(rng: Generator, least_db: float, most_db: float) -> float:
    return 10 ** (rng.uniform(least_db, most_db) / 20)


def _noise(count: int, rate: int, rng: Generator) -> Floats:
    """Of unit RMS: white, pink, or white through a tuner's de-emphasis."""
    hz = np.fft.rfftfreq(size := 1 << count.bit_length(), 1 / rate)
    shapes = np.ones_like(hz), (hz > 20) / np.sqrt(hz + 1), 1 / np.hypot(1, hz / 2122)
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal(size)) * shapes[rng.integers(3)])[:count]
    return noise / noise.std()


def _clicks(count: int, rate: int, rng: Generator) -> Floats:
    sound = np.zeros(count)
    for _ in range(1 + 4 * count // rate):
        length = int(rng.uniform(0.001, 0.01) * rate)
        at = rng.integers(count - length)
        sound[at : at + length] += _gain(rng, -20, 6) * rng.standard_normal(length)
    return sound


def _one_sided(count: int, rate: int, rng: Generator) -> Floats:
    return rng.choice([-1, 1]) * np.abs(_hiss(count, rate, rng))


def _hiss(count: int, rate: int, rng: Generator) -> Floats:
    """A burst, which half the time runs right up to what follows."""
    first = int(rng.uniform(0, 0.25) * count)
    last = count if rng.random() < 0.5 else int(rng.uniform(0.8, 0.95) * count)
    return np.pad(_gain(rng, -30, -10) * _noise(last - first, rate, rng), (first, count - last))
