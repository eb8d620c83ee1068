"""Speech or music, from the extremes of wavelet energy over 2 s (Kim and Bae, 2007)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pywt

from recorder.dsp.units import RATE, Floats
from recorder.dsp.windows import at_rate, windows

SIZE = 256
WINDOWS = 125
BLOCK = SIZE * WINDOWS
BLOCK_S = BLOCK / RATE

Rule = Literal["relative", "paper"]


@dataclass(frozen=True)
class WaveletBlocks:
    """One value for each whole block of 2 s."""

    time_s: Floats  # the block's start
    e_min: Floats
    e_max: Floats
    labels: list[str]  # "speech", "music" or "silence"


def wavelet_blocks(samples: Floats, rate: int = RATE, *, rule: Rule = "relative") -> WaveletBlocks:
    """Label each whole 2 s of mono `samples`."""
    x = windows(at_rate(samples, rate, RATE), BLOCK, BLOCK).reshape(-1, WINDOWS, SIZE)
    _, *details = pywt.wavedec(x * 32768, "db4", mode="periodization", level=3)
    energy = sum(np.abs(np.diff(band)).sum(axis=-1) for band in details)
    e_min, e_max = np.min(energy, axis=1), np.max(energy, axis=1)
    music = (e_min > 2800) | (e_max < 65000) if rule == "paper" else e_max < 20 * e_min
    labels = np.where(e_max == 0, "silence", np.where(music, "music", "speech"))
    return WaveletBlocks(np.arange(len(x)) * BLOCK_S, e_min, e_max, labels.tolist())
