"""Finds the FM stations in a software radio's samples.

FM keeps its amplitude steady, and noise or a neighbour's edge doesn't. So a station is known
without knowing the level of the noise, which a crowded band hides.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from recorder.dsp.bands import Waves, phase, taper
from recorder.dsp.fm import MULTIPLEX_RATE, ZERO
from recorder.dsp.units import decibels

LOOK_MS = 125  # long enough for the deepest bass to average out
RASTER_HZ = 50_000  # stations are on multiples of this
BAND_HZ = 70_000, 110_000  # flat, and stopped: narrower than for listening, to shut neighbours out
MAX_RIPPLE = 0.4  # the power's variance over its squared mean: 1 for noise, and this at about 5 dB


@dataclass(frozen=True)
class Carrier:
    offset_hz: int  # from the samples' centre
    level_db: float


def look_bytes(rate: int) -> int:
    return 2 * (rate * LOOK_MS // 1000)


def waves_of(data: bytes) -> Waves:
    """`data` is unsigned I and Q in turn."""
    return ((np.frombuffer(data, np.uint8) - np.float32(ZERO)) / ZERO).view(np.complex64)


def find_carriers(waves: Waves, rate: int, offsets_hz: Iterable[int]) -> list[Carrier]:
    """Those of `offsets_hz` that are within half a raster of a carrier, in `LOOK_MS` of `waves`."""
    spectrum = np.fft.fft(waves, norm="forward")
    hz = np.fft.fftfreq(MULTIPLEX_RATE * LOOK_MS // 1000, 1 / MULTIPLEX_RATE)
    response, found = (taper(hz, *BAND_HZ) * len(hz)).astype(np.float32), []
    for offset_hz in offsets_hz:
        bins = np.rint((offset_hz + hz) * len(waves) / rate).astype(np.intp)
        channel = np.fft.ifft(spectrum.take(bins, mode="wrap") * response)
        power = np.abs(channel) ** 2
        if power.var() < MAX_RIPPLE * power.mean() ** 2:
            mean_hz = phase(channel[1:] * channel[:-1].conj()).mean() * MULTIPLEX_RATE / (2 * np.pi)
            if abs(mean_hz) < RASTER_HZ / 2:
                found.append(Carrier(offset_hz, float(decibels(power.mean()))))
    return found
