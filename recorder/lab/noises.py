"""Made-up sounds that are neither speech nor music. All is float32 at 16 kHz."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from recorder.dsp.units import RATE, Floats
from recorder.lab.effects import reverberate


def hiss(length: int, rng: Generator) -> Floats:
    """Noise of unit power, from dull to bright."""
    white = rng.standard_normal(length, np.float32)
    tilt = rng.choice([0, rng.uniform(-0.5, 0.95)])
    return (
        signal.lfilter([np.sqrt(1 - tilt**2)], [1, -tilt], white).astype(np.float32)
        if tilt
        else white
    )


def hum(length: int, rng: Generator) -> Floats:
    """Mains hum of unit power, from pure to buzzing."""
    phase = 2 * np.pi * rng.choice([50, 60]) * np.arange(RATE // 10) / RATE
    steepness = rng.uniform(1, 5)
    cycles = sum(rng.random() * np.sin(n * phase + n) / n**steepness for n in range(1, 12))
    return np.resize((cycles / np.std(cycles)).astype(np.float32), length)


def tone(length: int, rng: Generator) -> Floats:
    """A test signal of one or two steady tones."""
    phase = 2 * np.pi * np.arange(RATE) / RATE
    pitches_hz = np.exp(rng.uniform(np.log(100), np.log(4_000), rng.integers(1, 3))).round()
    return np.resize(np.sin(np.outer(phase, pitches_hz)).sum(axis=1).astype(np.float32), length)


def clapping(length: int, rng: Generator) -> Floats:
    """Made-up applause: many short bursts of noise, in a room."""
    crowd = np.zeros(length, np.float32)
    for _ in range(3):
        hits = np.zeros(length, np.float32)
        count = int(np.exp(rng.uniform(1.5, 5)) * length / RATE)
        hits[rng.integers(length, size=count)] = rng.lognormal(0, 0.6, count)
        decay = np.exp(-1 / (rng.uniform(0.002, 0.012) * RATE))
        bursts = signal.lfilter([1], [1, -decay], hits + 1e-9) * rng.standard_normal(length)
        crowd += signal.lfilter(*signal.iirpeak(rng.uniform(700, 2_800), 1.2, fs=RATE), bursts)
    return reverberate(crowd, rng)


def whoops(length: int, rng: Generator) -> Floats:
    """Made-up shouts and whistles: wavering tones that swell and die."""
    crowd = np.zeros(length + 3 * RATE, np.float32)
    for _ in range(1 + int(rng.uniform(1, 8) * length / RATE)):
        course = np.linspace(0, 1, int(rng.uniform(0.4, 2.5) * RATE), dtype=np.float32)
        bends = np.interp(course, np.linspace(0, 1, 6), rng.normal(0, 0.08, 6))
        phase = np.cumsum(2 * np.pi * 300 * 7 ** rng.random() * (1 + bends) / RATE).astype("f4")
        call = np.sin(phase) + 0.5 * np.sin(2 * phase) + 0.2 * np.sin(3 * phase)
        crowd[rng.integers(length) :][: len(call)] += rng.random() * np.sin(np.pi * course) * call
    return reverberate(crowd[RATE:][:length], rng)


def whoosh(length: int, rng: Generator) -> Floats:
    """Noise that swells and dies while its colour sweeps up or down."""
    hz, _, spectra = signal.stft(rng.standard_normal(length + 256, np.float32), RATE, nperseg=256)
    course = np.linspace(0, 3, spectra.shape[1])
    centre = np.interp(course, range(4), rng.uniform(np.log(200), np.log(6_000), 4))
    colour = np.exp(-np.square((np.log(hz[:, None] + 50) - centre) / rng.uniform(0.3, 2.5)))
    swell = np.interp(course, range(4), 0.05 + rng.random(4) ** 2)
    return signal.istft(spectra * colour * swell, RATE)[1][:length].astype(np.float32)


def zap(length: int, rng: Generator) -> Floats:
    """A synthesiser's effect: a tone that dives or climbs, perhaps warbling, and dies away."""
    time_s = np.arange(length) / RATE
    first_hz, last_hz = np.exp(rng.uniform(np.log(50), np.log(2_500), 2))
    hz = np.geomspace(first_hz, last_hz, length)
    hz *= 1 + 0.3 * rng.random() ** 3 * np.sin(2 * np.pi * rng.uniform(4, 40) * time_s)
    tones = np.tanh(rng.uniform(0.5, 4) * np.sin(2 * np.pi * np.cumsum(hz) / RATE))
    return (tones * np.geomspace(1, rng.uniform(0.02, 1), length)).astype(np.float32)
