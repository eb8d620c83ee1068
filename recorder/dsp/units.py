"""The analysis rate, the frame, and the array types that every signal function shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]  # as samples, full scale is 1
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Pcm = NDArray[np.int16]  # (samples, channels)

FULL_SCALE = 32_768  # of 16-bit samples
RATE = 16_000  # everything is analysed as mono at this rate
FRAME = 8_000  # samples
FRAME_S = FRAME / RATE
WINDOWS = 25  # short windows in a frame
WINDOW = FRAME // WINDOWS
WINDOW_S = WINDOW / RATE


def decibels(power: Floats) -> Floats:
    """`power` in dB. Digital silence is -120 dB, well under the noise of 16 bits."""
    return 10 * np.log10(power + 1e-12)


def sixteen_bit(samples: Floats) -> Pcm:
    """Samples with a full scale of 1, rounded and clipped."""
    return np.clip(np.rint(samples * FULL_SCALE), -FULL_SCALE, FULL_SCALE - 1).astype(np.int16)


def probability(log_odds: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(log_odds / 2)
