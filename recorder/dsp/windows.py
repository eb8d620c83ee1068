"""Cutting samples into short windows, at the rate that a method was made for."""

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view

from recorder.dsp.units import Floats


def at_rate(samples: Floats, rate: int, target: int) -> Floats:
    """Mono `samples` as float32 at `target` Hz."""
    samples = np.ascontiguousarray(samples, dtype=np.float32)
    return samples if rate == target else soxr.resample(samples, rate, target)


def windows(samples: Floats, size: int, hop: int) -> Floats:
    """A (windows, size) view of every whole window, `hop` samples apart. There may be none."""
    if len(samples) < size:
        return np.empty((0, size), samples.dtype)
    return sliding_window_view(samples, size)[::hop]
