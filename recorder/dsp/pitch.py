"""Pitch by IACF3: autocorrelation in time and in frequency, added (Kim, Park, Lee and Kim, 2010)."""

from dataclasses import dataclass

import numpy as np

from recorder.dsp.units import RATE, Bools, Floats
from recorder.dsp.windows import at_rate, windows

PITCH_RATE = 8_000
SIZE = 260
HOP = 80
FFT = 256
LAGS = np.arange(9, 102)
SHIFTS = np.arange(2, 29)
TINY = np.float32(1e-20)
HAMMING = np.hamming(SIZE).astype(np.float32)


@dataclass(frozen=True)
class Pitch:
    """One value for each window, 10 ms apart."""

    time_s: Floats  # the window's centre
    f0_hz: Floats  # the best guess, voiced or not
    voiced: Bools


def track_pitch(samples: Floats, rate: int = RATE) -> Pitch:
    """The pitch of mono `samples`, from 80 to 800 Hz."""
    x = windows(at_rate(samples, rate, PITCH_RATE), SIZE, HOP)
    x = (x - x.mean(axis=1, keepdims=True)) * HAMMING
    power = np.abs(np.fft.rfft(x, 384)) ** 2
    in_time = _normalise(np.fft.irfft(power)[:, LAGS], x, LAGS)
    log = np.log(np.abs(np.fft.rfft(x[:, 2:-2], FFT)) + TINY)
    log = np.maximum(log - log.mean(axis=1, keepdims=True), 0)
    products = np.stack([np.vecdot(log[:, :-shift], log[:, shift:]) for shift in SHIFTS], axis=1)
    in_frequency = _normalise(products, log, SHIFTS)
    below, share = np.divmod(FFT / LAGS[1:-1] - SHIFTS[0], 1)
    at = below.astype(int)
    middle = in_time[:, 1:-1]
    score = middle + in_frequency[:, at] * (1 - share) + in_frequency[:, at + 1] * share
    peak = (middle > in_time[:, :-2]) & (middle >= in_time[:, 2:])
    best = np.where(peak, score, -1).argmax(axis=1)
    rows = np.arange(len(x))
    time_s = (rows * HOP + SIZE / 2) / PITCH_RATE
    return Pitch(time_s, PITCH_RATE / LAGS[best + 1], peak[rows, best] & (score[rows, best] > 1.1))


def _normalise(products: Floats, x: Floats, lags: np.ndarray) -> Floats:
    energy = np.cumsum(x * x, axis=1)
    head, tail = energy[:, -1 - lags], energy[:, -1:] - energy[:, lags - 1]
    return products / (np.sqrt(head * tail) + TINY)
