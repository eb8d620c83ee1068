"""From the desk to the sound card: a station's processor, the air and a tuner, at random."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from recorder.dsp.units import RATE, Floats
from recorder.lab.effects import PROGRAMME_DB, at_level, compress, envelope_db, equalise, gain
from recorder.lab.noises import hiss, hum

LOUD_RATIO = 3  # a station that compresses this hard also rides its gain and its bands


def transmit(samples: Floats, rng: Generator, ratio: float, hiss_db: float) -> Floats:
    """The hiss is `hiss_db` under the programme."""
    if ratio > LOUD_RATIO and rng.random() < 0.8:
        samples = squash(compress(samples, rng, ratio, hold_s=4), rng)
    else:
        samples = compress(samples, rng, ratio)
    if rng.random() < 0.7:
        ceiling = gain(PROGRAMME_DB + rng.uniform(6, 18))
        samples = ceiling * np.tanh(samples / ceiling)
    samples += gain(PROGRAMME_DB - hiss_db) * hiss(len(samples), rng)
    if rng.random() < 0.5:
        samples += gain(PROGRAMME_DB - hiss_db + rng.uniform(-12, 12)) * hum(len(samples), rng)
    return equalise(samples, rng, most_db=3) * gain(rng.uniform(-25, 0))


def squash(samples: Floats, rng: Generator) -> Floats:
    """Compress three to five bands hard and fast, so that every sound has much the same colour."""
    edges_hz = np.geomspace(rng.uniform(120, 300), rng.uniform(2_000, 4_000), rng.integers(2, 5))
    ratio, hold_s, evenness = rng.uniform(2, 6), rng.uniform(0.15, 1), rng.uniform(0.1, 0.6)
    squashed, rest = np.zeros_like(samples), samples
    for hz in (*edges_hz, None):
        band = _low_pass(rest, hz) if hz else rest
        rest = rest - band
        scale = gain(min(PROGRAMME_DB - float(np.percentile(envelope_db(band), 80)), 30))
        squashed += compress(band * scale, rng, ratio, hold_s) / scale ** (1 - evenness)
    return at_level(squashed)


def _low_pass(samples: Floats, hz: float) -> Floats:
    """Forwards and backwards, so that it has no delay and can be subtracted."""
    section = signal.butter(2, hz, fs=RATE, output="sos").astype(np.float32)
    return signal.sosfilt(section, signal.sosfilt(section, samples[::-1] + 1e-9)[::-1])
