"""Cutting samples into short windows, at the rate that a method was made for."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from recorder.dsp.units import Bools, Floats, Ints


def at_rate(samples: Floats, rate: float, target: int) -> Floats:
    """Mono `samples` as float32 at `target` Hz."""
    samples = np.ascontiguousarray(samples, dtype=np.float32)
    return samples if rate == target else soxr.resample(samples, rate, target)


def windows(samples: NDArray[Any], size: int, hop: int) -> NDArray[Any]:
    """A (windows, size) view of every whole window, `hop` samples apart. There may be none."""
    if len(samples) < size:
        return np.empty((0, size), samples.dtype)
    return sliding_window_view(samples, size)[::hop]


def runs(flags: Bools) -> Ints:
    """(runs, 2): the first index and the end of each run of true values."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def pieces(blocks: Iterable[Floats], size: int, *, overlap: int = 0) -> Iterator[Floats]:
    """`blocks` of any length, regrouped into pieces that start `size` samples apart.

    Each piece runs `overlap` samples into the next. The last is whatever remains, even nothing.
    """
    held: list[Floats] = [np.empty(0, np.float32)]
    count = 0
    for block in blocks:
        held.append(block)
        count += len(block)
        if count >= size + overlap:
            samples = np.concatenate(held)
            whole = windows(samples, size + overlap, size)
            yield from whole
            held = [samples[len(whole) * size :]]
            count = len(held[0])
    yield np.concatenate(held)
