"""Fourier transforms of float32, from NumPy. SciPy's would cost 26 MB and a quarter of a second."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from recorder.dsp.units import Floats

Spectra = NDArray[np.complexfloating[Any, Any]]


def rfft(values: Floats) -> Spectra:
    """Along the last axis, divided by its length. Unscaled, NumPy would work in float64."""
    return np.fft.rfft(values, norm="forward")


def padded(values: Floats, size: int) -> Floats:
    """With zeros along the last axis. Left to pad, NumPy would transform one row at a time."""
    out = np.zeros((*values.shape[:-1], size), values.dtype)
    out[..., : values.shape[-1]] = values[..., :size]
    return out


def dct4(values: Floats) -> Floats:
    """The orthonormal DCT-IV along the last axis, whose length must be even."""
    size = values.shape[-1]
    turns = -1j * np.pi / size * np.arange(size // 2)
    before, after = np.exp([turns - 0.25j * np.pi / size, turns]).astype(np.complex64)
    folded = (values[..., ::2] + 1j * values[..., ::-2]) * before
    spectrum = np.fft.fft(folded, norm="ortho") * after
    return np.stack([spectrum.real, -spectrum.imag[..., ::-1]], axis=-1).reshape(values.shape)
