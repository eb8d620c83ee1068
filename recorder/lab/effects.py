"""What rooms and studios do to sound, at random. All is float32 at 16 kHz."""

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


def compress(samples: Floats, rng: Generator, ratio: float, hold_s: float = 0.6) -> Floats:
    """Ride the gain as a broadcast processor does: down at once, up again slowly."""
    hold = int(100 * hold_s * rng.uniform(0.1, 1)) + 1
    held = ndimage.maximum_filter1d(envelope_db(samples, 3), hold, origin=int(hold * 0.4))
    level = ndimage.uniform_filter1d(held, int(40 * hold_s * rng.uniform(0.1, 1)) + 1)
    boost_db = np.clip((PROGRAMME_DB + 2 - level) * (1 - 1 / ratio), -12, rng.uniform(5, 16))
    gains = (10 ** (boost_db / 20)).astype(np.float32)
    ramps = np.diff(gains, append=gains[-1])[:, None] * np.arange(STEP, dtype=np.float32) / STEP
    return samples * (gains[:, None] + ramps).ravel()[: len(samples)]


def reverberate(samples: Floats, rng: Generator) -> Floats:
    """Anything from a booth to a hall, whose echoes are duller than the sound itself."""
    length = int((0.15 + 1.6 * rng.random() ** 3) * RATE)
    room = rng.standard_normal(length, np.float32) * np.geomspace(1, 1e-3, length, dtype=np.float32)
    room = signal.lfilter([1], [1, -rng.uniform(0, 0.7)], room).astype(np.float32)
    room *= gain(rng.uniform(-20, 1)) / np.linalg.norm(room)
    return samples + signal.oaconvolve(samples, room)[: len(samples)]


def echo(samples: Floats, rng: Generator) -> Floats:
    """Three repeats that die away, and make the sound longer."""
    delay, left = int(rng.uniform(0.03, 0.25) * RATE), gain(rng.uniform(-16, -5))
    return np.sum(
        [np.pad(samples, (n * delay, (3 - n) * delay)) * left**n for n in range(4)], axis=0
    )


def telephone(samples: Floats, rng: Generator) -> Floats:
    """A narrow band, a little overdriven."""
    band_hz = rng.uniform(200, 500), rng.uniform(2_500, 3_800)
    narrow = signal.sosfilt(signal.butter(3, band_hz, "bandpass", fs=RATE, output="sos"), samples)
    ceiling = gain(PROGRAMME_DB + rng.uniform(3, 15))
    return ceiling * np.tanh(at_level(narrow.astype(np.float32)) / ceiling)


def without_pauses(voice: Floats, rng: Generator) -> Floats:
    """Talk as an editor or a hurried presenter leaves it."""
    steps = voice[: len(voice) // STEP * STEP].reshape(-1, STEP)
    near_db = ndimage.maximum_filter1d(envelope_db(steps.ravel(), 5), rng.integers(5, 25))
    return steps[near_db >= min(PROGRAMME_DB - rng.uniform(8, 16), np.median(near_db))].ravel()
