"""Cutting samples into short windows, at the rate that a method was made for."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import soxr
from numpy.lib.stride_tricks import as_strided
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
    # sliding_window_view's checks cost more than much of the arithmetic on a live block.
    [step], count = samples.strides, (len(samples) - size) // hop + 1
    return as_strided(samples, (count, size), (hop * step, step), writeable=False)


def runs(flags: Bools) -> Ints:
    """(runs, 2): the first index and the end of each run of true values."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


class Pieces:
    """Regroups blocks of any length into pieces that start `size` samples apart.

    Each piece runs `overlap` samples into the next.
    """

    def __init__(self, size: int, *, overlap: int = 0) -> None:
        self._size, self._overlap = size, overlap
        self._held: list[Floats] = [np.empty(0, np.float32)]
        self._count = 0

    def push(self, block: Floats) -> list[Floats]:
        self._held.append(block)
        self._count += len(block)
        if self._count < self._size + self._overlap:
            return []
        samples = self.rest()
        whole = list(windows(samples, self._size + self._overlap, self._size))
        self._held = [samples[len(whole) * self._size :]]
        self._count = len(self._held[0])
        return whole

    def rest(self) -> Floats:
        return np.concatenate(self._held)


def pieces(blocks: Iterable[Floats], size: int, *, overlap: int = 0) -> Iterator[Floats]:
    """All the `Pieces` of `blocks`. The last is whatever remains, even nothing."""
    regrouped = Pieces(size, overlap=overlap)
    for block in blocks:
        yield from regrouped.push(block)
    yield regrouped.rest()
