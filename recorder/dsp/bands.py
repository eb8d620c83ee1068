"""Takes bands out of a stream by overlap-save: one transform shifts, filters and decimates.

Lengths are whole milliseconds and frequencies whole kilohertz, so every window holds whole cycles
and a band's phase runs on from one window to the next.
"""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from recorder.dsp.fourier import Spectra
from recorder.dsp.units import Floats, Ints

Waves = NDArray[np.complexfloating[Any, Any]]  # I and Q

_TANGENTS = np.cos(np.linspace(0, np.pi / 2, 32, endpoint=False))  # these spread the error evenly
_ARCTANGENT = np.polyfit(_TANGENTS**2, 4 * np.arctan(_TANGENTS) / _TANGENTS, 6).astype(np.float32)


class Windows:
    """Overlapping windows of a stream that comes in steps of `step_ms`."""

    def __init__(self, rate: int, dtype: type, *, size_ms: int, hop_ms: int, step_ms: int) -> None:
        self._size_ms, self._hop_ms = size_ms, hop_ms
        size, hop, step = (ms * rate // 1000 for ms in (size_ms, hop_ms, step_ms))
        self._overlap = size - hop
        self._buffer: NDArray[Any] = np.zeros(self._overlap + step, dtype)
        self.rows = sliding_window_view(self._buffer, size)[::hop]

    def advance(self) -> NDArray[Any]:
        """The place to write the next step. `rows` then shows it."""
        self._buffer[: self._overlap] = self._buffer[-self._overlap :]
        return self._buffer[self._overlap :]

    def bins(self, hz: Floats) -> Ints:
        return np.rint(hz * self._size_ms / 1000).astype(np.intp)

    def frequencies(self, rate: int) -> Floats:
        """Those of the bins of a band at `rate`, in the order of the transform."""
        return np.fft.fftfreq(rate * self._size_ms // 1000, 1 / rate)

    def joined(self, rows: NDArray[Any]) -> NDArray[Any]:
        """Filtered windows as one stream, late by half the overlap. Their ends wrap around."""
        size = rows.shape[-1]
        kept = size * self._hop_ms // self._size_ms
        return rows[:, (size - kept) // 2 :][:, :kept].reshape(-1)


class Band:
    """The spectrum at `hz`, times `response`. A window gives a sample for each frequency."""

    def __init__(self, windows: Windows, hz: Floats, response: NDArray[Any]) -> None:
        self._windows, self._bins = windows, windows.bins(hz)
        # NumPy works in single precision only if it scales, so both transforms divide by length.
        self._response = (response * len(hz)).astype(np.complex64)

    def of(self, spectra: Spectra) -> Waves:
        chosen = spectra.take(self._bins, axis=1, mode="wrap")
        chosen *= self._response
        return self._windows.joined(np.fft.ifft(chosen))


def phase(waves: Waves) -> Floats:
    """As `np.angle`, to within 0.0001, but in a fraction of its time.

    NumPy's arctangent takes one number at a time on most processors. Here the angle is halved
    twice, which brings its tangent between -1 and 1, where a short polynomial is enough.
    """
    x, y = waves.real.copy(), waves.imag.copy()
    y_squared = y * y + np.float32(1e-30)
    for _ in range(2):
        x += np.sqrt(x * x + y_squared)
    tangent = y / (x + np.float32(1e-15))
    squared = tangent * tangent
    total = np.full_like(tangent, _ARCTANGENT[0])
    for coefficient in _ARCTANGENT[1:]:
        total *= squared
        total += coefficient
    total *= tangent
    return total


def taper(hz: Floats, flat_hz: float, stop_hz: float) -> Floats:
    """A low-pass response. Its edge is smooth, so that its ringing dies within the overlap."""
    way = np.clip((stop_hz - np.abs(hz)) / (stop_hz - flat_hz), 0, 1)
    return way - np.sin(2 * np.pi * way) / (2 * np.pi)
