"""Speech or music, from how wavelet energy moves over 2 s (Kim and Bae, 2007)."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pywt

from recorder.dsp.units import FULL_SCALE, RATE, Floats
from recorder.dsp.windows import at_rate, pieces, windows

SIZE = 256
WINDOWS = 125
BLOCK = SIZE * WINDOWS
BLOCK_S = BLOCK / RATE

# The paper's rule: music never pauses, or else is never loud.
MUSIC_ABOVE_E_MIN = 2_800
MUSIC_BELOW_E_MAX = 65_000

# Our rule weighs `movement`. The benchmark fits these on the training split and prints them.
WEIGHTS = np.array([-1.53, 5.34, 5.74])
BIAS = 7.69
DEPTH = 1e-3  # pauses deeper than 60 dB count alike, be they hiss or digital silence
SILENT_SWING = 4 / FULL_SCALE  # dither, and no more

Rule = Literal["relative", "paper"]


@dataclass(frozen=True)
class WaveletBlocks:
    """One value for each whole block of 2 s."""

    time_s: Floats  # the block's start
    e_min: Floats
    e_max: Floats
    labels: list[str]  # "speech", "music" or "silence"


def wavelet_blocks(samples: Floats, rate: int = RATE, *, rule: Rule = "relative") -> WaveletBlocks:
    """Label each whole 2 s of mono `samples`. Each block is judged alone.

    The `paper` rule has fixed thresholds; the `relative` rule gives the same at any level.
    """
    return stream_wavelet_blocks([at_rate(samples, rate, RATE)], rule=rule)


def stream_wavelet_blocks(sound: Iterable[Floats], *, rule: Rule = "relative") -> WaveletBlocks:
    """`wavelet_blocks` for 16 kHz mono in parts of any length, holding a minute at a time."""
    e_min: list[float] = []
    e_max: list[float] = []
    labels: list[str] = []
    for piece in pieces(sound, 30 * BLOCK):
        blocks = windows(piece, BLOCK, BLOCK)
        detail, low = energies(blocks)
        least, most = detail.min(axis=1), detail.max(axis=1)
        if rule == "paper":
            speech = (least <= MUSIC_ABOVE_E_MIN) & (most >= MUSIC_BELOW_E_MAX)
        else:
            speech = movement(detail, low) @ WEIGHTS + BIAS > 0
        silent = np.ptp(blocks, axis=1) <= SILENT_SWING
        e_min += least.tolist()
        e_max += most.tolist()
        labels += np.select([silent, speech], ["silence", "speech"], "music").tolist()
    return WaveletBlocks(np.arange(len(labels)) * BLOCK_S, np.array(e_min), np.array(e_max), labels)


def energies(blocks: Floats) -> tuple[Floats, Floats]:
    """For (blocks, BLOCK) samples, two (blocks, WINDOWS) sums of steps between coefficients.

    The first is the paper's energy, of the three detail bands; the second is of what lies below.
    """
    scaled = blocks.reshape(-1, WINDOWS, SIZE) * FULL_SCALE  # the paper's samples are 16-bit
    bands = pywt.wavedec(scaled, "db4", mode="periodization", level=3)
    low, *details = (np.abs(np.diff(band)).sum(axis=-1) for band in bands)
    return np.sum(details, axis=0), low


def movement(detail: Floats, low: Floats) -> Floats:
    """Three measures of each block that no gain changes, as (blocks, 3).

    They are the paper's maximum over its minimum; the spread of the band under 1 kHz, which
    accompaniment keeps filled; and how fast that band falls, as notes ring on and syllables stop.
    """
    floor = DEPTH * detail.max(axis=1, keepdims=True) + 1e-9
    detail, low = np.log(detail + floor), np.log(low + floor)
    falls = np.minimum(low[:, 2:] - low[:, :-2], 0)
    measures = np.ptp(detail, axis=1), low.std(axis=1), np.sqrt((falls**2).mean(axis=1))
    return np.log(np.stack(measures, axis=1) + 0.02)
