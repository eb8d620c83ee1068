"""What studios, transmitters and tuners do to sound, at random. All is float32 at 16 kHz."""

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

from recorder.dsp.units import RATE, Floats, decibels

STEP = RATE // 100  # samples in a reading of level
PROGRAMME_DB = -20  # the level of loud passages at the desk


def gain(db: float) -> float:
    return float(10 ** (db / 20))


def envelope_db(samples: Floats, smooth: int = 1) -> Floats:
    """The level of every 10 ms, averaged over `smooth` readings."""
    steps = np.pad(samples, (0, -len(samples) % STEP)).reshape(-1, STEP)
    power = np.vecdot(steps, steps).astype(float) / STEP
    return decibels(np.maximum(ndimage.uniform_filter1d(power, smooth), 0))


def at_level(samples: Floats, db: float = PROGRAMME_DB) -> Floats:
    return samples * gain(min(db - float(np.percentile(envelope_db(samples, 30), 85)), 70))


def fade(samples: Floats, times_s: list[float], gains: list[float]) -> None:
    """Move the fader, in place, between the first and last of `times_s`."""
    first, last = (
        int(np.clip(time_s * RATE, 0, len(samples))) for time_s in times_s[:: len(times_s) - 1]
    )
    samples[first:last] *= np.interp(np.arange(first, last) / RATE, times_s, gains)


def equalise(samples: Floats, rng: Generator, most_db: float = 7) -> Floats:
    """Two peaks or dips, less bass, and now and then less treble."""
    sections = []
    for hz in np.exp(rng.uniform(np.log([80, 700]), np.log([700, 6_500]))):
        angle, height = 2 * np.pi * hz / RATE, gain(rng.uniform(-most_db, most_db) / 2)
        width, middle = np.sin(angle) / rng.uniform(0.7, 2.5), -2 * np.cos(angle)
        up, down = width * height, width / height
        sections.append(np.array([1 + up, middle, 1 - up, 1 + down, middle, 1 - down]) / (1 + down))
    pole = np.exp(-2 * np.pi * (20 + 250 * rng.random() ** 4) / RATE)
    sections.append(np.array([1, -1, 0, 1, -pole, 0]))
    if rng.random() < 0.12:
        sections.extend(signal.butter(4, rng.uniform(3_200, 7_000), fs=RATE, output="sos"))
    # The offset keeps the filters' tails out of subnormal numbers, which are slow.
    return signal.sosfilt(np.array(sections), samples + 1e-9).astype(np.float32)


def reverberate(samples: Floats, rng: Generator) -> Floats:
    length = int(rng.uniform(0.15, 0.8) * RATE)
    room = rng.standard_normal(length, np.float32) * np.geomspace(1, 1e-3, length, dtype=np.float32)
    room *= gain(rng.uniform(-20, -4)) / np.linalg.norm(room)
    return samples + signal.oaconvolve(samples, room)[: len(samples)]


def compress(samples: Floats, rng: Generator, ratio: float, hold_s: float = 0.6) -> Floats:
    """Ride the gain as a broadcast processor does: down at once, up again slowly."""
    hold = int(100 * hold_s * rng.uniform(0.1, 1)) + 1
    held = ndimage.maximum_filter1d(envelope_db(samples, 3), hold, origin=int(hold * 0.4))
    level = ndimage.uniform_filter1d(held, int(40 * hold_s * rng.uniform(0.1, 1)) + 1)
    boost_db = np.clip((PROGRAMME_DB + 2 - level) * (1 - 1 / ratio), -12, rng.uniform(5, 16))
    gains = (10 ** (boost_db / 20)).astype(np.float32)
    ramps = np.diff(gains, append=gains[-1])[:, None] * np.arange(STEP, dtype=np.float32) / STEP
    return samples * (gains[:, None] + ramps).ravel()[: len(samples)]


def squash(samples: Floats, rng: Generator) -> Floats:
    """Compress three bands hard and fast, as loud stations do."""
    bass, body = (
        _low_pass(samples, hz) for hz in (rng.uniform(150, 400), rng.uniform(1_500, 3_500))
    )
    squashed = np.zeros_like(samples)
    for band in (bass, body - bass, samples - body):
        scale = gain(min(PROGRAMME_DB - float(np.percentile(envelope_db(band), 85)), 30))
        squashed += compress(band * scale, rng, rng.uniform(2, 6), hold_s=0.2) / scale**0.8
    return at_level(squashed)


def _low_pass(samples: Floats, hz: float) -> Floats:
    pole = np.exp(-2 * np.pi * hz / RATE)
    return signal.lfilter([1 - pole], [1, -pole], samples + 1e-9).astype(np.float32)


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


def transmit(samples: Floats, rng: Generator, ratio: float, hiss_db: float) -> Floats:
    """From the desk to the sound card. The hiss is `hiss_db` under the programme."""
    samples = compress(samples, rng, ratio)
    if ratio > 2 and rng.random() < 0.45:
        samples = squash(samples, rng)
    if rng.random() < 0.6:
        ceiling = gain(PROGRAMME_DB + rng.uniform(6, 18))
        samples = ceiling * np.tanh(samples / ceiling)
    samples += gain(PROGRAMME_DB - hiss_db) * hiss(len(samples), rng)
    if rng.random() < 0.5:
        samples += gain(PROGRAMME_DB - hiss_db + rng.uniform(-12, 12)) * hum(len(samples), rng)
    return equalise(samples, rng, most_db=3) * gain(rng.uniform(-25, 0))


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


def tone(length: int, rng: Generator) -> Floats:
    """A test signal of one or two steady tones."""
    phase = 2 * np.pi * np.arange(RATE) / RATE
    pitches_hz = np.exp(rng.uniform(np.log(100), np.log(4_000), rng.integers(1, 3))).round()
    return np.resize(np.sin(np.outer(phase, pitches_hz)).sum(axis=1).astype(np.float32), length)
